"""`blindleaf.sweep`, with dicts and Python objects."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from blindleaf import Attack, InputError, Paper, RunError, sweep
from blindleaf.experiments.sweep.grid import read_grid

pytestmark = pytest.mark.usefixtures("folder")

BELL = {"circuit": "bell.qasm", "shots": 50, "runtime": "inline"}


def test_a_dict_is_the_same_sweep_as_its_file(cli):
    rows = sweep(BELL | {"sweep": {"traps": range(2), "noise": {"bell": np.array([1, 0.99])}}}, Path("out.csv"))
    assert [(row["traps"], row["noise.bell"]) for row in rows] == [(0, 1), (0, 0.99), (1, 1), (1, 0.99)]
    assert (rows[0]["outcome"], rows[0]["error"], sum(rows[0]["counts"].values())) == ("00", None, 50)
    Path("grid.toml").write_text('circuit = "bell.qasm"\n[sweep]\ntraps = [1]\nnoise.bell = [0.99, 1]')
    assert cli("sweep", "grid.toml", "--shots", 50, "--out", "out.csv").json["kept"] == 2
    assert sweep("grid.toml", "out.csv", shots=50) == rows[:1:-1]


def test_with_no_file_nothing_is_written(folder):
    before = set(folder.iterdir())
    assert sweep(BELL, None, sweep={"seed": [1]})[0]["accepted"] == 50
    assert set(folder.iterdir()) == before
    with pytest.raises(RunError, match=r"every point failed.*no leaf 99"):
        sweep(BELL | {"sweep": {"crash": ["99"]}}, None)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ([1], {}, "a list is not a sweep"),
        (BELL, {}, "nothing to sweep"),
        (BELL | {"shot": 1}, {}, "did you mean shots?"),
        (BELL, {"sweep": {"seed": [1]}, "shot": 1}, "did you mean shots?"),
        (BELL | {"load": "own.py"}, {"sweep": {"seed": [1]}}, "never loads code"),
        (BELL, {"sweep": {"topology": [object()]}}, "neither a file nor"),
        (BELL, {"sweep": {"code": "five"}}, "needs a list"),
        (BELL, {"sweep": {"seed": range(10**9)}}, "over the limit"),
        (BELL, {"out": 3}, "not a path"),
    ],
)
def test_bad_arguments_are_refused(scenario, options, message):
    with pytest.raises(InputError, match=message):
        sweep(scenario, **options)
    assert not Path("results.csv").exists()


def path_of(km):
    graph = nx.path_graph("abcdefgh")
    nx.set_edge_attributes(graph, km, "length")
    return graph


@pytest.mark.parametrize(
    ("key", "make"),
    [
        ("topology", path_of),
        ("code", lambda size: (np.ones((1, 2 + 2 * size), int),) * 2),
        ("circuit", lambda angle: np.diag([1] * 63 + [np.exp(1j * angle)])),
    ],
)
def test_objects_count_by_their_content(key, make):
    first, second = read_grid(BELL | {"sweep": {key: [make(1), make(2), make(1)]}}, {}).points
    assert first.labels != second.labels
    [alone] = read_grid(BELL | {key: make(2), "sweep": {"seed": [0]}}, {}).points
    assert (alone.id, alone.seed) == (second.id, second.seed)


def test_a_graph_and_matrices_are_run_as_given():
    scenario = BELL | {
        "code": (np.ones((1, 4), int),) * 2,
        "client": "a",
        "sweep": {"topology": [path_of(1), path_of(3)]},
    }
    near, far = sweep(scenario, None)
    assert (near["leaves"], near["errors"]) == (4, 0) and far["latency"] == pytest.approx(3 * near["latency"])


OWN = """
import blindleaf

class Same(blindleaf.Paper):
    name = "same"

class Quiet(blindleaf.Attack):
    pass
"""


@pytest.mark.parametrize("runtime", ["inline", pytest.param("ray", marks=[pytest.mark.ray, pytest.mark.slow])])
def test_loaded_code_travels_with_the_points_and_is_part_of_them(runtime):
    Path("own.py").write_text(OWN)
    scenario = BELL | {"attack": "quiet:0", "sweep": {"protocol": ["same"]}}
    [first] = sweep(scenario, load="own.py", runtime=runtime)
    assert first["accepted"] == 50 and sweep(scenario, load=[Path("own.py").rename("moved.py")]) == [first]
    Path("own.py").write_text(OWN + "    changed = True\n")
    assert sweep(scenario, load="own.py")[0]["point"] != first["point"]


def protocol_with(number):
    class Own(Paper):
        name = "own"
        setting = number

    return Own


def attack_with(number):
    class Own(Attack):
        def __init__(self):
            super().__init__([0])
            self.table = np.zeros(2000)
            self.table[1000] = number

    return Own()


@pytest.mark.parametrize(("key", "make"), [("protocol", protocol_with), ("attack", attack_with)])
def test_users_classes_count_by_their_settings(key, make):
    with pytest.warns(UserWarning, match="run once: 1 left out"):
        rows = sweep(BELL | {"sweep": {key: [make(1), make(2), make(1)]}}, None)
    assert [row["accepted"] for row in rows] == [50, 50] and rows[0]["files"] != rows[1]["files"]
