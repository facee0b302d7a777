"""Files of each released format open whole, and today's files have all their keys. Sweeps have their own tests."""

import json
import shutil
from pathlib import Path

import blindleaf
import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"
RESULT = json.loads((FIXTURES / "result-1.json").read_text())


def key_paths(value, path=()):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    if isinstance(value, dict) and path[-1:] != ("counts",):  # which outcomes occur is no part of the format
        return {found for key, item in value.items() for found in key_paths(item, (*path, key))}
    return {path}


def event_keys(trace):
    return {(event["event"], key) for event in map(json.loads, trace.read_text().splitlines()) for key in event}


@pytest.mark.parametrize("name", ["scenario-1.toml", "result-1.json"])
def test_a_scenario_or_result_of_format_1_runs_again(name):
    again = json.loads(json.dumps(blindleaf.run(scenario=FIXTURES / name).to_dict()))
    assert RESULT["scenario"].items() <= again["scenario"].items()
    assert key_paths(RESULT) <= key_paths(again)
    assert again["failures"] == RESULT["failures"]


def test_a_trace_keeps_the_events_of_format_1(tmp_path):
    trace = Path(shutil.copy(FIXTURES / "trace-1.jsonl", tmp_path))
    released = event_keys(trace)
    blindleaf.run("OPENQASM 2.0; qreg q[1];", code="four22", shots=8, seed=7, crash="2", runtime="inline", trace=trace)
    assert '"leaves": [2]' in trace.read_text()
    assert released <= event_keys(trace)
