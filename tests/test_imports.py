"""The shape of the source: no import circles, folders that import one way, and no test of a protocol's name."""

import ast
from functools import cached_property
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "blindleaf"
LAYERS = ("codes", "runtime", "agents", "experiments")
# By name, the folder of each protocol and its class.
PROTOCOLS = {
    "paper": ("paper", "Paper"),
    "oblivious": ("oblivious", "Oblivious"),
    "fault-tolerant": ("fault_tolerant", "FaultTolerant"),
}


class Source:
    """From each file's path, relative to the package, to its text."""

    def __init__(self, files):
        self.paths = {self._module(path): Path(path) for path in files}
        self.trees = {self._module(path): ast.parse(text) for path, text in files.items()}

    @staticmethod
    def _module(path):
        return ".".join((PACKAGE, *Path(path).with_suffix("").parts)).removesuffix(".__init__")

    def imported(self, module):
        """Wherever the statement stands: at the top, under TYPE_CHECKING or inside a function."""
        package = module if self.paths[module].stem == "__init__" else module.rpartition(".")[0]
        for node in ast.walk(self.trees[module]):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                home = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    # The top-level exports are lazy, so its one constant can be had without any of them.
                    if (home, alias.name) != (PACKAGE, "__version__"):
                        yield f"{home}.{alias.name}" if f"{home}.{alias.name}" in self.trees else home

    @cached_property
    def graph(self):
        """Importing a module runs the `__init__` of its packages too, unless the importer lies in them."""
        graph = nx.DiGraph()
        for module in self.trees:
            for target in set(self.imported(module)) & self.trees.keys():
                packages = [name for name in self.trees if target.startswith(f"{name}.")]
                entered = [name for name in packages if not f"{module}.".startswith(f"{name}.")]
                graph.add_edges_from((module, name) for name in (target, *entered))
        return graph

    def circles(self):
        return _circles(self.graph)

    def circles_of_folders(self):
        """At each depth of agents/, where a loose file counts as a folder of its own."""
        graph = nx.DiGraph()
        for importer, target in self.graph.edges:
            first, second = importer.split("."), target.split(".")
            depth = next((i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), 0)
            if depth >= 2 and first[1] == "agents":
                graph.add_edge(".".join(first[: depth + 1]), ".".join(second[: depth + 1]))
        return _circles(graph)

    def name_tests(self):
        return [
            f"{path}, line {node.lineno}"
            for module, path in self.paths.items()
            for node in ast.walk(self.trees[module])
            for part in _compared(node)
            for name, (folder, kind) in PROTOCOLS.items()
            if _mentions(part, name, kind) and not path.is_relative_to(f"agents/protocols/{folder}")
        ]


def _circles(graph):
    knots = (graph.subgraph(knot) for knot in nx.strongly_connected_components(graph) if len(knot) > 1)
    return [[importer for importer, _ in nx.find_cycle(knot)] for knot in knots]


def _compared(node):
    if isinstance(node, ast.Compare):
        return [node.left, *node.comparators]
    if isinstance(node, ast.MatchValue):
        return [node.value]
    called = getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""
    return node.args if called in ("isinstance", "issubclass", "startswith", "endswith") else []


def _mentions(node, name, kind):
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return any(_mentions(each, name, kind) for each in node.elts)
    if isinstance(node, ast.Attribute):
        return _mentions(node.value, name, kind)
    return getattr(node, "id", None) == kind or (isinstance(node, ast.Constant) and node.value == name)


@pytest.fixture(scope="module")
def source():
    files = [*ROOT.glob("*.py"), *(file for layer in LAYERS for file in (ROOT / layer).rglob("*.py"))]
    return Source({file.relative_to(ROOT): file.read_text() for file in files})


def test_no_modules_import_each_other_in_a_circle(source):
    assert source.graph.number_of_edges() > 1000
    assert source.circles() == []


def test_the_folders_inside_agents_import_one_way(source):
    assert source.circles_of_folders() == []


def test_nothing_outside_a_protocols_folder_compares_its_name(source):
    assert source.name_tests() == []


@pytest.mark.parametrize(
    "back",
    [
        "from .a import x",
        "from . import a",
        "import blindleaf.codes.a",
        "if TYPE_CHECKING:\n    from ..codes.a import X",
        "def late():\n    from blindleaf.codes import a",
        "from .. import exported",
        "from .inner.c import x",
    ],
)
def test_each_kind_of_circle_is_found(back):
    files = {
        "__init__.py": "if TYPE_CHECKING:\n    from .codes.a import exported",
        "codes/__init__.py": "",
        "codes/a.py": "from . import b",
        "codes/inner/__init__.py": "from ..a import x",
        "codes/inner/c.py": "",
    }
    assert Source(files | {"codes/b.py": "from .. import __version__"}).circles() == []
    assert Source(files | {"codes/b.py": back}).circles()


def test_folders_that_import_each_other_are_found():
    files = {"agents/x/a.py": "from ..y import b", "agents/y/b.py": "", "agents/x/c.py": ""}
    assert Source(files).circles_of_folders() == []
    both_ways = Source(files | {"agents/y/d.py": "from ..x import c"})
    assert both_ways.circles_of_folders() and not both_ways.circles()


@pytest.mark.parametrize(
    "text",
    [
        "name == 'paper'",
        "name in ('other', 'paper')",
        "name != Paper.name",
        "isinstance(protocol, Paper)",
        "match name:\n    case 'paper': pass",
    ],
)
def test_each_kind_of_comparison_is_found(text):
    assert Source({"experiments/a.py": text}).name_tests()
    assert Source({"agents/protocols/oblivious/a.py": text}).name_tests()
    assert Source({"agents/protocols/paper/a.py": text}).name_tests() == []
