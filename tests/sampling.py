"""Checks of counts against exact probabilities, and of states against exact ones."""

import numpy as np
from scipy.stats import binom, binomtest, chi2


def assert_distribution(counts, probabilities, shots=None, significance=1e-5):
    """Each outcome by its binomial tail, which catches rare ones, and all together by Pearson's test."""
    total = sum(counts.values())
    assert total == (total if shots is None else shots) > 0
    keys = sorted({*counts, *probabilities})
    seen = np.array([counts.get(key, 0) for key in keys])
    chance = np.clip([probabilities.get(key, 0.0) for key in keys], 0, 1)
    tails = np.minimum(binom.cdf(seen, total, chance), binom.sf(seen - 1, total, chance))
    worst = int(tails.argmin())
    assert tails[worst] > significance / len(keys), f"{keys[worst]}: {seen[worst]} of {total} at p = {chance[worst]}"
    common = chance * total >= 8
    observed, expected = list(seen[common]), list(chance[common] * total)
    if total - sum(expected) >= 8:
        observed, expected = [*observed, total - sum(observed)], [*expected, total - sum(expected)]
    if len(expected) > 1:
        statistic = sum((o - e) ** 2 / e for o, e in zip(observed, expected, strict=True))
        assert chi2.sf(statistic, len(expected) - 1) > significance, (counts, probabilities)


def wilson(hits, shots):
    return tuple(binomtest(hits, shots).proportion_ci(method="wilson"))


def fidelity(state, rho, gates=()):
    """With what PennyLane's matrices make of the state."""
    state = np.asarray(state)
    for gate in gates:
        state = gate.matrix(wire_order=range(len(state).bit_length() - 1)) @ state
    return float((state.conj() @ rho @ state).real)


def random_state(qubits, seed):
    rng = np.random.default_rng(seed)
    state = rng.normal(size=2**qubits) + 1j * rng.normal(size=2**qubits)
    return state / np.linalg.norm(state)
