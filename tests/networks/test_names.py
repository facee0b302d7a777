"""Nodes' names in options and tables."""

import networkx as nx
import pytest
from blindleaf import InputError
from blindleaf.experiments.scenario import values
from blindleaf.runtime.nodes import listed
from blindleaf.runtime.topology import CLIENT, SHAPES, load_topology
from hypothesis import given
from hypothesis import strategies as st

TOWNS = [
    "Den Haag",
    "Den",
    "Haag",
    "Washington, DC",
    "Stoke-on-Trent",
    "Site 3",
    "all",
    "a@b",
    "Köln",
    "leaf-2",
    "X",
    "x",
]


@pytest.fixture(scope="module")
def star(placed):
    return lambda names, **options: placed(load_topology(nx.star_graph(["Hub", *names]), "Hub"), **options)


def resolved(site, value):
    return {site.topology.names[leaf] for leaf in site.named("attack", values.leaves(value))}


@pytest.mark.parametrize(
    ("value", "names"),
    [
        ("Den Haag", {"Den Haag"}),
        ("den  haag", {"Den Haag"}),
        ("Den,Haag", {"Den", "Haag"}),
        (["Den", "Haag"], {"Den", "Haag"}),
        ('"Den" "Haag"', {"Den", "Haag"}),
        ("Washington, DC,Stoke-on-Trent; Site 3", {"Washington, DC", "Stoke-on-Trent", "Site 3"}),
        ('"all"', {"all"}),
        ("Ko\u0308ln 0 - 1", {"Köln", "Den", "Den Haag"}),
        ([2, "X"], {"Haag", "X"}),
        ("leaf-2,leaf-0,x", {"leaf-2", "Den", "x"}),
    ],
)
def test_names_stand_for_leaves(star, value, names):
    site = star(TOWNS)
    assert resolved(site, value) == names
    assert resolved(site, ",".join(map(str, values.leaves(value)))) == names  # as a result's scenario has it


@given(st.lists(st.text("ab1 -,;@.é", min_size=1, max_size=6).map(str.strip).filter(bool), min_size=1, unique=True))
def test_any_name_in_quotes_is_that_node(star, names):
    site = star(names)
    for leaf, name in enumerate(site.topology.names):
        assert values.crash(f'"{name}"@2')[1] == 2
        for text in (f'"{name}"', f'"{name}"@2'):
            assert site.seated("crash", values.crash(text)[0]) == {leaf}
        assert site.named.names.link(f'client-"{name}"') == (CLIENT, leaf)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("Den Haag@2", (("Den Haag",), 2)),
        ("a@b", (("a@b",), None)),
        ("a@b@0", (("a@b",), 0)),
        ("5, 0-2 @ 1", ((0, 1, 2, 5), 1)),
        ("all", (None, None)),
    ],
)
def test_a_crash_is_split_at_its_gate(text, read):
    assert values.crash(text) == read


@pytest.mark.parametrize("text", ["3@x", "all@x", "3@", "Delft@-1", "Delft@1.5", "@2"])
def test_a_crash_with_a_bad_gate_or_no_leaf_is_refused_at_once(text):
    with pytest.raises(InputError):
        values.crash(text)


def test_a_number_counts_leaves_and_a_note_says_so_where_it_is_a_name_too(star):
    site = star(["1", "1-2", "3", "30"])
    assert resolved(site, 0) == {"1"} and not any("Numbers" in note for note in site.notes)
    assert resolved(site, "1-2") == {"1-2", "3"} and resolved(site, '"1-2","30"') == {"1-2", "30"}
    assert 'Numbers count leaves, and leaf 1 is 1-2; for the node named 1, write "1" with the quotes.' in site.notes
    with pytest.raises(InputError, match='no leaf 30; for the node named 30, write "30"'):
        resolved(site, 30)


def test_a_missing_link_between_numbers_points_to_the_quotes(placed):
    site = placed(load_topology(nx.path_graph(5)))
    assert sorted(map(site.topology.label, site.named.names.link('"0"-"1"'))) == ["0", "1"]
    with pytest.raises(InputError, match="no such link. Numbers count leaves, and leaf 0 is 1; .* with the quotes$"):
        site.named.names.link("0-1")


def test_numbers_that_can_be_no_leafs_are_names(star):
    site = star(["101", "102", "2020-2021", "123456789012"])
    assert resolved(site, "101-102") == resolved(site, [101, 1]) == {"101", "102"}
    assert resolved(site, "2020-2021,123456789012") == {"2020-2021", "123456789012"}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("Den Hag", "named 'Hag'; give a name such as 'Haag'"),
        ("Stoke on Trent,Den", "named 'Stoke on Trent'; give a name such as 'Stoke-on-Trent'"),
        ("Hub", "'Hub' is the client's node"),
        ("Den,40", "no leaf 40"),
    ],
)
def test_unknown_names_are_refused_with_the_nearest(star, value, message):
    with pytest.raises(InputError, match=f"attack: .*{message}"):
        resolved(star(TOWNS), value)


@pytest.mark.parametrize("value", ["Delft", "-1", "1.5"])
def test_a_shape_has_no_names(placed, value):
    site = placed(SHAPES["ring"], 3)
    assert site.topology.names is None
    with pytest.raises(InputError, match=f"'{value}' is not a leaf's number"):
        site.named("attack", values.leaves(value))


def test_tables_take_names(star):
    links = {"client-Den Haag": 0.9, "Stoke-on-Trent - Hub": 0.8, "Hub,Washington, DC": 0.7, "client-leaf-2": 0.6}
    tables = {name: {"noise": f"bell={bell}"} for name, bell in links.items()}
    site = star(TOWNS, link=tables, leaf={"Site 3,Köln": {"noise": "x=0.1"}})
    assert {site.topology.names[b]: noise.bell for (_, b), noise in site.noise.links.items()} == {
        "Den Haag": 0.9,
        "Stoke-on-Trent": 0.8,
        "Washington, DC": 0.7,
        "leaf-2": 0.6,
    }
    assert listed(site.noise.leaves, site.topology.names) == "leaves 3 (Köln), 4 (Site 3)"


def test_a_link_that_reads_two_ways_needs_quotes(load, placed):
    site = placed(load("a-b c\na b-c\na c\n", client="a"))
    with pytest.raises(InputError, match="two links"):
        site.named.names.link("a-b-c")
    assert set(map(site.topology.label, site.named.names.link('"a-b"-c'))) == {"a-b", "c"}
    with pytest.raises(InputError, match="named 'd'"):
        site.named.names.link("a-d")
