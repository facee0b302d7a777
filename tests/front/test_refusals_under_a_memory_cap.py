"""Work that is far too large is refused with cause and remedy, in a process that may take 4 GB."""

import resource
import subprocess
import sys

import pytest

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
DOUBLING = "gate g0 a { h a; }\n" + "".join(f"gate g{i + 1} a {{ g{i} a; t a; g{i} a; }}\n" for i in range(60))
ENTANGLING = "qreg q[48];\nh q;\nt q;\n" + "".join(f"cx q[{i}], q[{i + 1}];\nt q[{i + 1}];\n" for i in range(47))


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))


@pytest.mark.parametrize(
    "circuit, scenario, cause, remedy",
    [
        (DOUBLING + "qreg q[1];\ng60 q[0];\n", "", "over the limit of 2,000,000", "use fewer gates"),
        ("qreg q[1];\n", "traps = 1_000_000_000", "outside the limits", "from 0 to 100,000"),
        pytest.param(ENTANGLING, "", "more than 22 active qubits", "fewer non-Clifford gates", marks=pytest.mark.slow),
        ("qreg q[1];\n", "shots = 5\ntrapps = 4", "line 2: there is no option 'trapps'", "did you mean traps?"),
    ],
    ids=["2^60 gates", "10^9 leaves", "active qubits", "misspelt key"],
)
def test_refusal(tmp_path, circuit, scenario, cause, remedy):
    (tmp_path / "c.qasm").write_text(HEAD + circuit)
    (tmp_path / "s.toml").write_text(scenario)
    command = [sys.executable, "-m", "blindleaf", "run", "c.qasm", "--scenario", "s.toml"]
    ran = subprocess.run(command, cwd=tmp_path, preexec_fn=cap, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 2 and cause in ran.stderr and remedy in ran.stderr
    assert "Starting" not in ran.stderr
