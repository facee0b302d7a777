"""Circuits, codes and networks of every format, through `run`, `estimate`, `store` and scenario files."""

import json
import math

import blindleaf
import networkx as nx
import numpy as np
import pytest
import stim
from noisy_runs import ZERO, assert_rate, bare_code, run, slow
from qiskit import QuantumCircuit, transpile
from sampling import assert_distribution
from scipy.sparse import csr_array

HEAD = 'OPENQASM 3; include "stdgates.inc"; '
TURNED = HEAD + "input float theta; input int times; qubit q; bit c; for int i in [1:times] rx(theta) q; c = measure q;"
UNTIL_ONE = HEAD + "qubit q; bit c; while (!c) { reset q; h q; c = measure q; }"
HAMMING = np.array([[column >> row & 1 for column in range(1, 8)] for row in range(3)])


def store(**options):
    return blindleaf.store("0.6,0.8j", **{"runtime": "inline", "seed": 1, "shots": 16} | options)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        *((f"formats/{name}.qasm", ["1"]) for name in ("subroutine", "timing", "unused_opaque", "until_one")),
        ("formats/signed_cast.qasm", ["111"]),
        ("formats/braket_names.qasm", ["11"]),
        ("formats/quantinuum_names.qasm", ["10"]),
        ("formats/feedback.stim", ["0001", "0101"]),
        ("misread/uint_width.qasm", ["111"]),
        ("misread/angle_wraps.qasm", ["1"]),
        ("misread/int_division.qasm", ["1"]),
        ("misread/controlled_u.qasm", ["0"]),
    ],
    ids=str,
)
@pytest.mark.parametrize("protocol", ["paper", slow("oblivious"), slow("fault-tolerant")])
def test_a_public_circuit(corpus, tmp_path, name, keys, protocol):
    (scenario := tmp_path / "s.toml").write_text(f"circuit = '{corpus / name}'\ncode = 'four22'\nshots = 400")
    result = blindleaf.run(scenario=scenario, runtime="inline", seed=1, protocol=protocol)
    assert_distribution(result.counts, dict.fromkeys(keys, 1 / len(keys)), 400)
    assert any("delay" in note for note in result.notes) == ("timing" in name)


def test_the_public_circuit_with_an_input(corpus):
    path = corpus / "formats/input_angle.qasm"
    assert run(path, input="theta=pi", shots=50).counts == {"1": 50}
    with pytest.raises(blindleaf.InputError, match="--input"):
        run(path)


@pytest.mark.parametrize(
    ("files", "sizes"),
    [
        ("formats/indexed_paulis.code", (4, 2, 2)),
        ("formats/minus_one.mtx", (5, 1, 3)),
        slow("formats/lifted16_hx.npz,formats/lifted16_hz.npz", (544, 80)),
    ],
    ids=str,
)
def test_a_public_code(corpus, files, sizes):
    code = ",".join(str(corpus / name) for name in files.split(","))
    result = run(HEAD + "qubit q; x q;", code=code, shots=16)
    assert result.counts == {"1": 16} and tuple(result.code[key] for key in "nkd")[: len(sizes)] == sizes
    assert sizes[0] > 100 or store(code=code, crash="1")["fidelity"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "client", "nodes", "attempts"),
    [
        ("formats/polska.json", "Warsaw", 12, 1),
        ("formats/gabriel25.gml", None, 25, 1),
        ("formats/starlight.json", "NU", 9, None),
        ("formats/sequence_line.json", "router_0", 2, None),
        ("formats/squidasm_three.yaml", "Alice", 3, 1 / 0.3),
        ("formats/squidasm_trapped_ions.yaml", None, 2, None),
        ("formats/squidasm_colour_centres.yaml", None, 2, None),
        ("misread/fibre_km.csv", "Hub", 8, 1),
    ],
)
def test_a_public_network(corpus, tmp_path, name, client, nodes, attempts):
    """`attempts` are those for a pair, or None where the file's figures make it more than one."""
    options = {"topology": corpus / name, "client": client, "code": bare_code(tmp_path), "shots": 4000}
    result = run(ZERO, **options)
    assert len(result.nodes) == nodes - 1 and result.accepted == 4000
    per_pair = result.links["attempts"] / result.links["raw_pairs"]
    assert per_pair == pytest.approx(attempts, rel=0.05) if attempts else per_pair > 1.01
    assert store(**options)["nodes"] == result.nodes
    assert blindleaf.estimate(ZERO, **options)["counted"]["bell_pairs"] == result.cost["bell_pairs"]
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_public_code_that_can_be_read_in_two_ways_is_refused(corpus):
    with pytest.raises(blindleaf.InputError, match=r"8,3,2.*8,3,3"):
        run(ZERO, code=corpus / "misread/alternating_columns.mtx")


def test_the_lengths_of_public_networks_set_the_latency(corpus, tmp_path):
    """A pair, a remote gate and a readout are three round trips."""
    options = {"code": bare_code(tmp_path), "shots": 1}
    result = run(ZERO, topology=corpus / "misread/fibre_km.csv", client="Hub", **options)
    assert (result.nodes[0], result.latency) == ("Ash", pytest.approx(3 * 2 * 40 * 5e-6))
    timed = {"client-Gdansk": {"noise": "attenuation=0.02"}}
    polska = run(
        ZERO, topology=corpus / "formats/polska.json", client="Warsaw", link=timed, **options | {"shots": 9999}
    )
    assert polska.nodes[0] == "Gdansk"
    assert polska.latency == pytest.approx((10 ** (0.002 * 273.93) + 2) * 2 * 273.93 * 5e-6, rel=0.02)


@pytest.mark.parametrize("given", [["theta=pi/4", "times=2"], {"theta": math.pi / 4, "times": 2}])
def test_inputs_reach_the_circuit_and_the_saved_scenario(given):
    result = run(TURNED, input=given, shots=2000)
    assert_distribution(result.counts, {"0": 0.5, "1": 0.5})
    assert blindleaf.run(TURNED, scenario=json.loads(json.dumps(result.scenario))).counts == result.counts
    assert blindleaf.estimate(TURNED, input=given)["t_count"] == 2


def test_inputs_in_a_scenario_file_and_on_a_stored_state(tmp_path):
    (tmp_path / "c.qasm").write_text(TURNED)
    (tmp_path / "s.toml").write_text('circuit = "c.qasm"\nshots = 8\n[input]\ntheta = "pi"\ntimes = 3')
    assert blindleaf.run(scenario=tmp_path / "s.toml", runtime="inline").counts == {"1": 8}
    with blindleaf.Network(runtime="inline", shots=4, input="theta=pi") as network:
        stored = network.store("0")
        network.apply(HEAD + "input float theta; qubit q; delay[1us] q; rx(theta) q;", stored)
        assert network.retrieve(stored)[1, 1] == pytest.approx(1)
    assert any("delay" in note for note in stored.result.notes)


@pytest.mark.parametrize("protocol", ["paper", "oblivious", "fault-tolerant"])
def test_shots_that_have_not_left_a_loop_are_counted_apart(protocol):
    result = run(UNTIL_ONE, protocol=protocol, code="four22", max_passes=3, shots=4000)
    assert_rate(result.rejected["loop"], 4000, 1 / 8)
    assert result.counts == {"1": 4000 - result.rejected["loop"]} and result.verdict == "partly accepted"
    assert any("max_passes" in note or "max-passes" in note for note in result.notes)
    assert "loop" not in run(ZERO, protocol=protocol, code="four22", shots=1).rejected


@pytest.mark.parametrize("protocol", ["oblivious", "fault-tolerant"])
def test_a_blind_protocol_shows_all_passes_whenever_the_loop_ends(protocol):
    def shown(gate, passes):
        result = run(UNTIL_ONE.replace("h q", gate), protocol=protocol, code="four22", max_passes=passes, shots=1)
        return result.cost["bell_pairs"]["total"], result.links["messages"]

    assert shown("rx(3.14) q", 3) == shown("rx(0.01) q", 3) > shown("rx(3.14) q", 2)


def test_the_readers_notes_reach_an_estimate_and_a_run():
    assert any("delay" in note for note in blindleaf.estimate(HEAD + "qubit q; delay[1us] q; x q;")["notes"])
    circuit = QuantumCircuit(3)
    circuit.x(0)
    placed = transpile(circuit, coupling_map=[[0, 1], [1, 2]], initial_layout=[2, 1, 0], basis_gates=["x", "cx"])
    assert run(placed, shots=4).counts == {"100": 4}


def test_a_stim_circuit_runs_and_its_own_noise_is_refused():
    assert run(stim.Circuit("X 1\nM 1 0"), shots=4).counts == {"10": 4}
    with pytest.raises(blindleaf.InputError, match="--noise"):
        run(stim.Circuit("X_ERROR(0.1) 0\nM 0"))


@pytest.mark.parametrize(
    ("code", "n"),
    [
        ((HAMMING, HAMMING), 7),
        ([csr_array(HAMMING)] * 2, 7),
        ([stim.PauliString(text) for text in ("XZZX_", "-_XZZX", "X_XZZ", "ZX_XZ")], 5),
        (["X0*X1*X2*X3", "Z0Z1Z2Z3"], 4),
    ],
    ids=["numpy", "scipy", "stim", "text"],
)
def test_a_code_given_as_objects_is_saved_whole(code, n, tmp_path):
    result = run(HEAD + "qubit q; h q; t q; h q;", code=code, shots=500, crash="1@1")
    assert result.code["n"] == n and blindleaf.estimate(ZERO, code=code)["leaves"] == n
    (path := tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert blindleaf.run(HEAD + "qubit q; h q; t q; h q;", scenario=path).counts == result.counts
    assert json.loads(json.dumps(store(code=code)))["fidelity"] == pytest.approx(1)


def test_a_networkx_graph_keeps_its_names_and_lengths(tmp_path):
    graph = nx.Graph()
    graph.add_edges_from((("hub", name) for name in "abcde"), length=40)
    options = {"topology": graph, "client": "hub", "code": "four22"}
    result = run(ZERO, shots=4, **options)
    assert (result.nodes, result.latency) == (list("abcde"), pytest.approx(40 * run(ZERO, code="four22").latency))
    report = json.loads(json.dumps(store(crash="b", **options)))
    assert report["failures"] == [{"leaves": [1], "strategy": "repair"}]
    assert blindleaf.estimate(ZERO, **options)["leaves"] == 4
    (path := tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    with pytest.raises(blindleaf.InputError, match="networkx"):
        blindleaf.run(ZERO, scenario=path)
    assert blindleaf.run(ZERO, scenario=path, topology=graph).latency == result.latency
