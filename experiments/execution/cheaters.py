"""The leaves that an attack takes, and how each gets its own copy of it."""

import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...agents import user_code
from ...agents.adversaries.attack import KINDS, Attack, built_in
from ...agents.portable import Portable
from ...codes.errors import InputError
from ..scenario import values
from ..scenario.attacks import check_instance, kind_and_leaves
from ..scenario.loading import Loaded
from .placement import Placement

MOST_LINKED = 1000  # each two of them get a channel


class Cheaters(NamedTuple):
    leaves: frozenset[int]
    make: Callable[[], Attack]
    is_own: bool = False  # a user's, which may draw something once for all shots of a batch
    linked: tuple[int, ...] = ()


def make_cheaters(attack: str | Attack, loaded: Loaded, placement: Placement) -> Cheaters:
    if isinstance(attack, str):
        kind, who = kind_and_leaves(attack)
        if kind in KINDS:
            return Cheaters(placement.named("attack", who), partial(built_in, kind, "all"))
        attack = _from_file(kind, who, loaded)
    leaves = placement.named("attack", values.leaves(attack.leaves))
    linked = sorted(leaves) if attack.linked else []  # spares too, which may be seated later
    if len(linked) > MOST_LINKED:
        raise InputError(
            f"attack: {len(linked):,} linked leaves and spares are over the limit of {MOST_LINKED:,}; name fewer"
        )
    return Cheaters(leaves, partial(_fresh_copy, Portable(attack)), is_own=True, linked=tuple(linked))


def _from_file(kind: str, who: values.Leaves, loaded: Loaded) -> Attack:
    if kind not in loaded.attacks:
        raise InputError(f"attack: {kind!r} is not known; choose among {', '.join([*KINDS, *loaded.attacks])}")
    own = loaded.attacks[kind].value
    try:
        attack = own("all" if who is None else who)
    except Exception as error:
        where = user_code.last_line(error, user_code.own_modules(own)) or user_code.class_line(own)
        raise InputError(f"{where}: {own.__name__}(leaves) failed: {user_code.described(error)}") from None
    check_instance(attack)
    return attack


def _fresh_copy(attack: Portable[Attack]) -> Attack:
    return copy.deepcopy(attack.value)
