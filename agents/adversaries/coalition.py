"""What linked leaves do: all hand their shares and transcripts to a leader, who then measures or looks for clues."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from operator import xor
from typing import Any, NamedTuple

from ...codes.bits import from_array, ones, pack, unpack
from ...codes.pauli import Pauli
from ...codes.stabilizer import StabilizerCode
from ...runtime.bus import Endpoint
from ...runtime.hosting.leaf_process import EXPERIMENT, Work
from ...runtime.operations import allocate, clifford, hand_over
from ..node import basics
from ..node.instructions import Half, Share, quantum
from ..node.local_correction import Shares
from ..node.local_encoding import local_encoding
from .cheat import Cheat


class Dossier(NamedTuple):
    """All that one member has and knows."""

    local_code: str
    has_share: bool  # of the first block, which it has passed to the leader
    instructions: Sequence[tuple[str, tuple[Any, ...]]]
    bits: Sequence[bytes]  # those it was sent, those it replied, and those it measured


class _Stolen(NamedTuple):
    """A member's share, in the leader's hands."""

    shares: Shares
    name: str


@quantum()
def _pass_share(block: Share, name: Share, leader: int) -> None:
    hand_over(block, name, leader)


@quantum()
def _new_qubit(wire: Half) -> None:
    allocate(wire)


@quantum()
def _gate(wire: Half, kind: str) -> None:
    clifford(kind, wire)


@quantum()
def _controlled(wire: Half, block: Share, letter: str) -> None:
    basics.controlled(letter, wire, block)


def pool(cheat: Cheat, bus: Endpoint, leader: int) -> Work:
    """Pass the share and the transcript to the leader."""
    shares, view = cheat.shares, cheat.view
    blocks = view.blocks
    if blocks:
        shares.run(_pass_share, min(blocks, key=str), f"of {view.index}", leader)
    yield from shares.qubits.settle()
    rows = [*(row for instruction in view.transcript for row in instruction.bits), *view.replies, *view.outcomes]
    instructions = [(instruction.name, instruction.arguments) for instruction in view.transcript]
    code = shares.encoding.code.name if shares.encoding else "none"
    dossier = Dossier(code, bool(blocks), instructions, [pack(from_array(row), view.shots) for row in rows])
    if leader == view.index:
        adopt(cheat, leader, dossier)
    else:
        yield leader, bus.seal(leader, dossier)


def adopt(cheat: Cheat, member: int, message: Sequence[Any]) -> None:
    cheat.pool[member] = Dossier(*message)


def guess_state(cheat: Cheat, bus: Endpoint, code: StabilizerCode, logical: Pauli) -> Work:
    """Measure the logical Pauli that tells the two states apart or, where that is out of reach, all that is in it."""
    places = _places(cheat, code.n)
    physical = code.supported(logical, places) or code.representative(logical)
    letters = [(places[position], letter) for position, letter in physical.letters() if position in places]
    results = [shares.run(basics.measure, name, letter) for (shares, name), letter in letters]
    yield from cheat.shares.qubits.settle()
    coin = from_array(cheat.view.rng.random(cheat.view.shots) < 0.5)
    sign = ones(cheat.view.shots) * physical.negative
    yield EXPERIMENT, reduce(xor, [result()[0] for result in results], sign) if results else coin


def reconstruct(cheat: Cheat, bus: Endpoint, code: StabilizerCode, qubits: int) -> Work:
    """Move the logical qubits onto bare ones, and name those. Nothing is named if the shares do not suffice."""
    own, places = cheat.shares.qubits, _places(cheat, code.n)
    operators = [[code.supported(Pauli.single(qubit, letter), places) for letter in "ZX"] for qubit in range(qubits)]
    if any(physical is None for pair in operators for physical in pair):
        return
    wires = [f"stolen.{qubit}" for qubit in range(qubits)]
    for wire, pair in zip(wires, operators, strict=True):
        own.run(_new_qubit, wire)
        for physical in filter(None, pair):  # H, controlled-Z, H copies the qubit; controlled-X clears the original
            own.run(_gate, wire, "H")
            for position, letter in physical.letters():
                shares, name = places[position]
                shares.run(_controlled, wire, name, letter)
            if physical.negative:
                own.run(_gate, wire, "Z")
    yield from own.settle()
    yield EXPERIMENT, wires


def gather_clues(cheat: Cheat, bus: Endpoint, subject: int) -> Work:
    """Yes-or-no facts about the pooled transcripts, each with the shots in which it holds."""
    everywhere = ones(cheat.view.shots)
    clues: dict[Hashable, int] = {}
    for member, dossier in cheat.pool.items():
        for fact in _facts(dossier):
            clues["someone", fact] = everywhere
            if member == subject:
                clues["subject", fact] = everywhere
    bits = {member: [unpack(data) for data in dossier.bits] for member, dossier in cheat.pool.items()}
    clues.update((("bit", index), bit) for index, bit in enumerate(bits[subject]))
    # From the end, so that the members' last measurements line up even if their transcripts differ in length.
    columns = zip_longest(*(own[::-1] for own in bits.values()), fillvalue=0)
    clues.update((("parity", index), reduce(xor, column)) for index, column in enumerate(columns))
    yield EXPERIMENT, clues


def _facts(dossier: Dossier) -> Iterator[Hashable]:
    """Which kinds of instruction came, and that each came at least once, at least twice, and so on."""
    # Whether a correction comes depends on the other shots of the batch, so it counts only through its bits.
    instructions = [(name, arguments) for name, arguments in dossier.instructions if name != "gate_if"]
    yield frozenset(name for name, _ in instructions)
    seen: Counter[Hashable] = Counter()
    for name, arguments in instructions:
        for kind in (name, (name, arguments)):
            seen[kind] += 1
            yield kind, seen[kind]


def _places(cheat: Cheat, n: int) -> dict[int, _Stolen]:
    """The share at each code position, as the transcripts tell it. Where they do not, leaf j is taken to hold j."""
    places: dict[int, _Stolen] = {}
    for member, dossier in cheat.pool.items():
        told = [arguments[1] for name, arguments in dossier.instructions if name == "prepare"]
        position = None if not told else member if told[-1] is None else told[-1]
        if dossier.has_share and position is not None and position < n:
            places[position] = _Stolen(Shares(cheat.shares.qubits, local_encoding(dossier.local_code)), f"of {member}")
    return places


MOVES: dict[str, Callable[..., Work]] = {move.__name__: move for move in (pool, guess_state, reconstruct, gather_clues)}
