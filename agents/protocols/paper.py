"""Protocol `paper`: Algorithm 3, in which the leaves are told each gate and apply each correction."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

from ...codes.circuits.program import Gate
from ...codes.pauli import Pauli, set_bits
from ...runtime.topology import CLIENT
from ..client.record import StabilizerState, from_stim
from ..client.seating import Place
from . import correction, local, steering
from .base import Operator, Protocol
from .encoding import encode
from .scst import RemoteGate, apply_remote
from .traps import Traps


class Paper(Protocol):
    blind = False

    @cached_property
    def _traps(self) -> Traps:
        return Traps(self)

    def start(self, state: StabilizerState | None = None) -> None:
        logical = None
        if state is not None:
            self._move_to_new_leaves()
            outputs = ((state.tableau.z_output(q), state.tableau.x_output(q)) for q in range(len(state.tableau)))
            logical = [(self.physical(from_stim(z)), self.physical(from_stim(x))) for z, x in outputs]
        self._traps.plant()
        encode(self, range(self.plan.blocks), logical)

    def prepare(self, blocks: Sequence[int]) -> None:
        for block in blocks:
            for position, (leaf, name) in enumerate(self.roster.places(block)):
                self.channel.post(leaf, local.prepare, name, position)

    def welcome(self, leaves: Collection[int]) -> None:
        for block in sorted(self.encoded):
            for position, (leaf, name) in enumerate(self.roster.places(block)):
                if leaf in leaves:
                    self.channel.post(leaf, local.prepare, name, position)
        self._traps.plant()

    def couple(self, operators: Sequence[Operator], public: bool) -> bool:
        gates = [
            RemoteGate(Place(CLIENT, ancilla), letter, self.roster.place(block, position))
            for ancilla, operator in enumerate(operators)
            for block, pauli in operator.items()
            for position, letter in pauli.letters()
        ]
        return not apply_remote(self.channel, self.links, gates)

    def correct(self, block: int, position: int, letter: str, when: int | None, sparse: bool = False) -> None:
        leaf, name = self.roster.place(block, position)
        if when is None:
            self.channel.post(leaf, local.gate, name, letter)
        elif when or not sparse:
            self.channel.post(leaf, local.gate_if, name, (letter,), bits=[when], when=when if sparse else None)

    def gate(self, gate: Gate, when: int | None) -> None:
        self._traps.pass_gate()
        if gate.name in ("X", "Y", "Z"):
            self.pauli(gate.qubits[0], gate.name, when)
        elif gate.name == "CNOT":
            self._cnot(*gate.qubits)
        elif gate.name in ("T", "TDG"):
            self._inject(gate.qubits[0], gate.name == "TDG")
        else:
            self._clifford(gate.name, gate.qubits[0])

    def measure(self, qubit: int, when: int | None) -> int:
        correction.correct(self, [qubit // self.code.k])
        return steering.measure(self, self.physical(Pauli.single(qubit, "Z")), when)

    def read(self, qubits: Sequence[int]) -> list[int]:
        self.encoded.intersection_update(qubit // self.code.k for qubit in qubits)
        return self._consume(qubits, finished=True)

    def check_traps(self) -> None:
        self._traps.check()

    def _clifford(self, name: str, qubit: int, when: int | None = None) -> None:
        """H, S or SDG: transversal where the code has it, else steered."""
        if layer := self.code.transversal(name):
            for (leaf, share), kinds in zip(self.roster.places(qubit), layer, strict=True):
                if kinds and when is None:
                    self.channel.post(leaf, local.gate, share, *kinds)
                elif kinds and when is not None:
                    self.channel.post(leaf, local.gate_if, share, kinds, bits=[when])
            if when is not None:
                self.channel.flush()  # so that no leaf's next gate comes between the parts of this one
        elif name == "H":
            self.pauli(qubit, "Z")
            steering.rotate(self, self.physical(Pauli.single(qubit, "Y")), math.pi / 2)
        else:
            steering.rotate(self, self.physical(Pauli(0, 1 << qubit, name == "SDG")), math.pi / 2, when)

    def _cnot(self, control: int, target: int) -> None:
        if fixups := self.code.transversal_cnot:
            self._between("X", list(zip(self.roster.places(control), self.roster.places(target), strict=True)))
            self.apply(dict(zip((control, target), fixups, strict=True)), None)
            self.recovery.heal()  # only now: without the fix-ups, the blocks may lie outside the code
        else:
            self._clifford("H", target)
            self._cz(control, target)
            self._clifford("H", target)

    def _cz(self, first: int, second: int) -> None:
        """A CZ between every qubit of one logical Z and every qubit of the other."""
        self.recovery.roll_call()  # a leaf that is found dead halfway would spoil the whole other support
        (block_a, a), (block_b, b) = (self._z_support(qubit) for qubit in (first, second))
        shares = Counter(tuple(sorted([(block_a, i), (block_b, j)])) for i in set_bits(a.z) for j in set_bits(b.z))
        pairs = [(self.roster.place(*i), self.roster.place(*j)) for (i, j), count in shares.items() if count % 2]
        self._between("Z", pairs)
        for qubit, other in ((first, b), (second, a)):
            if other.negative:
                self.pauli(qubit, "Z")
        self.recovery.heal()

    def _z_support(self, qubit: int) -> tuple[int, Pauli]:
        """The block, and a logical Z made of Z alone: the light one if it is."""
        block, index = divmod(qubit, self.code.k)
        light = self.code.representative(Pauli.single(index, "Z"))
        return block, self.code.logical_z[index] if light.x else light

    def _between(self, letter: str, pairs: Sequence[tuple[Place, Place]]) -> None:
        """Controlled Paulis between shares: local on one leaf, else by Algorithm 2."""
        channel, remote = self.channel, []
        for control, target in pairs:
            if control == target:
                channel.post(control.node, local.gate, control.name, letter)
            elif control.node == target.node:
                channel.post(
                    control.node, local.pair_gate, control.name, target.name, "CZ" if letter == "Z" else "CNOT"
                )
            else:
                remote.append(RemoteGate(control, letter, target))
        for control, _, target in apply_remote(channel, self.links, remote):
            channel.erase(control, channel.everywhere)
            channel.erase(target, channel.everywhere)
        channel.spread_erasures(pairs)

    def _inject(self, qubit: int, inverse: bool) -> None:
        """T from an encoded magic state, which is measured in Z and corrected with S."""
        block = self.plan.blocks
        magic = block * self.code.k
        encode(self, [block])
        self._clifford("H", magic)
        steering.rotate(self, self.physical(Pauli(0, 1 << magic, inverse)), math.pi / 4)
        self._cnot(qubit, magic)
        [outcome] = self._consume([magic])
        self._clifford("SDG" if inverse else "S", qubit, outcome)

    def _consume(self, qubits: Sequence[int], finished: bool = False) -> list[int]:
        """Measure logical qubits in Z, with decoding. Their blocks are used up."""
        blocks = sorted({qubit // self.code.k for qubit in qubits})
        if self.code.css:
            values = self._measure_transversally(blocks)
            self.recovery.heal(finished)
            return [values[qubit // self.code.k][qubit % self.code.k] for qubit in qubits]
        correction.correct(self, blocks)
        outcomes = steering.measure_all(self, self.on_each("Z", qubits))
        self._drop(blocks)
        return outcomes

    def _measure_transversally(self, blocks: Sequence[int]) -> dict[int, list[int]]:
        """A block whose loss is beyond the decoder stays `encoded`, for the recovery to find."""
        channel, values = self.channel, {}
        self.recovery.heal()
        answers = [
            [channel.post(leaf, local.measure, name, "Z") for leaf, name in self.roster.places(b)] for b in blocks
        ]
        channel.wait()
        for block, own in zip(blocks, answers, strict=True):
            places = self.roster.places(block)
            if self.code.correctable(j for j, place in enumerate(places) if place.node in channel.port.dead):
                outcomes = [answer.bit for (answer,) in own]
                values[block], detected, failed = self.code.read_z(outcomes, self.erasures(block), channel.shots)
                self.judge(detected, failed)
                self.forget_erasures([block])
                self.encoded.remove(block)
        return values

    def _drop(self, blocks: Sequence[int]) -> None:
        for block in blocks:
            for leaf, name in self.roster.places(block):
                self.channel.post(leaf, local.drop, name)
        self.forget_erasures(blocks)
        self.encoded.difference_update(blocks)

    def _move_to_new_leaves(self) -> None:
        """The dead give up their seats first, then the other data leaves, as far as there are spares."""
        self._drop(sorted(self.encoded))
        port = self.channel.port
        survivors = [leaf for leaf in self.roster.data if leaf not in port.dead]
        self.recovery.fill_seats()
        port.enrol(self.roster.replace(survivors, self.roster.spares(port.routes)))
