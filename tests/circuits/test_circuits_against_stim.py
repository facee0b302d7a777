"""Stim's circuits, against its own tableaux and sampler."""

import os
import random

import program_oracle as oracle
import pytest
import stim
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.errors import InputError

SEEDS = range(int(os.environ.get("BLINDLEAF_FUZZ", 25)))
GATES = [data for data in stim.gate_data().values() if data.is_unitary and not data.takes_pauli_targets]
FEEDBACK = (
    "# a comment; with a semicolon\nR 0 1 2\nH 0\nCX 0 1\nMPP Z0*Z1\nrepeat 3 {\n  x 2\n}\nM 0\nCX rec[-1] 1\nM 1 2\n"
)


def test_every_unitary_gate():
    lines = [f"{data.name} {'1 0' if data.is_two_qubit_gate else '1'}" for data in GATES]
    for line in [*lines, "SPP X0*Y1", "SPP_DAG !Z1*Y0 X0"]:
        circuit = stim.Circuit(line)
        program = compile_circuit(load_circuit(circuit), rotations="steer", measure=False)
        expected = circuit.to_tableau().to_unitary_matrix(endian="big")
        assert oracle.distance(oracle.unitary(program), expected) < 1e-6, line


def random_lines(rng):
    def flipped():
        return rng.choice(["", "", "!"])

    lines = ["M 0"]
    for _ in range(10):
        a, b, c = rng.sample(range(3), 3)
        gate, p, q = rng.choice(GATES), rng.choice("XYZ"), rng.choice("XYZ")
        options = [
            *[f"{gate.name} {a} {b}"] * 5,
            f"{rng.choice(['M', 'MR'])}{p} {flipped()}{a}",
            f"R{p} {a}",
            f"M{p}{p} {flipped()}{a} {flipped()}{b}",
            f"MPP {flipped()}{p}{a}*{q}{b}*Z{c}",
            f"MPP X{a}*Y{a}*X{b}*Z{b} {p}{c}*{flipped()}{p}{c}",
            rng.choice([f"C{p} rec[-1] {a}", f"{p}CZ {a} rec[-1]".replace("ZCZ", "CZ"), f"CX sweep[0] {a}"]),
            rng.choice([f"MPAD {a % 2}", f"HERALDED_ERASE(0) {a}", f"X_ERROR(0) {a}", "TICK", "DETECTOR(1) rec[-1]"]),
            f"REPEAT 2 {{\n{gate.name}[tag #{{] {a} {b}\n}}",
        ]
        lines.append(rng.choice(options))
    return [*lines, "M 0 1 2"]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_circuits(seed):
    """The keys of a Clifford circuit are equally likely, so it is enough to see them all."""
    text = "\n".join(random_lines(random.Random(seed)))
    circuit = load_circuit(stim.Circuit(text) if seed % 2 else text)
    found = ideal_probabilities(circuit)
    samples = stim.Circuit(text).compile_sampler(seed=seed).sample(30 * len(found) + 100)
    keys = {"".join("01"[bit] for bit in row) for row in samples.tolist()}
    expected = dict.fromkeys(keys, 1 / len(keys))
    assert oracle.variation(found, expected) < 1e-9
    assert oracle.variation(oracle.probabilities(compile_circuit(circuit, rotations="steer")), expected) < 1e-9


def test_a_generated_memory_experiment_has_no_detection():
    source = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3)
    circuit = load_circuit(source)
    keys = ["".join("01"[bit] for bit in row) for row in source.compile_sampler(seed=0).sample(5).tolist()]
    found = ideal_probabilities(circuit, keys)
    assert [found[key] for key in keys] == [1 / len(found)] * 5
    assert "Detectors" in circuit.notes[0]


@pytest.mark.parametrize(("name", "encoding"), [("a.stim", "utf-8-sig"), ("A.STIM", "utf-16"), ("a.txt", "cp1252")])
def test_files_as_people_save_them(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(("\n# Zoë\n" + FEEDBACK).replace("\n", " \r\n").encode(encoding))
    circuit = load_circuit(tmp_path / name)
    assert ideal_probabilities(circuit) == pytest.approx({"0001": 0.5, "0101": 0.5})
    assert circuit.gates == 6


REFUSED = {
    "DEPOLARIZE1(0.01) 0": "own noise.*--noise",
    "M(0.01) 0": "own noise.*--noise",
    "MPAD(0.01) 0": "own noise.*--noise",
    "T 0": "cannot read 'T 0'",
    "H[tag 0": "tag is never closed",
    "CX 0": "cannot read",
    "CX rec[-2] 0": "not among the 1",
    "CX 0 rec[-1]": "may only control",
    "MPP X0*Z0": "not Hermitian",
    "REPEAT 2 {": "never closed",
    "REPEAT 0 {\n}": "from 1 up",
    "}": "cannot read",
    "H 1000000": "qubits are over the limit",
    "REPEAT 2 {" * 10**4: "nested",
}


@pytest.mark.parametrize(("line", "cause"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_give_line_and_cause(line, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        load_circuit(f"M 0\n{line}\n")


def test_a_long_repeat_is_refused_before_it_is_written_out():
    with pytest.raises(InputError, match="operations, over the limit"):
        load_circuit("H 0\nREPEAT 1000000 {\nREPEAT 1000000 {\nTICK\n}\n}")


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_damaged_text_is_read_only_if_stim_reads_it(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "damaged.stim"
    for _ in range(40):
        text = "\n".join(random_lines(rng)) + "\n"
        for _ in range(rng.choice((1, 2))):
            place = rng.randrange(len(text))
            text = (
                text[:place] + rng.choice(["", *"{}[]()#!*-\n 9é", "(0)", "rec[-1]"]) + text[place + rng.randrange(2) :]
            )
        path.write_text(text + "\n", encoding="utf-8")
        try:
            circuit = load_circuit(path)
        except InputError:
            continue
        assert len(circuit.key or ()) == stim.Circuit(text + "\n").num_measurements, text
