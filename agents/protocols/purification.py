"""Bell pairs over single links, raw or purified by recurrence."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pennylane as qml

from ...runtime.operations import Select, gate
from ...runtime.topology import CLIENT
from ..client.channel import Channel
from ..leaf.instructions import Answer, instruction
from ..leaf.shares import Shares

# An honest try succeeds in at least about half of the shots.
_MAX_TRIES = 80


class Hop(NamedTuple):
    first: int
    second: int
    phase: str
    when: int | None = None  # the shots that need this pair


@instruction()
def entangle(shares: Shares, half: int, peer: int, when: int | None = None) -> None:
    shares.entangle(half, peer, when)


@instruction(answers=1)
def purify(shares: Shares, kept: int, spent: int, rotation: str | None) -> tuple[Answer]:
    if rotation:
        shares.device.apply(gate(rotation, kept))
        shares.device.apply(gate(rotation, spent))
    shares.device.apply(gate("CNOT", kept, spent))
    return (shares.measure_half(spent, "Z"),)


@instruction()
def select(shares: Shares, failed: int, retried: int, when: int) -> None:
    with qml.QueuingManager.stop_recording():
        shares.device.apply(Select([failed, retried]), when)


@instruction()
def discard(shares: Shares, half: int) -> None:
    shares.discard_half(half)


def purified(channel: Channel, names: Counter[int], hops: Sequence[Hop], rounds: int) -> list[tuple[int, int]]:
    """One pair for each hop, as each end's name for its half. Shots in which a try fails try again."""
    if not rounds:
        return [_raw(channel, names, hop) for hop in hops]
    deaths = len(channel.port.dead)
    pairs, failures = _try(channel, names, hops, rounds)
    for _ in range(_MAX_TRIES):
        retries = {index: hops[index]._replace(when=shots) for index, shots in enumerate(failures) if shots}
        if not retries or len(channel.port.dead) > deaths:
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
    channel.port.expel(ends - {CLIENT}, f"purification on its link failed {_MAX_TRIES} times in a row")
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
    channel.port.ledger.order_pair(first, second, phase)
    # The bit that tells an end to try again is paid for once, with `select`.
    channel.post(first, entangle, halves[0], second, bits=bits, when=0)
    channel.post(second, entangle, halves[1], first, bits=bits, when=0)
    return halves
