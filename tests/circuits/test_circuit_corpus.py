"""Public circuits, against distributions that were computed apart from this project."""

import json
import math

import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.circuits.program import Rotation


@pytest.fixture(scope="module")
def circuits(corpus):
    answers = json.loads((corpus / "circuits/expected.json").read_text())
    assert set(answers) == {path.name for path in (corpus / "circuits").glob("*.qasm")}
    return {name: (load_circuit(corpus / "circuits" / name), answer) for name, answer in answers.items()}


def test_distributions(circuits):
    for name, (circuit, answer) in circuits.items():
        assert oracle.variation(ideal_probabilities(circuit), answer["probabilities"]) < 1e-8, name
        if circuit.qubits <= 10:
            program = compile_circuit(circuit, rotations="steer")
            assert oracle.variation(oracle.probabilities(program), answer["probabilities"]) < 1e-8, name


def test_clifford_t_files_compile_exactly(circuits):
    """A gate under a condition has the form of a rotation, by a multiple of π/4."""
    for name, (circuit, answer) in circuits.items():
        if answer["clifford_t"]:
            program = compile_circuit(circuit, rotations="synthesize")
            assert program.error == 0, name
            for step in program.operations:
                if isinstance(step, Rotation):
                    assert step.when is not None and abs(math.remainder(step.angle, math.pi / 4)) < 1e-15, name


@pytest.mark.parametrize("name", ["qft_n4", "linearsolver_n3", "quantumwalks_n2", "inverseqft_n4", "pea_n5"])
def test_synthesis(circuits, name):
    circuit, answer = circuits[f"{name}.qasm"]
    program = compile_circuit(circuit, rotations="synthesize")
    assert oracle.variation(oracle.probabilities(program), answer["probabilities"]) <= program.error <= 1e-3


def test_small_files_that_other_tools_get_wrong(corpus):
    bell = {"00": 0.5, "11": 0.5}
    answers = {"h_t_h": {"0": 0.8536, "1": 0.1464}, "s_sign": {"1": 1}, "control_first": {"11": 1}}
    answers |= {"global_phase": bell, "wire_order": {"110": 1}, "own_gate": bell, "bit_equals_int": bell}
    for name, answer in answers.items():
        program = compile_circuit(load_circuit(corpus / f"small/{name}.qasm"), rotations="synthesize")
        assert oracle.variation(oracle.probabilities(program), answer) < 1e-4, name


SAMPLES = {
    "misread": {"uint_width": "111", "angle_wraps": "1", "int_division": "1", "controlled_u": "0"},
    "formats": {"signed_cast": "111", "braket_names": "11", "quantinuum_names": "10"}
    | dict.fromkeys(["subroutine", "timing", "unused_opaque", "until_one", "input_angle"], "1"),
}


def test_files_with_one_right_answer(corpus):
    for folder, answers in SAMPLES.items():
        for name, key in answers.items():
            inputs = {"theta": "pi"} if name == "input_angle" else {}
            circuit = load_circuit(corpus / folder / f"{name}.qasm", inputs=inputs)
            assert oracle.probabilities(compile_circuit(circuit, rotations="synthesize")) == pytest.approx({key: 1})
            assert bool(circuit.notes) == (name in ("timing", "controlled_u", "int_division")), name
    feedback = load_circuit(corpus / "formats/feedback.stim")
    assert ideal_probabilities(feedback) == pytest.approx({"0001": 0.5, "0101": 0.5})
