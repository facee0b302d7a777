"""Whole runs with routing, names and hardware. Two of a Werner pair's three errors flip a bare leaf's |0⟩."""

import blindleaf
import networkx as nx
import pytest
from noisy_runs import H_T_H, ZERO, assert_flipped, bare_code, qasm, run

POOR, GOOD, FAIR = 0.7, 0.99, 0.95


def flips(*fidelities):
    werner = 1
    for fidelity in fidelities:
        werner *= (4 * fidelity - 1) / 3
    return (1 - werner) / 2


@pytest.fixture
def triangle(tmp_path):
    """Far Town's own link is poor and long. Two leaves are needed, and Ash is the better of two relays."""
    path = tmp_path / "fibres.csv"
    path.write_text("from,to,km\nHub,Far Town,100\nHub,Ash,10\nAsh,Far Town,10\n")
    links = {"client-Far Town": POOR, "client-Ash": GOOD, "Ash-Far Town": GOOD}
    tables = {name: {"noise": f"bell={bell}"} for name, bell in links.items()}
    return {"code": bare_code(tmp_path), "layout": "spread", "topology": path, "client": "Hub", "link": tables}


@pytest.mark.parametrize(
    ("routing", "path", "pairs"), [("hops", [POOR], 2), ("fidelity", [GOOD, GOOD], 3), ("rate", [GOOD, GOOD], 3)]
)
def test_the_detour_is_taken_and_the_error_falls_as_computed(triangle, routing, path, pairs):
    result = run(qasm("", 2), routing=routing, **triangle)
    assert result.cost["bell_pairs"]["total"] == pairs
    assert_flipped(result, flips(GOOD), 0)
    assert_flipped(result, flips(*path), 1)


def test_the_best_connected_node_is_the_leaf_and_not_the_first(tmp_path):
    tables = {"client-5": {"noise": f"bell={GOOD}"}}
    options = {"code": bare_code(tmp_path), "noise": f"bell={POOR}", "link": tables}
    assert_flipped(run(ZERO, routing="fidelity", **options), flips(GOOD))


def test_after_a_relay_dies_the_next_best_path_is_taken(tmp_path):
    fidelities = {"Hub-Ash": 1, "Ash-Far": GOOD, "Hub-Far": POOR, "Hub-Elm": FAIR, "Elm-Far": FAIR}
    graph = nx.Graph(name.split("-") for name in fidelities)
    tables = {name: {"noise": f"bell={bell}"} for name, bell in fidelities.items()}
    options = {"code": bare_code(tmp_path), "layout": "spread", "link": tables, "shots": 20_000, "seed": 3}
    with blindleaf.Network(topology=graph, client="Hub", routing="fidelity", runtime="inline", **options) as network:
        before = network.run(qasm("", 2))
        network.crash("Ash")
        network.run(qasm("", 2))  # in which the client finds out
        after = network.run(qasm("", 2))
    assert_flipped(before, flips(1, GOOD), 1)
    assert_flipped(after, flips(FAIR), 0)
    assert_flipped(after, flips(FAIR, FAIR), 1)


class Flip(blindleaf.Attack):
    def after_last_gate(self, leaf):
        leaf.apply("X")


def test_names_give_the_same_results_as_numbers():
    towns = ["Ash", "Birch", "Den Haag", "Elm", "Fir", "Oak", "Stoke-on-Trent", "Yew"]
    options = {"topology": nx.star_graph(["Hub", *towns]), "client": "Hub", "runtime": "inline", "seed": 5}

    def outcome(one, other):
        tables = {"leaf": {one: {"noise": "readout=0.1"}}, "link": {f"client-{other}": {"noise": "bell=0.9"}}}
        attacks = [f"z:{one}", Flip([other])]
        result = blindleaf.run(H_T_H, crash=f"{one},Ash@1", attack=attacks, shots=200, **tables, **options)
        game = blindleaf.collude(f"{one},{other}", trials=20, **options)
        return result.counts, result.failures, game["coalition"]

    options["topology"].add_edge("Hub", "Zed")
    by_name = outcome("Den Haag", "Stoke-on-Trent")
    assert by_name == outcome("2", "6") and by_name[1][0]["leaves"] == [0, 2] and by_name[2] == [2, 6]


@pytest.mark.parametrize(("hardware", "success"), [("trapped-ion", 0.111**2 / 2), ("colour-centre", 5.1e-4**2 / 2)])
def test_a_preset_sets_the_attempts_and_is_far_from_useful(hardware, success):
    result = run(H_T_H, hardware=hardware, noise="length=40", shots=2000)
    assert result.links["attempts"] / result.cost["bell_pairs"]["total"] == pytest.approx(10 / success, rel=0.02)
    assert_flipped(result, 0.5)
    assert any("must fall by these factors" in note for note in result.notes)
