"""`Protocol`: the hooks that a protocol fills in, and the tools that it has for that."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ...codes.bits import to_array
from ...codes.errors import InputError
from ...codes.pauli import Pauli
from ...runtime.hosting.leaf_process import REFUSED
from ...runtime.topology import CLIENT
from ..node import basics
from ..node.instructions import QuantumFunction
from ..node.qubits import Answer, Name
from ..round.round import Round
from ..round.seating import Place
from . import shot_values
from .parts import Parts
from .shot_values import Bits
from .steps.open_blocks import OpenBlocks
from .steps.recovery import Recovery
from .steps.remote_gate import RemoteGate, apply_remote
from .steps.teleportation import teleport
from .terms import MOST_ANGLE_BITS, OPTIONAL, Guarantee, Requirements, RunFacts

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

Qubit = tuple[int, Name]  # a node, and that node's name for the qubit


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
        raise NotImplementedError

    def rotate(self, letters: str, qubits: tuple[int, ...], angle: float, when: Bits | None = None) -> None:
        """exp(-i·angle·P/2), where P has those letters on those qubits."""
        raise NotImplementedError

    def measure(self, qubit: int, when: Bits | None = None) -> Bits:
        """A Z measurement that the qubit survives."""
        raise NotImplementedError

    def read(self, qubits: Sequence[int]) -> Sequence[Bits]:
        """The final Z measurements."""
        raise NotImplementedError

    def store(self, names: Sequence[str]) -> None:
        """After `start`: move the client's qubits of those names into qubits 0, 1, …"""
        raise NotImplementedError

    def retrieve(self, names: Sequence[str]) -> None:
        """In place of `read`: bring qubits 0, 1, … to the client, under those names."""
        raise NotImplementedError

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
        if not isinstance(nodes, Iterable):
            return self.tell([nodes], function, *arguments)[0]
        asked = [self._ask(node, function, arguments) for node in nodes]
        self._complete()
        return [shot_values.unpacked([answer.bit for answer in answers], self.shots) for answers in asked]

    def prepare(self, *qubits: Qubit) -> None:
        """New qubits in |0⟩."""
        for node, name in map(self._place, qubits):
            self._parts.round.channel.post(node, basics.prepare, name, None)

    def teleport(self, source: Qubit, target: Qubit) -> None:
        """Move a qubit to another node, for one Bell pair on each link between them."""
        blocks = self._parts.blocks
        teleport(blocks.channel, blocks.links, [self._apart(source, target)])
        self._complete()

    def remote_gate(self, control: Qubit, gate: Any, target: Qubit) -> None:
        """X, Y, Z or a 2×2 unitary on one node's qubit under the control of another's, by SCST."""
        if not isinstance(gate, str):
            matrix = np.asarray(gate, complex)
            if matrix.shape != (2, 2) or not np.allclose(matrix @ matrix.conj().T, np.eye(2)):
                raise InputError("the matrix of a remote gate must be a 2×2 unitary")
            gate = matrix.tobytes()
        elif gate not in ("X", "Y", "Z"):
            raise InputError(f"a remote gate is X, Y, Z or a 2×2 unitary, not {gate!r}")
        first, second = self._apart(control, target)
        apply_remote(self._parts.blocks.channel, self._parts.blocks.links, [RemoteGate(first, gate, second)])
        self._complete()

    def shares(self, block: int) -> list[Qubit]:
        """Where a block of the code is, position by position."""
        return list(self._parts.round.seating.places(block))

    def encode(self) -> None:
        """Algorithm 1: all qubits in the code's |0⟩."""
        self._parts.logical.encode(range(self._parts.round.plan.blocks))

    def correct_errors(self) -> None:
        """Measure the generators of all blocks, decode and correct."""
        self._parts.logical.correct(sorted(self._parts.blocks.encoded))

    def measure_pauli(self, letters: str, qubits: Sequence[int], when: Bits | None = None) -> Bits:
        """The steered step: measure a Pauli on encoded qubits."""
        operator = self._parts.blocks.physical(pauli_on(letters, qubits))
        return to_array(self._parts.logical.measure(operator, shot_values.condition(when, self.shots)), self.shots)

    def rotate_pauli(self, letters: str, qubits: Sequence[int], angle: float, when: Bits | None = None) -> None:
        """The steered step: apply exp(-i·angle·P/2) to encoded qubits."""
        operator = self._parts.blocks.physical(pauli_on(letters, qubits))
        self._parts.logical.rotate(operator, float(angle), shot_values.condition(when, self.shots))

    def fire(self, trap: int, shots: Bits) -> None:
        """A trap has failed its check in these shots."""
        self._parts.round.fire(trap, shot_values.packed(shots, self.shots))

    def reject(self, shots: Bits) -> None:
        """Rule these shots out. They count under `rejected.code`."""
        self._parts.round.rejected |= shot_values.packed(shots, self.shots)

    def _ask(self, node: int, function: Callable[..., Any], arguments: Sequence[Any]) -> Sequence[Answer]:
        if self._node(node) == CLIENT:
            own, angle_bits = _on_client(function), MOST_ANGLE_BITS
        elif function in self.instructions:
            own = own_instructions(type(self))[self.instructions.index(function)]
            angle_bits = self.requirements.angle_bits
        else:
            name = getattr(function, "__name__", repr(function))
            raise InputError(f"a leaf does not know {name}; list that function under the protocol's `instructions`")
        settings, widths, bits = shot_values.split(arguments, self.shots, angle_bits)
        own.answers = own.routine(settings, widths).answers
        return self._parts.round.channel.post(int(node), own, *settings, bits=bits, widths=widths)

    def _complete(self) -> None:
        """Send all that is queued, so that a mistake shows at its own line, and deal with any loss."""
        channel = self._parts.round.channel
        known = len(channel.dead)
        channel.flush()
        for cause in list(channel.dead.values())[known:]:
            if cause.startswith(REFUSED):
                raise InputError(cause.removeprefix(REFUSED))
        self._parts.recovery.heal()

    def _node(self, node: int) -> int:
        if node != CLIENT and node not in self._parts.round.channel.transport.enrolled:
            raise InputError(f"{node!r} is no node of this round; use self.client, self.leaves or self.traps")
        return int(node)

    def _place(self, qubit: Qubit) -> Place:
        if not isinstance(qubit, tuple | list) or len(qubit) != 2:
            raise InputError(f'a qubit is a node and a name, as in (self.client, "a"), not {qubit!r}')
        node, name = self._node(qubit[0]), qubit[1]
        if node == CLIENT and not isinstance(name, str):
            raise InputError(f"the client's qubits have strings for names, not {name!r}")
        return Place(node, name if isinstance(name, str) else int(name))

    def _apart(self, first: Qubit, second: Qubit) -> tuple[Place, Place]:
        places = self._place(first), self._place(second)
        if places[0].node == places[1].node:
            raise InputError("both qubits are on one node, which needs no Bell pair; tell it to apply the gate")
        return places


def pauli_on(letters: str, qubits: Sequence[int]) -> Pauli:
    if len(letters) != len(qubits) or set(letters) - set("IXYZ") or len(set(qubits)) != len(qubits):
        raise InputError(f"a Pauli has one of I, X, Y and Z for each different qubit, not {letters!r} on {qubits}")
    product = Pauli(0, 0)
    for qubit, letter in zip(qubits, letters, strict=True):
        product = product.times(Pauli.single(int(qubit), letter))
    return product


def name_of(kind: type) -> str:
    """A name is not inherited."""
    return str(vars(kind).get("name", kind.__name__))


def guarantee_of(kind: type[Protocol], facts: RunFacts) -> Guarantee:
    """A guarantee is not inherited: one changed line can make it false."""
    stated = kind.guarantee if "guarantee" in vars(kind) else Guarantee()
    return stated if isinstance(stated, Guarantee) else stated(facts)


def own_instructions(kind: type[Protocol]) -> tuple[QuantumFunction, ...]:
    return _numbered(tuple(kind.instructions))


@lru_cache(maxsize=64)
def _numbered(functions: tuple[Callable[..., Any], ...]) -> tuple[QuantumFunction, ...]:
    return tuple(QuantumFunction(function, key=key) for key, function in enumerate(functions))


_on_client = lru_cache(maxsize=256)(QuantumFunction)
