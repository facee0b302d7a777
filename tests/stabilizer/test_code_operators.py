"""Logical operators, gates and coalitions, against Stim and exhaustive search."""

import pickle
import random
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest
import stim
from blindleaf.codes.errors import InputError
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import StabilizerCode, distance, load_code
from hypothesis import given
from hypothesis import strategies as st
from random_codes import random_code

STIM_NAMES = {"SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG"}
BUILT_IN = {
    "steane": (7, 1, 3, "H S CNOT"),
    "five": (5, 1, 3, ""),
    "shor": (9, 1, 3, "CNOT"),
    "rm15": (15, 1, 3, "S CNOT T"),
    "golay": (23, 1, 7, "H S CNOT"),
    "surface:2": (4, 1, 2, "CNOT"),
    "surface:5": (25, 1, 5, "CNOT"),
    "Surface:21": (441, 1, 21, "CNOT"),
}


@st.composite
def codes(draw, largest=9):
    n = draw(st.integers(2, largest))
    return random_code(n, draw(st.integers(1, min(n, 3))), draw(st.integers(0, 999)), css=draw(st.booleans()))


def to_stim(pauli, n):
    return stim.PauliString(pauli.text(n))


def entangled(code, blocks=1):
    """Blocks whose logical qubits are each in a Bell pair with a bare qubit, placed after the block."""
    width = code.n + code.k
    rows = list(code.generators)
    for letter, logicals in (("X", code.logical_x), ("Z", code.logical_z)):
        rows += [logical.times(Pauli.single(code.n + i, letter)) for i, logical in enumerate(logicals)]
    simulator = stim.TableauSimulator()
    simulator.set_state_from_stabilizers(
        [to_stim(row.shifted(block * width), blocks * width) for block in range(blocks) for row in rows]
    )
    return simulator


def acts_as(simulator, code, physical, logical):
    """On Bell pairs, an operator equals its transpose on the other half."""
    sign = (-1) ** logical.text(code.k).count("Y")
    return simulator.peek_observable_expectation(to_stim(physical, code.n) + to_stim(logical, code.k)) == sign


def disguised(name, seed, gates):
    """A built-in code with a random gate on each position."""
    code, rng = load_code(name), random.Random(seed)
    circuit = stim.Circuit("\n".join(f"{rng.choice(gates)} {j}" for j in range(code.n)))
    return StabilizerCode([Pauli.parse(str(to_stim(g, code.n).after(circuit))) for g in code.generators], code.n)


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_parameters(name):
    code = load_code(name)
    assert (code.n, code.k, code.d, " ".join(code.transversal_gates[2:])) == BUILT_IN[name]
    assert code.css == (name != "five")
    assert min(code.representative(Pauli.parse(letter)).weight for letter in "XZ") == code.d
    assert code is load_code(name.upper())


def test_steane_is_the_papers():
    code = load_code("steane")
    rows = [row.text(7) for row in code.generators + code.logical_z]
    assert rows == ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ", "ZZZZZZZ"]
    assert code.transversal("S") == (("SDG",),) * 7
    assert [code.representative(Pauli.parse(letter)).weight for letter in "XYZ"] == [3, 3, 3]
    access = code.access_structure()
    assert [size.something + size.everything for size in access.sizes] == [0, 0, 7, 28, 21, 7, 1]
    triples = ["".join(map(str, triple)) for triple in access.minimal_something]
    assert triples == ["012", "034", "056", "135", "146", "236", "245"]


@given(codes(largest=40), st.data())
def test_operators_have_the_stated_relations(code, data):
    simulator, operators = entangled(code), code.generators + code.logical_z
    assert all(not z.x and not z.negative for z in code.logical_z)
    for i, correction in enumerate(code.corrections):
        flips = [not to_stim(correction, code.n).commutes(to_stim(operator, code.n)) for operator in operators]
        assert flips == [j == i for j in range(code.n)]
        assert not (code.css and operators[i].x and correction.x)
    masks = st.integers(0, 2**code.k - 1)
    logical = data.draw(st.builds(Pauli, masks, masks, st.booleans()))
    assert acts_as(simulator, code, code.representative(logical), logical)
    assert code.as_logical(code.representative(logical)) == logical


@given(codes(largest=6))
def test_distance_and_coalitions_match_exhaustive_search(code):
    simulator, n = entangled(code), code.n
    generators = [to_stim(generator, n) for generator in code.generators]
    pairs = [to_stim(logical, n) for logical in code.logical_x + code.logical_z]
    logicals = {
        (frozenset(pauli.pauli_indices()), tuple(map(pauli.commutes, pairs)))
        for pauli in stim.PauliString.iter_all(n)
        if all(map(pauli.commutes, generators)) and not all(map(pauli.commutes, pairs))
    }
    assert code.d == min(len(support) for support, _ in logicals)
    access, found = code.access_structure(), {}
    for size in range(1, n + 1):
        for coalition in combinations(range(n), size):
            found[coalition] = len({action for support, action in logicals if support <= set(coalition)})
            basis = code.supported_logicals(coalition)
            assert 2 ** len(basis) - 1 == found[coalition]
            assert code.correctable(coalition) == (not basis)
            for logical, physical in basis:
                negated = logical._replace(negative=True)
                assert acts_as(simulator, code, physical, logical)
                assert acts_as(simulator, code, code.supported(negated, coalition), negated)
                assert {j for j, _ in physical.letters()} <= set(coalition)
            assert basis or code.supported(Pauli(1, 0), coalition) is None
        counts = [count for coalition, count in found.items() if len(coalition) == size]
        nothing, everything = counts.count(0), counts.count(4**code.k - 1)
        assert access.sizes[size - 1] == (size, nothing, len(counts) - nothing - everything, everything)
    for minimal, least in ((access.minimal_something, 1), (access.minimal_everything, 4**code.k - 1)):
        members = [coalition for coalition, count in found.items() if count >= least]
        assert minimal == [a for a in members if not any(set(b) < set(a) for b in members)]


@pytest.mark.parametrize("silenced", ["_LISTED", "_CLUSTERS"])
def test_either_lower_bound_alone_finds_the_distance(silenced, monkeypatch):
    samples = [random_code(14, 1 + seed % 2, seed, css=seed % 3 == 0) for seed in range(12)]
    samples += [disguised("golay", 0, ["X", "Z"]), disguised("surface:4", 0, ["H", "S", "I"])]
    expected = [next(s.size for s in code.access_structure().sizes if any(s[2:])) for code in samples[:-2]] + [7, 4]
    monkeypatch.setattr(distance, silenced, 0)
    # With no light operator handed to it, the search must meet one itself.
    monkeypatch.setattr(distance.Sector, "light_logicals", lambda sector, *_: [2**sector.n - 1])
    assert [code.distance_bounds for code in samples] == [(d, d) for d in expected]


def test_large_codes_report_only_what_is_proven():
    code = load_code("surface:7")
    access = code.access_structure()
    assert not access.exhaustive
    assert [size.size for size in access.sizes] == [*range(1, 7), *range(43, 50)]
    assert [len(coalition) for coalition in access.minimal_something + access.minimal_everything] == [7, 7, 13]
    dense = random_code(70, 1, 0)
    assert dense.d is None
    assert 1 < dense.distance_bounds[0] < dense.distance_bounds[1]


def check_gate(code, name):
    """The layer, then the gate's inverse transpose on the other half, must leave the Bell pair as it was."""
    simulator = entangled(code)
    before = simulator.canonical_stabilizers()
    gates = [(gate, j) for j, gates in enumerate(code.transversal(name)) for gate in gates]
    for gate, qubit in [*gates, ({"H": "H", "S": "SDG", "SDG": "S"}[name], code.n)]:
        simulator.do(stim.Circuit(f"{STIM_NAMES.get(gate, gate)} {qubit}"))
    assert simulator.canonical_stabilizers() == before


@pytest.mark.parametrize("gates", [["I"], ["X", "Y", "Z"], ["H", "S", "C_XYZ", "SQRT_X", "Y"]])
@pytest.mark.parametrize("name", ["steane", "golay"])
def test_transversal_gates_survive_signs_and_local_cliffords(name, gates):
    for seed, gate in product(range(3), ["H", "S", "SDG"]):
        check_gate(disguised(name, seed, gates), gate)


@pytest.mark.parametrize("seed", range(12))
def test_a_transversal_gate_is_found_whenever_one_exists(seed):
    code = random_code(4, 1, seed)
    rows = [to_stim(row, 4) for row in (*code.generators, *code.logical_x, *code.logical_z)]
    x, z = rows[-2:]
    wanted = {"H": [*rows[:-2], z, x], "S": [*rows[:-2], x * z, z]}
    wanted = {name: [a.commutes(b) for a in images for b in rows] for name, images in wanted.items()}
    reached = []
    for layer in product(["I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX"], repeat=4):
        circuit = stim.Circuit("\n".join(f"{gate} {j}" for j, gate in enumerate(layer)))
        reached.append([a.commutes(b) for a in (row.after(circuit) for row in rows) for b in rows])
    for name, pattern in wanted.items():
        assert (code.transversal(name) is not None) == (pattern in reached)
        if pattern in reached:
            check_gate(code, name)


@pytest.mark.parametrize("seed", range(8))
def test_transversal_cnot_with_signed_generators(seed):
    code = random_code(8, 1, seed, css=True)
    simulator = entangled(code, blocks=2)
    before = simulator.canonical_stabilizers()
    for j in range(9):
        simulator.cx(j, 9 + j)
    control, target = code.transversal_cnot
    simulator.do(to_stim(control.times(target.shifted(9)), 18))
    assert simulator.canonical_stabilizers() == before


def test_gates_that_do_not_exist():
    assert load_code("five").transversal_cnot is None
    assert load_code("four22").transversal_cnot is None
    assert load_code("four22").transversal("H") is None
    assert "block-wide" in load_code("four22").transversal_gates[2]


def test_t_on_every_position_of_rm15_is_a_logical_eighth_turn():
    code = load_code("rm15")
    rows = [to_stim(row, 15) for row in code.generators + code.logical_z]
    words = np.flatnonzero(stim.Tableau.from_stabilizers(rows).to_state_vector(endian="little"))
    assert set(np.bitwise_count(words) % 8) == {0}
    assert set(np.bitwise_count(words ^ code.logical_x[0].x) % 8) == {7}


def test_a_css_group_given_by_mixed_generators():
    code = StabilizerCode([Pauli.parse(row) for row in ("YYYYII", "-ZZZZII", "IIIIXX")], 6)
    assert code.css
    assert [row.text(6) for row in code.generators] == ["-ZZZZII", "IIIIXX", "-XXXXII"]


def test_a_pickled_code_leaves_its_decoder_behind():
    code = load_code("surface:7")
    syndrome = [1] + [0] * 47
    expected = code.decode(syndrome, {}, 1)
    data = pickle.dumps(code)
    assert b"Decoder" not in data
    assert pickle.loads(data).decode(syndrome, {}, 1) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StabilizerCode([Pauli.parse("XXX")], 2), "outside the code's 2 qubits"),
        (lambda: StabilizerCode([], 10**9), "over the limit"),
        (lambda: StabilizerCode([Pauli.parse("ZZ")], 2, logical_z=[Pauli.parse("ZZ")]), "independent"),
        (lambda: load_code("steane").correctable([7]), "positions 0 to 6"),
        (lambda: load_code("steane").representative(Pauli.parse("XX")), "acts on more"),
        (lambda: load_code("five").read_z([0] * 5, {}, 1), "not a CSS code"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_small_codes_load_no_heavy_library():
    script = (
        "import sys; from blindleaf.codes.stabilizer import load_code; code = load_code('steane'); code.d;"
        "code.decode([1] * 6, {}, 1); print(sorted({'scipy', 'ldpc', 'stim', 'pymatching'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
