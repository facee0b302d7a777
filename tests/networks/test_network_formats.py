"""Node-link JSON, SNDlib, SeQUeNCe and SquidASM. Oracles: networkx's writers, and each tool's own units."""

import json
import math
import random
import re

import networkx as nx
import pytest
import yaml
from blindleaf import InputError
from blindleaf.runtime.topology import CLIENT, load_topology
from hypothesis import given
from hypothesis import strategies as st

SNDLIB = """?SNDlib native format; type: network; version: 1.0
# network trio
META (
  origin = 1) made up
)
NODES (
  North.1 ( 10.00 1.00 )
  Middle ( 10.00 0.00 )
  Nowhere
)
LINKS (
  L1 ( North.1 Middle ) 0.00 0.00 3.00 0.00 ( 40.00 1.00 160.00 3.50 )
  L2 (Middle Nowhere) 0 0 0 0 ( )
)
DEMANDS (
  D1 ( North.1 Nowhere ) 1 42.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
"""

SEQUENCE = {
    "templates": {
        "good": {"MemoryArray": {"fidelity": 0.97, "efficiency": 0.5, "frequency": 2000, "coherence_time": 3}},
        "fair": {"MemoryArray": {"fidelity": 0.9, "efficiency": 0.4, "wavelength": 1550, "coherence_time": -1}},
        "eyes": {"SingleAtomBSM": {"detectors": [{"efficiency": 0.8, "dark_count": 5}, {"efficiency": 0.5}]}},
    },
    "nodes": [
        {"name": "a", "type": "QuantumRouter", "seed": 0, "template": "fair"},
        {"name": "b", "type": "QuantumRouter", "template": "good", "measurement_fidelity": 0.75},
        {"name": "c", "type": "QuantumRouter", "memo_size": 4},
        {"name": "mid", "type": "BSMNode", "template": "eyes"},
    ],
    "qchannels": [
        {"source": "a", "destination": "mid", "distance": 1000, "attenuation": 0.0005},
        {"source": "b", "destination": "mid", "distance": 3000, "attenuation": 0.0001},
    ],
    "qconnections": [{"node1": "b", "node2": "c", "distance": 500, "attenuation": 2e-4, "type": "meet_in_the_middle"}],
    "cconnections": [{"node1": "b", "node2": "c", "delay": 1e9}],
}

SQUIDASM = """
device: &device
  T1: 2e9
  T2: 1_000_000_000
  single_qubit_gate_depolar_prob: 0.04
  two_qubit_gate_depolar_prob: 0.2
  single_qubit_gate_time: 1.e+3
  measure_time: 5000
  init_time: 7
stacks:
  - {name: hub, qdevice_typ: generic, qdevice_cfg: *device}
  - name: No
    qdevice_typ: generic
    qdevice_cfg:
      <<: *device
      T2: 0
  - name: far
    qdevice_typ: nv
    qdevice_cfg: {electron_T2: 3e8, carbon_T2: 1e9, prob_error_0: 0.05, prob_error_1: 0.01, dummy: null}
links:
  - {stack1: hub, stack2: No, typ: depolarise, cfg: {fidelity: 0.9, prob_success: 0.25, t_cycle: 2e5}}
  - stack1: far
    stack2: hub
    typ: heralded
    cfg: {length: 40, p_loss_init: 0.5, detector_efficiency: 0.8, visibility: 0.9, speed_of_light: 214_000}
  - {stack1: No, stack2: far, typ: perfect}
clinks:
  - {stack1: hub, stack2: No, typ: default, cfg: {delay: 20}}
"""

NODE_LINK = {
    "nodes": [{"id": 0, "name": "a", "pos": [4.5, 52.0]}, {"id": 1, "name": "b", "pos": [4.5, 53.0]}, {"id": 2}],
    "edges": [{"source": 0, "target": 1, "dist": 130.5}, {"source": 1, "target": 2}],
}

SAMPLES = {
    "sndlib": SNDLIB,
    "sequence": json.dumps(SEQUENCE, indent=1),
    "squidasm": SQUIDASM,
    "node-link": json.dumps(NODE_LINK, indent=1),
    "edge list": "from,to,fibre_km,fidelity\na,b,3,0.9\nb,c,4.5,0.8\n",
    "gml": 'graph [\n node [ id 0 label "a" lon 4 lat 5 ]\n node [ id 1 pos 1 pos 2 ]\n edge [ source 0 target 1 ]\n]',
}

NAMES = st.sampled_from(["A", "No", "null", "n9", "n10", "1e3", "at1.at", "Zürich"])
EDGES = st.lists(st.tuples(NAMES, NAMES, st.integers(1, 400)).filter(lambda e: e[0] != e[1]), min_size=1, max_size=8)


@given(EDGES)
def test_one_network_is_the_same_in_every_format(load, lengths, edges):
    graph = nx.Graph((a, b, {"km": km}) for a, b, km in edges)
    links = list(graph.edges(data="km"))
    expected = {"-".join(sorted((a, b))): km for a, b, km in links}
    sequence = {
        "nodes": [{"name": node, "type": "QuantumRouter"} for node in graph],
        "qconnections": [{"node1": a, "node2": b, "distance": 1000 * km, "attenuation": 0} for a, b, km in links],
    }
    squidasm = {
        "stacks": [{"name": node, "qdevice_typ": "generic"} for node in graph],
        "links": [{"stack1": a, "stack2": b, "typ": "heralded", "cfg": {"length": km}} for a, b, km in links],
    }
    sndlib = ["NODES (", *graph, ")", "LINKS (", *(f"L ( {a} {b} ) 0 0 0 0 ( )" for a, b, _ in links), ")"]
    documents = [nx.node_link_data(graph, edges=key) for key in ("edges", "links")] + [sequence]
    topologies = [load_topology(graph), *(load(json.dumps(each)) for each in documents), load(yaml.dump(squidasm))]
    assert all(lengths(topology) == expected for topology in topologies)
    topologies.append(load("\n".join(sndlib)))
    assert all(
        (each.labels, [*each.edges()]) == (topologies[0].labels, [*topologies[0].edges()]) for each in topologies
    )


def test_a_lattices_tuples_are_names_in_python_and_in_json(load, lengths):
    graph = nx.grid_2d_graph(3, 3)
    direct, written = load_topology(graph), load(json.dumps(nx.node_link_data(graph, edges="edges")))
    assert direct.label(CLIENT) == written.label(CLIENT) == "(1, 1)"
    assert lengths(direct) == lengths(written) and len(lengths(direct)) == 12


@pytest.mark.parametrize(("key", "ends"), [("id", (0, 2)), ("name", (0, 2)), ("name", "ac")])
def test_older_node_link_files_refer_to_nodes_by_place_or_name(load, lengths, key, ends):
    document = {"nodes": [{key: name} for name in "abc"], "links": [dict(zip(("source", "target"), ends, strict=True))]}
    assert lengths(load(json.dumps(document))) == {"a-c": None}


def test_sndlib(load, lengths, placed):
    topology = load(SNDLIB)
    assert lengths(topology) == {"Middle-North.1": pytest.approx(111.195, rel=1e-5), "Middle-Nowhere": None}
    assert "taken as longitude and latitude" in placed(topology).notes[0]


def test_sequences_figures_become_noise(load, lengths, placed):
    topology = load(SAMPLES["sequence"], client="a")
    assert lengths(topology) == {"a-b": 4, "b-c": 0.5}
    site = placed(topology)
    first, second, leaf = site.noise.between(CLIENT, 0), site.noise.between(0, 1), site.noise.at(0)
    assert first.success(4) == pytest.approx(0.4 * 0.5 * 0.8 * 0.5 * 10 ** -(0.05 + 0.03))
    assert (first.bell, first.attempt_time, second.bell) == (0.9, 1 / 2000, 0.97)
    assert second.attenuation == pytest.approx(0.2)
    assert (leaf.t1, leaf.t2, leaf.readout) == (3, 3, 0.25) and site.noise.at(1).harmless
    assert all(word in " ".join(site.notes) for word in ("memo_size", "wavelength", "dark_count", "classical"))


def test_squidasms_figures_become_noise(load, placed):
    site = placed(load(SQUIDASM, client="hub"))
    assert site.topology.names == ["No", "far"]
    generic, nv = site.noise.at(0), site.noise.at(1)
    assert (generic.t1, generic.t2, generic.gate, generic.gate2) == pytest.approx((2, None, 0.03, 1 - 0.85**2))
    assert (generic.gate_time, generic.two_qubit_time, generic.readout_time) == pytest.approx((1e-6, 0, 5e-6))
    assert (nv.t1, nv.t2, nv.readout) == pytest.approx((math.inf, 0.3, 0.03))
    assert site.noise.attempt(site.topology, CLIENT, 0) == pytest.approx((2e-4, 0.25))
    assert site.noise.attempt(site.topology, CLIENT, 1) == pytest.approx((4e-4, (0.5 * 0.8) ** 2 / 2 * 0.1))
    assert site.noise.attempt(site.topology, 0, 1) == (0, 1)
    assert [site.noise.between(*link).bell for link in site.topology.edges()] == pytest.approx([0.9, 0.95, 1])
    assert all(word in " ".join(site.notes) for word in ("init_time", "speed_of_light", "clinks", "its node hub"))


def test_a_stations_two_sides_may_differ(load, placed):
    sides = "length_A: 10, length_B: 30, p_loss_length_A: 1, p_loss_init_B: 0.9"
    site = placed(load(SQUIDASM.replace("length: 40", sides), client="hub"))
    success = 0.5 * 0.1 * 0.8**2 / 2 * 10 ** -(1 + 0.75)
    assert site.noise.attempt(site.topology, CLIENT, 1) == pytest.approx((4e-4, success))


def test_squidasms_other_models_keep_their_place_in_the_network_with_a_note(load, placed, lengths):
    other = SQUIDASM.replace("typ: nv", "typ: trapped-ion").replace("typ: heralded", "typ: heralded-single-click")
    site = placed(load(other, client="hub"))
    assert lengths(site.topology)["far-hub"] == 40 and site.noise.at(1).harmless
    assert all(word in " ".join(site.notes) for word in ("'trapped-ion'", "single-click'", "visibility", "carbon_T2"))


def test_hardware_noise_and_tables_each_override_the_one_before(load, placed):
    topology = load(SQUIDASM, client="hub")
    tables = {
        "leaf": {"far": {"noise": "gate=0.3"}, "all": {"noise": "x=0.1"}},
        "link": {"hub-No": {"noise": "bell=0.7"}},
    }
    site = placed(topology, noise="gate=0,bell=1", **tables)
    near, far = site.noise.at(0), site.noise.at(1)
    assert (near.gate, near.t1, near.x, far.gate, far.t2, far.x) == pytest.approx((0, 2, 0.1, 0.3, 0.3, 0.1))
    assert [site.noise.between(*link).bell for link in topology.edges()] == [0.7, 1, 1]
    assert site.noise.between(CLIENT, 0).loss == 0.75
    assert "The options override the file's figures for bell, gate." in site.notes
    noise = placed(topology, hardware="trapped-ion", noise="t2=7").noise
    assert (noise.at(1).gate, noise.at(1).readout, noise.at(1).t2) == pytest.approx((0.015, 0, 7))
    assert noise.between(CLIENT, 0).loss == 0


@pytest.mark.parametrize("kind", SAMPLES)
def test_files_as_other_systems_save_them(load, kind):
    text = SAMPLES[kind]
    windows = f"\n\n{text}\n".replace("\n", " \r\n")
    assert load(text) == load(windows.encode("utf-16"), ".dat") == load(windows.encode("utf-8-sig"), ".TXT")


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        ("name: test\non: push\njobs:\n  - build\n", ".txt"),
        ("a: 1\nb: 2\n", ".csv"),
        ("a b\n", ".yaml"),
        ('code = "steane"\nshots = 5\n', ".txt"),
        ("digraph G {\n graph [rankdir=LR]\n a -> b\n}", ".txt"),
        ("*Vertices 2\n*Edges\n1 2\n", ".net"),
        ("OPENQASM 2.0;\nqreg q[1];\n", ".qasm"),
        ('<network xmlns="x"><networkStructure/></network>', ".xml"),
        ("[[0, 1], [1, 2]]", ".json"),
        ('{"counts": {}}', ".txt"),
        ("These are some notes on the network that we have.\nIt has a few towns and the fibre between them.\n", ".txt"),
        (SNDLIB.replace("type: network", "type: solution"), ".txt"),
    ],
)
def test_a_file_of_another_kind_is_told_so(load, content, suffix):
    with pytest.raises(InputError, match="no network of a known kind; give GML"):
        load(content, suffix)


def laughs(entry):
    return "stacks: []\nl0: &l0 {a: b}\n" + "".join(
        f"l{n + 1}: &l{n + 1} {entry.replace('@', f'*l{n}')}\n" for n in range(40)
    )


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("sndlib", "( North.1 Middle )", "( North.1 Muddle )", "line 12: an edge ends at 'Muddle'"),
        ("sndlib", "( 10.00 1.00 )", "( 10.50 )", "line 7: expected a node"),
        ("sndlib", "  )\n)\n", "  )\n", "line 18: the section ADMISSIBLE_PATHS is not closed"),
        ("node-link", '"source": 1', '"source": 7', "entry 2 of edges: an edge ends at '7'"),
        ("node-link", '"dist": 130.5', '"dist": 1, "dist": 2', "twice"),
        ("node-link", "130.5", "NaN", "'nan' is not a length"),
        ("node-link", "130.5", "130,5", "line 27: not valid JSON"),
        ("node-link", "130.5", "[" * 100_000, "too deep"),
        ("sequence", '"source": "b",\n   "destination": "mid"', '"source": "b", "destination": "c"', "station mid"),
        ("sequence", '"distance": 500', '"metres": 500', "entry 1 of qconnections: it has no distance"),
        ("sequence", "0.97", "97", "'97' is not a value for fidelity"),
        ("squidasm", "T2: 0", "T2: 5e9", "entry 2 of stacks: T2 is above 2·T1"),
        ("squidasm", "0.25", "0", "no Bell pair ever arrives"),
        ("squidasm", "clinks:", "hubs:", "hubs: these are not read"),
        ("squidasm", "length: 40,", "", "no length"),
        ("squidasm", "  init_time", "\tinit_time", "line 9: not valid YAML"),
        ("squidasm", "T1: 2e9", "T1: *device", "nested too deeply"),
        ("squidasm", "T1: 2e9", "T1: !!python/object/apply:float [1]", "'<list>' is not a value for T1"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_refused_with_their_place(load, kind, old, new, message):
    assert old in SAMPLES[kind]
    with pytest.raises(InputError, match=message):
        load(SAMPLES[kind].replace(old, new))


@pytest.mark.parametrize("entry", ["[@, @]", "{<<: [@, @]}"])
def test_yaml_aliases_cannot_grow_without_bound(load, monkeypatch, entry):
    monkeypatch.setattr("blindleaf.runtime.topology.readers.documents.MAX_YAML_VALUES", 1000)
    with pytest.raises(InputError, match="aliases stand for over 1,000"):
        load(laughs(entry))


SPLINTERS = [
    "",
    "0",
    "-1",
    "1e999",
    "1e308",
    "1e-320",
    "9" * 400,
    "null",
    "true",
    "[]",
    "{}",
    '""',
    '"a"',
    "[[1]]",
    "(",
    ")",
    ":",
    "\n",
]


@pytest.mark.parametrize("cases", [120, pytest.param(2500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(load, placed, kind, cases):
    rng = random.Random(cases)
    tokens = re.findall(r'"[^"]*"|[\w.+-]+|\s+|.', SAMPLES[kind])
    words = [at for at, token in enumerate(tokens) if token.strip() and token not in ",:"]
    read = 0
    for _ in range(cases):
        damaged = list(tokens)
        for at in rng.sample(words, rng.randint(1, 2)):
            damaged[at] = rng.choice(SPLINTERS if rng.random() < 0.7 else tokens)
        try:
            site = placed(load("".join(damaged)), routing=rng.choice(["fidelity", "rate"]))
        except InputError:
            continue
        read += 1
        assert all(0 <= (site.topology.length_km(*link) or 0) < math.inf for link in site.topology.edges())
    assert 0 < read < cases


@pytest.mark.parametrize(
    ("name", "nodes", "links", "link", "km", "seconds", "success"),
    [
        ("polska.json", 12, 18, "Gdansk-Warsaw", 273.93, 2.7393e-3, 1),
        ("gabriel25.gml", 25, 40, "R18-R19", 35.05, 3.505e-4, 1),
        ("starlight.json", 9, 10, "NU-StarLight", 20, 2e-4, 10**-0.02),
        ("sequence_line.json", 2, 1, "router_0-router_1", 10, 1e-4, 10**-0.2),
        ("squidasm_three.yaml", 3, 3, "Bob-Charlie", 0, 1e-4, 0.3),
        ("squidasm_trapped_ions.yaml", 2, 1, "Alice-Bob", 1, 1e-5, 0.111**2 / 2 * 10**-0.025),
        ("squidasm_colour_centres.yaml", 2, 1, "Alice-Bob", 1, 1e-5, 5.1e-4**2 / 2 * 10**-0.025),
    ],
)
def test_public_files(corpus, placed, name, nodes, links, link, km, seconds, success):
    site = placed(load_topology(corpus / "formats" / name))
    topology, ends = site.topology, site.named.names.link(link)
    assert (topology.size + 1, len(list(topology.edges())), topology.length_km(*ends)) == (nodes, links, km)
    assert site.noise.attempt(topology, *ends) == pytest.approx((seconds, success))
