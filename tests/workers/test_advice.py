"""A long run on one core says early that workers would help."""

import itertools
import time

import blindleaf
import pytest
from blindleaf.experiments.network import watched
from noisy_runs import ZERO


@pytest.mark.parametrize(("seconds", "rounds", "advised"), [(1.5, 30, True), (0.2, 30, False), (60, 2, False)])
def test_advice_comes_once_and_early_and_only_where_it_helps(monkeypatch, seconds, rounds, advised):
    """Each round moves the clock on by that many seconds."""
    kinds = []
    monkeypatch.setattr(time, "monotonic", lambda: seconds * kinds.count("round"))
    with watched(blindleaf.Network(runtime="inline"), lambda event: kinds.append(event["event"])) as network:
        network.run(ZERO, code="four22", rounds=rounds)
    assert kinds.count("advice") == advised
    assert not advised or list(itertools.takewhile("advice".__ne__, kinds)).count("round") == 2
