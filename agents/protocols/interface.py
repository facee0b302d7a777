"""`Protocol`: the hooks that a protocol fills in, and the tools that it has for that."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from ...codes.errors import InputError
from ...codes.pauli import Pauli
from ...runtime.topology import CLIENT
from .. import user_code
from ..node.instructions import QuantumFunction
from ..round.round import Round
from . import shot_values
from .nodes import Nodes, Qubit, numbered
from .parts import Parts
from .shot_values import Bits
from .steps.blocks import Operator
from .steps.open_blocks import OpenBlocks
from .steps.recovery import Recovery
from .terms import OPTIONAL, Guarantee, Requirements, RunFacts

__all__ = [
    "OPTIONAL",
    "Guarantee",
    "Protocol",
    "Requirements",
    "RunFacts",
    "guarantee_of",
    "name_of",
    "own_instructions",
]

# What each hook is needed for, if a protocol must have it for that.
HOOKS = {
    "start": None,
    "gate": "gates",
    "rotate": "rotations and conditional gates other than Paulis",
    "measure": "measurement in mid-circuit, and reset",
    "read": "circuits",
    "store": "storage",
    "retrieve": "storage",
    "check_traps": None,
}
GIVEN = ("shots", "qubits", "code", "round_rng", "shot_rng", "client", "leaves", "traps")

_CHANGE_THE_STATE = ("start", "gate", "rotate", "measure", "encode", "measure_pauli", "rotate_pauli")


class Protocol:
    """The client's side of a protocol. One is made for each batch of shots; docs/protocols.md is its manual."""

    name: ClassVar[str]
    requirements: ClassVar[Requirements] = Requirements()
    guarantee: ClassVar[Guarantee | Callable[[RunFacts], Guarantee]] = Guarantee()
    instructions: ClassVar[Sequence[Callable[..., Any]]] = ()  # the PennyLane functions that leaves can be told to run

    client = CLIENT

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.shots = parts.round.channel.shots
        self.qubits = parts.round.plan.qubits
        self.code = parts.round.plan.code
        self.round_rng, self.shot_rng = parts.round.randomness
        self._on_nodes = Nodes(parts, self.instructions, self.requirements.angle_bits)
        if any(user_code.defines(type(self), method) for method in _CHANGE_THE_STATE):
            parts.round.record.give_up("the protocol has hooks of its own, so its state need not be the circuit's")

    def __setattr__(self, name: str, value: Any) -> None:
        """A user's attribute must not take the place of one of ours."""
        is_machinery = name.startswith("_") and type(vars(self).get(name)).__module__.startswith("blindleaf.")
        if is_machinery or hasattr(Protocol, name) or (name in GIVEN and name in vars(self)):
            raise InputError(f"self.{name} is blindleaf's own; give yours another name")
        super().__setattr__(name, value)

    @classmethod
    def assemble(cls, round: Round) -> Parts:
        """Internal: how this protocol reaches its blocks, and recovers."""
        blocks = OpenBlocks(round)
        return Parts.around(blocks, Recovery(blocks, cls.requirements.recoveries))

    # Hooks. `when` is passed only for an operation under a condition, and has a 1 for the shots in which that holds.

    def start(self) -> None:
        """Bring all qubits into |0⟩."""

    def gate(self, name: str, qubits: tuple[int, ...], when: Bits | None = None) -> None:
        """H, S, SDG, T, TDG, X, Y, Z or CNOT. Only X, Y and Z come with a condition."""
        raise missing_hook(type(self), "gate")

    def rotate(self, letters: str, qubits: tuple[int, ...], angle: float, when: Bits | None = None) -> None:
        """exp(-i·angle·P/2), where P has those letters on those qubits."""
        raise missing_hook(type(self), "rotate")

    def measure(self, qubit: int, when: Bits | None = None) -> Bits:
        """A Z measurement that the qubit survives."""
        raise missing_hook(type(self), "measure")

    def read(self, qubits: Sequence[int]) -> Sequence[Bits]:
        """The final Z measurements."""
        raise missing_hook(type(self), "read")

    def store(self, names: Sequence[str]) -> None:
        """After `start`: move the client's qubits of those names into qubits 0, 1, …"""
        raise missing_hook(type(self), "store")

    def retrieve(self, names: Sequence[str]) -> None:
        """In place of `read`: bring qubits 0, 1, … to the client, under those names."""
        raise missing_hook(type(self), "retrieve")

    def check_traps(self) -> None:
        """After `read` or `retrieve`: the last word from the traps."""

    # Tools

    @property
    def leaves(self) -> list[int]:
        """Those that hold data, by seat."""
        return self._parts.round.seating.data

    @property
    def traps(self) -> list[int]:
        return self._parts.round.seating.traps

    def tell(self, nodes: int | Iterable[int], function: Callable[..., Any], *arguments: Any) -> Any:
        """Have a node run a PennyLane function, and return its results. Several work at once, and give a list."""
        if isinstance(nodes, Iterable) and not isinstance(nodes, str):
            return self._on_nodes.tell(list(nodes), function, arguments)
        return self._on_nodes.tell([nodes], function, arguments)[0]

    def prepare(self, *qubits: Qubit) -> None:
        """New qubits in |0⟩."""
        self._on_nodes.prepare(qubits)

    def teleport(self, source: Qubit, target: Qubit) -> None:
        """Move a qubit to another node, for one Bell pair on each link between them."""
        self._on_nodes.teleport(source, target)

    def remote_gate(self, control: Qubit, gate: Any, target: Qubit) -> None:
        """X, Y, Z or a 2×2 unitary on one node's qubit under the control of another's, by SCST."""
        self._on_nodes.remote_gate(control, gate, target)

    def shares(self, block: int) -> list[Qubit]:
        """Where a block of the code is, position by position."""
        blocks = _all_blocks(self._parts)
        if block not in blocks:
            raise InputError(f"there is no block {block!r}; the circuit has blocks 0 to {blocks[-1]}")
        return [(leaf, name) for leaf, name in self._parts.round.seating.places(block)]

    def encode(self) -> None:
        """Algorithm 1: all qubits in the code's |0⟩."""
        self._parts.logical.encode(_all_blocks(self._parts))

    def correct_errors(self) -> None:
        """Measure the generators of all blocks, decode and correct."""
        self._parts.logical.correct(sorted(self._parts.blocks.encoded))

    def measure_pauli(self, letters: str, qubits: Sequence[int], when: Bits | None = None) -> Bits:
        """The steered step: measure a Pauli on encoded qubits."""
        operator = _physical(self._parts, letters, qubits)
        outcome = self._parts.logical.measure(operator, shot_values.condition(when, self.shots))
        return shot_values.signed(outcome, self.shots)

    def rotate_pauli(self, letters: str, qubits: Sequence[int], angle: float, when: Bits | None = None) -> None:
        """The steered step: apply exp(-i·angle·P/2) to encoded qubits."""
        operator = _physical(self._parts, letters, qubits)
        self._parts.logical.rotate(operator, shot_values.one_angle(angle), shot_values.condition(when, self.shots))

    def fire(self, trap: int, shots: Bits) -> None:
        """A trap has failed its check in these shots."""
        if trap not in self.traps:
            raise InputError(f"{trap!r} is not among self.traps; for a check of any other kind, use self.reject")
        self._parts.round.fire(int(trap), shot_values.packed(shots, self.shots))

    def reject(self, shots: Bits) -> None:
        """Rule these shots out. They count under `rejected.code`."""
        self._parts.round.rejected |= shot_values.packed(shots, self.shots)


def missing_hook(kind: type, hook: str) -> InputError:
    what = f"the protocol {name_of(kind)} has no `{hook}`, which is needed for {HOOKS[hook]}"
    return InputError(f"{user_code.class_line(kind)}: {what}")


def _all_blocks(parts: Parts) -> range:
    plan = parts.round.plan
    needed = plan.code.n * (plan.blocks if plan.layout == "spread" else 1)
    if plan.data_leaves < needed:
        raise InputError(f"the code needs {needed} leaves; leave `leaves` out of the protocol's requirements")
    return range(plan.blocks)


def _physical(parts: Parts, letters: str, qubits: Sequence[int]) -> Operator:
    is_listed = isinstance(qubits, Iterable) and len(letters) == len(qubits) == len(set(qubits))
    if not is_listed or set(letters) - set("IXYZ"):
        raise InputError(
            f'a Pauli is letters and as many different qubits, as in "XZ", [0, 1]; not {letters!r}, {qubits}'
        )
    product = Pauli(0, 0)
    for qubit, letter in zip(qubits, letters, strict=True):
        if qubit // parts.blocks.code.k not in parts.blocks.encoded:
            raise InputError(f"qubit {qubit} is not encoded; self.encode() encodes 0 to {parts.round.plan.qubits - 1}")
        product = product.times(Pauli.single(int(qubit), letter))
    return parts.blocks.physical(product)


def name_of(kind: type) -> str:
    """A name is not inherited."""
    return str(vars(kind).get("name", kind.__name__))


def guarantee_of(kind: type[Protocol], facts: RunFacts) -> Guarantee:
    """A guarantee is not inherited: one changed line can make it false."""
    stated = kind.guarantee if "guarantee" in vars(kind) else Guarantee()
    return stated if isinstance(stated, Guarantee) else stated(facts)


def own_instructions(kind: type[Protocol]) -> tuple[QuantumFunction, ...]:
    return numbered(tuple(kind.instructions))
