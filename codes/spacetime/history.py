"""The client's record of check rounds and couplings, decoded through a sliding window.

When a step ends, the window reaches back to the start of the step before. All that lies before the new step is then
*committed*: its errors go into the frame, and its outcomes are forgotten. The new step stays, with its sign held at
the value that the client has acted on, so that no later decision can contradict it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple

from ..bits import ones
from ..pauli import Pauli
from .checks import Checks
from .decoder import decoder_for
from .noise import Noises
from .window import Exposure, Layer, Step, Window

# A Pauli on the shares, by block.
Operator = Mapping[int, Pauli]
# A block and a position.
Share = tuple[int, int]

_IDENTITY = Pauli(0, 0)


@dataclass(eq=False)
class _Step:
    operators: Sequence[Operator]
    signs: list[int] | None = None


class _Entry(NamedTuple):
    step: _Step | None
    #: By block and generator, or by operator.
    outcomes: Sequence[int]
    exposures: list[Exposure]
    #: By block, the shots of each flagged position.
    flags: list[list[int]]


class History:
    """`depth` check rounds stay open behind the present, outside steps as within them."""

    def __init__(self, checks: Checks, blocks: int, shots: int, depth: int) -> None:
        #: The shots in which a detector has shown more than erasures.
        self.detected = 0
        self._checks = checks
        self._shots = shots
        self._depth = depth
        self._frames = [[0] * checks.frame_bits for _ in range(blocks)]
        self._entries: list[_Entry] = []
        self._erased: list[dict[int, int]] = [{} for _ in range(blocks)]
        self._step: _Step | None = None

    def erase(self, share: Share, shots: int) -> None:
        """The share may hold any error in these shots, from before the next layer that is recorded."""
        block, position = share
        self._erased[block][position] = self._erased[block].get(position, 0) | shots

    def first_round(self, outcomes: Sequence[int], noise: Noises) -> None:
        """On fresh shares. They are a code state with an unknown error, for which these outcomes are the best guess."""
        size = len(self._checks.generators)
        for block, frame in enumerate(self._frames):
            frame[:size] = outcomes[block * size : (block + 1) * size]
            self._erased[block] = dict.fromkeys(range(self._checks.n), ones(self._shots))
        self.check_round(outcomes, noise)

    def check_round(self, outcomes: Sequence[int], noise: Noises, lost: Collection[Share] = ()) -> None:
        """`outcomes` go by block and generator. `lost` are the shares whose leaves did not see the layer through."""
        self._record(None, outcomes, noise, lost)
        recent = self._entries[-2 * self._depth :]
        if self._step is None and len(recent) == 2 * self._depth and not any(entry.step for entry in recent):
            self._decode(len(self._entries) - self._depth)

    def begin_step(self, operators: Sequence[Operator]) -> None:
        """The operators must act on different blocks."""
        self._step = _Step(operators)

    def coupling(self, outcomes: Sequence[int], noise: Noises, lost: Collection[Share] = ()) -> None:
        assert self._step is not None
        self._record(self._step, outcomes, noise, lost)

    def end_step(self) -> list[int]:
        """For each operator, the shots in which its couplings would have read -1 without faults."""
        step, self._step = self._step, None
        assert step is not None
        start = next(index for index, entry in enumerate(self._entries) if entry.step is step)
        first = zip(step.operators, self._entries[start].outcomes, strict=True)
        signs = [outcome ^ self._flipped(operator) for operator, outcome in first]
        for index, shots in self._decode(start).items():
            signs[index] ^= shots
        step.signs = signs
        return signs

    def _record(self, step: _Step | None, outcomes: Sequence[int], noise: Noises, lost: Collection[Share]) -> None:
        everywhere = ones(self._shots)
        entry = _Entry(step, outcomes, [], [])
        for block, erased in enumerate(self._erased):
            always = frozenset(position for position, shots in erased.items() if shots == everywhere)
            flagged = tuple(sorted(position for position, shots in erased.items() if 0 < shots < everywhere))
            missing = frozenset(position for owner, position in lost if owner == block)
            entry.exposures.append(Exposure(noise[block], always, flagged, missing))
            entry.flags.append([erased[position] for position in flagged])
            erased.clear()
        self._entries.append(entry)

    def _decode(self, cut: int) -> dict[int, int]:
        """Commits that many layers. Returns, by operator of the undecided step, the shots where faults flipped it."""
        steps = list(dict.fromkeys(entry.step for entry in self._entries if entry.step))
        size = self._checks.frame_bits
        flips: dict[int, int] = {}
        for blocks in _joined(len(self._frames), (operator for step in steps for operator in step.operators)):
            inside = {step: _inside(step, blocks) for step in steps}
            events = list(self._events(blocks, inside))
            if not any(events):
                continue
            flags = [shots for entry in self._entries for block in blocks for shots in entry.flags[block]]
            decoder = decoder_for(self._window(blocks, inside, cut))
            self.detected |= decoder.unexplained(events, flags)
            effect = decoder.decode(events, flags, self._shots)
            for index, block in enumerate(blocks):
                self._frames[block] = list(map(xor, self._frames[block], effect[index * size : (index + 1) * size]))
            undecided = [index for step in steps if step.signs is None for index in inside[step]]
            flips.update(zip(undecided, effect[len(blocks) * size :], strict=True))
        del self._entries[:cut]
        return flips

    def _events(self, blocks: Sequence[int], inside: Mapping[_Step, Sequence[int]]) -> Iterator[int]:
        """The value of each detector of the window on these blocks."""
        size = len(self._checks.generators)
        latest: dict[_Step | None, list[int]] = {None: [bit for block in blocks for bit in self._frames[block][:size]]}
        for step, indices in inside.items():
            if step.signs is not None:
                latest[step] = [step.signs[index] ^ self._flipped(step.operators[index]) for index in indices]
        generators = [block * size + generator for block in blocks for generator in range(size)]
        for entry in self._entries:
            outcomes = [entry.outcomes[index] for index in (inside[entry.step] if entry.step else generators)]
            yield from map(xor, outcomes, latest.get(entry.step, outcomes))
            latest[entry.step] = outcomes

    def _window(self, blocks: Sequence[int], inside: Mapping[_Step, Sequence[int]], cut: int) -> Window:
        steps = []
        for step, indices in inside.items():
            operators = [step.operators[index] for index in indices]
            owners = {block: owner for owner, operator in enumerate(operators) for block in operator}
            letters = {block: Pauli(part.x, part.z) for operator in operators for block, part in operator.items()}
            by_block = tuple(letters.get(block, _IDENTITY) for block in blocks)
            steps.append(Step(by_block, tuple(map(owners.get, blocks)), step.signs is not None))
        numbers: dict[_Step | None, int] = {step: number for number, step in enumerate(inside)}
        layers = (
            Layer(tuple(entry.exposures[block] for block in blocks), numbers.get(entry.step)) for entry in self._entries
        )
        return Window(self._checks, tuple(layers), tuple(steps), cut)

    def _flipped(self, operator: Operator) -> int:
        """The shots in which the committed errors flip the operator."""
        bits = (self._frames[block][bit] for block, part in operator.items() for bit in self._checks.factors(part))
        return reduce(xor, bits, 0)


def _inside(step: _Step, blocks: Collection[int]) -> list[int]:
    return [index for index, operator in enumerate(step.operators) if next(iter(operator), None) in blocks]


def _joined(blocks: int, operators: Iterable[Operator]) -> list[list[int]]:
    """The blocks in groups that no operator links, and that can therefore be decoded apart."""
    groups = {block: frozenset([block]) for block in range(blocks)}
    for operator in operators:
        union = frozenset().union(*{groups[block] for block in operator})
        groups.update(dict.fromkeys(union, union))
    return [sorted(group) for group in dict.fromkeys(groups.values())]
