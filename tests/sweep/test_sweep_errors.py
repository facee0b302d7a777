"""When a shot can be called wrong, against what can be read off each circuit."""

import pytest
from blindleaf import sweep
from blindleaf.codes.circuits import load_circuit
from blindleaf.experiments.sweep.ideal import Ideal


def program(qubits, bits, body):
    return f'OPENQASM 3.0; include "stdgates.inc"; qubit[{qubits}] q; bit[{bits}] c; {body}'


COIN = "h q[0]; c[0] = measure q[0];"
ALL = "c = measure q;"


@pytest.mark.parametrize(
    ("qubits", "bits", "body", "seen"),
    [
        (1, 1, COIN, "none"),
        (1, 2, COIN, "none"),  # an unused bit
        (1, 2, COIN + "c[1] = 1;", "none"),
        (1, 2, COIN + "c[1] = c[0];", "none"),
        (2, 3, "h q; c[0] = measure q[0]; c[1] = measure q[1]; c[2] = c[0] & c[1];", "none"),
        (2, 2, COIN + "c[1] = measure q[1]; c[1] = 0;", "none"),
        (2, 2, COIN + "h q[1]; if (c[0]) { c[1] = measure q[1]; }", "none"),
        (1, 1, "x q; c[0] = measure q[0]; c[0] = 1;", "none"),  # one outcome, whatever befalls the qubit
        (17, 17, "ry(1) q;" + ALL, "none"),  # too many to list
        (60, 60, "h q;" + ALL, "none"),  # each is less likely than rounding
        (1100, 1100, "h q;" + ALL, "unknown"),
        (40, 40, "h q; t q; h q;" + ALL, "unknown"),
        (2, 2, "h q[0];" + ALL, "some"),
        (2, 3, "h q[0]; cx q[0], q[1]; c[0] = measure q[0]; c[1] = measure q[1];", "some"),
        (60, 60, "h q; h q[0];" + ALL, "some"),
        (1, 3, "x q; c[1] = measure q[0];", "all"),
        (1, 1, "rx(3.14159265) q;" + ALL, "all"),
        (1100, 1100, "x q;" + ALL, "all"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_which_errors_show(qubits, bits, body, seen):
    assert Ideal(load_circuit(program(qubits, bits, body))).errors_seen([]) == seen


def test_among_too_many_outcomes_to_list_only_the_impossible_are_wrong():
    ideal = Ideal(load_circuit(program(60, 60, "h q; h q[0];" + ALL)))
    right, wrong = "0" + "011" * 19 + "01", "1" + "011" * 19 + "01"
    assert ideal.wrong([right, wrong]) == [wrong] and ideal.likeliest() is None


def test_rows_and_plots_say_what_was_not_seen(cli):
    circuits = [program(1, 2, COIN), program(2, 2, "h q[0];" + ALL), program(1, 1, ALL)]
    scenario = {"noise": "bell=0.95", "shots": 500, "runtime": "inline", "sweep": {"circuit": circuits}}
    blind, partial, whole = sweep(scenario)
    assert [blind[key] for key in ("error_rate", "error_rate_high", "errors", "errors_seen")] == [None] * 3 + ["none"]
    assert "error_rate is empty" in blind["notes"] and "only some" in partial["notes"]
    assert partial["errors"] == partial["counts"]["01"] + partial["counts"]["11"]
    assert whole["error_rate"] == whole["counts"]["1"] / 500 and "error_rate" not in (whole["notes"] or "")
    plot = ("plot", "results.csv", "--x", "errors_seen", "--y", "error_rate", "--out", "figure.svg")
    assert any("In 1 points error_rate sees only some" in note for note in cli(*plot).json["notes"])
    assert "no outcome of this circuit is known to be wrong" in cli(*plot, "--where", "errors_seen=none").err


def test_the_public_sample_of_an_unused_bit(corpus):
    [row] = sweep(corpus / "misread" / "unused_bit.toml", None, runtime="inline", shots=200)
    assert row["error_rate"] is None and row["probability"] < 0.85
