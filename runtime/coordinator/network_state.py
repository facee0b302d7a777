"""One batch of shots as nature sees it: who owns which qubit, and what noise and time do to it."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...codes.bits import ones, pack, unpack
from ..bus import Refused
from ..engine import JointState
from ..ledger import PairMade
from ..nodes import node_name
from ..noise import PERFECT, Noise, NoiseModel
from ..topology import Topology
from .clock import Clock, Seconds, later
from .faults import Faults
from .heralding import Heralding, Order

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


class NetworkState:
    def __init__(self, conditions: Conditions, dead: set[int], accomplices: set[tuple[int, int]]) -> None:
        self.shots = conditions.shots
        self.clock = Clock(self.shots)
        self.state = JointState(self.shots, conditions.seed)
        self._topology = conditions.topology
        self._noise = conditions.noise
        self._noisy = not conditions.noise.perfect
        self._decays = conditions.noise.decays
        self._seed = conditions.seed
        self._dead = dead
        self._accomplices = accomplices
        self._everywhere = ones(self.shots)
        self._faults = Faults(self.shots, np.random.default_rng([conditions.seed, 1]))
        self._owned: dict[int, dict[Wire, _Qubit]] = defaultdict(dict)
        # Halves whose owner has not yet asked for them, by owner and then by peer.
        self._waiting: dict[int, dict[int, deque[_Qubit]]] = defaultdict(lambda: defaultdict(deque))
        self._made: list[PairMade] = []
        self._heralding = Heralding(self.shots, conditions.topology, conditions.noise)
        self._orders: list[Order] = []  # the pairs whose time has not yet passed, and their halves
        self._newborn: list[tuple[_Qubit, _Qubit]] = []
        self._waves = 0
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

    def begin_tick(self, requests: Iterable[tuple[int, Iterable[Sequence[Any]]]]) -> None:
        """Where qubits decay, the order matters: first all pairs of the tick arrive, and then the nodes act."""
        if not self._decays:
            return
        for node, operations in requests:
            asked: Counter[int] = Counter()
            for _, _, peer, when in (operation for operation in operations if operation[0] == "entangle"):
                asked[peer] += 1
                missing = asked[peer] > len(self._waiting[node][peer])
                if missing and peer not in self._dead and self._topology.linked(node, peer):
                    self._waiting[node][peer].append(self._make_pair(node, peer, when))
        self._await_pairs()

    def apply(self, node: int, operations: Iterable[Sequence[Any]]) -> list[bytes]:
        """Carry out a node's operations, and return the outcomes of its measurements."""
        results = (self._operations[kind](node, *arguments) for kind, *arguments in operations)
        return [outcome for outcome in results if outcome is not None]

    def finish_tick(self) -> list[PairMade]:
        """The pairs that this tick made, once their time has passed."""
        self._await_pairs()
        made, self._made = self._made, []
        return made

    def idle(self, cycles: int = 1) -> None:
        """Storage cycles pass for every qubit."""
        self.clock.advance(cycles * self._noise.default.cycle)
        for node in sorted(self._owned):
            for qubit in self._owned[node].values():
                noise = qubit.noise
                if noise.x or noise.y or noise.z:
                    self.state.pauli(qubit.handle, *self._faults.biased(*noise.stored(cycles)))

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
        if self._decays and qubit.touched is not self.clock.now:
            self._decay(qubit, self.clock.now - qubit.touched)
        return qubit

    def _decay(self, qubit: _Qubit, seconds: Seconds) -> None:
        if qubit.noise.decays:
            self.state.pauli(qubit.handle, *self._faults.decay(qubit.noise, seconds))
        qubit.touched = self.clock.now

    def _give(self, node: int, wire: Wire, qubit: _Qubit) -> None:
        if self._owned[node].setdefault(wire, qubit) is not qubit:
            raise Refused(f"{node_name(node)} already has a qubit {wire!r}")

    def _new(self, node: int, handle: int) -> _Qubit:
        return _Qubit(handle, self._noise.at(node), self.clock.now if self._decays else 0.0)

    def _shots(self, packed: bytes | None) -> int:
        return self._everywhere if packed is None else unpack(packed) & self._everywhere

    def _allocate(self, node: int, wire: Wire, perfect: bool) -> None:
        qubit = self._new(node, self.state.allocate())
        if perfect:
            qubit.noise = PERFECT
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
        self._give(node, wire, self._make_pair(node, peer, when))

    def _make_pair(self, node: int, peer: int, when: bytes | None) -> _Qubit:
        """The node's half of a new pair."""
        near, far = self.state.bell_pair()
        halves = self._new(node, near), self._new(peer, far)
        if peer in self._dead:
            self.state.discard(far)
            return halves[0]
        self._waiting[peer][node].append(halves[1])
        self._newborn.append(halves)
        self._orders.append(Order((min(node, peer), max(node, peer)), None if when is None else self._shots(when)))
        if self._noisy and (fidelity := self._noise.between(node, peer).bell) < 1:
            self.state.pauli(far, *self._faults.depolarizing(1 - fidelity, 1)[0])
        return halves[0]

    def _await_pairs(self) -> None:
        """Time passes until the last of the new pairs is there. The others wait for it in their nodes' memories."""
        if not self._orders:
            return
        orders, newborn, self._orders, self._newborn = self._orders, self._newborn, [], []
        self._waves += 1
        seed = (self._seed, 2, self._waves)
        last: Seconds = 0.0
        for _, made, seconds in self._heralding.arrivals(orders, seed):
            self._made.append(made)
            last = later(last, seconds)
        self.clock.advance(last)
        for index, _, seconds in self._heralding.arrivals(orders, seed) if self._decays else ():
            for half in newborn[index]:
                self._decay(half, last - seconds)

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
        qubit = self._touch(node, wire)
        self._give(receiver, name, qubit)
        del self._owned[node][wire]
        if receiver != node:
            qubit.noise = self._noise.at(receiver)
