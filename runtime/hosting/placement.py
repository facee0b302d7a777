"""Which machine and which process each leaf gets. It goes by numbers and load alone, never by a leaf's secret seat."""

import heapq
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

# Each process spends seconds and some 140 MB on importing PennyLane, so larger networks share a few.
MAX_LEAVES_UNPACKED = 12
PACKED_PROCESSES = 4
MAX_ISOLATED_PROCESSES = 32


class Group(NamedTuple):
    """The leaves of one process."""

    machine: str
    leaves: list[int]


class Isolation(NamedTuple):
    """Where leaves that are due to die must sit, so that they take no other leaf with them."""

    cells: dict[int, Hashable]  # those with the same value die together, and may share a process
    overflow: set[int]  # too many for a process each: they stay packed, and are dropped from a process that lives on


def isolation(doomed: Sequence[Collection[int]]) -> Isolation:
    fates: dict[int, list[int]] = {}
    for index, victims in enumerate(doomed):
        for leaf in victims:
            fates.setdefault(leaf, []).append(index)
    by_fate: dict[tuple[int, ...], list[int]] = {}
    for leaf, fate in fates.items():
        by_fate.setdefault(tuple(fate), []).append(leaf)
    cells: list[list[int]] = []
    for together in by_fate.values():
        cells += [[leaf] for leaf in together] if len(together) <= MAX_LEAVES_UNPACKED else [together]
    return Isolation(
        cells={leaf: cell[0] for cell in cells[:MAX_ISOLATED_PROCESSES] for leaf in cell},
        overflow={leaf for cell in cells[MAX_ISOLATED_PROCESSES:] for leaf in cell},
    )


def deal(leaves: Sequence[int], loads: Mapping[str, int]) -> dict[int, str]:
    """Give each leaf in turn to the machine with the fewest, so that a block's neighbouring seats land far apart.

    Ties go to the earlier machine. The client's comes first, since no repair outlives that one anyway.
    """
    if len(loads) == 1:
        return dict.fromkeys(leaves, *loads)
    queue = sorted((load, rank, machine) for rank, (machine, load) in enumerate(loads.items()))
    machines = {}
    for leaf in leaves:
        load, rank, machines[leaf] = queue[0]
        heapq.heapreplace(queue, (load + 1, rank, machines[leaf]))
    return machines


def pack(machines: Mapping[int, str], processes: int, cells: Mapping[int, Hashable]) -> list[Group]:
    """A process for each cell, and that many for the other leaves, with at least one on each of their machines."""
    isolated: dict[tuple[str, Hashable], list[int]] = {}
    others: dict[str, list[int]] = {}
    for leaf, machine in machines.items():
        if leaf in cells:
            isolated.setdefault((machine, cells[leaf]), []).append(leaf)
        else:
            others.setdefault(machine, []).append(leaf)
    groups = [Group(machine, leaves) for (machine, _), leaves in isolated.items()]
    for rank, (machine, leaves) in enumerate(others.items()):
        share = len(range(rank, processes, len(others)))
        count = max(1, min(share, len(leaves)))
        groups += [Group(machine, leaves[first::count]) for first in range(count)]
    return groups
