"""Routes by fidelity and by rate, against every simple path that networkx lists."""

import itertools
import math
import pickle

import networkx as nx
import pytest
from blindleaf import InputError
from blindleaf.experiments.execution.placement import place
from blindleaf.experiments.scenario.options import Scenario
from blindleaf.runtime.routing import ByFidelity
from blindleaf.runtime.topology import CLIENT, SHAPES, load_topology
from hypothesis import given
from hypothesis import strategies as st

LINKS = st.dictionaries(
    st.tuples(st.integers(0, 6), st.integers(0, 6)).filter(lambda ends: ends[0] < ends[1]),
    st.tuples(st.sampled_from([1, 0.99, 0.95, 0.8, 0.6]), st.integers(1, 90)),
    min_size=2,
    max_size=11,
)


def infidelity(links):
    return 1 - (1 + 3 * math.prod((4 * link["bell"] - 1) / 3 for link in links)) / 4


def wait(links):
    return math.hypot(*(link["km"] * 1e-5 * 10 ** (0.02 * link["km"]) for link in links))


@pytest.mark.parametrize(("routing", "badness"), [("fidelity", infidelity), ("rate", wait)])
@given(links=LINKS, dead=st.frozensets(st.integers(0, 5), max_size=2))
def test_no_path_is_better_than_the_one_taken(placed, routing, badness, links, dead):
    named = nx.Graph((f"n{a}", f"n{b}", {"bell": bell, "km": km}) for (a, b), (bell, km) in links.items())
    tables = {f"{a}-{b}": {"noise": f"bell={bell}"} for a, b, bell in named.edges(data="bell")}
    topology = placed(load_topology(named), routing=routing, link=tables, noise="attenuation=0.2").topology
    graph = nx.relabel_nodes(named, {topology.label(node): node for node in range(CLIENT, topology.size)})
    graph.remove_nodes_from(dead)
    routes = pickle.loads(pickle.dumps(topology)).routes(dead)

    def score(path):
        return badness([graph.edges[link] for link in itertools.pairwise(path)])

    for a, b in itertools.combinations(graph, 2):
        path = routes.path(a, b)
        if not nx.has_path(graph, a, b):
            assert path is None
            continue
        assert (path[0], path[-1]) == (a, b) and nx.is_simple_path(graph, path) and routes.path(b, a) == path[::-1]
        assert score(path) == pytest.approx(min(map(score, nx.all_simple_paths(graph, a, b))), abs=1e-12)
    scores = [score(routes.path(CLIENT, leaf)) for leaf in routes.reachable]
    assert scores == pytest.approx(sorted(scores), abs=1e-12)
    assert set(routes.reachable) == nx.node_connected_component(graph, CLIENT) - {CLIENT}
    assert all(routes.path(leaf, CLIENT) is None for leaf in dead)


@pytest.mark.parametrize("routing", ["fidelity", "rate"])
def test_equal_links_give_the_leaves_and_hops_of_the_default(placed, routing):
    network = load_topology(nx.petersen_graph())
    by_hops, other = (placed(network, 5, [1], routing=each, noise="bell=0.9") for each in ("hops", routing))
    assert other.leaves == by_hops.leaves
    assert other.topology.routes().reachable == by_hops.topology.routes().reachable


def test_the_best_connected_nodes_are_the_leaves_and_the_next_best_the_spares(placed):
    tables = {
        f"client-{leaf}": {"noise": f"bell={bell}"} for leaf, bell in {1: 0.8, 20: 0.99, 30: 0.95, 0: 0.93}.items()
    }
    site = placed(SHAPES["star"], 3, routing="fidelity", noise="bell=0.9", link=tables)
    assert site.leaves == [0, 20, 30] and site.seated("crash", None) == {0, 20, 30}
    assert site.topology.routes(frozenset({20})).line_up(3) == [0, 2, 30]


def test_more_spares_change_neither_the_leaves_nor_whom_a_crash_of_all_hits():
    site = place(Scenario(), SHAPES["star"], 7, spares=500)
    assert site.topology.size > 507 and site.seated("crash", None) == set(site.leaves) == set(range(7))


def test_a_noisy_relay_is_avoided_until_the_good_one_dies(load, placed):
    site = placed(load("c a\nc b\na z\nb z", client="c"), routing="fidelity", leaf={"a": {"noise": "gate2=0.01"}})
    assert site.topology.names == ["a", "b", "z"]
    assert site.topology.routes().path(CLIENT, 2) == [CLIENT, 1, 2]
    assert site.topology.routes(frozenset({1})).path(CLIENT, 2) == [CLIENT, 0, 2]


@pytest.mark.parametrize(("t2", "hops"), [("inf", 1), ("0.1", 2)])
def test_where_qubits_decay_a_slow_link_has_a_low_fidelity(load, placed, t2, hops):
    network = load("c z 100\nc a 50\na z 50", client="c")
    site = placed(network, routing="fidelity", noise=f"bell=0.98,attenuation=0.2,t2={t2}")
    assert len(site.topology.routes().path(CLIENT, 1)) == hops + 1


def test_a_link_on_which_nothing_arrives_is_refused_or_routed_around(load, placed):
    network = load("c z 90000\nc a 5\na z 5", client="c")
    with pytest.raises(InputError, match="no Bell pair ever arrives between c and z: over 90000 km"):
        placed(network, 2, noise="attenuation=0.2")
    assert placed(network, 2, noise="attenuation=0.2", routing="rate").topology.routes().path(CLIENT, 1) == [-1, 0, 1]


def test_a_large_star_is_searched_once_and_stays_small(placed, monkeypatch):
    priced, price = itertools.count(), ByFidelity.link
    monkeypatch.setattr(ByFidelity, "link", lambda *arguments: price(*arguments) + 0 * next(priced))
    site = placed(SHAPES["star"], 1000, routing="fidelity", link={"client-3": {"noise": "bell=0.9"}})
    routes = site.topology.routes()
    assert all(routes.path(leaf, leaf + 1) == [leaf, CLIENT, leaf + 1] for leaf in range(1000))
    assert all(routes.path(CLIENT, leaf) == [CLIENT, leaf] for leaf in range(1000))
    assert next(priced) == site.topology.size
    assert len(pickle.dumps((site.topology, site.noise))) < 1500
