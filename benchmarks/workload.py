"""The common workload: a client prepares Steane's logical 0 on seven leaves by 31 remote gates, and reads them all.

The peers import this in their own environments, so it needs only the standard library of Python 3.8.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any

LEAVES = range(7)
HAMMING = [[leaf for leaf in LEAVES if leaf + 1 >> row & 1] for row in range(3)]
# The six stabilizers and logical Z, each as a letter and its support.
OPERATORS = [(letter, support) for letter in "XZ" for support in HAMMING] + [("Z", list(LEAVES))]
REMOTE_GATES = sum(len(support) for _, support in OPERATORS)


def shot(client: Any, basis: str) -> Generator[Any, Any, list[int]]:
    """Algorithm 1 and the readout. It yields what each of the client's methods returns, and is sent the outcome."""
    outcomes = []
    for letter, support in OPERATORS:
        ancilla = yield client.prepare_plus()
        for leaf in support:
            half, bit = yield client.share(ancilla, leaf)
            if (yield client.ask_gate(leaf, half, letter, bit)):
                yield client.apply_z(ancilla)
        outcomes.append((yield client.measure_x(ancilla)))
    needs_z, needs_x = (sum(outcomes[first + row] << row for row in range(3)) - 1 for first in (0, 3))
    flip_all = outcomes[6] != (needs_x >= 0)
    word = []
    for leaf in LEAVES:
        gates = "X" * (flip_all != (leaf == needs_x)) + "Z" * (leaf == needs_z) + "H" * (basis == "X")
        word.append((yield client.ask_readout(leaf, gates)))
    return word


def timed_shots(client: Any) -> Generator[Any, Any, list[float]]:
    """Time as many shots as the command line says. Those in X come first: they warm up, and they check the phases."""
    seconds, count = [], int(sys.argv[1])
    for basis in "XXX" + "Z" * count:
        start = time.perf_counter()
        word = yield from shot(client, basis)
        seconds.append(time.perf_counter() - start)
        check_word(word, basis)
    return seconds[-count:]


def check_word(word: Sequence[int], basis: str) -> None:
    supports = [support for letter, support in OPERATORS if letter == basis]
    require(not any(sum(word[leaf] for leaf in support) % 2 for support in supports), f"{word} read in {basis}")


def drive(steps: Generator[Any, Any, list[float]], settle: Callable[[Any], Any] = lambda value: value) -> list[float]:
    """Run the steps with a client whose methods block, or whose results `settle` waits for."""
    value = None
    try:
        while True:
            value = settle(steps.send(value))
    except StopIteration as end:
        return end.value


def require(right: bool, found: object) -> None:
    if not right:
        raise RuntimeError(f"wrong result: {found}")


def report(seconds: Sequence[float], **facts: Any) -> None:
    """The last line of a measurement's output."""
    print(json.dumps({"seconds": list(seconds), **facts}), flush=True)
