"""What a protocol states about itself: what it needs, and what it promises."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ...codes.circuits.program import Program
from ...codes.errors import InputError
from ..round.plan import Plan
from .steps.trap_bounds import Undetected

# The options that mean something only to some protocols.
OPTIONAL = ("code", "layout", "traps", "pad_to", "repeats")
MOST_ANGLE_BITS = 48


@dataclass(frozen=True, kw_only=True)
class Requirements:
    options: Collection[str] = ()  # those of OPTIONAL that it takes; the others are refused
    leaves: int | Callable[[int], int] | None = None  # for data, by the circuit's qubits; None: one for each share
    qubits: int | None = None  # the most that a circuit may have
    rotations: str = "synthesize"  # to Clifford+T; "steer" passes them on as they are; "either" lets the user choose
    angle_bits: int = 32  # in which an angle that differs from shot to shot is sent

    # What only the built-in protocols state.
    recoveries: Collection[str] = ("restart",)
    magic_block: bool = False  # whether T gates need a block of their own
    blind: bool = False  # whether the leaves see a number of steps, in each of which all of them work
    fault_tolerant: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.options, str) or not set(self.options) <= set(OPTIONAL):
            raise InputError(f"options is {self.options!r}; give a list of some of code, layout and traps")
        if not callable(self.leaves) and not _is_count(self.leaves):
            raise InputError(f"leaves is {self.leaves!r}; give a number from 1, or a function of the circuit's qubits")
        if not _is_count(self.qubits):
            raise InputError(f"qubits is {self.qubits!r}; give a number from 1")
        if self.rotations not in ("synthesize", "steer", "either"):
            raise InputError(f"rotations is {self.rotations!r}; choose synthesize, steer or either")
        if not isinstance(self.angle_bits, int) or not 1 <= self.angle_bits <= MOST_ANGLE_BITS:
            raise InputError(f"angle_bits is {self.angle_bits!r}; give a number from 1 to {MOST_ANGLE_BITS}")


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    revealed: Sequence[str] = ("anything, as far as the protocol states",)
    statement: str = "None: the protocol states none."
    pass_bound: float = 1.0  # that an attacked round gets past the traps; below 1, `soundness` can build on it
    harm_bound: float = 1.0  # that it does so and does harm
    undetected: Sequence[Undetected] = ()
    tests: Sequence[str] = ()  # that attack these statements; with none, they are unproved

    def __post_init__(self) -> None:
        are_lists = isinstance(self.revealed, list | tuple) and isinstance(self.tests, list | tuple)
        if not are_lists or not all(isinstance(text, str) for text in (self.statement, *self.revealed, *self.tests)):
            raise InputError("`statement` is a string, and `revealed` and `tests` are lists of strings")
        if not (0 <= self.pass_bound <= 1 and 0 <= self.harm_bound <= 1):
            raise InputError("a bound is a probability, so it must lie in [0, 1]")


@dataclass(frozen=True)
class RunFacts:
    """What a guarantee may depend on."""

    plan: Plan
    tolerate: int = 0  # fired traps in a shot
    programs: Sequence[Program] = ()
    relayed: bool = False  # whether some leaf is reached through others
    recoveries: Collection[str] = ()  # the strategies that were used
    padded: bool = False


def _is_count(value: object) -> bool:
    return value is None or (isinstance(value, int) and value >= 1)
