"""Oracles: networkx for paths and centrality, published distances, and the corpus's own figures."""

import itertools
import json
import math
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import networkx as nx
import pytest
from blindleaf.codes.errors import InputError
from blindleaf.runtime.topology import CLIENT, SHAPES, load_topology
from hypothesis import given
from hypothesis import strategies as st


def as_graph(topology):
    graph = nx.Graph(topology.edges())
    graph.add_nodes_from(range(CLIENT, topology.size))
    return graph


def check_routes(topology, dead):
    graph = as_graph(topology)
    graph.remove_nodes_from(dead)
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    routes = topology.routes(dead)
    assert routes.reachable == sorted(set(hops[CLIENT]) - {CLIENT}, key=lambda leaf: (hops[CLIENT][leaf], leaf))
    for a, b in itertools.product(range(CLIENT, min(topology.size, 14)), repeat=2):
        path = routes.path(a, b)
        if b not in hops.get(a, ()):
            assert path is None
            continue
        assert (path[0], path[-1], len(path) - 1) == (a, b, hops[a][b])
        assert nx.is_path(graph, path)
        assert routes.path(b, a) == path[::-1]


def test_shapes_are_the_graphs_that_they_name():
    star, line, ring, grid = (load_topology(name).sized(20) for name in ("star", "line", "ring", " Grid"))
    assert [shape.size for shape in (star, line, ring, grid)] == [84, 84, 40, 84]
    assert nx.is_isomorphic(as_graph(star), nx.star_graph(84)) and as_graph(star).degree[CLIENT] == 84
    assert nx.is_isomorphic(as_graph(line), nx.path_graph(85)) and as_graph(line).degree[CLIENT] == 1
    assert nx.is_isomorphic(as_graph(ring), nx.cycle_graph(41))
    places = {node: grid.position(node) for node in range(CLIENT, 84)}
    assert set(places.values()) == {(x, y) for x in range(-6, 7) for y in range(-6, 7) if abs(x) + abs(y) <= 6}
    assert set(grid.edges()) == {
        (a, b) for a in places for b in places if a < b and math.dist(places[a], places[b]) == 1
    }


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("leaves", [1, 7, 12])
def test_the_first_leaves_hold_their_own_paths_at_any_size(name, leaves):
    small, large = (load_topology(name).sized(count) for count in (leaves, 100))
    routes, larger = small.routes(frozenset()), large.routes(frozenset())
    assert routes.reachable == list(range(small.size))
    for a, b in itertools.combinations(range(CLIENT, leaves), 2):
        assert routes.path(a, b) == larger.path(a, b)
        assert max(routes.path(a, b)) < leaves
    assert not small.linked(CLIENT, small.size) and not small.linked(small.size, CLIENT)


@given(st.sampled_from(list(SHAPES)), st.frozensets(st.integers(0, 13), max_size=4))
def test_routes_on_damaged_shapes(name, dead):
    check_routes(load_topology(name).sized(7), dead)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=25), st.data())
def test_random_files_in_three_formats(load, edges, data):
    graph = nx.MultiGraph()
    graph.add_nodes_from(sorted({node for edge in edges for node in edge}))
    graph.add_edges_from(edges)
    topology = load("\n".join(nx.generate_edgelist(graph)))
    gml = "".join(f"node [ id {node} ]\n" for node in graph) + "".join(
        f"edge [ source {a} target {b} ]\n" for a, b in edges
    )
    assert load(f"graph [\n{gml}]", ".gml") == topology == load("\n".join(nx.generate_graphml(graph)), ".graphml")
    named = {frozenset(int(topology.label(node)) for node in edge) for edge in topology.edges()}
    assert named == {frozenset(edge) for edge in edges if edge[0] != edge[1]}
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    closeness = nx.closeness_centrality(largest)
    assert int(topology.label(CLIENT)) == min(largest, key=lambda node: (-closeness[node], node))
    assert topology.routes(frozenset()).reachable == list(range(len(largest) - 1))
    check_routes(topology, data.draw(st.frozensets(st.integers(0, 12), max_size=3)))


@pytest.mark.parametrize("name", SHAPES)
def test_thousands_of_leaves_take_little_memory(name):
    topology = load_topology(name).sized(3000)
    assert len(pickle.dumps(topology)) < 200 and pickle.loads(pickle.dumps(topology)) == topology
    tracemalloc.start()
    routes = topology.routes(frozenset())
    for leaf in range(0, 3000, 200):
        assert routes.path(CLIENT, leaf)[-1] == leaf
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3.6e6


def test_a_path_across_a_star_does_not_search_it():
    assert load_topology("star").sized(10**12).routes(frozenset({4})).path(10**11, 3) == [10**11, CLIENT, 3]


def test_importing_loads_no_heavy_library():
    code = "import sys, blindleaf.runtime.topology; sys.exit('numpy' in sys.modules or 'networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "content",
    [
        "a,b,1.5\nb,c,20\nc,d\n",
        "Source, Target, Length (km)\r\na, b, 1.5\r\n\r\nb, c, 20\r\nc, d,\r\n,,\r\n".encode("utf-16"),
        "\ufeffsep=;\nOur network;;\nfrom;to;km\na;b;1,5\nb;c;20\nc;d;\n",
        "# links\na\tb\t1.5 # short\n% more\nb\tc\t20\nc\td",
        "a  b 1,5\nb c 20km\nc d\nc b 30\nd d\n",
        'id,km,target,source\n1,1.5,"b","a"\n2,20,c,b\n3,,d,c\n',
        ",u,v,weight\n0,a,b,1.5\n1,b,c,20\n2,c,d,\n",
        "a b {'weight': 1.5}\nb c {'colour': 'red', 'km': 20}\nc d {}\n",
    ],
)
def test_edge_lists_as_people_save_them(load, content):
    topology = load(content, ".csv", client="a")
    assert [topology.label(node) for node in range(CLIENT, topology.size)] == list("abcd")
    assert [topology.length_km(*edge) for edge in topology.edges()] == [1.5, 20, None]


@pytest.mark.parametrize(
    ("content", "size"),
    [("u,v\nx,y\n", 1), ("left right\n1 2\n", 1), ("node1,node2\nnode2,node3\n", 2), ("hub,x\nhub,y\n", 2)],
)
def test_a_header_is_told_from_a_first_edge(load, content, size):
    assert load(content).size == size


def test_an_accent_may_be_one_character_or_two(load):
    topology = load("K\u00f6ln,a\nKo\u0308ln,b\n", client="Ko\u0308ln")
    assert (topology.label(CLIENT), list(topology.edges())) == ("K\u00f6ln", [(CLIENT, 0), (CLIENT, 1)])


def test_labels_are_safe_to_print(load):
    assert load("a,b\x1b[2J", client="a").label(0) == "b [2J"
    assert load('graph [ node [ id 0 label "a&#xD800;b" ] ]').label(CLIENT) == "a b"


def test_coordinates_give_great_circles(load):
    topology = load(
        'graph [ node [ id 1 label "Pole" Longitude 0 Latitude 90 ] node [ id 2 label "Q&amp;A" lon -78.5 lat 0.0 ]'
        " node [ id 3 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
        client="pole",
    )
    assert topology.length_km(CLIENT, 0) == pytest.approx(10_007.5, abs=0.1)  # a quarter of the mean circumference
    assert (topology.label(0), topology.position(0)) == ("Q&A", (-78.5, 0.0))
    assert topology.length_km(0, 1) is None and topology.position(1) is None


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        ("", ".csv", "no nodes"),
        ("a,b\nc\nd,e\n", ".csv", "line 2: expected"),
        ("a b\nb c\nc,d 3\n", ".txt", "line 3: .* another separator"),
        ("0 1 0 0\n1 0 1 0\n", ".txt", "line 1: expected"),
        ("a,b,3\nb,c,-1\n", ".csv", "line 2: '-1' is not a length"),
        ("a,b,3\nb,c,nan\n", ".csv", "line 2: 'nan' is not a length"),
        ("Delft,Leiden\nDELFT,Gouda\n", ".csv", "line 2: 'DELFT' and 'Delft' may be one node"),
        ("1,2\n2.0,3\n", ".csv", "line 2: '2.0' and '2' may be one node"),
        ('a,"b\nc",3\n', ".csv", "line 1: a quotation mark is not closed"),
        ("source,km\na,3\n", ".csv", "line 1: the header names one end"),
        (",u,v,km\n0,", ".csv", "line 2: expected"),
        ("a;b;1,250\n", ".csv", "decimals or thousands"),
        ('{"nodes": []}', ".json", "no network of a known kind"),
        ("graph [\nnode [ id 0 ]\n", ".gml", "not valid GML.* line"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", ".gml", "undefined target"),
        ("graph [ node [ id 0 lon 5 lat 95 ] ]", ".gml", "node 0: .5, 95. is not a longitude and a latitude"),
        pytest.param("graph [ " + "a [ " * 5000, ".gml", "not valid GML", id="deep"),
        ("\n<graphml>\n<graph>\n</graphml>", ".graphml", "line 4: not valid XML"),
        ('<graphml><graph><node id="a"/>\n<edge source="a" target="b"/></graph></graphml>', ".xml", "line 2: .*'b'"),
        ('<graphml><graph><node id="a"/><node id="a"/></graph></graphml>', ".xml", "a second node"),
        ("<graphml><graph/><graph/></graphml>", ".xml", "several graphs"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', ".xml", "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "net.txt">]><graphml>&a;</graphml>', ".xml", "entities"),
    ],
)
def test_bad_files_are_refused_with_the_cause(load, content, suffix, message):
    with pytest.raises(InputError, match=rf"net\{suffix}.*{message}"):
        load(content, suffix)


def test_networks_and_clients_that_do_not_fit(load):
    with pytest.raises(InputError, match="neither a file nor a built-in shape"):
        load_topology("stra")
    with pytest.raises(InputError, match="fixed place"):
        load_topology("ring", client="3")
    with pytest.raises(InputError, match="such as 'Delft'"):
        load("Delft Leiden", client="Delf")
    with pytest.raises(InputError, match="too small: the run needs 7 leaves, and it has 2"):
        load("a b\nb c").require(7)
    split = load("a b\nb c\nd e")
    split.require(2)
    with pytest.raises(InputError, match="is disconnected: the run needs 3 leaves, and only 2 of its 4"):
        split.require(3)


def test_the_example_map_has_spares_for_a_surface_code_and_no_single_point_of_failure(placed):
    topology = load_topology(Path(__file__).parents[2] / "examples" / "fibre_map.gml")
    assert placed(topology, 25).notes == [] and topology.in_degrees
    assert topology.size > 40 and nx.is_biconnected(as_graph(topology))


def test_public_networks(corpus):
    folder = corpus / "topologies"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        topology = load_topology(folder / name)
        graph = as_graph(topology)
        assert (len(graph), graph.number_of_edges()) == (expected["nodes"], expected["edges"])
        assert sorted(map(len, nx.connected_components(graph)), reverse=True) == expected["component_sizes"]
        assert sum(topology.position(node) is None for node in graph) == expected["nodes_without_coordinates"]
        assert len({topology.label(node) for node in graph}) == len(graph)
        assert topology.sized(1000) is topology and pickle.loads(pickle.dumps(topology)) == topology
    assert load_topology(folder / "Surfnet.gml") == load_topology(folder / "Surfnet.graphml")
    with pytest.raises(InputError, match="2 nodes have the label 'CERNET'.* 1, 3"):
        load_topology(folder / "Nsfcnet.graphml", "CERNET")
