import contextlib
import json
from pathlib import Path

import pytest
from blindleaf import InputError
from blindleaf.experiments.scenario.files import read_scenario
from blindleaf.experiments.scenario.options import Scenario
from blindleaf.experiments.sweep.grid import read_grid
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.usefixtures("folder")

BELL = 'circuit = "bell.qasm"\n'
TRAPS = "[sweep]\ntraps = [0, 1]\n"
RELEASED = json.loads((Path(__file__).parents[1] / "fixtures" / "sweep-1-points.json").read_text())


def grid(text, **flags):
    Path("grid.toml").write_text(text)
    return read_grid("grid.toml", flags)


def seeds(text, **flags):
    return {point.id: point.seed for point in grid(text, **flags).points}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BELL + "traps = 1\n[sweep]\ntrap = [1]", "line 4: there is no option 'trap'; did you mean traps?"),
        (BELL + "shot = 1\n" + TRAPS, "line 2: there is no option 'shot'; did you mean shots?"),
        (BELL + "traps = 1\n[sweep]\ntraps = [1, -1]", "line 4: traps: -1 is outside"),
        (BELL + "[sweep]\nnoise.zz = [0.1]", "line 3: there is no option 'noise.zz'; did you mean noise.z?"),
        (BELL + "[sweep.noise]\nx = [0]\nz = [2]", "line 4: noise: z=2"),
        (BELL + '[sweep]\nnoise.z = ["0.1,x=1"]', "is not a number"),
        (BELL + 'noise = "q=1"\n' + TRAPS, "line 2: noise: 'q=1'"),
        (BELL + '[sweep]\n"noise.z" = [0]\nnoise.z = [0]', "swept twice"),
        (BELL + '[sweep]\nLocal-Code = ["sixx"]', "line 3: local_code: 'sixx' is not known"),
        (BELL + '[sweep]\ncode = ["steane", "stean"]', "did you mean steane?"),
        (BELL + '[sweep]\ntopology = ["lost.gml"]', "neither a file nor a built-in shape"),
        ('[sweep]\ncircuit = ["bell.qasm", "lost.qasm"]', "line 2: lost.qasm: cannot be read"),
        (BELL + TRAPS + "shots = 10", "belongs above [sweep]"),
        (BELL + "[sweep]\ntraps = []", "one or more values"),
        (BELL, "nothing to sweep"),
        ('{"shots": 1, "shots": 2}', "shots is set twice"),
        (TRAPS, "there is no circuit"),
        ('[sweep]\ngame = ["role"]', "needs a coalition"),
        ('leaves = "0"\n[sweep]\nshots = [1]', "shots has no part in a game"),
        (BELL + "[sweep]\nleaf.3.noise.bell = [1]", "line 3: there is no option 'leaf.3.noise.bell'; write leaf.NAME"),
        (BELL + "[[sweep]]\ntraps = [1]\n[[sweep]]\ntraps = [-1]", "line 5: traps: -1 is outside"),
        (BELL + '[sweep]\nload = ["own.py"]', "never loads code"),
        (BELL + 'state = "0"\n' + TRAPS, "leave circuit or state out"),
        ('leaves = "0"\nmax_errors = 5\n' + TRAPS, "leave it out of games"),
        (BELL + '[sweep]\nprotocol = ["paper", "own"]', "line 3: protocol: 'own' is not known"),
        (BELL + '[sweep]\nattack = ["own:1"]', "line 3: attack: 'own' is not known"),
        ('[sweep]\nstate = ["0", "up"]', "line 2: state: 'up' is not a state or an amplitude"),
        (BELL + 'report = "r.html"\n' + TRAPS, "cannot share a report"),
        (BELL + 'trace = "t.jsonl"\n' + TRAPS, "cannot share a trace"),
        (
            BELL + "[sweep]\n" + "".join(f"{k} = {[*range(1, 1001)]}\n" for k in ("traps", "shots", "seed")),
            "1,000,000,000",
        ),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_exits_2_before_anything_is_written(sweep, text, message):
    ended = sweep(text)
    assert (ended.status, ended.json) == (2, None)
    assert "grid.toml" in ended.err and message in ended.err
    assert not Path("results.csv").exists()


def test_ids_and_seeds_follow_from_the_options_however_they_are_written():
    expected = seeds(BELL + 'noise = "x=0.1"\n[sweep]\ntraps = [0, 1]\nnoise.z = [0, 0.01]')
    assert len(set(expected.values())) == 4
    for text in (
        BELL + 'noise = {x = 1e-1, z = 0.5}\n[sweep]\n"noise.z" = ["0.010", 0.0]\nTraps = ["1", 0]',
        BELL + 'seed = 0\ncode = "Steane"\n[sweep]\nnoise = ["x=.1", "z=0.01, x=0.1"]\ntraps = [0, 1, 1]',
        'circuit = "./bell.qasm"\nprocesses = 2\n[sweep]\ntraps = [0, 1]\nnoise.x = [0.1]\nnoise.z = [0, 0.01]',
    ):
        assert seeds(text) == expected


@pytest.mark.parametrize("change", ["seed = 1", "shots = 999", 'noise = "z=1e-9"', '[leaf.3]\nlocal_code = "six"'])
def test_any_change_of_the_base_makes_new_points(change):
    before, after = seeds(BELL + TRAPS), seeds(f"{BELL}{change}\n{TRAPS}")
    assert not before.keys() & after.keys() and not set(before.values()) & set(after.values())


def test_a_file_counts_by_its_content_and_that_of_its_includes():
    text = 'circuit = "main.qasm"\n' + TRAPS
    main = 'OPENQASM 2.0;\ninclude "qelib1.inc";\ninclude "own.inc";\nqreg q[1];\ng q;\n'
    Path("main.qasm").write_text(main)
    Path("own.inc").write_text("gate g a { h a; }")
    before = seeds(text)
    Path("main.qasm").write_text(main + "\n", "utf-16", newline="\r\n")
    assert seeds(text) == before
    Path("own.inc").write_text("gate g a { x a; }")
    assert not seeds(text).keys() & before.keys()


def test_a_new_option_at_its_default_changes_no_point():
    defaults = {key: value for key, value in Scenario().to_dict().items() if value and key not in ("shots", "runtime")}
    spelt_out = "".join(f"{key} = {json.dumps(value)}\n" for key, value in defaults.items() if key != "noise")
    noise = 'noise = "lifetime=inf,attenuation=0,efficiency=1,gate_time=0"\n'
    assert seeds(BELL + spelt_out + noise + TRAPS) == seeds(BELL + TRAPS)


@pytest.mark.parametrize("text", RELEASED)
def test_points_keep_the_ids_and_seeds_of_format_1(text):
    Path("net.txt").write_text("a b\nb c\n")
    Path("h.txt").write_text("1111\n")
    [point] = grid(text).points
    assert [point.id, point.seed, point.fixed] == RELEASED[text]


def test_one_round_of_storage_is_not_the_default():
    assert seeds('state = "0"\nrounds = 1\n' + TRAPS).keys().isdisjoint(seeds('state = "|0>"\n' + TRAPS))
    assert seeds('state = "0"\n' + TRAPS) == seeds('state = "|0>"\n' + TRAPS)


def test_a_key_at_its_default_still_overrides_hardware():
    plain, gateless = grid(BELL + 'hardware = "trapped-ion"\n[sweep]\nnoise = ["none", "gate=0"]').points
    assert (plain.options["noise"], gateless.options["noise"]) == ("none", "gate=0.0")


def test_parts_of_tables_are_swept_under_the_names_of_nodes():
    text = '[link."client-Den Haag"]\nnoise = "loss=0.5"\n[sweep]\nlink."client-Den Haag".noise.bell = [0.9]\n'
    [point] = grid(BELL + text + 'leaf."St. Ives".Local-Code = ["six"]\nnoise.gate2_time = [1e-6]').points
    assert list(point.labels) == ["link.client-Den Haag.noise.bell", "leaf.St. Ives.local_code", "noise.gate2_time"]
    assert point.options["link"] == {"client-Den Haag": {"noise": "bell=0.9,loss=0.5"}}
    assert point.options["leaf"] == {"St. Ives": {"local_code": "six"}}


def test_several_tables_give_the_points_of_each():
    first, second = 'code = ["five", "shor"]\nnoise.z = [0.1]\n', "traps = [1, 2]\n"
    base = BELL + "traps = 5\n"
    text = f"{base}[[sweep]]\n{first}[[sweep]]\n{second}"
    assert seeds(text) == seeds(f"{base}[sweep]\n{first}") | seeds(f"{base}[sweep]\n{second}")
    labels = [" ".join(point.labels.values()) for point in grid(text).points]
    assert labels == ["five 0.1 5", "shor 0.1 5", "steane default 1", "steane default 2"]


def test_flags_win_over_the_base_and_over_lists():
    text = BELL + "shots = 5\n[sweep]\ntraps = [0, 1]\nnoise.z = [0.1, 0.2]\nnoise.y = [0.3]"
    [point] = grid(text, shots="7", traps="3", noise="z=0,x=0.5").points
    assert point.labels == {"traps": "3", "noise.z": "0", "noise.y": "0.3"}
    assert (point.options["shots"], point.options["noise"]) == (7, "x=0.5,y=0.3")


def test_a_runtime_flag_overrides_an_address_in_the_file_and_the_reverse():
    assert grid(BELL + 'address = "auto"\n' + TRAPS, runtime="inline").address is None
    assert grid(BELL + 'runtime = "inline"\n' + TRAPS, address="auto").runtime == "ray"
    with pytest.raises(InputError, match="leave one of them out"):
        grid(BELL + TRAPS, runtime="inline", address="auto")


def test_points_that_differ_in_hosting_alone_share_a_seed():
    found = grid(BELL + "[sweep]\nprocesses = [1, 2]")
    assert found.sweeps_hosting and [point.options["processes"] for point in found.points] == [1, 2]
    assert len({point.id for point in found.points}) == 2 and len({point.seed for point in found.points}) == 1


def test_none_leaves_an_option_unset():
    points = grid(BELL + '[sweep]\ncorrect_every = ["none", 2]\ncrash = [[], ["1@1", "2"]]').points
    assert [list(point.labels.values()) for point in points[::3]] == [["none", "none"], ["2", "1@1 2"]]


def test_files_are_found_beside_the_scenario(folder):
    (folder / "in").mkdir()
    for name in ("a.txt", "b.txt"):
        (folder / "in" / name).write_text("1111\n")
    (folder / "in" / "s.toml").write_text(BELL + 'code = ["a.txt", "b.txt"]\n')
    assert read_scenario("in/s.toml") == {"circuit": "bell.qasm", "code": "in/a.txt,in/b.txt"}


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_a_scenario_saved_another_way_is_the_same(encoding, newline):
    text = f"# café\n{BELL}{TRAPS}"
    expected = seeds(text)
    Path("grid.toml").write_text(text, encoding, newline=newline)
    assert {point.id: point.seed for point in read_grid("grid.toml", {}).points} == expected


KEYS = st.sampled_from(
    ["traps", "noise", "noise.z", "leaf", "link", "crash", "idle", "attack", "leaves", "code", "seed"]
)
ATOMS = st.sampled_from(["1", "-1", "nan", "inf", "true", '""', '"x:1"', '"3@1"', '"\\u0000"', "1979-05-27", "1e400"])
VALUES = st.recursive(ATOMS, lambda inner: inner.map("[{}]".format) | st.builds("{{{} = {}}}".format, KEYS, inner))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(key=KEYS, value=VALUES, swept=st.booleans())
def test_any_value_is_taken_or_refused_with_a_message(key, value, swept):
    with contextlib.suppress(InputError):
        found = grid(f"{BELL}[sweep]\n{key} = [{value}]" if swept else f"{BELL}{key} = {value}\n[sweep]\npurify = [0]")
        assert len(found.points) == 1
