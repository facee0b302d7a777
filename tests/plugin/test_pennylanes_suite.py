"""The tests that PennyLane ships for any device."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pennylane as qml
import pytest

# The suite skips tests by itself. Each message must be one of these, for the reason given.
SKIPS = {
    "analytic": "the network gives only the outcomes of shots",
    "shots ?(!=|is not )None": "the same",
    "only works with (backprop|parameter-shift)": "the test is for another diff_method",
    "old (device )?interface": "the device is on PennyLane's present interface",
    "could not import '(jax|torch)'": "neither is a dependency",
    "qutrit|do not support CV": "the leaves hold qubits",
    "operation not supported on the device": "QubitDensityMatrix is no gate",
    "custom measurement transforms": "they would need the state",
}


@pytest.mark.slow
def test_the_device_passes(tmp_path):
    suite, report = Path(qml.__file__).parent / "devices" / "tests", tmp_path / "report.xml"
    device = ["--device", "blindleaf.network", "--shots", "20000", "--device-kwargs", "runtime=inline", "seed=1"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", suite, f"--junitxml={report}", *device]
    finished = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert finished.returncode == 0, finished.stdout[-5000:]
    results = ElementTree.parse(report)
    skips = [f"{skip.get('message')} {skip.text}" for skip in results.iter("skipped")]
    assert [skip for skip in skips if not re.search("|".join(SKIPS), skip)] == []
    assert len(list(results.iter("testcase"))) - len(skips) > 360
