"""Bell pairs over single links, raw or purified by recurrence."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ....runtime import operations
from ....runtime.operations import clifford, qml
from ....runtime.topology import CLIENT
from ...node.instructions import Bit, Half, Peer, instruction
from ...round.channel import Channel

# An honest try succeeds in at least about half of the shots.
_MAX_TRIES = 80


class Hop(NamedTuple):
    first: int
    second: int
    phase: str
    when: int | None = None  # the shots that need this pair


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


def purified(channel: Channel, names: Counter[int], hops: Sequence[Hop], rounds: int) -> list[tuple[int, int]]:
    """One pair for each hop, as each end's name for its half. Shots in which a try fails try again."""
    if not rounds:
        return [_raw(channel, names, hop) for hop in hops]
    deaths = len(channel.dead)
    pairs, failures = _try(channel, names, hops, rounds)
    for _ in range(_MAX_TRIES):
        retries = {index: hops[index]._replace(when=shots) for index, shots in enumerate(failures) if shots}
        if not retries or len(channel.dead) > deaths:
            return pairs
        fresh, failed_again = _try(channel, names, list(retries.values()), rounds)
        for (index, hop), pair, shots in zip(retries.items(), fresh, failed_again, strict=True):
            for node, old, new in zip((hop.first, hop.second), pairs[index], pair, strict=True):
                channel.post(node, select, old, new, bits=[failures[index]], phase=hop.phase, when=hop.when)
            failures[index] = shots
        channel.flush()  # both ends choose before either discards, which spares the engine a mixed state
        for hop, pair in zip(retries.values(), fresh, strict=True):
            for node, half in zip((hop.first, hop.second), pair, strict=True):
                channel.post(node, discard, half)
    # The client cannot tell which end is at fault, or whether by malice or by noise.
    ends = {node for hop, shots in zip(hops, failures, strict=True) if shots for node in (hop.first, hop.second)}
    channel.transport.expel(ends - {CLIENT}, f"purification on its link failed {_MAX_TRIES} times in a row")
    return pairs


def _try(
    channel: Channel, names: Counter[int], hops: Sequence[Hop], rounds: int
) -> tuple[list[tuple[int, int]], list[int]]:
    """One round on two pairs of the round below. It fails in the shots where the two ends' outcomes differ."""
    lower = purified(channel, names, [*hops, *hops], rounds - 1)
    kept, spent = lower[: len(hops)], lower[len(hops) :]
    # The first round is BBPSSW. It leaves phase errors, which later rounds turn into bit flips first, as in DEJMPS.
    rotations = ("SX", "SXDG") if rounds > 1 else (None, None)
    answers = [
        [
            channel.post(node, purify, keep[end], spend[end], rotations[end], phase=hop.phase, when=hop.when)[0]
            for end, node in enumerate((hop.first, hop.second))
        ]
        for hop, keep, spend in zip(hops, kept, spent, strict=True)
    ]
    needed = [channel.everywhere if hop.when is None else hop.when for hop in hops]
    channel.flush()
    return kept, [(a.bit ^ b.bit) & shots for (a, b), shots in zip(answers, needed, strict=True)]


def _raw(channel: Channel, names: Counter[int], hop: Hop) -> tuple[int, int]:
    first, second, phase, when = hop
    halves = names[first], names[second]
    names[first] += 1
    names[second] += 1
    bits = () if when is None else (when,)
    channel.ledger.order_pair(first, second, phase)
    # The bit that tells an end to try again is paid for once, with `select`.
    channel.post(first, entangle, halves[0], second, bits=bits, when=0)
    channel.post(second, entangle, halves[1], first, bits=bits, when=0)
    return halves
