"""Bell pairs over single links, raw or purified by recurrence."""

from collections import defaultdict
from collections.abc import Sequence

from ....runtime import operations
from ....runtime.operations import clifford, qml
from ....runtime.topology import CLIENT
from ...node.instructions import Bit, Half, Peer, instruction
from ...round.channel import Channel

# An honest try succeeds in at least about half of the shots.
_MAX_TRIES = 80


# The two ends of a link, the phase that pays, and the shots that need the pair or None for all.
Hop = tuple[int, int, str, int | None]

# Each end's name for its half.
Halves = tuple[int, int]


@instruction()
def entangle(half: Half, peer: Peer, when: Bit = None) -> None:
    (operations.entangle if when is None else qml.cond(when, operations.entangle))(half, peer)


@instruction(answers=1)
def purify(kept: Half, spent: Half, rotation: str | None) -> Bit:
    if rotation:
        clifford(rotation, kept)
        clifford(rotation, spent)
    qml.CNOT([kept, spent])
    return qml.measure(spent)


@instruction()
def select(failed: Half, retried: Half, when: Bit) -> None:
    qml.cond(when, operations.select)(failed, retried)


@instruction()
def discard(half: Half) -> None:
    operations.discard(half)


def purified(channel: Channel, names: dict[int, int], hops: Sequence[Hop], rounds: int) -> list[Halves]:
    """One pair for each hop. `names` has each node's next name for a half. Shots in which a try fails try again."""
    if not rounds:
        return _raw(channel, names, hops)
    deaths = len(channel.dead)
    pairs, failures = _try(channel, names, hops, rounds)
    for _ in range(_MAX_TRIES):
        retries = {index: (*hops[index][:3], shots) for index, shots in enumerate(failures) if shots}
        if not retries or len(channel.dead) > deaths:
            return pairs
        fresh, failed_again = _try(channel, names, list(retries.values()), rounds)
        for (index, (*ends, phase, when)), pair, shots in zip(retries.items(), fresh, failed_again, strict=True):
            for node, old, new in zip(ends, pairs[index], pair, strict=True):
                channel.post(node, select, old, new, bits=[when], phase=phase, when=when)
            failures[index] = shots
        channel.flush()  # both ends choose before either discards, which spares the engine a mixed state
        for hop, pair in zip(retries.values(), fresh, strict=True):
            for node, half in zip(hop[:2], pair, strict=True):
                channel.post(node, discard, half)
    # The client cannot tell which end is at fault, or whether by malice or by noise.
    suspects = {node for hop, shots in zip(hops, failures, strict=True) if shots for node in hop[:2]}
    channel.transport.expel(suspects - {CLIENT}, f"purification on its link failed {_MAX_TRIES} times in a row")
    return pairs


def _try(channel: Channel, names: dict[int, int], hops: Sequence[Hop], rounds: int) -> tuple[list[Halves], list[int]]:
    """One round on two pairs of the round below. It fails in the shots where the two ends' outcomes differ."""
    lower = purified(channel, names, [*hops, *hops], rounds - 1)
    kept, spent = lower[: len(hops)], lower[len(hops) :]
    # The first round is BBPSSW. It leaves phase errors, which later rounds turn into bit flips first, as in DEJMPS.
    rotations = ("SX", "SXDG") if rounds > 1 else (None, None)
    answers = [
        [
            channel.post(node, purify, keep[end], spend[end], rotations[end], phase=phase, when=when)[0]
            for end, node in enumerate((first, second))
        ]
        for (first, second, phase, when), keep, spend in zip(hops, kept, spent, strict=True)
    ]
    needed = [channel.everywhere if when is None else when for *_, when in hops]
    channel.flush()
    return kept, [(a.bit ^ b.bit) & shots for (a, b), shots in zip(answers, needed, strict=True)]


def _raw(channel: Channel, names: dict[int, int], hops: Sequence[Hop]) -> list[Halves]:
    ordered = channel.ledger.ordered
    asked: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by node, each half and its peer
    pairs = []
    for first, second, phase, when in hops:
        near, far = names.get(first, 0), names.get(second, 0)
        names[first], names[second] = near + 1, far + 1
        pairs.append((near, far))
        ordered[(first, second) if first < second else (second, first)].append(phase)
        if when is None:
            asked[first].append((near, second))
            asked[second].append((far, first))
        else:  # a retry, as all of these then are. Its bit is paid for once, with `select`.
            channel.post(first, entangle, near, second, bits=[when], when=0)
            channel.post(second, entangle, far, first, bits=[when], when=0)
    channel.post_each(entangle, asked)
    return pairs
