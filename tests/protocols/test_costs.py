"""The ledger against the paper's figures and closed forms."""

import blindleaf
import pennylane as qml
import pytest

H_T_H = [qml.H(0), qml.T(0), qml.H(0)]


def cost(circuit, **options):
    return blindleaf.run(circuit, runtime="inline", seed=1, shots=50, **options).cost


def test_the_papers_example_as_modelled_and_as_counted():
    report = blindleaf.estimate(H_T_H, traps=40)
    assert report["paper_model"] == {
        "bell_pairs": {"setup": 31, "compute": 3, "verify": 80, "recover": 0, "total": 114},
        "classical_bits": {"setup": 69, "compute": 4, "verify": 40, "recover": 0, "total": 113},
    }
    assert report["counted"]["bell_pairs"] == {"setup": 31, "compute": 34, "verify": 80, "recover": 0, "total": 145}
    assert report["counted"]["classical_bits"]["setup"] == 69


def test_a_steane_cnot_is_free_when_shared_and_takes_seven_runs_of_algorithm_2_when_spread():
    circuit = [qml.H(0), qml.CNOT([0, 1])]
    shared, spread = cost(circuit), cost(circuit, layout="spread")
    assert (shared["bell_pairs"]["compute"], spread["bell_pairs"]["compute"]) == (0, 14)
    assert spread["classical_bits"]["compute"] - shared["classical_bits"]["compute"] == 7 * 4


def test_a_path_of_m_hops_takes_m_pairs_and_two_bits_at_each_relay():
    # Leaf j of a line is j + 1 hops away. It is in one X and one Z check for each 1 in j + 1, and in the logical Z.
    gates = {hops: 2 * hops.bit_count() + 1 for hops in range(1, 8)}
    counted = cost([qml.Z(0)], topology="line")
    assert sum(gates.values()) == 31
    assert counted["bell_pairs"]["setup"] == sum(hops * count for hops, count in gates.items())
    assert counted["classical_bits"]["setup"] == 69 + sum(2 * (hops - 1) * count for hops, count in gates.items())


@pytest.mark.parametrize("qubits", [1, 3])
def test_a_step_of_oblivious_takes_two_pairs_for_each_leaf_and_block(qubits):
    circuit = [qml.H(qubit) for qubit in range(qubits)]
    short, long = (cost(circuit, protocol="oblivious", traps=4, pad_to=steps) for steps in (5, 6))
    assert long["bell_pairs"]["total"] - short["bell_pairs"]["total"] == 2 * 11 * qubits


def test_the_model_is_given_even_where_the_circuit_is_too_large_to_run():
    gates = [gate(qubit) for qubit in range(60) for gate in (qml.H, qml.T)]
    gates += [qml.CNOT([qubit, qubit + 1]) for qubit in range(0, 59, 2)]
    gates += [qml.CNOT([qubit, qubit + step]) for step in (2, 4, 8, 16) for qubit in range(0, 60 - step, 2 * step)]
    report = blindleaf.estimate(gates)
    assert report["counted"] is None and "active qubits" in report["notes"][0]
    assert report["paper_model"]["bell_pairs"]["compute"] == 3 * (len(gates) - 60)
