"""The layout of the source, the wheel built from it, and the file for Ray's cluster launcher."""

import ast
import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
import zipfile
from functools import cache
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import blindleaf
import pytest
import yaml
from blindleaf.runtime.hosting.ray_internals import TESTED_RAY

ROOT = Path(__file__).parents[1]
LAYERS = ["codes", "runtime", "agents", "experiments"]  # each may import those before it
MODULES = [Path("__init__.py"), *(path.relative_to(ROOT) for name in LAYERS for path in (ROOT / name).rglob("*.py"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CLUSTER = yaml.safe_load((ROOT / "cluster.yaml").read_text(encoding="utf-8"))


@cache
def imports(module, source=None):
    """The full name of all that a module imports, inside functions too, split at the dots."""
    return list(_imports(module, source))


def _imports(module, source):
    package = ".".join(("blindleaf", *module.parent.parts))
    for node in ast.walk(ast.parse(source or (ROOT / module).read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*origin.split("."), alias.name] for alias in node.names)


def upward_imports(module, source=None):
    allowed = [[layer] for layer in LAYERS[: LAYERS.index(module.parts[0]) + 1]]
    return [".".join(name) for name in imports(module, source) if name[0] == "blindleaf" and name[1:2] not in allowed]


def test_imports_point_one_way():
    below_the_top = [module for module in MODULES if module.parts[0] in LAYERS[:-1]]
    assert {module: names for module in below_the_top if (names := upward_imports(module))} == {}


@pytest.mark.parametrize(
    "source",
    ["from ...agents.leaf import a", "def f():\n from ... import agents", "import blindleaf", "from ... import run"],
)
def test_an_upward_import_is_noticed(source):
    assert upward_imports(Path("runtime/engine/state.py"), source)


def canonical(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_library_that_is_imported_is_required():
    required = set(map(canonical, PROJECT["dependencies"]))
    provided = {name for name, sources in packages_distributions().items() if required & set(map(canonical, sources))}
    known = {*provided, *sys.stdlib_module_names, "blindleaf"}
    assert {name[0]: str(module) for module in MODULES for name in imports(module) if name[0] not in known} == {}


def test_every_library_that_is_required_is_imported():
    sources = packages_distributions()
    used = {canonical(source) for module in MODULES for name in imports(module) for source in sources.get(name[0], ())}
    assert set(map(canonical, PROJECT["dependencies"])) <= used


def test_no_module_that_windows_lacks_is_imported():
    unix_only = {"curses", "fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty"}
    assert {name[0]: str(module) for module in MODULES for name in imports(module) if name[0] in unix_only} == {}


def test_the_ray_that_is_required_is_the_one_that_the_starter_knows():
    major, minor = TESTED_RAY.split(".")
    assert f"ray>={TESTED_RAY},<{major}.{int(minor) + 1}" in PROJECT["dependencies"]


def test_the_wheel_holds_every_module_and_nothing_else(tmp_path):
    copy = tmp_path / "checkout"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist"))
    (copy / "agents/new/__pycache__").mkdir(parents=True)
    for name in ("__init__.py", "page.css", "__pycache__/stale.pyc"):
        (copy / "agents/new" / name).touch()
    build = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
    built = subprocess.run([sys.executable, "-c", build, tmp_path], cwd=copy, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    [wheel] = tmp_path.glob("*.whl")
    assert wheel.name.startswith(f"blindleaf-{blindleaf.__version__}-")
    with zipfile.ZipFile(wheel) as archive:
        files = {name for name in archive.namelist() if ".dist-info/" not in name}
    beside_modules = {path for name in LAYERS for path in (copy / name).rglob("[!.]*") if path.is_file()}
    sources = {path.relative_to(copy).as_posix() for path in beside_modules if path.suffix != ".pyc"}
    expected = {"__init__.py", "__main__.py", "py.typed", *sources}
    assert files == {f"blindleaf/{name}" for name in expected}


def test_cluster_file_passes_rays_own_check(monkeypatch):
    for function in ("getaddrinfo", "gethostbyname", "socket.connect"):
        monkeypatch.setattr(f"{socket.__name__}.{function}", lambda *_: pytest.fail("the check used the network"))
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(CLUSTER)
    validate_config(config)
    assert config["auth_mode"] == "token"
    assert config["max_workers"] == len(CLUSTER["provider"]["worker_ips"])
    with pytest.raises(Exception, match="'setup_comands' was unexpected"):
        validate_config(config | {"setup_comands": []})


@pytest.mark.parametrize("role", ["head", "worker"])
def test_cluster_commands_install_the_project_and_start_ray(tmp_path, role):
    """The commands run twice, as on a second launch, in a home whose pip and ray only record how they were called."""
    [checkout] = (remote for remote, local in CLUSTER["file_mounts"].items() if local == ".")
    (tmp_path / checkout.removeprefix("~/")).mkdir()
    (programs := tmp_path / ".blindleaf/bin").mkdir(parents=True)
    for name in ("pip", "ray"):
        (programs / name).write_text(f'#!/bin/sh\necho "{name} $* in $PWD"\n')
        (programs / name).chmod(0o755)

    def shell(command):
        env = {"HOME": str(tmp_path), "PATH": os.defpath, "RAY_HEAD_IP": "head"}
        return subprocess.check_output(["bash", "-c", command], cwd=tmp_path, env=env, text=True)

    calls = "".join(map(shell, 2 * (CLUSTER["setup_commands"] + CLUSTER[f"{role}_start_ray_commands"])))
    [extra] = set(re.findall(r"(?m)^pip install .*\.\[(\w+)\] in .*/blindleaf$", calls))
    assert extra in PROJECT["optional-dependencies"]
    assert calls.count({"head": "ray start --head", "worker": "ray start --address=head:"}[role]) == 2
    assert shell(". ~/.bashrc; type -P ray; echo $RAY_AUTH_MODE").splitlines() == [str(programs / "ray"), "token"]
    assert (tmp_path / ".bashrc").read_text().count("export") == 1
