"""What linked leaves do: all hand their shares and transcripts to a leader, who then looks for clues."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import reduce
from itertools import zip_longest
from operator import xor
from typing import Any, NamedTuple

from ...codes.bits import from_array, ones, pack, unpack
from ...runtime.bus import Endpoint
from ...runtime.hosting.leaf_process import EXPERIMENT, Work
from ...runtime.operations import hand_over
from ..node.instructions import Share, quantum
from .cheat import Cheat


class Dossier(NamedTuple):
    """All that one member has and knows."""

    local_code: str
    has_share: bool  # of the first block, which it has passed to the leader
    instructions: Sequence[tuple[str, tuple[Any, ...]]]
    bits: Sequence[bytes]  # those it was sent, those it replied, and those it measured


@quantum()
def _pass_share(block: Share, name: Share, leader: int) -> None:
    hand_over(block, name, leader)


def name_on_leader(member: int) -> str:
    return f"of {member}"


def pool(cheat: Cheat, bus: Endpoint, leader: int) -> Work:
    """Pass the share and the transcript to the leader."""
    shares, view = cheat.shares, cheat.view
    blocks = view.blocks
    if blocks:
        shares.run(_pass_share, min(blocks, key=str), name_on_leader(view.index), leader)
    yield from shares.qubits.settle()
    rows = [*(row for instruction in view.transcript for row in instruction.bits), *view.replies, *view.outcomes]
    instructions = [(instruction.name, instruction.arguments) for instruction in view.transcript]
    code = shares.encoding.code.name if shares.encoding else "none"
    dossier = Dossier(code, bool(blocks), instructions, [pack(from_array(row), view.shots) for row in rows])
    if leader == view.index:
        adopt(cheat, leader, dossier)
    else:
        yield leader, bus.seal(leader, (True, dossier))


def adopt(cheat: Cheat, member: int, message: Sequence[Any]) -> None:
    cheat.pool[member] = Dossier(*message)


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
    clues.update((("bit", index), bit) for index, bit in enumerate(bits.get(subject, ())))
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
