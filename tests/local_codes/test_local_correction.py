"""Correction and error rates of the local codes, against the paper's circuits, closed forms and Stim."""

from itertools import product
from math import comb, prod

import numpy as np
import pytest
import stim
from blindleaf.codes.bits import from_array, to_array
from blindleaf.codes.local import LOCAL_CODES, choose_local_code, local_code
from blindleaf.codes.local.choice import FLAG_WEIGHT, extraction_harm
from paper_circuits import FLAG_SYNDROME, TABLES, WIRES, run_paper_circuit, single_error


def anticommute(xs, zs, pauli):
    """For errors given as arrays of shots × positions, whether each anticommutes with `pauli`."""
    x, z = ([mask >> j & 1 for j in range(xs.shape[1])] for mask in (pauli.x, pauli.z))
    return ((xs @ z + zs @ x) % 2).astype(np.uint8)


def correct(code, xs, zs, syndrome=None):
    """The errors after one correction, and the flags."""
    shots = len(xs)
    if syndrome is None:
        syndrome = [anticommute(xs, zs, check) for check in code.checks]
    fix_x, fix_z, flag = code.correction([from_array(bits) for bits in syndrome])
    fix_x, fix_z = (np.array([to_array(mask, shots) for mask in masks]).T for masks in (fix_x, fix_z))
    return xs ^ fix_x, zs ^ fix_z, to_array(flag, shots)


def outcomes(code, errors):
    """(syndrome, logical error left, flag) for each Pauli string, all corrected as one batch of shots."""
    xs, zs = (np.array([[letter in kind for letter in error] for error in errors], np.uint8) for kind in ("XY", "YZ"))
    syndromes = [anticommute(xs, zs, check) for check in code.checks]
    xs, zs, flags = correct(code, xs, zs)
    assert not any(anticommute(xs, zs, check).any() for check in code.checks)
    left = anticommute(xs, zs, code.logical_z) + 2 * anticommute(xs, zs, code.logical_x)
    return [("".join(str(bits[s]) for bits in syndromes), "IXZY"[left[s]], flags[s]) for s in range(len(errors))]


@pytest.mark.parametrize("name", WIRES)
def test_every_cell_of_the_papers_tables(name):
    errors = [single_error(name, *cell) for cell in TABLES[name]]
    cells = list(TABLES[name].values())
    assert len(cells) == 3 * WIRES[name]
    assert [run_paper_circuit(name, error) for error in errors] == cells
    assert outcomes(local_code(name), errors) == [(*cell, cell[0] == FLAG_SYNDROME) for cell in cells]


@pytest.mark.parametrize("name", WIRES)
def test_correction_follows_the_papers_circuit_for_every_syndrome(name):
    errors = ["".join(letters) for letters in product("IXYZ", repeat=WIRES[name])]
    one_of_each = dict(zip(outcomes(local_code(name), errors), errors, strict=True))
    assert len(one_of_each) == 2 ** (WIRES[name] + 1)
    for (syndrome, left, flag), error in one_of_each.items():
        assert run_paper_circuit(name, error) == (syndrome, left)
        assert flag == (syndrome == FLAG_SYNDROME)


@pytest.mark.parametrize("name", LOCAL_CODES)
def test_logical_error_is_the_sum_over_all_errors(name):
    code = local_code(name)
    chance = {"I": 0.89, "X": 0.06, "Y": 0.02, "Z": 0.03} if code.n < 9 else {"I": 0.9, "X": 0.07, "Y": 0.03}
    errors = list(product(chance, repeat=code.n))
    failed = flagged = 0
    for error, (_, left, flag) in zip(errors, outcomes(code, errors), strict=True):
        weight = prod(chance[letter] for letter in error)
        flagged += weight * bool(flag)
        failed += weight * (left != "I" and not flag)
    rates = code.logical_error(*(chance.get(letter, 0) for letter in "XYZ"), perfect_ancillas=False)
    assert rates == pytest.approx((failed, flagged), rel=1e-9)


def test_reference_rates_of_steane_alone_and_over_six():
    steane, six = local_code("steane"), local_code("six")
    assert steane.logical_error(0.05, 0, 0) == (pytest.approx(0.04149, abs=5e-6), 0)

    errors = ["".join(letters) for letters in product("IX", repeat=6)]
    assert {left for _, left, _ in outcomes(six, errors)} == {"I", "Z"}
    inner, flagged = six.logical_error(0.05, 0, 0)
    majority_fails = 3 * 0.05**2 - 2 * 0.05**3
    assert (inner, flagged) == (pytest.approx(2 * majority_fails * (1 - majority_fails)), 0)
    assert steane.logical_error(0, 0, inner)[0] == pytest.approx(0.00407, abs=5e-6)


def test_six_errs_at_second_order_under_x_and_y_and_flags_z_at_first():
    six, p = local_code("six"), 1e-6
    assert six.logical_error(p, 0, 0)[0] == pytest.approx(6 * p**2, rel=1e-4)
    assert six.logical_error(0, p, 0)[0] == pytest.approx(comb(6, 2) * p**2, rel=1e-4)
    odd = (1 - (1 - 2 * 0.01) ** 3) / 2  # an odd number of Z errors in one triple
    assert six.logical_error(0, 0, 0.01) == pytest.approx((odd**2, 2 * odd * (1 - odd)))
    assert local_code("steane").logical_error(odd, 0, 0)[0] == pytest.approx(0.016, abs=5e-4)  # flags ignored


def test_four_is_perfect_only_with_perfect_ancillas():
    four, p = local_code("four"), 1e-6
    assert four.logical_error(0.2, 0.1, 0.3) == (0, 0)
    harmful_cells = sum(left != "I" for _, left in TABLES["four"].values())
    assert four.logical_error(p, p, p, perfect_ancillas=False)[0] == pytest.approx(harmful_cells * p, rel=1e-4)


def extraction(code, gate, readout):
    """One noisy syndrome extraction, as a Stim circuit whose ancilla is qubit n."""
    lines = []
    for check in code.checks:
        turn = f"H {code.n}\nDEPOLARIZE1({gate}) {code.n}"
        gates = [f"C{letter} {code.n} {j}\nDEPOLARIZE2({gate}) {code.n} {j}" for j, letter in check.letters()]
        lines += [f"R {code.n}", turn, *gates, turn, f"M({readout}) {code.n}"]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("name", ["six", "repetition", "five", "steane", "shor"])
def test_first_order_harm_of_extraction_matches_stim(name):
    code, gate, readout, shots = local_code(name), 5e-4, 1e-3, 400_000
    simulator = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True, seed=3)
    simulator.do(extraction(code, gate, readout))
    xs, zs, seen, _, _ = simulator.to_numpy(output_xs=True, output_zs=True, output_measure_flips=True)
    xs, zs, flag = correct(code, xs[:-1].T.astype(np.uint8), zs[:-1].T.astype(np.uint8), seen)
    xs, zs, later = correct(code, xs, zs)
    wrong = anticommute(xs, zs, code.logical_x) | anticommute(xs, zs, code.logical_z)
    harm = np.where(flag | later, FLAG_WEIGHT, wrong)
    expected = np.dot(extraction_harm(code), (gate, readout))
    assert harm.mean() == pytest.approx(expected, abs=3 * harm.std() / shots**0.5)


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ((0, 0, 0, 0, 0), "none"),
        ((0, 0, 0, 0.01, 0.01), "none"),
        ((0.01, 0, 0, 0, 0), "repetition"),
        ((0.01, 0.001, 0, 0, 0), "six"),
        ((0.01, 0.01, 0.01, 0, 0), "five"),
        ((0.001, 0.001, 0.001, 0.01, 0), "none"),
        ((0.2, 0.2, 0.2, 0, 0), "none"),
    ],
)
def test_auto_follows_the_noise(noise, expected):
    assert choose_local_code(*noise)[0] == expected


def test_auto_gives_its_numbers():
    _, reason = choose_local_code(0.01, 0, 0, 0, 0)
    assert f"{3 * 0.01**2 - 2 * 0.01**3:.3g} per cycle, against 0.01 for a bare qubit" in reason
