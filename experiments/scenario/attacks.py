"""Reads the option `attack`: kinds by name, and instances of users' classes."""

from typing import Any

from ...agents.adversaries.attack import Attack
from ...codes.errors import InputError
from . import values


def kind_and_leaves(value: str) -> tuple[str, Any]:
    kind, colon, who = value.partition(":")
    if not colon:
        raise InputError(f"{value!r} is not KIND:LEAVES; write, for example, x:0,3 or informed:all")
    return kind.strip().lower(), values.leaves(who)


def read_attacks(value: Any) -> tuple[str | Attack, ...]:
    attacks: list[str | Attack] = []
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, Attack):
            check_instance(item)
            attacks.append(item)
        elif isinstance(item, type) and issubclass(item, Attack):
            raise InputError(f"{item.__name__} is a class; pass an instance, as in {item.__name__}([0, 3])")
        else:
            attacks += values.several(kind_and_leaves)(item)
    return tuple(attacks)


def check_instance(attack: Attack) -> None:
    if not hasattr(attack, "leaves"):
        raise InputError(f"{type(attack).__name__} names no leaves; have it call super().__init__(leaves)")
    values.leaves(attack.leaves)
    check_hooks(type(attack))


def check_hooks(kind: type[Attack]) -> None:
    """With a misspelt hook, the leaf would be honest and the run would look like a failed attack."""
    hooks = [name for name in vars(Attack) if not name.startswith("_") and callable(getattr(Attack, name))]
    own = [
        name for name in dir(kind) if not name.startswith("_") and name not in hooks and callable(getattr(kind, name))
    ]
    if own and all(getattr(kind, hook) is getattr(Attack, hook) for hook in hooks):
        hint = values.suggestion(own[0], hooks)
        raise InputError(f"{kind.__name__} overrides no hook, and {own[0]} is none; {hint}")
