"""OpenQASM with known answers, what is refused, and text that has been damaged at random."""

import os
import random
import re
import subprocess
import sys

import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.errors import InputError

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3]; creg c[3];\n'
THREE = 'OPENQASM 3;\ninclude "stdgates.inc";\nqubit[3] q; bit[3] c;\n'
READ = " measure q -> c;"
BELL = {"000": 0.5, "110": 0.5}
ANSWERS = {
    "h t h": (TWO + "h q[0]; t q[0]; h q[0];" + READ, {"000": 0.5 + 2**0.5 / 4, "100": 0.5 - 2**0.5 / 4}),
    "sign of s": (TWO + "h q[0]; s q[0]; t q[0]; t q[0]; h q[0];" + READ, "100"),
    "control first": (TWO + "x q[0]; cu(pi,0,pi,0) q[0],q[1];" + READ, "110"),
    "gphase on a qubit": (TWO + "h q[0]; cx q[0],q[1]; gphase(0.25) q[0];" + READ, BELL),
    "wire order": (TWO + "x q[2]; x q[0]; ccx q[0],q[1],q[2]; measure q[2] -> c[0]; measure q[0] -> c[1];", "110"),
    "own gate": (THREE + "gate pair a, b { h a; cx a, b; } pair q[0], q[1]; c = measure q;", BELL),
    "bit equals int": (THREE + "h q[0]; c[0] = measure q[0]; if (c[0] == 1) x q[1]; c[1] = measure q[1];", BELL),
    "no measurement": (TWO + "qreg r[1]; x q[1]; x r;", "0101"),
    "registers in order": (TWO + "creg a[2]; x q[0]; measure q[0] -> a[1];", "00001"),
    "low bit first": (TWO + "x q[0]; measure q[0] -> c[0]; if (c == 1) x q[1]; if (c == 4) x q[2];" + READ, "110"),
    "broadcast": (TWO + "qreg r[1]; x r; cx r[0], q;" + READ, "111"),
    "caret is a power": (TWO + "rx(pi * 2^3 / 8) q[0]; rx(-2^2 * pi / 4) q[1];" + READ, "110"),
    "reset": (TWO + "h q[0]; cx q[0], q[1]; reset q[0];" + READ, {"000": 0.5, "010": 0.5}),
    "bit written twice": (TWO + "x q[0]; measure q[0] -> c[0]; measure q[1] -> c[0];", "000"),
    "qubit read twice": (TWO + "h q[0]; measure q[0] -> c[0]; measure q[0] -> c[1];", BELL),
    "own body wins": (TWO + "gate swap a, b { x a; } swap q[0], q[1];" + READ, "100"),
    "modifiers": (THREE + "x q[0]; negctrl @ ctrl @ inv @ pow(2) @ sx q[1], q[0], q[2];" + READ, "101"),
    "root": (THREE + "h q[0]; pow(1/2) @ z q[0]; s q[0]; h q[0];" + READ, "100"),
    "controlled phase": (THREE + "gate g a { gphase(pi); } h q[0]; ctrl @ g q[0], q[1]; h q[0];" + READ, "100"),
    "ranges hold their end": (THREE + "for int i in [2:-2:0] x q[i]; for i in {1, 2} { x q[i]; }" + READ, "110"),
    "slices": (THREE + "let r = q[1:2] ++ q[{0}]; x r[0]; x r[-1]; c[0:1] = measure q[1:2];", "100"),
    "numbers": (THREE + "const int n = 5 / 2; float a = π / 2; a *= n; rx(a) q[n];" + READ, "001"),
    "string of bits": (THREE + 'c = "001"; if (c[0]) x q[2];' + READ, "001"),
    "else": (THREE + "if (c[0]) x q[0]; else if (c < 1 && !c[1]) x q[1]; else x q[2];" + READ, "010"),
    "test comes first": (THREE + "x q[0]; if (!c[0]) { c[0] = measure q[0]; x q[1]; } else x q[2];" + READ, "110"),
    "switch": (THREE + "c = 2; int i; i = c; switch (i) { case 1, 2 { x q[0]; } default { x q[1]; } }" + READ, "100"),
    "sign is kept": (THREE + "c = 7; int[8] i = int[3](c); if (i == -1) x q[0];" + READ, "100"),
    "variable in a body": (THREE + "float a = 0; gate g b { rx(a) b; } g q[0]; a = pi; g q[1];" + READ, "010"),
    "physical": ("OPENQASM 3; bit b; x $2; b = measure $2;", "1"),
    "subroutine": (
        THREE + "def odd(qubit[2] a, qubit b) -> bit { cx a, b; return measure b; } x q[0]; c[1] = odd(q[:1], q[2]);",
        "010",
    ),
    "subroutine as a gate": (THREE + "def f(int n, qubit[3] a) { x a[n]; } f(1) q; f(2, q);" + READ, "011"),
    "recursion": (THREE + "def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } x q[f(3) - 5];", "010"),
    "by value": (THREE + 'def f(bit[3] b) -> bit[3] { b[0] = 1; return b; } if (f(c) == "001") x q[c];' + READ, "100"),
    "by reference": (
        THREE + "def f(mutable array[int, #dim=1] a) { a[1] = sizeof(a); } array[int, 2] b; f(b); x q[b[1]];",
        "001",
    ),
    "call only if needed": (
        THREE
        + "def f(qubit a) -> bool { x a; return true; } h q[0]; c[0] = measure q[0]; if (c[0] && f(q[1])) {}"
        + READ,
        BELL,
    ),
    "until one": (THREE + "while (!c[1]) { reset q[1]; h q[1]; c[1] = measure q[1]; }", "010"),
    "own loop variable": (THREE + "for int i in [0:1] { i += 1; x q[i]; }" + READ, "011"),
    "known passes": (THREE + "int i = 0; while (i < 101) { x q[0]; i += 1; }" + READ, "100"),
    "tries": (
        THREE + "uint[2] n = 0; while (n < 2) { h q[n]; c[2] = measure q[n]; if (c[2]) break; n += 1; } c[:1] = n;",
        {"001": 0.5, "101": 0.25, "010": 0.25},
    ),
    "end": (THREE + "h q[0]; c[0] = measure q[0]; if (!c[0]) end; x q[1];" + READ, BELL),
    "end before all": (THREE + "x q; end; bit d;" + READ, "0000"),
    "measured angle": (
        THREE + "angle[2] a; x q[:1]; a = measure q[:1]; h q[2]; p(a) q[2]; s q[2]; h q[2];" + READ,
        "110",
    ),
    "signed": (THREE + "x q[:1]; c[:1] = measure q[:1]; if (int[2](c[:1]) < 0) x q[2];" + READ, "111"),
    "timing": (
        THREE + "stretch g; duration d = 2 * g - durationof({x $0;}) + 5 ns; box[1µs] { x q[0]; delay[d] q; }" + READ,
        "100",
    ),
    "opaque": (TWO + "opaque never(t) a, b; opaque delay(t) a; x q[0]; delay(100) q[0];" + READ, "100"),
    "directives": (THREE + "#pragma braket verbatim\nbox { x q[1]; }\n@fast a.b 1\nx q[2];" + READ, "011"),
    "quantinuum's xor": (
        'OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg c[3]; U1q(pi * 2^0, 0) q[0]; measure q[0] -> c[0];'
        "measure q[1] -> c[1]; c[2] = c[1] ^ c[0];",
        "101",
    ),
    "arrays": (THREE + "array[float, 2, 2] a = {{0, 0}, {0, pi}}; for int j in [0:1] rx(a[1, j]) q[j];" + READ, "010"),
    "comments": (TWO + "// x q[0]; /*\nx /* q[0]; // */ q[1];" + READ, "010"),
}


@pytest.mark.parametrize(("text", "answer"), ANSWERS.values(), ids=ANSWERS)
def test_answers(text, answer):
    expected, circuit = {answer: 1} if isinstance(answer, str) else answer, load_circuit(text)
    program = compile_circuit(circuit, rotations="synthesize")
    assert oracle.variation(oracle.probabilities(program), expected) < 1e-12
    assert oracle.variation(ideal_probabilities(circuit), expected) < 1e-12


REFUSED = {
    "break;": "outside any loop",
    "def f() { continue; } for i in [0:1] f();": "outside any loop",
    "return;": "outside any subroutine",
    "def f(qubit[2] a) { x a; } f(q);": "takes 2 qubit",
    "def f(qubit a, qubit b) { } f(q[0], q[0]);": "same qubit twice",
    "def f() -> bit { } c[0] = f();": "ends without `return`",
    "def f() { c = 1; } f();": "cannot change the global `c`",
    "def f() { x inner; } { let inner = q[0]; f(); }": "`inner` is not declared",
    "def f(qubit a) { x a; } inv @ f q[0];": "takes no modifier",
    "extern vote(bit[3]) -> bit; c[0] = vote(c);": "`vote` is `extern`",
    "input float theta;": "--input theta=VALUE",
    "opaque g a; g q[0];": "`g` is opaque",
    "delay[pause] q;": "`pause` is not declared",
    "defcal x $0 { }": "`defcal` is not supported",
    "#pragma braket noise bit_flip(0.1) q[0]": "--noise",
    "#pragma braket unitary([[0, 1], [1, 0]]) q[0]": "write the matrix as gates",
    "H q[0];": "did you mean `h`",
    "x q[3];": "index 3 is out of range",
    "cx q[0], q[0];": "same qubit twice",
    "cx q[0];": "acts on 2 qubit",
    "rx q[0];": "takes 1 parameter",
    "rx(1/0) q[0];": "`/` has no value",
    "c = measure q; rx(c[0]) q[0];": "measured bits",
    "rx(theta) q[0];": "`theta` is not declared",
    "c[0] = measure q;": "3 qubit.s. are measured into 1",
    "gate g a { g a; }": "`g` is not defined",
    "gate g a { reset a; }": "may hold only gates",
    "c = measure q; float a = 0; if (c[0]) a = 1; rx(a) q;": "under a measured condition",
    "qubit q;": "declared twice",
    'include "missing.inc";': "missing.inc: cannot be read",
    'include ".";': "not a regular file",
    "x q[0]": "expected `;`",
    "/* x q;": "never closed",
}


@pytest.mark.parametrize(("statement", "cause"), REFUSED.items())
def test_refusals_give_file_line_and_cause(tmp_path, statement, cause):
    (tmp_path / "bad.qasm").write_text(THREE + statement + "\n")
    with pytest.raises(InputError, match=f"bad.qasm, line 4: .*{cause}"):
        load_circuit(tmp_path / "bad.qasm")


def test_includes_are_found_beside_the_file_that_names_them(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/outer.inc").write_text('include "inner.inc"; gate two a, b { one a; cx a, b; }')
    (tmp_path / "lib/inner.inc").write_text("gate one a { x a; }")
    (tmp_path / "main.qasm").write_text(TWO + 'include "lib/outer.inc"; two q[2], q[0];')
    assert ideal_probabilities(load_circuit(tmp_path / "main.qasm")) == {"101": 1}
    (tmp_path / "lib/inner.inc").write_text('\ninclude "outer.inc";')
    with pytest.raises(InputError, match="inner.inc, line 2: outer.inc includes itself"):
        load_circuit(tmp_path / "main.qasm")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, end):
    text = "\n// Zoë’s circuit\n" + TWO + "\n\tx\xa0q[1] ;  // flip\n" + READ
    (tmp_path / "saved.txt").write_bytes(text.replace("\n", end).encode(encoding))
    assert ideal_probabilities(load_circuit(str(tmp_path / "saved.txt"))) == {"010": 1}


def test_no_heavy_library_is_imported():
    script = (
        "import sys; from blindleaf.codes.circuits import *;"
        "compile_circuit(circuit := load_circuit(sys.argv[1]), rotations='synthesize'); ideal_probabilities(circuit);"
        "print(sorted({'numpy', 'qiskit', 'pennylane', 'scipy'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, ANSWERS["h t h"][0]], text=True)
    assert output.strip() == "['numpy']"


ODD = ["0", "-1", "1e308", "1e999", "2**70", "9" * 5000, "²", "٣", "$²", "0x", '""', "1.5", "q[0:0]", "bit[0] e;", "\0"]
ODD += ["1im", "3dt", "angle", "float[16]", "int[1]", "bit[0]", "rotl", "break;", "return;", "{1}", "**", "++", "const"]
ODD += ["popcount", "mod", "angle[3]", "uint", "bool", "~", "<<", "%", "pow(1e300) @", "pow(0.5) @", "box", "gphase"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("BLINDLEAF_FUZZ", 10))))
def test_damaged_text_gives_a_result_or_an_input_error(seed):
    rng = random.Random(seed)
    texts = [re.findall(r'"[^"]*"|[\w.$]+|[-+*=<>&|!]+|\n|\S', text) for text, _ in ANSWERS.values()]
    accepted = 0
    for _ in range(400):
        tokens = list(rng.choice(texts))
        for _ in range(rng.choice((1, 1, 2, 3))):
            place = rng.randrange(rng.choice((0, 8, 8, 8)), len(tokens))
            donor = rng.choice(texts)
            start = rng.randrange(len(donor))
            new = rng.choice(([], [rng.choice(ODD)], [donor[start]], donor[start : start + rng.randrange(9)]))
            tokens[place : place + rng.randrange(2)] = new
        try:
            circuit = load_circuit(" ".join(tokens), max_passes=3)
            program = compile_circuit(circuit, rotations="steer")
        except InputError:
            continue
        if circuit.qubits < 8:
            accepted += 1
            assert oracle.variation(oracle.probabilities(program), ideal_probabilities(circuit) or {}) < 1e-6, tokens
    assert accepted > 10
