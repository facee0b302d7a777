"""The report of `blindleaf code`, against known access structures and exhaustive counts."""

import io
import json
import re
from math import comb

import pytest
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import StabilizerCode, load_code
from blindleaf.codes.stabilizer.access import sample_coalitions
from blindleaf.experiments.cli.code_report import describe, show
from random_codes import random_code
from rich.console import Console
from scipy.stats import binomtest


def printed(code):
    """Goes through JSON, so that the tables can use nothing that it lacks."""
    file = io.StringIO()
    show(json.loads(json.dumps(describe(code))), Console(file=file, width=80, color_system=None))
    return [re.sub(" +", " ", line).strip() for line in file.getvalue().splitlines()]


def test_steane():
    found = describe(load_code("steane"))
    assert [found[key] for key in ("format", "n", "k", "d", "d_bounds", "css")] == [1, 7, 1, 3, [3, 3], True]
    assert found["transversal_layers"] == {"H": [["H"]] * 7, "S": [["SDG"]] * 7}
    coalitions = found["coalitions"]
    assert [row["everything"] for row in coalitions["by_size"]] == [0, 0, 7, 28, 21, 7, 1]
    assert [(row["total"], row["method"]) for row in coalitions["by_size"]] == [
        (comb(7, size), "counted") for size in range(1, 8)
    ]
    assert (coalitions["minimal_something"][0], coalitions["minimal_something_count"]) == ([0, 1, 2], 7)
    assert {
        "steane: a [[7,1,3]] CSS code",
        "logical Z 0 7 +ZZZZZZZ",
        "S SDG on every position",
        "1 to 2 all 0 0 all",
        "3 28 0 7 35",
        "5 to 7 0 0 all all",
    } <= set(printed(load_code("steane")))


def test_golays_minimal_coalitions_are_its_words_of_weight_7_and_11():
    assert describe(load_code("golay"))["coalitions"]["minimal_everything_count"] == 253 + 1288


def test_the_five_qubit_code_is_a_threshold_scheme():
    assert {"five: a [[5,1,3]] non-CSS code", "1 to 2 all 0 0 all", "3 to 5 0 0 all all"} <= set(
        printed(load_code("five"))
    )


@pytest.mark.parametrize("code", [load_code("rm15"), load_code("surface:4"), random_code(14, 3, 0)], ids=repr)
def test_samples_agree_with_the_exhaustive_count(code):
    for sampled, counted in zip(sample_coalitions(code), code.access_structure().sizes, strict=True):
        assert sampled.size == counted.size
        for hits, number in zip(sampled[1:], counted[1:], strict=True):
            assert binomtest(hits, sum(sampled[1:]), number / sum(counted[1:])).pvalue > 1e-3


def test_a_large_code_is_sampled_where_its_distance_does_not_decide():
    code = load_code("surface:21")
    found = describe(code)
    rows = found["coalitions"]["by_size"]
    assert found == describe(code)
    assert [row["size"] for row in rows] == list(range(1, 442))
    assert [row["method"] for row in rows] == ["counted"] * 20 + ["sampled"] * 400 + ["counted"] * 21
    assert rows[19]["nothing"] == comb(441, 20)
    assert found["coalitions"]["minimal_something_count"] is None
    lines = printed(code)
    assert len(lines) < 55
    assert "… 434 more" in lines


def test_an_open_distance_is_null_beside_its_bounds():
    code = random_code(70, 2, 0)
    found = describe(code)
    lower, upper = found["d_bounds"]
    assert found["d"] is None
    assert printed(code)[0].endswith(f"[[70,2,d]] non-CSS code, with {lower} ≤ d ≤ {upper}")


def test_names_stay_text_and_signs_are_shown():
    lines = printed(StabilizerCode([Pauli.parse("-ZZ")], 2, "[/b][red]:smile:\x1b[2J"))
    assert lines[0] == "[/b][red]:smile:?[2J: a [[2,1,1]] CSS code"
    assert "generator 0 2 -ZZ" in lines


def test_notes_follow_the_first_line():
    assert printed(load_code(["Z1Z2"]))[1].startswith("Note: In the given code, no row names qubit 0")


@pytest.mark.parametrize("name", ["shor", "four22", "rm15", "surface:1"])
def test_every_gate_has_its_line(name):
    code = load_code(name)
    lines = printed(code)
    for gate in code.transversal_gates:
        assert any(line.startswith(gate.split(" (")[0] + " ") for line in lines)


def test_public_codes_fit_two_screens(corpus):
    for expected in json.loads((corpus / "codes/expected.json").read_text()).values():
        lines = printed(load_code(",".join(str(corpus / "codes" / name) for name in expected["files"])))
        assert f"[[{expected['n']},{expected['k']}," in lines[0]
        assert len(lines) < 65
