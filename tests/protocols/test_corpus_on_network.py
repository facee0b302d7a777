"""Public circuits, codes and networks, through full runs."""

import json
import os
from pathlib import Path

import blindleaf
import pytest
from noisy_runs import slow
from sampling import assert_distribution


def listing(folder):
    corpus = os.environ.get("BLINDLEAF_CORPUS")
    return json.loads(Path(corpus, folder, "expected.json").read_text()) if corpus else {}


CIRCUITS, CODES = listing("circuits"), listing("codes")


QUICK = {"teleportation_n3.qasm", "toffoli_n3.qasm", "oq3_if-else.qasm", "qft_n4.qasm", "gottesman_8_3_3"}


def cases(names):
    return [name if name in QUICK else slow(name) for name in names]


def check(corpus, name, **options):
    result = blindleaf.run(corpus / "circuits" / name, runtime="inline", seed=3, **options)
    assert_distribution(result.counts, CIRCUITS[name]["probabilities"], 1000)
    return result


@pytest.mark.parametrize("name", cases(CIRCUITS))
def test_circuit_under_paper(corpus, name):
    check(corpus, name, rotations="synthesize" if CIRCUITS[name]["clifford_t"] else "steer", traps=2)


@pytest.mark.parametrize(
    "name", cases(name for name, facts in CIRCUITS.items() if facts["qubits"] <= 5 and "trotter" not in name)
)
def test_circuit_under_oblivious(corpus, name):
    check(corpus, name, protocol="oblivious", traps=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linearsolver_n3.qasm", "qft_n4.qasm"])
def test_circuit_with_synthesized_angles(corpus, name):
    result = check(corpus, name)
    assert 0 < result.circuit["synthesis_error"] <= 1e-3
    assert result.circuit["t_count"] > 30


@pytest.mark.parametrize("name", cases(CODES))
def test_code_runs_two_qubits_with_a_t(corpus, name, two_qubits_with_t):
    circuit, expected = two_qubits_with_t
    files = ",".join(str(corpus / "codes" / file) for file in CODES[name]["files"])
    result = blindleaf.run(circuit, code=files, runtime="inline", seed=3, shots=4000)
    assert (result.code["n"], result.code["k"]) == (CODES[name]["n"], CODES[name]["k"])
    assert_distribution(result.counts, expected, 4000)


def test_surfnet_gives_one_run_from_both_of_its_files(corpus, two_qubits_with_t):
    circuit, expected = two_qubits_with_t
    gml, graphml = (
        blindleaf.run(circuit, topology=corpus / "topologies" / name, traps=40, runtime="inline", seed=3)
        for name in ("Surfnet.gml", "Surfnet.graphml")
    )
    assert_distribution(gml.counts, expected, 1000)
    assert (gml.counts, gml.cost) == (graphml.counts, graphml.cost)
    assert gml.cost["bell_pairs"]["verify"] > 80  # most traps are several hops away
    with pytest.raises(blindleaf.InputError, match="too small: the run needs 47 leaves, and it has 10"):
        blindleaf.run(circuit, topology=corpus / "topologies" / "Abilene.gml", traps=40)
