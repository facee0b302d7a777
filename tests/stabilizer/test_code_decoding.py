"""Decoding, judged by plain matrix products: the error times its correction must commute with everything."""

from itertools import combinations, product

import numpy as np
import pytest
from blindleaf.codes.bits import from_array, to_array
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import StabilizerCode, load_code
from hypothesis import given
from hypothesis import strategies as st
from random_codes import random_code


def flips(operators, x, z):
    """Per operator and shot, whether it anticommutes with the error. `x` and `z` are positions by shots."""
    letters = np.array([list(op.text(len(x)).lstrip("-")) for op in operators]).reshape(-1, len(x))
    return (np.isin(letters, ["Z", "Y"]) * 1.0 @ x + np.isin(letters, ["X", "Y"]) * 1.0 @ z) % 2 == 1


def bits(matrix):
    return [from_array(np.ascontiguousarray(row)) for row in matrix]


def matrix(rows, shots):
    return np.array([to_array(row, shots) for row in rows], bool)


def rank(columns):
    basis = []
    for column in bits(columns.T):
        for other in basis:
            column = min(column, column ^ other)
        basis += [column] * (column > 0)
    return len(basis)


def decode(code, x, z, lost):
    """Per shot: whether a logical error is left, and the two flags."""
    shots = x.shape[1]
    fix = code.decode(bits(flips(code.generators, x, z)), dict(enumerate(bits(lost))), shots)
    x, z = x ^ matrix(fix.x, shots), z ^ matrix(fix.z, shots)
    assert not flips(code.generators, x, z).any()
    return flips(code.logical_x + code.logical_z, x, z).any(axis=0), *matrix([fix.detected, fix.failed], shots)


def damage(n, errors, erasures, shots, seed=0):
    rng = np.random.default_rng(seed)
    place = rng.random((n, shots)).argsort(axis=0)
    lost = place < erasures
    letters = lost * rng.integers(0, 4, place.shape) + (place >= n - errors) * rng.integers(1, 4, place.shape)
    return letters & 1 > 0, letters & 2 > 0, lost


def bicycle():
    """The [[72,12,6]] code of Bravyi et al., "High-threshold and low-overhead fault-tolerant quantum memory"."""
    one = np.eye(6, dtype=int)
    x, y = ([np.kron(*[np.roll(one, power, 1), one][::side]) for power in range(4)] for side in (1, -1))
    a, b = x[3] + y[1] + y[2], y[3] + x[1] + x[2]
    rows = [Pauli(row, 0) for row in bits(np.hstack([a, b]))] + [Pauli(0, row) for row in bits(np.hstack([b.T, a.T]))]
    return StabilizerCode(rows, 72)


@pytest.mark.parametrize("name", ["steane", "five", "shor", "four22", "rm15", "golay", "surface:5", "surface:9", "bb"])
def test_everything_within_the_distance_is_corrected(name):
    code = bicycle() if name == "bb" else load_code(name)
    assert name != "bb" or (code.k, code.d) == (12, 6)
    for errors in range((code.d + 1) // 2):
        x, z, lost = damage(code.n, errors, code.d - 1 - 2 * errors, 150)
        wrong, detected, failed = decode(code, x, z, lost)
        assert not wrong.any()
        assert not failed.any()
        # A light stabilizer can move an error onto erased positions, so not every error shows.
        singles = np.eye(2 * code.n, dtype=bool)
        columns = flips(code.generators, singles[: code.n], singles[code.n :])
        for syndrome, erased, flag in zip(flips(code.generators, x, z).T, lost.T, detected, strict=True):
            free = columns[:, np.tile(erased, 2)]
            assert flag == (rank(np.column_stack([free, syndrome])) > rank(free))


@given(st.integers(4, 14), st.integers(1, 2), st.integers(0, 999), st.booleans())
def test_random_codes_are_decoded_within_their_distance(n, k, seed, css):
    code = random_code(n, k, seed, css)
    for errors in range((code.d + 1) // 2):
        assert not decode(code, *damage(n, errors, code.d - 1 - 2 * errors, 40))[0].any()


@pytest.mark.parametrize(("n", "css"), [(8, False), (12, True), (30, False), (80, True)])
def test_any_correctable_erasure_is_undone_and_any_syndrome_is_met(n, css):
    code = random_code(n, 2, n, css)
    x, z, lost = damage(n, 0, n // 2 - 2, 200)
    wrong, detected, failed = decode(code, x, z, lost)
    assert 0 < failed.sum() < 200
    assert failed.tolist() == [not code.correctable(np.flatnonzero(shot).tolist()) for shot in lost.T]
    assert not (wrong & ~failed).any()
    assert not detected.any()
    assert decode(code, *damage(n, n // 3, 1, 20))[1].any()


def test_belief_propagation_corrects_most_errors_past_half_the_distance():
    assert decode(bicycle(), *damage(72, 4, 0, 300))[0].mean() < 0.05


def test_steane_logical_error_rate():
    x = np.array(list(product([False, True], repeat=7))).T
    wrong = decode(load_code("steane"), x, x & False, x & False)[0]
    weights = x.sum(axis=0)
    assert (0.05**weights * 0.95 ** (7 - weights))[wrong].sum() == pytest.approx(0.04149, abs=5e-6)


@pytest.mark.parametrize("seed", range(4))
def test_read_z_with_signed_generators(seed):
    rng = np.random.default_rng(seed)
    code = StabilizerCode([g._replace(negative=bool(rng.integers(2))) for g in load_code("steane").generators], 7)
    words = np.array(list(product([False, True], repeat=7))).T
    checks = [generator for generator in code.generators if generator.z]
    signs = [check.negative for check in checks]
    words = words[:, np.equal(flips(checks, words, words & False).T, signs).all(axis=1)]
    values = bits(flips(code.logical_z, words, words & False))
    assert code.read_z(bits(words), {}, 16) == (values, 0, 0)
    for position in range(7):
        assert code.read_z(bits(words ^ (np.arange(7) == position)[:, None]), {}, 16) == (values, 0xFFFF, 0)
    for pair in combinations(range(7), 2):
        outcomes = [0 if j in pair else bit for j, bit in enumerate(bits(words))]
        assert code.read_z(outcomes, dict.fromkeys(pair, 0xFFFF), 16) == (values, 0, 0)


def test_read_z_fails_only_where_a_logical_z_can_flip():
    code = load_code("shor")
    erased = {0: 0b11, 1: 0b01, 2: 0b01, 3: 0b10, 6: 0b10}  # Shot 0 loses a logical X, shot 1 a logical Z.
    assert code.read_z([0] * 9, erased, 2).failed == 0b01
    assert code.decode([0] * 8, erased, 2).failed == 0b11
