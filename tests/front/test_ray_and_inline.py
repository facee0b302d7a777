"""One seed, one result, wherever the nodes live."""

import json
import os
from pathlib import Path

import blindleaf
import pytest
from blindleaf.runtime.hosting.local_ray import connect
from sampling import assert_distribution

pytestmark = pytest.mark.ray

H_T_H = Path(__file__).parents[2] / "examples" / "h_t_h.qasm"
RUNS = [
    {"traps": 40, "shots": 20_000},
    {"protocol": "oblivious", "code": "five", "traps": 3, "rounds": 2},
    {"noise": "bell=0.98,gate=0.002,loss=0.2,t1=0.1", "purify": 1, "local_code": "repetition", "attack": "lie:2"},
]


def comparable(result):
    return result.counts, result.rejected, result.cost, result.latency


@pytest.fixture(scope="module")
def expected():
    """The results inline. Ray stays up for the tests that use them."""
    with connect():
        yield [comparable(blindleaf.run(H_T_H, runtime="inline", seed=5, **options)) for options in RUNS]


def test_packed_leaves_give_what_inline_gives(expected):
    with blindleaf.Network(processes=2) as network:
        results = [network.run(H_T_H, seed=5, **options) for options in RUNS]
    assert list(map(comparable, results)) == expected

    example = results[0]
    assert (example.leaves, example.accepted, example.processes) == (47, 20_000, 4)
    assert [example.cost["bell_pairs"][phase] for phase in ("setup", "verify")] == [31, 80]
    assert_distribution(example.counts, {"0": 0.853553, "1": 0.146447})


@pytest.mark.slow
def test_a_process_for_each_leaf_gives_what_inline_gives(expected, tmp_path):
    trace = tmp_path / "trace.jsonl"
    with blindleaf.Network(trace=trace) as network:
        plain = network.run(H_T_H, seed=5)
        events = [json.loads(line) for line in trace.read_text().splitlines()]
        assert [comparable(network.run(H_T_H, seed=5, **options)) for options in RUNS[1:]] == expected[1:]

    spawns = {event["node"]: event["pid"] for event in events[:9] if event["event"] == "spawn"}
    assert set(spawns) == {"client", "coordinator", *(f"leaf-{leaf}" for leaf in range(7))}
    assert len({*spawns.values(), os.getpid()}) == 10 and plain.processes == 9
    assert events[9]["event"] == "round"
    messages = [event for event in events if event["event"] == "message"]
    assert all("client" in (message["from"], message["to"]) for message in messages)
    assert (len(messages), sum(message["bytes"] for message in messages)) == (
        plain.links["messages"],
        plain.links["bytes"],
    )
