"""Random programs with loops, jumps and subroutines, against an interpreter that runs one history at a time."""

import os
import random
from collections import defaultdict

import numpy as np
import program_oracle as oracle
import pytest
from blindleaf.codes.circuits import compile_circuit, ideal_probabilities, load_circuit
from blindleaf.codes.circuits.ideal_clifford import by_stabilizers
from blindleaf.codes.circuits.program import Gate, Measure, Rotation
from blindleaf.codes.circuits.schedule import schedule
from blindleaf.codes.errors import InputError

PASSES = 2


class Jump(Exception):
    pass


class Shot:
    """Takes the given outcomes first and then 0 where it can, and lists the histories that it passes by."""

    def __init__(self, outcomes):
        self.state, self.c, self.n = np.eye(1, 4, dtype=complex)[0], [0, 0], 0
        self.given, self.taken, self.others = outcomes, [], []

    def gate(self, name, *qubits):
        self.state = oracle.apply(Gate(name, qubits), self.state)

    def measure(self, qubit):
        parts = [self.state * ((np.arange(4) >> 1 - qubit & 1) == outcome) for outcome in (0, 1)]
        possible = [outcome for outcome in (0, 1) if np.linalg.norm(parts[outcome]) > 1e-9]
        if len(self.taken) < len(self.given):
            possible = [self.given[len(self.taken)]]
        self.others += [[*self.taken, other] for other in possible[1:]]
        self.taken.append(possible[0])
        self.state = parts[possible[0]]
        return possible[0]


def condition(rng):
    j, k = rng.randrange(2), rng.randrange(3)
    options = [
        (f"c[{j}]", lambda s: s.c[j]),
        (f"!c[{j}]", lambda s: not s.c[j]),
        (f"n < {k}", lambda s: s.n < k),
        (f"c[{j}] || n == {k}", lambda s: s.c[j] or s.n == k),
        (f"c[0] + c[1] != {k}", lambda s: sum(s.c) != k),
    ]
    return rng.choice(options)


class Programs:
    """Each part is its text, and a function that runs it on a shot."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.gates = ["H", "H", "X", "S" if seed % 2 else "T"]
        self.subroutines = []

    def block(self, size, depth, jumps):
        parts = [self.statement(depth, jumps) for _ in range(size)]
        return " ".join(text for text, _ in parts), lambda s: [run(s) for _, run in parts]

    def statement(self, depth, jumps):
        rng = self.rng
        j, k, name = rng.randrange(2), rng.randrange(2), rng.choice(self.gates)
        if depth and rng.random() < 0.5:
            return rng.choice([self.branch, self.branch, self.loop, self.loop, self.call])(depth - 1, jumps)
        if rng.random() < 0.25:
            return self.jump(rng.choice(jumps))

        def coin(s):
            s.gate("H", j)
            s.c[k] = s.measure(j)

        options = [
            (f"{name.lower()} q[{j}];", lambda s: s.gate(name, j)),
            (f"cx q[{j}], q[{1 - j}];", lambda s: s.gate("CNOT", j, 1 - j)),
            (f"h q[{j}]; c[{k}] = measure q[{j}];", coin),
            (f"c[{k}] = {j};", lambda s: s.c.__setitem__(k, j)),
            ("n += 1;", lambda s: setattr(s, "n", (s.n + 1) % 4)),
            (f"n = c[{k}];", lambda s: setattr(s, "n", s.c[k])),
            (f"n[{j}] = c[{k}];", lambda s: setattr(s, "n", s.n & ~(1 << j) | s.c[k] << j)),
        ]
        return rng.choice(options)

    def jump(self, word):
        text, test = condition(self.rng) if word == "end" or self.rng.random() < 0.7 else ("true", lambda s: True)

        def run(s):
            if test(s):
                raise Jump(word)

        return f"if ({text}) {'return n' if word == 'return' else word};", run

    def branch(self, depth, jumps):
        (first, a), (second, b) = condition(self.rng), condition(self.rng)
        (one, x), (two, y), (three, z) = (self.block(self.rng.randrange(3), depth, jumps) for _ in range(3))
        text = f"if ({first}) {{ {one} }} else if ({second}) {{ {two} }} else {{ {three} }}"
        return text, lambda s: x(s) if a(s) else y(s) if b(s) else z(s)

    def loop(self, depth, jumps):
        counted, (text, test) = self.rng.random() < 0.4, condition(self.rng)
        body, run_body = self.block(3, depth, [*jumps, "break", "continue"])

        def run(s):
            for done in range(2 if counted else PASSES + 1):
                if not counted and not test(s):
                    return
                if not counted and done == PASSES:
                    raise Jump("looping")
                try:
                    run_body(s)
                except Jump as jump:
                    if jump.args[0] == "break":
                        return
                    if jump.args[0] != "continue":
                        raise

        # `go` is measured, so that no loop's length is known on reading.
        return f"{'for int i in [0:1]' if counted else f'while (go && ({text}))'} {{ {body} }}", run

    def call(self, depth, jumps):
        body, run_body = self.block(3, depth, ["return", "return", "end"])
        name = f"f{len(self.subroutines)}"
        self.subroutines.append(f"def {name}(qubit[2] q, bit[2] c, uint[2] n) -> uint[2] {{ {body} return n; }}")

        def run(s):
            outer, s.c, n = s.c, list(s.c), s.n
            try:
                run_body(s)
            except Jump as jump:
                if jump.args[0] != "return":
                    s.n = n
                    raise
            finally:
                s.c = outer

        return f"n = {name}(q, c, n);", run


def histories(run):
    found, pending = defaultdict(float), [[]]
    while pending:
        shot = Shot(pending.pop())
        try:
            run(shot)
            last = [shot.n & 1, shot.n >> 1, shot.measure(0)]
        except Jump as jump:
            last = [0, 0, 0] if jump.args[0] == "end" else None
        pending += shot.others
        if last:
            found["".join(map(str, shot.c + last))] += np.linalg.norm(shot.state) ** 2
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("BLINDLEAF_FUZZ", 40))))
def test_random_programs(seed):
    programs = Programs(seed)
    body, run = programs.block(5, 2, ["end"])
    start = "qubit[2] q; bit[2] c; bit[3] last; uint[2] n = 0; x q[0]; bool go = measure q[0]; x q[0];"
    text = f"{start} {' '.join(programs.subroutines)} {body} last[:1] = n; last[2] = measure q[0];"
    expected, circuit = histories(run), load_circuit(text, max_passes=PASSES)
    assert oracle.variation(oracle.weights(compile_circuit(circuit, rotations="steer")), expected) < 1e-9, text
    left = {key: weight / sum(expected.values()) for key, weight in expected.items()}
    assert oracle.variation(ideal_probabilities(circuit) or {}, left) < 1e-9
    if seed % 2:
        assert oracle.variation(by_stabilizers(schedule(circuit), 2, (), 100) or {}, left) < 1e-9


UNTIL_ONE = "qubit q; bit c; while (!c) { reset q; h q; c = measure q; }"


@pytest.mark.parametrize("passes", [1, 5])
def test_every_pass_is_written_out_and_the_rest_is_flagged(passes):
    circuit = load_circuit(UNTIL_ONE, max_passes=passes)
    program = compile_circuit(circuit, rotations="steer")
    assert circuit.gates == passes
    assert oracle.weights(program) == {"1": pytest.approx(1 - 0.5**passes)}
    # The first pass is certain, and has no reset to do. Each other one resets, turns and measures.
    assert sum(isinstance(step, Measure | Rotation) for step in program.operations) == 3 * passes - 2


def test_a_loop_that_never_ends_leaves_no_shot():
    circuit = load_circuit("qubit q; while (true) x q;")
    assert (circuit.gates, circuit.is_unitary) == (32, False)
    assert oracle.weights(compile_circuit(circuit, rotations="steer")) == {}
    assert ideal_probabilities(circuit) is None


def test_only_a_while_has_a_looping_bit():
    assert compile_circuit(load_circuit("qubit q; for i in [0:1] x q;"), rotations="steer").looping is None


@pytest.mark.parametrize("passes", [0, 1.5, 10**9])
def test_bad_numbers_of_passes(passes):
    with pytest.raises(InputError, match="max_passes is"):
        load_circuit(UNTIL_ONE, max_passes=passes)


def test_a_branch_that_no_shot_takes_is_counted_but_costs_nothing():
    circuit = load_circuit("qubit q; bit c; if (c) { h q; t q; } else s q;")
    assert circuit.gates == 3
    assert compile_circuit(circuit, rotations="steer").operations == (Gate("S", (0,)),)


def test_the_ideal_of_a_loop_with_many_ways_to_fail():
    """3^32 histories. On success the gadget turns about Z by an angle whose cosine is -3/5."""
    gadget = "reset a; h a; ccx a[0], a[1], q; s q; ccx a[0], a[1], q; z q; h a; flags = measure a;"
    loop = f"{{ bit[2] flags = 3; while (flags != 0) {{ {gadget} }} }}"
    text = f"qubit q; qubit[2] a; bit c; h q; {loop} h q; c = measure q;"
    assert ideal_probabilities(load_circuit(text)) == pytest.approx({"0": 0.2, "1": 0.8})


def test_the_ideal_of_a_wide_clifford_loop():
    text = (
        "qubit[30] q; qubit[2] a; bit[2] f; bit[30] c; while (f != 3) { reset a; h a; f = measure a; }"
        "h q[0]; for i in [1:29] cx q[0], q[i]; c = measure q;"
    )
    assert ideal_probabilities(load_circuit(text)) == pytest.approx({"11" + bit * 30: 0.5 for bit in "01"})


def test_turns_under_one_condition_are_merged():
    """Each CNOT is three turns, and the four on the target add up to nothing."""
    text = "qubit[4] q; qubit a; h a; bit c = measure a; if (c) { cx q, a; } if (c) { s a; s a; }"
    operations = compile_circuit(load_circuit(text), rotations="steer").operations
    assert sum(isinstance(step, Rotation) for step in operations) == 8
