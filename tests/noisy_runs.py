"""Short circuits, and the two ways in which the tests of noise run and judge them."""

import blindleaf
import pytest
from sampling import assert_distribution


def qasm(gates, qubits=1):
    return f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}]; creg c[{qubits}]; {gates} measure q -> c;'


ZERO = qasm("")
PLUS = qasm("h q; h q;")  # with idle cycles after gate 1, |+⟩ is stored and read in X
H_T_H = qasm("h q; t q; h q;")
BELL = qasm("h q[0]; cx q[0], q[1];", 2)


def run(circuit, **options):
    return blindleaf.run(circuit, **{"runtime": "inline", "seed": 11, "shots": 100_000} | options)


def assert_rate(hits, trials, chance):
    assert_distribution({"hit": hits, "miss": trials - hits}, {"hit": chance, "miss": 1 - chance}, significance=1e-4)


def assert_flipped(result, chance, bit=0):
    """That bit is 1 with that chance among the accepted shots."""
    assert_rate(sum(count for key, count in result.counts.items() if key[bit] == "1"), result.accepted, chance)


def bare_code(folder):
    """A level-1 code of one qubit and no check, through which a run shows one leaf's share as it is."""
    path = folder / "bare.txt"
    path.write_text("I\n")
    return str(path)


def steane_failure(p):
    """Under independent flips and perfect decoding, from the Hamming code's number of fatal errors of each weight."""
    return sum(count * p**w * (1 - p) ** (7 - w) for w, count in {2: 21, 3: 7, 4: 28, 6: 7, 7: 1}.items())


def odd(p, times):
    """The chance of an odd number of independent flips."""
    return (1 - (1 - 2 * p) ** times) / 2


def slow(*values, **labels):
    """A case of `parametrize` for the slow set."""
    return pytest.param(*values, marks=pytest.mark.slow, **labels)
