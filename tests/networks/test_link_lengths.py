"""Which column or attribute holds the lengths, and the notes on those that are assumed."""

import networkx as nx
import pytest
from blindleaf import InputError
from blindleaf.runtime.topology import SHAPES, load_topology

DEGREE = 111.195  # km on the mean sphere


def gml(nodes, edge=""):
    records = "".join(f"node [ id {key} {text} ] " for key, text in enumerate(nodes))
    return f"graph [ {records}{''.join(f'edge [ source 0 target {key} {edge} ] ' for key in range(1, len(nodes)))}]"


@pytest.mark.parametrize(
    ("column", "km"),
    [
        *((name, 40) for name in ("fibre_km", "FiberLength", "Cable length (km)", "span_km", "length/km", "len")),
        *((name, 40) for name in ("Kilometres", "km_of_fibre", "link distance", "Length in km")),
        *((name, 0.04) for name in ("length_m", "Distance [m]", "metres", "lengthInMeters")),
        *((name, 64.37376) for name in ("route_miles", "dist_mi")),
    ],
)
def test_a_column_that_plainly_holds_lengths_is_read(load, lengths, placed, column, km):
    topology = load(f"from,to,capacity,{column}\na,b,100,40\n")
    assert lengths(topology) == {"a-b": pytest.approx(km)}
    assert placed(topology).notes == []


@pytest.mark.parametrize("column", ["span", "length_ft", "min_length", "Länge", "d", "weight", "reach"])
def test_a_column_that_may_hold_lengths_is_refused(load, column):
    with pytest.raises(InputError, match=f"'{column}' may hold the links' lengths"):
        load(f"from,to,owner,{column}\na,b,us,40\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,fibre_km,route_km\na,b,4,5\n", "both hold lengths"),
        ("from,to,km,KM\na,b,4,5\n", "two columns of lengths"),
        ("von,nach,Strecke\na,b,4\nb,c,5\n", "'Strecke' may hold"),
        (gml(["", ""], "air_distance 4"), "'air_distance' may hold"),
        (gml(["lon 0 lat 0", "lon 1 lat 0"], "length 130000"), "may be in metres"),
    ],
)
def test_doubtful_lengths_are_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("from,to,km\na,b,3\nb,c,\n", "No length is stated for the link from b to c, so 1 km"),
        ("from,to,cost_per_km\na,b,3\n", "so 1 km is assumed"),
        (gml(["lon 0 lat 0", "lon 1 lat 0"]), "so the great circle is assumed"),
        (gml(["x_km 0 y_km 0", "x_km 3 y_km 4"]), "so the straight line is assumed"),
        (gml(["x 0 y 0", "x 3 y 4"]), "plane of unknown scale"),
        (gml(["", ""], "weight 7"), "links are not used: weight"),
        (gml(["t2 0.5", ""], "km 1"), "nodes are not used: t2"),
        ("from,to,km,fidelity,dB/km\na,b,3,0.9,0.2\n", "links are not used: dB/km, fidelity"),
        ("from,to,km,fibre_km\na,b,3,4\n", "links are not used: fibre_km"),
        ("from,to,weight\na,b,3\n", "weights are taken as lengths"),
        ("from,to,length\na,b,40000\n", "no unit and are taken as km, up to 40,000"),
        ("a b 3\nb a 4\n", "repeat a link are left out (1)"),
        ("a b 3\nc d 4\n", "no path to the client are left out (2)"),
        (gml(["", ""], "km 1").replace("[", "[ directed 1", 1), "links work both ways"),
        ('<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="a" target="b"/>'
         "</graph></graphml>", "links work both ways"),
    ],
)  # fmt: skip
def test_what_is_assumed_or_skipped_is_noted(load, placed, content, note):
    assert note in " ".join(placed(load(content)).notes)


def test_a_length_that_is_set_is_not_assumed(load, placed):
    topology = load("a b\nb c 3\n")
    assert placed(topology, noise="length=2").notes == placed(topology, link={"a-b": {"noise": "length=2"}}).notes == []


@pytest.mark.parametrize("noise", ["attenuation=0.2", "t2=1", "lifetime=5"])
def test_a_shapes_length_is_noted_where_it_sets_more_than_the_latency(placed, noise):
    assert placed(SHAPES["star"], noise=noise).notes == ["Links with no length under noise are taken as 1 km."]
    assert placed(SHAPES["star"], noise=f"{noise},length=3").notes == placed(SHAPES["star"], noise="x=0.1").notes == []


@pytest.mark.parametrize(
    ("nodes", "edge", "degrees", "km"),
    [
        (["lon 10 lat 0", "lon 11 lat 0"], "", True, DEGREE),
        (["pos 10.5 pos 0", "pos 11.5 pos 0"], "", True, DEGREE),
        (["pos 0.25 pos 0.5", "pos 0.75 pos 0.5"], "", False, None),  # a layout
        (["pos 2 pos 3", "pos 2 pos 4"], "", False, None),  # a lattice
        (["pos 10.5 pos 0", "pos 13.5 pos 4"], "dist 5", False, 5),
        (["lon 10 lat 0", "lon 13 lat 4"], "dist 5", False, 5),
        (["lon 400 lat 200", "lon 430 lat 240"], "", False, None),
        (["graphics [ x 1 y 2 ]", "graphics [ x 4 y 6 ]"], "", False, None),
        (["x_km 1 y_km 2", "x_km 4 y_km 6"], "", False, 5),
    ],
)
def test_the_globe_is_told_from_a_plane(load, lengths, nodes, edge, degrees, km):
    topology = load(gml(nodes, edge))
    assert topology.in_degrees == degrees and topology.position(0) is not None
    assert lengths(topology) == {"0-1": km and pytest.approx(km, rel=1e-5)}


def test_stated_lengths_can_show_that_a_plane_is_in_km(load, lengths):
    plane = gml(["lon 300 lat 400", "lon 330 lat 440", "lon 300 lat 420"])
    assert lengths(load(plane.replace("target 1", "target 1 dist 50"))) == {"0-1": 50, "0-2": 20}
    assert lengths(load(plane.replace("target 1", "target 1 dist 5"))) == {"0-1": 5, "0-2": None}


def test_a_geometric_graphs_unit_square_gives_no_lengths(lengths):
    assert set(lengths(load_topology(nx.random_geometric_graph(12, 0.6, seed=1))).values()) == {None}


def test_the_public_table_of_fibres(corpus, lengths):
    assert sorted(lengths(load_topology(corpus / "misread" / "fibre_km.csv", "Hub")).values()) == [*range(40, 75, 5)]
