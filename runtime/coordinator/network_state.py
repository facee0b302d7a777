"""One batch of shots as nature sees it: who owns which qubit, and what noise and time do to it."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...codes.bits import ones
from ..bus import Refused
from ..engine import JointState
from ..ledger import PairMade
from ..nodes import node_name
from ..noise import PERFECT, Noise, NoiseModel
from ..operations import CLIFFORDS
from ..routines import Key
from ..topology import Topology
from . import requests
from .clock import Clock, Seconds, later
from .faults import Faults
from .heralding import Heralding, Order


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


class _Holdings(dict[Key, _Qubit]):
    """A node's qubits."""

    def __init__(self, node: int, noise: Noise) -> None:
        self.node = node
        self.noise = noise
        self.waiting: dict[int, deque[_Qubit]] = defaultdict(deque)  # by peer, halves not yet asked for

    def __missing__(self, wire: Key) -> _Qubit:
        raise Refused(f"{node_name(self.node)} does not own a qubit {_shown(wire)}")

    def give(self, wire: Key, qubit: _Qubit) -> None:
        if self.setdefault(wire, qubit) is not qubit:
            raise Refused(f"{node_name(self.node)} already has a qubit {_shown(wire)}")


class NetworkState:
    def __init__(self, conditions: Conditions, dead: set[int], accomplices: set[tuple[int, int]]) -> None:
        self.shots = conditions.shots
        self.clock = Clock(self.shots)
        self.state = JointState(self.shots, conditions.seed)
        self._topology = conditions.topology
        self._noise = noise = conditions.noise
        self._noisy = not noise.perfect
        self._decays = noise.decays
        leaves = (noise.default, *noise.leaves.values())
        self._timed = any(leaf.gate_time or leaf.two_qubit_time or leaf.readout_time for leaf in leaves)
        self._seed = conditions.seed
        self._dead = dead
        self._accomplices = accomplices
        self._everywhere = ones(self.shots)
        self._faults = Faults(self.shots, conditions.seed)
        self._nodes: dict[int, _Holdings] = {}
        self._made: list[PairMade] = []
        self._heralding = Heralding(self.shots, conditions.topology, noise)
        self._orders: list[Order] = []  # the pairs whose time has not yet passed, and their halves
        self._newborn: list[tuple[_Qubit, _Qubit]] = []
        self._waves = 0
        self._local = Clock(self.shots)  # of the node that acts: it does one thing at a time, and nodes in parallel
        self._tick_ends: Seconds = 0.0

    def begin_tick(self, asked: Iterable[tuple[int, requests.Request]]) -> None:
        """Where qubits decay, the order matters: first all pairs of the tick arrive, and then the nodes act."""
        if self._decays:
            for node, request in asked:
                self._make_pairs_ahead(self._node(node), request)
            self._await_pairs()
        self._tick_ends = self.clock.now

    def apply(self, node: int, request: requests.Request) -> bytes:
        """Carry out a node's routines, and return the matrix of their results."""
        own, everywhere, size = self._node(node), self._everywhere, (self.shots + 7) // 8
        self._local.now = self.clock.now
        answers = []
        for program, wires, bits in requests.bound(request, _parse, self.shots):
            for action, places, setting, condition in program.steps:
                when = None if condition is None else requests.value(condition, bits, everywhere) & everywhere
                if when != 0:
                    action(self, own, [wires[place] for place in places], setting, when, bits)
            for output in program.outputs:
                answers.append(requests.value(output, bits, everywhere).to_bytes(size, "little"))
        if self._timed:
            self._tick_ends = later(self._tick_ends, self._local.now)
        return b"".join(answers)

    def finish_tick(self) -> list[PairMade]:
        """The pairs that this tick made, once their time has passed."""
        self.clock.now = self._tick_ends
        self._await_pairs()
        made, self._made = self._made, []
        return made

    def idle(self, cycles: int = 1) -> None:
        """Storage cycles pass for every qubit."""
        self.clock.advance(cycles * self._noise.default.cycle)
        for node in sorted(self._nodes) if self._noisy else ():
            for qubit in self._nodes[node].values():
                noise = qubit.noise
                if noise.x or noise.y or noise.z:
                    self.state.pauli(qubit.handle, *self._faults.biased(*noise.stored(cycles)))

    def destroy(self, node: int) -> None:
        """The node is gone, and its qubits with it."""
        if (own := self._nodes.pop(node, None)) is not None:
            waiting = [qubit for halves in own.waiting.values() for qubit in halves]
            for qubit in [*own.values(), *waiting]:
                self.state.discard(qubit.handle)

    def handles(self, node: int, wires: Iterable[Key] | None = None) -> list[int]:
        """The engine's qubits behind a node's wires, or behind all of them."""
        own = self._node(node)
        return [own[wire].handle for wire in (own if wires is None else wires)]

    def _node(self, node: int) -> _Holdings:
        if node not in self._nodes:
            self._nodes[node] = _Holdings(node, self._noise.at(node))
        return self._nodes[node]

    # Time

    def _work(self, qubits: Sequence[_Qubit], seconds: float, when: int | None) -> None:
        """An operation takes its time, and its qubits have decayed for as long as they have waited."""
        if seconds:
            self._local.advance(seconds, when)
        now = self._local.now
        for qubit in qubits if self._decays else ():
            if qubit.touched is not now:
                self._decay(qubit, now - qubit.touched, now)

    def _decay(self, qubit: _Qubit, seconds: Seconds, now: Seconds) -> None:
        if qubit.noise.decays:
            self.state.pauli(qubit.handle, *self._faults.decay(qubit.noise, seconds))
        qubit.touched = now

    # Bell pairs

    def _make_pairs_ahead(self, own: _Holdings, request: requests.Request) -> None:
        asked: Counter[Any] = Counter()
        for program, wires, bits in requests.bound(request, _parse, self.shots):
            for action, places, _, condition in program.steps:
                if action is NetworkState._entangle:
                    peer: Any = wires[places[1]]
                    asked[peer] += 1
                    missing = asked[peer] > len(own.waiting[peer])
                    if missing and peer not in self._dead and self._topology.linked(own.node, peer):
                        when = None if condition is None else requests.value(condition, bits, self._everywhere)
                        own.waiting[peer].append(self._make_pair(own, peer, when))

    def _make_pair(self, own: _Holdings, peer: int, when: int | None) -> _Qubit:
        """The node's half of a new pair."""
        node, now = own.node, self.clock.now
        near, far = self.state.bell_pair()
        half = _Qubit(near, own.noise, now)
        if peer in self._dead:
            self.state.discard(far)
            return half
        other = self._node(peer)
        other_half = _Qubit(far, other.noise, now)
        other.waiting[node].append(other_half)
        if self._decays:
            self._newborn.append((half, other_half))
        self._orders.append(Order((node, peer) if node < peer else (peer, node), when))
        if self._noisy and (fidelity := self._noise.between(node, peer).bell) < 1:
            self.state.pauli(far, *self._faults.depolarizing(1 - fidelity, 1)[0])
        return half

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
                self._decay(half, last - seconds, self.clock.now)

    # The steps of a routine. Each gets the node, its wires, a setting, its shots, and the routine's bits so far.

    def _allocate(self, own: _Holdings, wires: list[Key], perfect: bool | None, *_: Any) -> None:
        own.give(wires[0], _Qubit(self.state.allocate(), PERFECT if perfect else own.noise, self._local.now))

    def _prepare(self, own: _Holdings, wires: list[Key], amplitudes: bytes, *_: Any) -> None:
        for wire, handle in zip(wires, self.state.prepare(np.frombuffer(amplitudes, complex)), strict=True):
            own.give(wire, _Qubit(handle, own.noise, self._local.now))

    def _entangle(self, own: _Holdings, wires: list[Any], _: None, when: int | None, bits: list[int]) -> None:
        """Whichever end asks first has the pair made; the other half waits for its owner."""
        wire, peer = wires
        if waiting := own.waiting.get(peer):
            own.give(wire, waiting.popleft())
        elif self._topology.linked(own.node, peer):
            own.give(wire, self._make_pair(own, peer, when))
        else:
            raise Refused(f"there is no link between {node_name(own.node)} and {node_name(peer)}")

    def _gate(self, own: _Holdings, wires: list[Key], _: None, when: int | None, bits: list[int], name: str) -> None:
        qubits = [own[wire] for wire in wires]
        if self._decays or self._timed:
            self._work(qubits, own.noise.two_qubit_time if len(qubits) == 2 else own.noise.gate_time, when)
        self.state.gate_if(name, [qubit.handle for qubit in qubits], self._everywhere if when is None else when)
        if self._noisy:
            self._gate_noise(qubits, when)

    def _rotate(
        self, own: _Holdings, wires: list[Key], setting: Any, when: int | None, bits: list[int], letter: str
    ) -> None:
        qubit = own[wires[0]]
        self._work([qubit], own.noise.gate_time, when)
        self.state.rotate(letter, (qubit.handle,), requests.angle(setting, bits, self.shots), when=when)
        if self._noisy:
            self._gate_noise([qubit], when)

    def _gate_noise(self, qubits: list[_Qubit], when: int | None) -> None:
        chances = [qubit.noise.two_qubit_error if len(qubits) == 2 else qubit.noise.gate for qubit in qubits]
        if probability := max(chances):
            shots = self._everywhere if when is None else when
            errors = self._faults.depolarizing(probability, len(qubits))
            for qubit, chance, (x, z) in zip(qubits, chances, errors, strict=True):
                if chance and (x or z):
                    self.state.pauli(qubit.handle, x & shots, z & shots)

    def _select(self, own: _Holdings, wires: list[Key], _: None, when: int, bits: list[int]) -> None:
        # No noise and no time: the node only decides which of two qubits it calls by which name.
        qubits = [own[wire] for wire in wires]
        self._work(qubits, 0, None)
        self.state.gate_if("SWAP", [qubit.handle for qubit in qubits], when)

    def _measure(self, own: _Holdings, wires: list[Key], basis: str, _: None, bits: list[int]) -> None:
        qubit = own[wires[0]]
        if self._decays or self._timed:
            self._work([qubit], own.noise.readout_time, None)
        outcome = self.state.measure(qubit.handle, basis)
        del own[wires[0]]
        if qubit.noise.readout:
            outcome ^= self._faults.flips(qubit.noise.readout)
        bits.append(outcome)

    def _discard(self, own: _Holdings, wires: list[Key], *_: Any) -> None:
        for wire in wires:
            if wire in own:
                self.state.discard(own.pop(wire).handle)

    def _discard_halves(self, own: _Holdings, *_: Any) -> None:
        self._discard(own, sorted(wire for wire in own if isinstance(wire, int)))

    def _rename(self, own: _Holdings, wires: list[Key], *_: Any) -> None:
        self._pass_on(own, wires, own)

    def _hand_over(self, own: _Holdings, wires: list[Key], receiver: int, *_: Any) -> None:
        if receiver != own.node and (own.node, receiver) not in self._accomplices:
            pair = f"{node_name(own.node)} is not linked to {node_name(receiver)}"
            raise Refused(f"{pair}, so it cannot pass it a qubit")
        qubit = self._pass_on(own, wires, self._node(receiver))
        if receiver != own.node:
            qubit.noise = self._noise.at(receiver)

    def _pass_on(self, own: _Holdings, wires: list[Key], receiver: _Holdings) -> _Qubit:
        qubit = own[wires[0]]
        self._work([qubit], 0, None)
        receiver.give(wires[1], qubit)
        del own[wires[0]]
        return qubit


_ACTIONS: dict[str, Callable[..., None]] = {
    **{name: partial(NetworkState._gate, name=name) for name in CLIFFORDS},
    **{f"R{letter}": partial(NetworkState._rotate, letter=letter) for letter in "XYZ"},
    "Allocate": NetworkState._allocate,
    "StatePrep": NetworkState._prepare,
    "Entangle": NetworkState._entangle,
    "Select": NetworkState._select,
    "Measure": NetworkState._measure,
    "Discard": NetworkState._discard,
    "DiscardHalves": NetworkState._discard_halves,
    "Rename": NetworkState._rename,
    "HandOver": NetworkState._hand_over,
}
_parse = requests.parser(_ACTIONS)


def _shown(wire: Key) -> str:
    return repr(wire[0] if isinstance(wire, tuple) else wire)
