"""One batch of shots as nature sees it: who owns which qubit, and what noise and time do to it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...codes.bits import ones, pack, to_array, unpack
from ..bus import Refused
from ..engine import JointState
from ..ledger import PairMade
from ..nodes import node_name
from ..noise import Noise, NoiseModel
from ..topology import Topology
from .clock import Clock, Seconds
from .faults import Faults

Wire = int | str


@dataclass(frozen=True)
class Conditions:
    """All that nature needs to know about a batch."""

    shots: int
    seed: int
    topology: Topology
    noise: NoiseModel


@dataclass(slots=True)
class _Qubit:
    handle: int
    noise: Noise
    touched: Seconds


class World:
    def __init__(self, conditions: Conditions, dead: set[int], accomplices: set[tuple[int, int]]) -> None:
        self.shots = conditions.shots
        self.clock = Clock(self.shots)
        self.state = JointState(self.shots, conditions.seed)
        self._topology = conditions.topology
        self._noise = conditions.noise
        self._noisy = not conditions.noise.perfect
        self._dead = dead
        self._accomplices = accomplices
        self._everywhere = ones(self.shots)
        self._faults = Faults(self.shots, np.random.default_rng([conditions.seed, 1]))
        self._owned: dict[int, dict[Wire, _Qubit]] = defaultdict(dict)
        # Halves whose owner has not yet asked for them, by owner and then by peer.
        self._waiting: dict[int, dict[int, deque[_Qubit]]] = defaultdict(lambda: defaultdict(deque))
        self._made: list[PairMade] = []
        self._newborn: list[_Qubit] = []
        self._busy: dict[tuple[int, int], Seconds] = {}
        self._travel: dict[tuple[int, int], float] = {}
        self._operations: dict[str, Callable[..., bytes | None]] = {
            "allocate": self._allocate,
            "prepare": self._prepare,
            "entangle": self._entangle,
            "gate": self._gate,
            "rotate": self._rotate,
            "select": self._select,
            "measure": self._measure,
            "discard": self._discard,
            "move": self._move,
        }

    def apply(self, node: int, operations: Iterable[Sequence[Any]]) -> list[bytes]:
        """Carry out a node's operations, and return the outcomes of its measurements."""
        results = (self._operations[kind](node, *arguments) for kind, *arguments in operations)
        return [outcome for outcome in results if outcome is not None]

    def finish_tick(self) -> list[PairMade]:
        """Let the time pass that this tick's pairs took: links work in parallel, each on one pair at a time."""
        if self._busy:
            self.clock.advance(reduce(np.maximum, self._busy.values()) if self._noisy else max(self._busy.values()))
        for qubit in self._newborn:
            qubit.touched = self.clock.now
        made, self._made, self._newborn, self._busy = self._made, [], [], {}
        return made

    def idle(self) -> None:
        """One storage cycle passes for every qubit."""
        self.clock.advance(self._noise.default.cycle)
        for node in sorted(self._owned):
            for qubit in self._owned[node].values():
                noise = qubit.noise
                if noise.x or noise.y or noise.z:
                    self.state.pauli(qubit.handle, *self._faults.biased(noise.x, noise.y, noise.z))

    def destroy(self, node: int) -> None:
        """The node is gone, and its qubits with it."""
        waiting = [qubit for halves in self._waiting.pop(node, {}).values() for qubit in halves]
        for qubit in [*self._owned.pop(node, {}).values(), *waiting]:
            self.state.discard(qubit.handle)

    def handles(self, node: int, wires: Iterable[Wire] | None = None) -> list[int]:
        """The engine's qubits behind a node's wires, or behind all of them."""
        return [self._own(node, wire).handle for wire in (self._owned[node] if wires is None else wires)]

    def _own(self, node: int, wire: Wire) -> _Qubit:
        try:
            return self._owned[node][wire]
        except KeyError:
            raise Refused(f"{node_name(node)} does not own a qubit {wire!r}") from None

    def _touch(self, node: int, wire: Wire) -> _Qubit:
        """The qubit, having decayed for as long as it has waited."""
        qubit = self._own(node, wire)
        if self._noisy and qubit.touched is not self.clock.now and qubit.noise.decays:
            self.state.pauli(qubit.handle, *self._faults.biased(*qubit.noise.decay(self.clock.now - qubit.touched)))
            qubit.touched = self.clock.now
        return qubit

    def _give(self, node: int, wire: Wire, qubit: _Qubit) -> None:
        if self._owned[node].setdefault(wire, qubit) is not qubit:
            raise Refused(f"{node_name(node)} already has a qubit {wire!r}")

    def _new(self, node: int, handle: int) -> _Qubit:
        return _Qubit(handle, self._noise.at(node), self.clock.now)

    def _shots(self, packed: bytes | None) -> int:
        return self._everywhere if packed is None else unpack(packed) & self._everywhere

    def _allocate(self, node: int, wire: Wire, perfect: bool) -> None:
        qubit = self._new(node, self.state.allocate())
        if perfect:
            qubit.noise = Noise()
        self._give(node, wire, qubit)

    def _prepare(self, node: int, wires: Sequence[Wire], amplitudes: bytes) -> None:
        for wire, handle in zip(wires, self.state.prepare(np.frombuffer(amplitudes, complex)), strict=True):
            self._give(node, wire, self._new(node, handle))

    def _entangle(self, node: int, wire: Wire, peer: int, when: bytes | None) -> None:
        """Whichever end asks first has the pair made; the other half waits for its owner."""
        if waiting := self._waiting[node].get(peer):
            self._give(node, wire, waiting.popleft())
            return
        if not self._topology.linked(node, peer):
            raise Refused(f"there is no link between {node_name(node)} and {node_name(peer)}")
        near, far = self.state.bell_pair()
        halves = self._new(node, near), self._new(peer, far)
        self._give(node, wire, halves[0])
        if peer in self._dead:
            self.state.discard(far)
            return
        self._waiting[peer][node].append(halves[1])
        self._newborn += halves
        noise = self._noise.between(node, peer)
        if noise.bell < 1:
            self.state.pauli(far, *self._faults.depolarizing(1 - noise.bell, 1)[0])
        self._record_pair((min(node, peer), max(node, peer)), noise.loss, None if when is None else self._shots(when))

    def _record_pair(self, link: tuple[int, int], loss: float, when: int | None) -> None:
        if link not in self._travel:
            self._travel[link] = self._noise.travel_seconds(self._topology, *link)
        attempts = shots = self.shots if when is None else when.bit_count()
        seconds: Seconds = 2 * self._travel[link]  # a photon goes out, and the herald comes back
        if loss:
            tries = self._faults.attempts(loss)
            attempts = int(tries.sum() if when is None else tries @ to_array(when, self.shots))
            seconds = seconds * tries
        self._busy[link] = self._busy.get(link, 0.0) + self.clock.only(seconds, when)
        self._made.append(PairMade(link, shots, attempts))

    def _gate(self, node: int, name: str, wires: Sequence[Wire], when: bytes | None) -> None:
        qubits = [self._touch(node, wire) for wire in wires]
        handles = [qubit.handle for qubit in qubits]
        if when is None:
            self.state.gate(name, *handles)
        elif name in ("X", "Y", "Z"):
            shots = self._shots(when)
            self.state.pauli(handles[0], 0 if name == "Z" else shots, 0 if name == "X" else shots)
        else:
            self.state.gate_if(name, tuple(handles), self._shots(when))
        if self._noisy:
            self._gate_noise(qubits, when)

    def _rotate(self, node: int, letter: str, wire: Wire, angle: float, when: bytes | None) -> None:
        qubit = self._touch(node, wire)
        self.state.rotate(letter, (qubit.handle,), angle, when=None if when is None else self._shots(when))
        if self._noisy:
            self._gate_noise([qubit], when)

    def _gate_noise(self, qubits: list[_Qubit], when: bytes | None) -> None:
        if probability := max(qubit.noise.gate for qubit in qubits):
            shots = self._shots(when)
            for qubit, (x, z) in zip(qubits, self._faults.depolarizing(probability, len(qubits)), strict=True):
                if qubit.noise.gate and (x or z):
                    self.state.pauli(qubit.handle, x & shots, z & shots)

    def _select(self, node: int, wires: Sequence[Wire], when: bytes) -> None:
        # No gate noise: the node only decides which of two qubits it calls by which name.
        self.state.gate_if("SWAP", tuple(self._touch(node, wire).handle for wire in wires), self._shots(when))

    def _measure(self, node: int, wire: Wire, basis: str) -> bytes:
        qubit = self._touch(node, wire)
        outcome = self.state.measure(qubit.handle, basis)
        del self._owned[node][wire]
        if qubit.noise.readout:
            outcome ^= self._faults.flips(qubit.noise.readout)
        return pack(outcome, self.shots)

    def _discard(self, node: int, wire: Wire) -> None:
        self.state.discard(self._own(node, wire).handle)
        del self._owned[node][wire]

    def _move(self, node: int, wire: Wire, receiver: int, name: Wire) -> None:
        if receiver != node and (node, receiver) not in self._accomplices:
            raise Refused(f"{node_name(node)} is not linked to {node_name(receiver)}, so it cannot pass it a qubit")
        self._give(receiver, name, self._own(node, wire))
        del self._owned[node][wire]
