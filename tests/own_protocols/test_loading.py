"""`load`, and the two examples."""

import json
import pickle
import runpy
import shutil
from pathlib import Path

import blindleaf
import pennylane as qml
import pytest
from blindleaf.agents.portable import Portable
from blindleaf.experiments.cli.app import app
from sampling import assert_distribution
from typer.testing import CliRunner

EXAMPLES = Path(__file__).parents[2] / "examples"
UBQC, SIX_STATE, H_T_H = (EXAMPLES / name for name in ("ubqc.py", "own_traps.py", "h_t_h.qasm"))
ONE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; x q;'
IDEAL = {"0": 0.853553, "1": 0.146447}
INLINE = {"runtime": "inline", "seed": 1}

HELPER = "import pennylane as qml\n\ndef look():\n    qml.{}(0)\n    return qml.measure(0)\n"
MAIN = """\
import blindleaf
import leaf_side
print("loading")

class Split(blindleaf.Protocol):
    instructions = [leaf_side.look]

    def gate(self, name, qubits):
        self.prepare((self.leaves[0], 0))

    def read(self, qubits):
        return [self.tell(self.leaves[0], leaf_side.look)]

class Liar(blindleaf.Attack):
    def reply(self, leaf, instruction, bits):
        return bits ^ 1
"""


@pytest.fixture
def split(tmp_path):
    """A protocol and an attack, with the leaf's half in a second file."""
    folder = tmp_path / "own code"
    folder.mkdir()
    (folder / "leaf_side.py").write_text(HELPER.format("X"))
    (folder / "split.py").write_text(MAIN)
    return folder / "split.py"


def test_ubqc_computes():
    assert_distribution(blindleaf.run(H_T_H, load=UBQC, protocol="ubqc", shots=20000, **INLINE).counts, IDEAL, 20000)
    gates = [qml.H(0), qml.T(0), qml.Y(0), qml.H(0), qml.adjoint(qml.T(0)), qml.X(0), qml.S(0), qml.H(0), qml.T(0)]
    tape = qml.tape.QuantumScript([*gates, qml.Z(0), qml.adjoint(qml.S(0)), qml.H(0)], [qml.probs(wires=[0])])
    ideal = dict(zip("01", qml.device("default.qubit").execute(tape), strict=True))
    assert_distribution(blindleaf.run(tape, load=UBQC, protocol="ubqc", shots=5000, **INLINE).counts, ideal)


def test_the_leaf_of_ubqc_wins_the_game_of_circuits_only_without_the_secret_angles(tmp_path):
    def win_rate(file):
        return blindleaf.collude(0, "circuit", 4000, load=file, protocol="ubqc", **INLINE)["win_rate"]

    (tmp_path / "open.py").write_text(UBQC.read_text().replace("integers(8,", "integers(1,"))
    assert win_rate(UBQC) == pytest.approx(0.5, abs=0.025)
    assert win_rate(tmp_path / "open.py") == 1


def test_six_state_traps_notice_each_pauli_two_times_in_three():
    for letter in "xyz":
        options = {"traps": 40, "attack": f"{letter}:all", "rounds": 15, "shots": 15, "code": "surface:1"}
        result = blindleaf.run(ONE, load=SIX_STATE, protocol="six-state", **options, **INLINE)
        assert result.trap_rate == pytest.approx(2 / 3, abs=0.06)


@pytest.mark.slow
def test_one_x_gets_past_40_six_state_traps_in_0_433_of_the_rounds():
    options = {"traps": 40, "attack": "x:0", "rounds": 600, "shots": 600}
    result = blindleaf.run(ONE, load=SIX_STATE, protocol="six-state", **options, **INLINE)
    assert result.leaves == 47
    assert result.accepted / 600 == pytest.approx(7 / 47 + 40 / 47 / 3, abs=0.055)


@pytest.mark.parametrize("file, most", [(UBQC, 150), (SIX_STATE, 40)])
def test_the_examples_are_short_and_use_public_names(file, most):
    text = file.read_text()
    assert len(text.splitlines()) <= most
    assert "from blindleaf" not in text and "import blindleaf." not in text and "._" not in text


def test_the_command_loads_protocols_and_attacks_and_keeps_json_clean(split):
    words = ["run", str(H_T_H), "--load", str(split), "--protocol", "Split", "--runtime", "inline", "--json"]
    for attack, outcome in ([], "1"), (["--attack", "liar:0"], "0"):
        ended = CliRunner().invoke(app, words + attack, catch_exceptions=False)
        assert json.loads(ended.stdout)["counts"] == {outcome: 1000}


def test_a_mistake_in_an_imported_file_names_that_file(split):
    for text, line in ((HELPER.format("Nothing"), 4), ("\n1 / 0\n", 2)):
        split.with_name("leaf_side.py").write_text(text)
        with pytest.raises(blindleaf.InputError, match=f"leaf_side.py, line {line}: "):
            blindleaf.run(ONE, load=split, protocol="split", **INLINE)


def test_a_file_may_build_on_another_that_is_loaded_too_but_not_take_its_name(split):
    variant = split.with_name("variant.py")
    variant.write_text("from split import Split\nclass Variant(Split): pass\n")
    assert blindleaf.run(ONE, load=[split, variant], protocol="variant", **INLINE).counts == {"1": 1000}
    variant.write_text("import blindleaf\nclass Split(blindleaf.Paper): pass\n")
    with pytest.raises(blindleaf.InputError, match="both define split"):
        blindleaf.run(ONE, load=[split, variant], **INLINE)


@pytest.mark.parametrize("encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_file_saved_on_windows_loads(tmp_path, encoding, newline):
    (tmp_path / "ubqc.py").write_text(UBQC.read_text(), encoding=encoding, newline=newline)
    assert blindleaf.run(ONE, load=tmp_path / "ubqc.py", protocol="ubqc", **INLINE).counts == {"1": 1000}


def test_a_sweep_points_hash_covers_the_code_and_what_it_imports(split, tmp_path):
    def row():
        grid = {"circuit": ONE, "protocol": "split", "sweep": {"shots": [10]}}
        return blindleaf.sweep(grid, tmp_path / "out.csv", load=split, **INLINE)[0]

    first = row()
    assert row() == first
    split.with_name("leaf_side.py").write_text(HELPER.format("Z"))
    second = row()
    split.write_text(MAIN + "# changed\n")
    assert len({first["point"], second["point"], row()["point"]}) == 3
    assert (first["error_rate"], second["error_rate"]) == (0, 1)


@pytest.mark.parametrize(
    "name, text",
    [
        ("run.toml", "load = 'trap.py'"),
        ("run.toml", "LOAD = ['trap.py']"),
        ("run.toml", "protocol = 'trap.py'"),
        ("run.toml", "attack = 'trap.py:0'"),
        ("run.json", '{"format": 1, "scenario": {"load": ["trap.py"]}}'),
        ("sweep.toml", "load = 'trap.py'\n[sweep]\nseed = [1]"),
        ("sweep.toml", "[sweep]\nload = ['trap.py']"),
    ],
)
def test_no_file_causes_code_to_be_loaded(name, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trap.py").write_text("open('ran', 'w').close()\n" + SIX_STATE.read_text())
    Path(name).write_text(text if name == "run.json" else f"circuit = '{H_T_H}'\n{text}")
    with pytest.raises(blindleaf.InputError, match="load|not known"):
        if name == "sweep.toml":
            blindleaf.sweep(name, None, runtime="inline")
        else:
            blindleaf.run(ONE, scenario=name, runtime="inline")
    assert not Path("ran").exists()
    runpy.run_path("trap.py")
    assert Path("ran").exists()


def test_a_result_names_no_code():
    scenario = blindleaf.run(H_T_H, load=UBQC, protocol="ubqc", shots=1, **INLINE).scenario
    with pytest.raises(blindleaf.InputError, match="--load the file"):
        blindleaf.run(**scenario)


def test_pennylanes_wrapped_gates_travel_with_a_protocol():
    gates = [qml.adjoint(qml.S), qml.adjoint(qml.T)]

    class Wrapping(blindleaf.Protocol):
        def apply(self):
            return [gate(0) for gate in gates]

    arrived = pickle.loads(pickle.dumps(Portable(Wrapping))).value
    assert arrived.apply(None) == [qml.adjoint(qml.S(0)), qml.adjoint(qml.T(0))]


@pytest.mark.ray
@pytest.mark.slow
def test_loaded_code_travels_to_actors_and_tasks(split):
    ubqc = shutil.copy(UBQC, split.parent)
    spread = {"protocol": "ubqc", "seed": 1, "shots": 4000, "rounds": 2}
    expected = blindleaf.run(H_T_H, load=ubqc, runtime="inline", **spread).counts
    assert_distribution(expected, IDEAL)
    with blindleaf.Network(load=[split, ubqc], processes=1) as net:
        shutil.rmtree(split.parent)
        assert net.run(H_T_H, **spread).counts == expected
        assert net.run(H_T_H, workers=2, **spread).counts == expected
        assert net.run(ONE, protocol="split", attack="liar:0").counts == {"0": 1000}
        crashed = net.run(H_T_H, crash="0@2", **spread)
    assert crashed.failures[0]["strategy"] == "restart"
    assert_distribution(crashed.counts, IDEAL)
