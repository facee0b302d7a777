"""One batch of shots as nature sees it: who owns which qubit, and what noise and time do to it."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

from ...codes.bits import from_matrix, ones, to_matrix
from ..bus import Refused
from ..engine.register import Qubit, Register
from ..ledger import PairsMade
from ..nodes import node_name
from ..noise import NoiseModel
from ..routines import Key
from ..topology import Topology
from .clock import Clock, Seconds, later
from .faults import Faults
from .hardware import Hardware, is_ideal
from .holdings import Holdings
from .pairs import Pairs
from .requests import read_calls, value

# A node's routines with their wires, and one matrix of their bits.
Request = tuple[bytes, bytes]


@dataclass(frozen=True)
class Conditions:
    """All that nature needs to know about a batch."""

    shots: int
    seed: int
    topology: Topology
    noise: NoiseModel


class NetworkState:
    def __init__(self, conditions: Conditions, dead: set[int], accomplices: set[tuple[int, int]]) -> None:
        self.shots = shots = conditions.shots
        self.everywhere = ones(shots)
        self.clock = Clock(shots)
        self.register = Register(shots, conditions.seed)
        self.perfect: set[Qubit] = set()  # exempt from noise
        self._noise = noise = conditions.noise
        self._topology = conditions.topology
        self._decays = noise.decays
        self._is_ideal = all(map(is_ideal, (noise.default, *noise.leaves.values())))
        self._dead = dead
        self._accomplices = accomplices
        self._faults = Faults(shots, conditions.seed)
        self._nodes: dict[int, Holdings] = {}
        self.pairs = Pairs(self.register, self._faults, shots, conditions.seed, self._topology, noise, self._if_alive)
        self._made: list[PairsMade] = []
        self._at_work = Clock(shots)  # of the node that acts; nodes act in parallel
        self._tick_ends: Seconds = 0.0

    def begin_tick(self, asked: Iterable[tuple[int, Request]]) -> None:
        """Where qubits decay, the order matters: first all pairs of the tick arrive, and then the nodes act."""
        if self._decays:
            for node, request in asked:
                self._make_pairs_ahead(self._node(node), request)
            self._made = self.pairs.arrive(self.clock)
        self._tick_ends = self.clock.now

    def apply(self, node: int, request: Request) -> bytes:
        """Carry out a node's routines, and return the matrix of their results."""
        own = self._nodes.get(node) or self._node(node)
        self._at_work.now = self.clock.now
        calls, matrix = request
        rows = from_matrix(matrix, self.shots) if matrix else []
        start, answers = 0, []
        try:
            for (_, inputs, steps, outputs, _, _), names in read_calls(calls):
                bits = rows[start : start + inputs]
                start += inputs
                for act, condition in steps:
                    if condition is None:
                        act(self, own, names, bits, None)
                    elif when := bits[condition] if type(condition) is int else value(condition, bits, self.everywhere):
                        act(self, own, names, bits, when)
                for output in outputs:
                    answers.append(bits[output] if type(output) is int else value(output, bits, self.everywhere))
        except KeyError as name:
            raise own.lacks(name.args[0]) from None
        if not self._is_ideal:
            self._tick_ends = later(self._tick_ends, self._at_work.now)
        return to_matrix(answers, self.shots) if answers else b""

    def finish_tick(self) -> list[PairsMade]:
        """The pairs that this tick made, once their time has passed."""
        self.clock.now = self._tick_ends
        made, self._made = self._made, []
        return made + self.pairs.arrive(self.clock)

    def idle(self, cycles: int = 1) -> None:
        """Storage cycles pass for every qubit."""
        self.clock.advance(cycles * self._noise.default.cycle)
        for node in () if self._noise.perfect else sorted(self._nodes):
            noise = self._noise.at(node)
            for qubit in self._nodes[node] if noise.x or noise.y or noise.z else ():
                if qubit not in self.perfect:
                    x, z = self._faults.biased(*noise.stored(cycles))
                    qubit.x ^= x
                    qubit.z ^= z

    def destroy(self, node: int) -> None:
        """The node is gone, and its qubits with it."""
        if own := self._nodes.pop(node, None):
            for qubit in [*own, *(half for halves in own.waiting.values() for half in halves)]:
                self.register.discard(qubit)

    def hand_over(self, own: Holdings, qubit: Qubit, receiver: int) -> Holdings:
        """A qubit passes to another member of a coalition, and is subject to that one's noise."""
        if receiver == own.node:
            return own
        if (own.node, receiver) not in self._accomplices:
            pair = f"{node_name(own.node)} is not linked to {node_name(receiver)}"
            raise Refused(f"{pair}, so it cannot pass it a qubit")
        other = self._node(receiver)
        if isinstance(own.hardware, Hardware):
            own.hardware.release(qubit)
        if isinstance(other.hardware, Hardware):
            other.hardware.take(qubit, self._at_work.now)
        self.perfect.discard(qubit)
        return other

    def handles(self, node: int, wires: Iterable[Key] | None = None) -> list[int]:
        """The joint state's qubits behind a node's wires, or behind all of them."""
        own = self._node(node)
        if wires is None:
            return self.register.handles(list(own))
        places = [(wire[1], wire[0]) if isinstance(wire, tuple) else (None, wire) for wire in wires]
        return self.register.handles([own.qubits[position][name] for position, name in places])

    def _node(self, node: int) -> Holdings:
        if (own := self._nodes.get(node)) is None:
            hardware: Register | Hardware = self.register
            if not self._is_ideal and not is_ideal(noise := self._noise.at(node)):
                hardware = Hardware(self.register, noise, self._faults, self._at_work, self.perfect)
            own = self._nodes[node] = Holdings(node, hardware)
        return own

    def _if_alive(self, node: int) -> Holdings | None:
        return None if node in self._dead else self._nodes.get(node) or self._node(node)

    def _make_pairs_ahead(self, own: Holdings, request: Request) -> None:
        calls, matrix = request
        rows, start = from_matrix(matrix, self.shots), 0
        asked: Counter[int] = Counter()
        for program, names in read_calls(calls):
            bits = rows[start : start + program.inputs]
            start += program.inputs
            for index, condition in program.pairs:
                peer = names[index]
                asked[peer] += 1
                waiting = own.waiting.setdefault(peer, deque())
                if asked[peer] > len(waiting) and peer not in self._dead and self._topology.linked(own.node, peer):
                    when = None if condition is None else value(condition, bits, self.everywhere)
                    waiting.append(self.pairs.make(own, peer, when))
