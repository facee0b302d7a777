import ast
import re
from pathlib import Path

import blindleaf
import pytest
from blindleaf.agents.protocols.registry import BUILT_IN

ROOT = Path(__file__).parents[2]
ZERO = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1];'


def functions_of(path):
    return {node.name for node in ast.parse(path.read_text()).body if isinstance(node, ast.FunctionDef)}


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_each_built_in_guarantee_names_tests_that_exist(protocol):
    tests = blindleaf.run(ZERO, protocol=protocol, code="four22", traps=1, runtime="inline").security["tests"]
    assert tests
    for path, _, name in (test.partition("::") for test in tests):
        known = functions_of(ROOT / path)
        assert name in known if name else any(each.startswith("test_") for each in known)


@pytest.mark.parametrize("page", ["security.md", "attacks.md"])
def test_each_test_that_the_docs_name_exists(page):
    files = [path for folder in ("security", "fault_tolerant") for path in (ROOT / "tests" / folder).glob("test_*.py")]
    known = {path.stem for path in files}.union(*map(functions_of, files))
    named = set(re.findall(r"\btest_\w+", (ROOT / "docs" / page).read_text()))
    assert named
    assert named <= known


def test_a_guarantee_that_names_no_test_is_called_unproved_and_none_is_inherited():
    class Boasts(blindleaf.Paper):
        guarantee = blindleaf.Guarantee(statement="Nothing gets past.")

    class Changed(BUILT_IN["oblivious"]):
        pass

    boasted, changed = (blindleaf.run(ZERO, protocol=each, traps=1, runtime="inline") for each in (Boasts, Changed))
    assert "This is unproved" in boasted.security["guarantee"]
    assert (changed.security["pass_bound"], changed.security["tests"]) == (1, [])
