"""What the page says, against the result, the trace and the network's file."""

import json
import math
import os
import pickle
import re

import blindleaf
import networkx as nx
import pytest
from blindleaf.experiments.execution.client_process import ClientProcess
from blindleaf.experiments.results.report import words
from report.pages import FIBRE_MAP, H_T_H, HOSTILE, INLINE, hostile_network, marks, nodes, of_class, parse, rows, text

ONE = "OPENQASM 2.0; qreg q[1]; x q;"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.html"


def events(trace, kind):
    return [event for event in map(json.loads, trace.read_text().splitlines()) if event["event"] == kind]


def test_the_answer_comes_first_and_the_numbers_are_the_results(path):
    result = blindleaf.run(H_T_H, traps=4, attack="x:5", rounds=8, report=path, **INLINE)
    page = parse(path)
    assert 0 < result.accepted < 1000
    assert f"{result.accepted} of 1,000 shots pass" in text(page.find("body/main/header"))
    ideal = {"0": math.cos(math.pi / 8) ** 2, "1": math.sin(math.pi / 8) ** 2}
    expected = [
        [key, str(n), f"{n / result.accepted:.4f}", f"{ideal[key]:.4f}", ""] for key, n in result.counts.items()
    ]
    assert rows(page, "counts") == expected
    assert {row[0]: float(row[1]) for row in rows(page, "costs")} == result.cost["bell_pairs"]
    assert all(line in text(page) for line in (*result.security["revealed"], result.security["guarantee"]))
    assert json.loads(text(of_class(page, "json")[0])) == result.to_dict()


def test_outcomes_beyond_the_table_are_summed(path):
    result = blindleaf.run("OPENQASM 2.0; qreg q[7]; h q;", shots=300, report=path, **INLINE)
    *shown, others = rows(parse(path), "counts")
    assert len(shown) == 32 and (others[0], others[3]) == ("all others", "0.7500")
    assert int(others[1]) == 300 - sum(result.counts[row[0]] for row in shown)


def test_roles_deaths_and_times_are_the_traces(path, tmp_path):
    trace = tmp_path / "trace"
    blindleaf.run(H_T_H, traps=5, crash="3@1", attack="z:4", trace=trace, report=path, **INLINE)
    page, (roles,) = parse(path), [event["roles"] for event in events(trace, "round")]
    tips = list(nodes(page))
    for role, word in (("data", "data"), ("traps", "trap"), ([3], "died"), ([4], "cheat")):
        leaves = sorted(int(tip.split(":")[0][5:]) for tip in tips if word in tip)
        assert leaves == (sorted(roles[role]) if isinstance(role, str) else role)
    assert [marks(page, part) for part in ("data", "trap", "dead", "route")] == [7, 5, 1, 12]
    crash, repair = events(trace, "crash")[0], events(trace, "failure")[0]
    assert [f"{crash['time'] * 1e6:.0f} µs", crash["phase"], "Leaf 3 dies."] in rows(page, "log")
    assert [f"{repair['time'] * 1e6:.0f} µs", "repair"] in [[row[0], row[2][23:29]] for row in rows(page, "log")]


def test_the_phases_fill_the_round_and_idling_takes_its_cycles(path):
    stored = blindleaf.store("+", noise="cycle=0.001", idle=3, report=path, **INLINE)
    lanes = {text(lane[0]): lane for lane in of_class(parse(path), "lane")}
    widths = [float(re.search(r"width:(.*)%", bar.get("style"))[1]) for bar in of_class(parse(path), "bar")]
    assert text(lanes["idle"][2]) == "3 ms" and sum(widths) == pytest.approx(100, abs=0.1)
    assert f"width:{300 * 0.001 / stored['latency']:.2f}%" in lanes["idle"][1][0].get("style")


def test_a_map_is_to_scale_with_north_up_across_the_date_line(path):
    graph = nx.star_graph(["hub", "north", "east", "west", "south"])
    places = {"hub": (180, 60), "north": (180, 61), "east": (-178, 60), "west": (179, 60), "south": (180, 59)}
    for name, (lon, lat) in places.items():
        graph.nodes[name].update(longitude=lon, latitude=lat)
    blindleaf.run(ONE, topology=graph, code="four22", report=path, **INLINE)
    page = parse(path)
    at = {re.split("[,:]", tip)[0]: place for tip, place in nodes(page).items()}
    degree = at["hub"][1] - at["north"][1]
    assert degree > 100 and at["east"][0] - at["hub"][0] == pytest.approx(degree, abs=2)  # cos 60° = 1/2
    bar = of_class(page, "scale")[0]
    pixels = float(re.search(r"h([\d.]+)", bar[0].get("d"))[1])
    assert float(text(bar).split()[0]) / pixels == pytest.approx(111.2 / degree, rel=0.01)


@pytest.mark.parametrize("located", [0, 8, 10])
def test_every_node_in_reach_has_a_place_of_its_own(path, located):
    graph = nx.petersen_graph()
    for node in range(located):
        graph.nodes[node].update(x=node // 2, y=node // 4)  # two at each place
    graph.add_node("island")
    blindleaf.run(ONE, topology=graph, report=path, **INLINE)
    assert len(set(nodes(parse(path)).values())) == 10 and "Spares not shown: 1" in path.read_text()


@pytest.mark.parametrize("shape", ["line", "ring", "grid"])
def test_routes_on_a_shape_are_a_tree_over_the_leaves(path, shape):
    blindleaf.run(ONE, topology=shape, traps=20, shots=1, report=path, **INLINE)
    assert marks(parse(path), "route") == 27 == marks(parse(path), "data") + marks(parse(path), "trap")


def test_a_dead_relay_shows_the_way_round_it(path):
    blindleaf.run(ONE, topology="ring", code="five", crash="0@0", report=path, **INLINE)
    assert marks(parse(path), "detour") == 6  # the ring's 11 links, but for the 5 in use at first


def test_a_spare_that_steps_in_is_marked(path):
    blindleaf.run(H_T_H, crash="0@0", report=path, **INLINE)
    assert "leaf 7: spare that stepped in" in nodes(parse(path))


def test_a_game_shows_its_coalition_and_the_crash(path):
    game = blindleaf.collude("0,1,7", crash="1", rounds=2, report=path, **INLINE)
    page = parse(path)
    assert f"Win rate {game['win_rate']:.4f}" in text(page.find("body/main/header"))
    for each in of_class(page, "round"):
        assert (marks(each, "colluder"), marks(each, "dead")) == (3, 1)
        assert rows(each, "log")[0] == ["0 s", "setup", "Leaves 0, 1, 7 link up."]


def test_storage_shows_a_round_that_lost_the_state(path, tmp_path):
    trace = tmp_path / "trace"
    options = {"noise": "lifetime=1,cycle=0.2", "idle": 1, "rounds": 30, "shots": 30, "code": "five"}
    stored = blindleaf.store("1", trace=trace, report=path, **options, **INLINE)
    lines = [json.loads(line) for line in trace.read_text().splitlines()]
    fatal = next(index for index, event in enumerate(lines) if event.get("strategy") == "none")
    number = [event["round"] for event in lines[:fatal] if event["event"] == "round"][-1]
    tabs = [text(label) for label in parse(path).iter("label")]
    assert stored["survival"] < 1 and f"Round {number}: state lost" in tabs and len(tabs) <= 6


def test_names_stay_text(path, tmp_path):
    result = blindleaf.run(ONE, topology=hostile_network(tmp_path), crash="0,1@0", code="five", report=path, **INLINE)
    assert sorted(result.nodes) == sorted(HOSTILE)
    assert {tip.split(", leaf")[0] for tip in nodes(parse(path))} >= set(HOSTILE)
    for html in (path, result._repr_html_()):
        tags = [element.tag for element in parse(html).iter()]
        assert not {"script", "img"} & set(tags) and tags.count("h1") == (html is path)
        assert result.nodes[0] in text(parse(html))


def test_a_result_keeps_its_page_when_pickled_and_has_a_short_form(path):
    result = blindleaf.run(H_T_H, topology=FIBRE_MAP, report=path, **INLINE)
    first = path.read_text()
    pickle.loads(pickle.dumps(result)).report(path)
    card = result._repr_html_()
    assert path.read_text() == first and len(card) < 6000
    assert rows(parse(card), "counts") == rows(parse(path), "counts")
    selectors = re.findall(r"^([^/ }].*?) \{", text(parse(card).find("style")), re.MULTILINE)
    assert selectors and all(part.startswith(".blindleaf") for each in selectors for part in each.split(", "))


@pytest.mark.parametrize(
    "start",
    [
        lambda report: blindleaf.run(ONE, report=report),
        lambda report: blindleaf.store("0", report=report),
        lambda report: blindleaf.collude("0", report=report),
    ],
    ids=["run", "store", "collude"],
)
def test_a_bad_target_is_refused_before_the_run_and_left_as_it_is(start, tmp_path, monkeypatch):
    monkeypatch.setattr(ClientProcess, "_runtime", lambda self: pytest.fail("a runtime was started"))
    (tmp_path / "mine.html").write_text("<!doctype html><p>precious")
    causes = {"mine.html": "not a report", "": "a folder", "new/": "a folder", "no/run.html": "cannot be written"}
    for name, cause in (causes | {"x" * 300: "cannot be written", "mine.html/a": "cannot be written"}).items():
        with pytest.raises(blindleaf.InputError, match=cause):
            start(f"{tmp_path}/{name}")
    assert os.listdir(tmp_path) == ["mine.html"] and (tmp_path / "mine.html").read_text().endswith("precious")


def test_a_report_does_not_replace_the_runs_own_trace(path):
    with pytest.raises(blindleaf.InputError, match="trace and report both name"):
        blindleaf.run(ONE, report=path, trace=path, **INLINE)
    assert not path.exists()


def test_rare_events_are_not_rounded_away():
    assert [words.rate(x) for x in (0, 1, 0.25, 3e-6, 1 - 2e-6)] == [
        "0.0000",
        "1.0000",
        "0.2500",
        "0.000003",
        "0.999998",
    ]
    assert [words.duration(x) for x in (0, 2.4e-4, 0.9999, 100, 9000)] == ["0 s", "240 µs", "1 s", "100 s", "2.5 h"]


@pytest.mark.slow
def test_a_timeline_that_is_cut_short_says_so(path):
    blindleaf.store("0", code="four22", idle=1100, correct_every=1, shots=1, report=path, **INLINE)
    assert "too many to show" in path.read_text()
