"""OpenQASM 3's classical types, against the values that its specification states and against Python's integers."""

import operator

import pytest
from blindleaf.codes.circuits import ideal_probabilities, load_circuit
from blindleaf.codes.errors import InputError
from hypothesis import given, settings
from hypothesis import strategies as st

ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] two = 2;"
REGISTERS = 'bit[8] a = "10001111"; bit[8] b = "01110000";'
TRUE = {
    REGISTERS: ['(a << 1) == "00011110"', 'rotl(a, 2) == "00111110"', "(a | b) == 255", "(a & b) == 0", "~a == b"],
    "uint[6] b = 37;": ["popcount(b) == 3", "rotl(b, 3) == 44", "rotr(b, -3) == 44", "b[-1]", "b >> 2 == 9"],
    "uint[3] u = 5;": [
        "~u == 2",
        "u << 1 == 2",
        "u + u == 2",
        "u + 5 == 10",
        "-u == 3",
        "int[3](u) == -3",
        "u > -1",
        "u >> 2**70 == 0",
    ],
    "angle[4] a = 9 * (pi / 8);": ["a << 2 == pi / 2", "a >> 2 == pi / 4", 'bit[4](a) == "1001"', "a[3] && !a[2]"],
    ANGLES: ["a + b == pi", "b - a == c", "a / two == 3 * pi / 8", "two * c == pi / 2", "c / b == 10", "-b > c"],
    "angle a = 3 * pi / 2;": ["2 * a == pi", "a + a < a", "a + -a == 0", "sin(a) == -1"],
    "angle[2] a = pi / 2; angle[4] b = a;": ['bit[4](b) == "0100"', "a + b == pi", 'angle[2]("11") == -a'],
    "float f = tau * (127. / 512.);": ['bit[8](angle[8](f)) == "01000000"'],
    "int[32] a = 2; int[32] b = -7;": ["b / a == -3", "b % a == -1", "a ** 3 == 8", "b >> 1 == -4", "~b == 6"],
    "int[8] a = 100; a += a;": ["a == -56", "uint[8](a) == 200", "a[-1]", "a * 2 == -112"],
    'int[32] n = 15; n[4:7] = "1010";': ["n == 0xAF", "n[0:2:31] == 3", "n[-16:-1] == 0"],
    "const int[8] i = 4; const uint[4] u = 4;": ["pow(i, u) == 256", "pow(i, -2) == 0.0625", "mod(7, i) == 3"],
    "float[32] f = 0.1; float g = 7 / 2;": ["f != 0.1", "f == float[32](0.1)", "g == 3", "int(-2.7) == -2"],
    "complex z = 10 + 5im; z *= -2 - 7 im;": ["real(z) == 15", "imag(z) == -80", "sqrt(complex(-4)) == 2im"],
    "duration d = 1us;": ["d / 1ns == 1000", "d == 1000ns", "2 * d - 1ms < d", "4dt / 2dt == 2"],
    'bit[2] b = "11"; bool t = 2;': ["int(b) == 3", "int[2](b) == -1", "int[2](b) != 3", "t + t == 2", "!~t"],
    "array[int[8], 2, 2] m = {{1, 2}, {3, 300}}; array[int[8], 2] r = m[1]; m[1, 0] = 0;": [
        "r[0] == 3",
        "m[-1, -1] == 44",
        "m[0][1][1]",
        "sizeof(m ++ m) == 4",
    ],
    "int n = 0; for uint[2] i in [3:4] n += i; for float f in {1, 2} n += 10 / f * 2;": ["n == 33"],
    "bit[0] none;": ["none == 0", "popcount(none) == 0", "(none << 1) == 0"],
    "": ["2 ** 3 ** 2 == 512", "-2 ** 2 == -4", "(1 | 2 ^ 3 & 4) == 3", "1 << 1 + 1 == 4", "true || 1 / 0"],
}


@pytest.mark.parametrize("declarations", TRUE)
def test_values(declarations):
    for claim in TRUE[declarations]:
        text = f"qubit[2] q; {declarations} if ({claim}) x q[0]; else x q[1];"
        assert ideal_probabilities(load_circuit(text)) == {"10": 1}, claim


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("rx(1/2 * tau) q;", "1"),
        ("rx(2 * arcsin(1/2 + 1/2)) q;", "1"),
        ("angle[8] a = 1/2 * tau; rx(a) q;", "1"),
        ("gate g(n) a { rx(n / 2 * tau) a; } int n = 1; g(n) q;", "1"),
        ("int n = 5; rx(n / 2 * pi) q;", "0"),
        ("for int i in [1:1] rx(i / 2 * tau) q;", "0"),
        ("gate g a { for int i in [1:1] rx(i / 2 * tau) a; } g q;", "0"),
        ("float f = 1/2; rx(f * tau) q;", "0"),
    ],
)
def test_only_literals_in_an_angle_divide_with_a_fraction(text, key):
    circuit = load_circuit("qubit q;" + text)
    assert ideal_probabilities(circuit) == {key: pytest.approx(1)}
    assert any("without remainder" in note for note in circuit.notes) == (key == "0")


REFUSED = {
    "uint n = 1; rx(-n * pi) q;": "does not fit `uint`",
    "uint n = 1; if (~n) x q;": "depends on the width",
    "int n = 1; if (n[-1]) x q;": "depends on the width",
    "uint[8] a = 1; int[8] b = -1; if (b < a) x q;": "ambiguous",
    "angle a = pi; rx(0.5 * a) q;": "no `\\*` between `float` and `angle`",
    "angle a = pi; rx(a * a) q;": "no `\\*`",
    "angle a = pi; rx(1 / a) q;": "no `/`",
    "angle[4] a = pi; int n = a;": "no cast",
    "angle[4] a = pi; bit[3] b = a;": "own width",
    "int n = 1; angle a = n;": "no cast",
    "bit[2] b = 1.0;": "no cast",
    "bit[2] b = 4;": "does not fit",
    "bit[3] b; int[2] n = b;": "take a slice",
    "int[4] n = 99.5;": "does not fit",
    "float[8] f = 1;": "width",
    "float f; rx(f) q;": "has no value",
    "if (1.5 & 1) x q;": "`&` has no value",
    "int n = 1; n <<= -1;": "from 0 up",
    "const int n = 1; n = 2;": "cannot be written",
    "rx(1im) q;": "finite real",
    "rx(1ns) q;": "a duration",
    "rx(1dt / 1ns) q;": "only a device",
    "array[int, 2] a = {1, 2, 3};": "3 value",
    "def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] b; f(b);": "read-only",
    "bit[2] b; b[0] = measure q; if (uint[2](b) / 2) x q;": "measured bits",
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items())
def test_what_has_no_single_meaning_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load_circuit("qubit q;" + text)


NOTES = {
    "uint[2] a = 3; a += a;": "overflowed",
    "uint[2] a = 5;": "wrapped around",
    "int n; x q[n];": "`n` is read before",
    "bit[2] c = measure q; if (int[2](c) == 3) x q;": "signed",
    "bit c = measure q[0]; if (int[1](c) > 0) x q;": "is -1",
    "angle[2] a = pi; rx(a + 0.1) q;": "rounded",
    "delay[1us] q;": "delays",
    "box[1us] { x q; }": "delays",
    "pragma fast\n": "pragmas",
    "#pragma braket result expectation x(q[0])\n": "Z basis",
    "@bind port\nx q;": "annotations",
    "output int n;": "not in the counts",
    "bool b = measure q[0];": "all qubits",
    "let a = q[0]; for int i in [0:1] { x a; let a = q[1]; }": "ends with that block",
}


@pytest.mark.parametrize(("text", "words"), NOTES.items())
def test_what_is_skipped_or_may_surprise_gets_a_note(text, words):
    [note] = load_circuit("qubit[2] q;" + text).notes
    assert words in note


def test_ordinary_files_get_no_note():
    text = (
        "qubit[2] q; bit[2] c; const int n = 4 / 2; for uint i in [0:n - 1] U(1/2, i, 0) q[i]; box { c = measure q; }"
    )
    assert load_circuit(text).notes == ()
    assert "physical qubits" in load_circuit("x $1;").notes[0]


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "&": operator.and_, "|": operator.or_}
OPERATORS |= {"^": operator.xor, "<": operator.lt, ">=": operator.ge, "==": operator.eq, ">": operator.gt}


def typed(bits, kind, width):
    return bits % 2**width - (2**width if kind == "int" and bits >> width - 1 & 1 else 0)


@settings(max_examples=60)
@given(st.sampled_from(["int", "uint"]), st.sampled_from(list(OPERATORS)), st.integers(1, 3), st.integers(1, 3))
def test_operators_on_measured_and_on_known_numbers(kind, symbol, first, second):
    declarations = f"bit[{first}] a; bit[{second}] b; bit[8] r; qubit[{first + second}] q;"
    work = f"r = int[8]({kind}[{first}](a) {symbol} {kind}[{second}](b));"
    expected = {}
    for a in range(2**first):
        for b in range(2**second):
            result = OPERATORS[symbol](typed(a, kind, first), typed(b, kind, second))
            result = int(result) if isinstance(result, bool) else typed(result, kind, max(first, second))
            expected[a, b] = f"{result % 256:08b}{b:0{second}b}{a:0{first}b}"[::-1]
    found = ideal_probabilities(
        load_circuit(f"{declarations} h q; a = measure q[:{first - 1}]; b = measure q[{first}:]; {work}")
    )
    assert set(found) == set(expected.values())
    for a, b in list(expected)[::5]:
        known = f"measure q[0] -> a[0]; {kind}[{first}] x = {a}; {kind}[{second}] y = {b}; a = x; b = y;"
        circuit = load_circuit(f"{declarations} {known} r = int[8](x {symbol} y);")
        assert ideal_probabilities(circuit) == {expected[a, b]: 1}


@pytest.mark.parametrize(
    ("declaration", "value", "claim"),
    [
        ("float[64]", "pi/2", "v == pi / 2"),
        ("float", "1/2", "v == 0.5"),
        ("float", -0.25, "v == -0.25"),
        ("angle[3]", " -PI/2", "v == 3 * pi / 2"),
        ("int[8]", "-3", "v == -3"),
        ("uint", "10", "v == 10"),
        ("bit[4]", "0010", "v == 2"),
        ("bit", 1, "v"),
        ("bool", True, "v"),
        ("duration", "20ns", "v == 20ns"),
        ("array[float, 2]", [0.5, 10], "v[0] * v[1] == 5"),
    ],
)
def test_inputs(declaration, value, claim):
    circuit = load_circuit(f"input {declaration} v; qubit q; if ({claim}) x q;", inputs={"v": value})
    assert ideal_probabilities(circuit) == {"1": 1}


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"b": "01"}, "`n` has no value.*--input n=VALUE"),
        ({"n": "1", "b": "01", "m": "2"}, "--input m: .*no such input; its inputs are n, b"),
        ({"n": "1.5", "b": "01"}, "--input n: .*can hold"),
        ({"n": "4", "b": "01"}, "--input n: .*can hold"),
        ({"n": "1; x q", "b": "01"}, "--input n: .*expected the end"),
        ({"n": "", "b": "01"}, "--input n: .*expected a value"),
        ({"n": "1", "b": "001"}, "--input b: give all 2 bit"),
    ],
)
def test_bad_inputs(inputs, cause):
    with pytest.raises(InputError, match=cause):
        load_circuit("input uint[2] n; input bit[2] b; qubit q;", inputs=inputs)


def test_a_circuit_of_another_kind_has_no_inputs():
    with pytest.raises(InputError, match="--input n: only OpenQASM and Qiskit"):
        load_circuit([[0, 1], [1, 0]], inputs={"n": "1"})
