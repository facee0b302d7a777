"""The register's short cuts for halves, copies and lone qubits. Stim replays shots, and must end in the same state."""

import random

import numpy as np
import pytest
import stim
from blindleaf.codes.bits import to_array
from blindleaf.runtime.engine.register import Register
from hypothesis import given, settings
from hypothesis import strategies as st

SHOTS = 64
STIM_NAMES = {"SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG"}


class Twins:
    """Does everything to a register, and to one Stim simulator for each of a few of its shots."""

    def __init__(self, seed):
        self.register = Register(SHOTS, seed)
        self.oracles = [stim.TableauSimulator() for _ in range(3)]
        self.live, self.count = {}, 0

    def name(self, *qubits):
        numbers = list(range(self.count, self.count + len(qubits)))
        self.count += len(qubits)
        self.live.update(zip(numbers, qubits, strict=True))
        return numbers

    def replay(self, name, *numbers, when=None):
        for shot, oracle in enumerate(self.oracles):
            if when is None or when >> shot & 1:
                oracle.do(stim.CircuitInstruction(STIM_NAMES.get(name, name), numbers))

    def pair(self):
        first, second = self.name(*self.register.bell_pair())
        self.replay("H", first)
        self.replay("CNOT", first, second)
        return first, second

    def gate(self, name, *numbers, when=None):
        act = self.register.gate if len(numbers) == 1 else self.register.pair_gate
        act(name, *(self.live[number] for number in numbers), when)
        self.replay(name, *numbers, when=when)

    def measure(self, number, basis):
        outcome = self.register.measure(self.live.pop(number), basis)
        for shot, oracle in enumerate(self.oracles):
            expected = getattr(oracle, f"peek_{basis.lower()}")(number)
            if expected == 0:
                assert 8 < outcome.bit_count() < SHOTS - 8
            # This raises if the outcome is impossible.
            getattr(oracle, f"postselect_{basis.lower()}")(number, desired_value=bool(outcome >> shot & 1))

    def compare(self):
        numbers = list(self.live)
        stabilizers = self.register.joint.stabilizers(self.register.handles(list(self.live.values())))
        assert len(stabilizers) == len(numbers)
        for letters, signs in stabilizers:
            operator = stim.PauliString(self.count)
            for number, letter in zip(numbers, letters, strict=True):
                operator[number] = letter
            found = [oracle.peek_observable_expectation(operator) for oracle in self.oracles]
            assert found == [-1 if signs >> shot & 1 else 1 for shot in range(len(found))]


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_any_mix_of_gates_halves_and_copies_ends_as_in_stim(seed):
    rng, twins = random.Random(seed), Twins(seed + 1)
    twins.name(twins.register.allocate(), twins.register.allocate())
    for _ in range(rng.randrange(5, 40)):
        live, move = list(twins.live), rng.random()
        if len(live) < 2 or move < 0.08:
            twins.name(twins.register.allocate())
        elif move < 0.16:
            twins.pair()
        elif move < 0.36:  # the first half of an SCST, a teleportation or a swap
            near, _ = twins.pair()
            twins.gate("CNOT", rng.choice(live), near)
            if rng.random() < 0.8:
                twins.measure(near, "Z")
        elif move < 0.52:
            twins.gate(rng.choice(["H", "H", "H", "S", "SDG", "SX", "SXDG"]), rng.choice(live))
        elif move < 0.62:
            twins.gate(rng.choice("XYZ"), rng.choice(live), when=rng.getrandbits(SHOTS))
        elif move < 0.82:
            twins.gate(rng.choice(["CNOT", "CNOT", "CY", "CZ", "SWAP"]), *rng.sample(live, 2))
        else:
            twins.measure(rng.choice(live), rng.choice("XXXYZZ"))
    twins.compare()


@pytest.mark.parametrize("hops", [1, 3])
def test_a_state_that_is_not_clifford_is_teleported_and_enters_no_tableau_on_the_way(hops):
    state, register = np.array([0.6, 0.8 * np.exp(0.3j)]), Register(SHOTS, 1)
    [qubit] = register.prepare(state)
    for _ in range(hops):
        near, far = register.bell_pair()
        register.pair_gate("CNOT", qubit, near)
        flip, phase = register.measure(near, "Z"), register.measure(qubit, "X")
        assert 16 < to_array(flip ^ phase, SHOTS).sum() < 48
        register.gate("X", far, flip)
        register.gate("Z", far, phase)
        qubit = far
    assert register.joint.footprint(register.handle(qubit))[0] == 1
    assert np.allclose(register.joint.density_matrix([register.handle(qubit)]), np.outer(state, state.conj()))


def test_discarding_a_copy_dephases_its_source():
    register = Register(4000, 1)
    source, (near, far) = register.allocate(), register.bell_pair()
    register.gate("H", source)
    register.pair_gate("CNOT", source, near)
    register.measure(near, "Z")
    register.discard(far)
    assert register.measure(source, "X").bit_count() / 4000 == pytest.approx(0.5, abs=0.03)
