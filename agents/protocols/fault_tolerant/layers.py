"""The two layers of slots that the leaves see, check rounds and couplings. Their outcomes go to the decoder."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from ....codes.pauli import Pauli
from ....codes.spacetime import History, Noises, Turn, checks_of, for_coupling, schedule
from ...node import basics
from ...round.failures import Interrupted
from ...round.round import Round
from ...round.seating import Place
from ..steps.blind_blocks import BlindBlocks
from ..steps.blocks import Operator
from ..steps.slots import Slot
from .expected import Expected
from .traps import TolerantSlots, repeats_of


class _Use(NamedTuple):
    """The real slots of a layer on one block."""

    block: int
    turns: Sequence[Turn]
    first_ancilla: int  # that of user 0


class Layers(BlindBlocks):
    """A layer that loses a leaf is recorded with that leaf's shares erased, and then raises `Interrupted`.

    Nothing needs undoing: to the state and the outcomes, the loss is only a run of faults in known places.
    """

    slots: TolerantSlots

    def __init__(self, round: Round) -> None:
        super().__init__(round)
        self.slots = TolerantSlots(round, self.links)
        self.repeats = repeats_of(round.plan)
        self.idle_cycles = 0  # since the last layer
        self.coupled = cache(partial(for_coupling, self.code))
        self._checks = checks_of(self.code)
        self._blocks = range(round.plan.blocks)
        self._expected = Expected(round)
        # Lower numbers are for the client's qubits that steer.
        self._first_ancilla = round.plan.blocks * self.code.k
        # By block and position, the shots with an erasure that no whole check round has followed.
        self._unchecked: list[dict[int, int]] = [{} for _ in self._blocks]
        self.history = self._new_history()

    def physical(self, logical: Pauli) -> Operator:
        return {block: self.coupled(pauli) for block, pauli in super().physical(logical).items()}

    def erasures(self, block: int) -> dict[int, int]:
        erasures = super().erasures(block)
        for position, shots in self._unchecked[block].items():
            erasures[position] = erasures.get(position, 0) | shots
        return erasures

    def first_round(self) -> None:
        """Fresh shares in |0⟩, and a check round. All that went before is forgotten."""
        self.history = self._new_history()
        self.slots.end_step()
        self.prepare(self._blocks)
        self.idle_cycles = 0
        if self._checks.generators:
            noise = self._expect(len(self._checks.round.turns))
            outcomes = self._measure_generators()
            self._stop_if_lost()
            self.history.first_round(outcomes, noise)
        self.channel.erased.clear()
        self._unchecked = [{} for _ in self._blocks]

    def check_round(self) -> None:
        if not self._checks.generators:
            return
        noise = self._expect(len(self._checks.round.turns))
        outcomes = self._measure_generators()
        self._note_erasures()
        self.history.check_round(outcomes, noise, self._lost())
        self._stop_if_lost()
        self._unchecked = [{} for _ in self._blocks]

    def coupling(self, operators: Sequence[Operator], partners: Sequence[int] = ()) -> None:
        """Measures operators on different blocks, each times X on the client's qubit that is its partner."""
        noise = self._expect(2)
        ancillas = self._prepare_ancillas([list(operator.values()) for operator in operators])
        uses = [
            _Use(block, schedule([pauli], self.code.n).turns, ancilla)
            for ancilla, operator in zip(ancillas, operators, strict=True)
            for block, pauli in operator.items()
        ]
        self._play("XZ", uses)
        for ancilla, partner in zip(ancillas, partners, strict=False):
            self.channel.own.run(basics.pair_gate, ancilla, partner, "CNOT")
        outcomes = self._measure_ancillas(ancillas)
        self._note_erasures()
        self.history.coupling(outcomes, noise, self._lost())
        self._stop_if_lost()
        if self.repeats == 1:
            self._reject_flagged(operators)

    def _measure_generators(self) -> list[int]:
        generators, (turns, crossings) = self._checks.generators, self._checks.round
        ancillas = self._prepare_ancillas([[generator] for _ in self._blocks for generator in generators])
        firsts = ancillas[:: len(generators)]
        self._play([turn.letter for turn in turns], [_Use(block, turns, first) for block, first in enumerate(firsts)])
        for first in firsts:
            for earlier, later in crossings:
                self.channel.own.run(basics.pair_gate, first + earlier, first + later, "CZ")
        return self._measure_ancillas(ancillas)

    def _prepare_ancillas(self, operators: Sequence[Sequence[Pauli]]) -> range:
        """|+⟩ for each product of Paulis, with the phase that its signs and its Y letters call for."""
        ancillas = range(self._first_ancilla, self._first_ancilla + len(operators))
        for ancilla, factors in zip(ancillas, operators, strict=True):
            # An X slot and then a Z slot make iY.
            quarter_turns = sum(2 * pauli.negative - (pauli.x & pauli.z).bit_count() for pauli in factors)
            self.channel.own.prepare(ancilla)
            self.channel.own.run(basics.gate, ancilla, "H", *["S"] * (quarter_turns % 4))
        return ancillas

    def _measure_ancillas(self, ancillas: range) -> list[int]:
        answers = [self.channel.own.measure(ancilla, "X") for ancilla in ancillas]
        self.channel.wait()
        return [answer.bit for answer in answers]

    def _play(self, letters: Sequence[str], uses: Sequence[_Use]) -> None:
        """A slot for each of the letters on every share, of traps and of unused blocks too."""
        controls: list[dict[Place, int]] = [{} for _ in letters]
        for block, turns, first_ancilla in uses:
            places = self.seating.places(block)
            for control, turn in zip(controls, turns, strict=True):
                for place, user in zip(places, turn.users, strict=True):
                    if user is not None:
                        control[place] = first_ancilla + user
        leaves = sorted(self.seating.seats)
        slots = []
        for name in self.share_names(self._blocks):
            places = [Place(leaf, name) for leaf in leaves]
            for letter, control in zip(letters, controls, strict=True):
                slots += [Slot(place, letter, control.get(place)) for place in places]
        self.slots.run(slots)

    def _note_erasures(self) -> None:
        """Hands new flags and newcomers to the decoder. A shot whose erasures hide a logical operator is rejected."""
        channel, code = self.channel, self.code
        for block in self._blocks if channel.erased else ():
            places = enumerate(self.seating.places(block))
            new = {position: channel.erased[place] for position, place in places if place in channel.erased}
            unchecked = self._unchecked[block]
            for position, shots in new.items():
                self.history.erase((block, position), shots)
                unchecked[position] = unchecked.get(position, 0) | shots
            if new:
                self.round.rejected |= code.decode([0] * len(code.generators), unchecked, channel.shots).failed
        channel.erased.clear()

    def _reject_flagged(self, operators: Sequence[Operator]) -> None:
        """For a coupling that no other can outvote."""
        for operator in operators:
            for block, pauli in operator.items():
                for position, _ in pauli.letters():
                    self.round.rejected |= self._unchecked[block].get(position, 0)

    def _lost(self) -> list[tuple[int, int]]:
        dead = self.channel.dead
        return [
            (block, position)
            for block in (self._blocks if dead else ())
            for position, place in enumerate(self.seating.places(block))
            if place.node in dead
        ]

    def _stop_if_lost(self) -> None:
        """For a trap as for data, so that what follows does not show which it was."""
        if not self.channel.dead.keys().isdisjoint(self.seating.seats):
            raise Interrupted

    def _expect(self, turns: int) -> Noises:
        cycles, self.idle_cycles = self.idle_cycles, 0
        return self._expected.in_layer(turns * len(self.share_names(self._blocks)), cycles)

    def _new_history(self) -> History:
        depth = max(self.repeats, self.code.distance_bounds[0])
        return History(self._checks, len(self._blocks), self.channel.shots, depth)
