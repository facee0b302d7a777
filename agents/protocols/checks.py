"""What is checked of a user's protocol before anything starts."""

import inspect

from ...codes.circuits.program import Gate, Measure, Program, Rotation
from ...codes.errors import InputError
from .. import user_code
from .interface import Guarantee, Protocol, Requirements, name_of

_HOOKS = {Gate: "gate", Rotation: "rotate", Measure: "measure"}
_NEEDED_FOR = {
    "gate": "gates",
    "rotate": "rotations and conditional gates other than Paulis",
    "measure": "measurement in mid-circuit, and reset",
    "read": "circuits",
    "store": "storage",
    "retrieve": "storage",
}


def has_hook(kind: type[Protocol], hook: str) -> bool:
    return getattr(kind, hook) is not getattr(Protocol, hook)


def require_hooks(kind: type[Protocol], *hooks: str) -> None:
    for hook in hooks:
        if not has_hook(kind, hook):
            raise InputError(f"the protocol {name_of(kind)} has no `{hook}`, which is needed for {_NEEDED_FOR[hook]}")


def check_class(kind: type[Protocol]) -> None:
    def refuse(what: str) -> InputError:
        return InputError(f"{user_code.class_line(kind)}: in {kind.__name__}, {what}")

    if not isinstance(kind.requirements, Requirements):
        raise refuse("`requirements` must be a blindleaf.Requirements(…)")
    if "guarantee" in vars(kind) and not isinstance(kind.guarantee, Guarantee):
        raise refuse("`guarantee` must be a blindleaf.Guarantee(…)")
    if not isinstance(kind.instructions, list | tuple) or not all(map(inspect.isfunction, kind.instructions)):
        raise refuse("`instructions` must be a list of functions")


def check_program(kind: type[Protocol], program: Program) -> None:
    """A hook that took no `when` would apply a conditional operation in every shot."""
    most = kind.requirements.qubits
    if most is not None and program.qubits > most:
        raise InputError(f"the circuit has {program.qubits} qubits, and {name_of(kind)} takes at most {most}")
    used = {
        (_HOOKS[type(op)], op.when is not None)
        for op in program.operations
        if isinstance(op, Gate | Rotation | Measure)
    }
    for hook, conditional in sorted(used):
        require_hooks(kind, hook)
        parameters = inspect.signature(getattr(kind, hook)).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        if conditional and "when" not in parameters and not takes_any:
            where = user_code.first_line(getattr(kind, hook))
            raise InputError(f"{where}: the circuit has an operation under a condition, and `{hook}` takes no `when`")
