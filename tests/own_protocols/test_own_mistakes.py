"""Each mistake in a user's file is reported with its line, which is marked `# here`."""

import re

import blindleaf
import pytest

ONE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; x q;'
SOUND = """\
import blindleaf
import numpy as np
import pennylane as qml

def flip(wire):
    qml.X(wire)

def look(wire, *rest):
    return qml.measure(wire)

class Mine(blindleaf.Protocol):
    requirements = blindleaf.Requirements(leaves=1)
    instructions = [flip, look]

    def start(self):
        self.leaf = self.leaves[0]
        self.prepare((self.leaf, 0))

    def gate(self, name, qubits):
        self.tell(self.leaf, flip, 0)

    def read(self, qubits):
        return [self.tell(self.leaf, look, 0)]
"""
TELL, READ, MEASURE = (
    "self.tell(self.leaf, flip, 0)",
    "return [self.tell(self.leaf, look, 0)]",
    "return qml.measure(wire)",
)
CLASS, NEEDS = "class Mine(blindleaf.Protocol):", "requirements = blindleaf.Requirements(leaves=1)"
WITH_ANGLE = {READ: "return [self.tell(self.leaf, look, 0, np.zeros(self.shots))]  # here"}

# The changes to the sound file, and a part of the message.
MISTAKES = {
    "syntax": ({"def flip(wire):": "def flip(wire)  # here"}, "SyntaxError"),
    "import": ({"import numpy as np": "import no_such_module  # here"}, "ModuleNotFoundError"),
    "exit": ({"import numpy as np": "raise SystemExit(3)  # here"}, "SystemExit"),
    "bad requirement": ({NEEDS: "requirements = blindleaf.Requirements(leaves=0)  # here"}, "leaves is 0"),
    "unknown requirement": ({NEEDS: "requirements = blindleaf.Requirements(leafs=1)  # here"}, "leafs"),
    "leaves that raise": (
        {NEEDS: "requirements = blindleaf.Requirements(leaves=lambda: 1)  # here"},
        "number of qubits",
    ),
    "dict": ({NEEDS: "requirements = {'leaves': 1}  # here"}, "must be a blindleaf.Requirements"),
    "internal option": ({NEEDS: "requirements = blindleaf.Requirements(options=['pad_to'])  # here"}, "only code"),
    "lost requirements": ({CLASS: "class Mine(blindleaf.Oblivious):", NEEDS: f"{NEEDS}  # here"}, "replace"),
    "requirement as attribute": ({NEEDS: "leaves = 1  # here"}, "`leaves` is blindleaf's"),
    "misspelt attribute": ({NEEDS: "requirement = blindleaf.Requirements(leaves=1)  # here"}, "mean `requirements`"),
    "misspelt trap_bases": ({CLASS: "class Mine(blindleaf.Paper):", NEEDS: "trap_basis = 'Y'  # here"}, "`trap_bases`"),
    "misspelt hook": ({"def start(self):": "def strat(self):  # here"}, "did you mean `start`"),
    "misspelt check": ({NEEDS: f"{NEEDS}\n    def check_trap(self): pass  # here"}, "mean `check_traps`"),
    "missing hook": ({CLASS: f"{CLASS}  # here", "def gate(": "def apply("}, "has no `gate`"),
    "missing read": ({CLASS: f"{CLASS}  # here", "def read(": "def finish("}, "has no `read`"),
    "init": ({"def start(self):": "def __init__(self):  # here"}, "set things up in `start`"),
    "signature": ({"def gate(self, name, qubits):": "def gate(self, name):  # here"}, "qubits, when=None"),
    "when": ({"def gate(self, name, qubits):": "def gate(self, name, qubits, when):  # here"}, "when=None"),
    "generator": ({"qubits):\n        self.tell": "qubits):  # here\n        yield self.tell"}, "no yield"),
    "tool replaced": ({NEEDS: f"{NEEDS}\n    def encode(self, qubit): pass  # here"}, "def encode(self)"),
    "attribute qubits": ({TELL: "self.qubits = {}  # here"}, "self.qubits is blindleaf's"),
    "attribute traps": ({TELL: "self.traps = []  # here"}, "self.traps is blindleaf's"),
    "attribute _parts": ({TELL: "self._parts = []  # here"}, "self._parts is blindleaf's"),
    "forgotten instruction": ({"[flip, look]": "[look]", TELL: f"{TELL}  # here"}, "`instructions`"),
    "called, not passed": ({TELL: "self.tell(self.leaf, flip(0))  # here"}, "takes a function"),
    "no such qubit": ({TELL: "self.tell(self.leaf, flip, 5)  # here"}, "does not own a qubit 5"),
    "no such qubit at home": ({TELL: "self.tell(self.client, flip, 'a')  # here"}, "self.prepare"),
    "measured away": ({"qml.X(wire)": "qml.measure(wire)", READ: f"{READ}  # here"}, "until it is measured"),
    "teleported away": ({TELL: "self.teleport((self.leaf, 1), (self.client, 'a'))  # here"}, "does not own"),
    "no such node": ({TELL: "self.tell(9, flip, 0)  # here"}, "9 is no node"),
    "no qubit": ({TELL: "self.prepare(self.leaf, 0)  # here"}, "a node and a name"),
    "no unitary": ({TELL: "self.remote_gate((self.leaf, 0), qml.X, (self.client, 'a'))  # here"}, "2×2 unitary"),
    "not encoded": ({TELL: "self.measure_pauli('Z', [0])  # here"}, "self.encode()"),
    "no trap": ({TELL: "self.fire(self.leaf, 1)  # here"}, "not among self.traps"),
    "shape": ({TELL: "self.tell(self.leaf, look, 0, np.zeros(3, int))  # here"}, "shape (3,)"),
    "values": ({TELL: "self.tell(self.leaf, look, 0, np.full(self.shots, 2))  # here"}, "other values"),
    "order": ({TELL: "self.tell(self.leaf, look, np.zeros(self.shots), 0)  # here"}, "after all other"),
    "if on the client": ({TELL: "if self.tell(self.leaf, look, 0): pass  # here"}, "`if` cannot test a bit"),
    "if on a leaf": ({"qml.X(wire)": "if qml.measure(wire): pass  # here"}, "qml.cond"),
    "floats as bits": ({MEASURE: "qml.cond(rest[0], qml.X)(wire)"} | WITH_ANGLE, "array of integers"),
    "if on an angle": ({MEASURE: "qml.RZ(0 if rest[0] > 5 else rest[0], wire)"} | WITH_ANGLE, "may only add"),
    "bit as angle": (
        {"qml.X(wire)": "qml.RZ(qml.measure(1) * 2.0, wire)", TELL: f"{TELL}  # here"},
        "bit in its angle",
    ),
    "sum of bits": ({MEASURE: f"{MEASURE} + qml.measure(1)", READ: f"{READ}  # here"}, "one bit"),
    "expectation": ({MEASURE: "return qml.expval(qml.Z(wire))", READ: f"{READ}  # here"}, "only use qml.measure"),
    "no list": (
        {READ: "return self.tell(self.leaf, look, 0)", "read(self, qubits):": "read(self, qubits):  # here"},
        "list of 1",
    ),
}
AT_RUN_TIME = ["no such qubit", "if on a leaf", "no list", "attribute qubits"]


def check(name, folder, run):
    changes, message = MISTAKES[name]
    text = SOUND
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    path = folder / f"{re.sub(r'[^a-z]', '_', name)}.py"
    path.write_text(text)
    with pytest.raises(blindleaf.InputError) as caught:
        run(ONE, load=path, protocol="mine", shots=8, seed=1)
    line = text[: text.index("# here")].count("\n") + 1
    assert f"{path}, line {line}: " in str(caught.value)
    assert message in str(caught.value)


def inline(circuit, **options):
    return blindleaf.run(circuit, runtime="inline", **options)


def test_the_sound_file_runs_whatever_it_calls_its_helpers(tmp_path):
    helpers = "def _place(self): pass\n    def gates(self): self._node = self._gates = 1\n"
    helpers += "    def start(self):\n        self.gates()"
    (tmp_path / "mine.py").write_text(SOUND.replace("def start(self):", helpers))
    assert inline(ONE, load=tmp_path / "mine.py", protocol="mine").counts == {"1": 1000}


@pytest.mark.parametrize("name", MISTAKES)
def test_inline(name, tmp_path):
    check(name, tmp_path, inline)


@pytest.mark.ray
@pytest.mark.slow
def test_on_ray(tmp_path):
    with blindleaf.Network(processes=1) as net:
        for name in AT_RUN_TIME:
            check(name, tmp_path, net.run)
