"""What a protocol states about itself: what it needs, and what it promises."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ...codes.circuits.program import Program
from ..round.plan import Plan
from .steps.trap_bounds import Undetected

# The options that mean something only to some protocols.
OPTIONAL = ("code", "layout", "traps", "pad_to", "repeats")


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
    exact: bool = False  # whether a round's secrets leave an undisturbed result as it is


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    revealed: Sequence[str] = ("anything, as far as the protocol states",)
    statement: str = "None: the protocol states none."
    pass_bound: float = 1.0  # that an attacked round gets past the traps; below 1, `soundness` can build on it
    harm_bound: float = 1.0  # that it does so and does harm
    undetected: Sequence[Undetected] = ()
    tests: Sequence[str] = ()  # that attack these statements; with none, they are unproved


@dataclass(frozen=True)
class RunFacts:
    """What a guarantee may depend on."""

    plan: Plan
    tolerate: int = 0  # fired traps in a shot
    programs: Sequence[Program] = ()
    relayed: bool = False  # whether some leaf is reached through others
    recoveries: Collection[str] = ()  # the strategies that were used
    padded: bool = False
