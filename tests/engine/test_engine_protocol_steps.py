"""The steps that the protocols are made of must give the right state, and keep rows and active qubits few."""

import numpy as np
import pennylane as qml
import pytest
from blindleaf.codes import bits
from blindleaf.runtime.engine import JointState

CONTROLLED = {"X": "CNOT", "Y": "CY", "Z": "CZ"}
# Self-dual codes: the length, and the rows of Hx = Hz, each with a column that no other row has, given first.
BARE = 1, []
STEANE = 7, [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]]


def golay():
    word = np.zeros(23, int)
    word[[0, 1, 2, 3, 4, 7, 10, 12]] = 1
    rows = np.array([np.roll(word, shift) for shift in range(11)])
    for pivot in range(11):
        rows[:pivot] ^= np.outer(rows[:pivot, pivot], rows[pivot])
    return 23, [list(np.flatnonzero(row)) for row in rows]


def scst(state, control, letter, target):
    near, far = state.bell_pair()
    state.gate("CNOT", control, near)
    state.pauli(far, state.measure(near, "Z"), 0)
    state.gate(CONTROLLED[letter], far, target)
    state.pauli(control, 0, state.measure(far, "X"))


def steer(state, letters, qubits, angle, flip=0):
    ancilla = state.allocate()
    state.gate("H", ancilla)
    for letter, qubit in zip(letters, qubits, strict=True):
        scst(state, ancilla, letter, qubit)
    state.rotate("X", (ancilla,), angle, flip)
    outcome = state.measure(ancilla, "Z")
    for letter, qubit in zip(letters, qubits, strict=True):
        state.gate_if(letter, (qubit,), outcome)


def encode(state, code):
    """|0⟩ of the code, by measuring its X stabilizers, which leaves random frames."""
    block = [state.allocate() for _ in range(code[0])]
    for row in code[1]:
        ancilla = state.allocate()
        state.gate("H", ancilla)
        for place in row:
            scst(state, ancilla, "X", block[place])
        state.pauli(block[row[0]], 0, state.measure(ancilla, "X"))
    return block


def transversal(state, name, *blocks):
    for qubits in zip(*blocks, strict=True):
        state.gate(name, *qubits)


def read(state, block):
    parity = 0
    for qubit in block:
        parity ^= state.measure(qubit, "Z")
    return parity


def t_gadget(state, code, block):
    magic = encode(state, code)
    transversal(state, "H", magic)
    steer(state, "Z" * len(magic), magic, np.pi / 4)
    transversal(state, "CNOT", block, magic)
    outcome = read(state, magic)
    for qubit in block:
        state.gate_if("SDG" if len(block) % 4 == 3 else "S", (qubit,), outcome)


def decode(state, block):
    """Move the logical qubit onto the block's last qubit."""
    for qubit in block[:-1]:
        state.gate("CNOT", qubit, block[-1])
    for qubit in block[:-1]:
        state.gate("CNOT", block[-1], qubit)
    return block[-1]


def ideal(operations, wires):
    tape = qml.tape.QuantumScript([qml.I(wire) for wire in range(wires)] + operations, [qml.state()])
    vector = qml.device("default.qubit", wires=wires).execute(tape)
    return np.outer(vector, vector.conj())


@pytest.mark.parametrize("padded", [False, True])
def test_steered_steps_keep_one_row(padded):
    rng = np.random.default_rng(1)
    state = JointState(1000, 1)
    qubits = [state.allocate() for _ in range(8)]
    pads = {qubit: [bits.random_bit(rng, 1000) * padded for _ in "XZ"] for qubit in qubits}
    for qubit in qubits:
        state.pauli(qubit, *pads[qubit])
    operations = []
    for _ in range(150):
        wires = [int(wire) for wire in rng.permutation(8)[:3]]
        letters, angle, flip = "".join(rng.choice(list("XYZ"), 3)), rng.normal(), 0
        for letter, wire in zip(letters, wires, strict=True):
            x, z = pads[qubits[wire]]
            flip ^= {"X": z, "Y": x ^ z, "Z": x}[letter]
        steer(state, letters, [qubits[wire] for wire in wires], angle, flip)
        operations.append(qml.PauliRot(angle, letters, wires))
        assert state.footprint(qubits[wires[0]])[2] == 1
    for qubit in qubits:
        state.pauli(qubit, *pads[qubit])
    assert state.peak_active <= 9
    assert np.allclose(state.density_matrix(qubits), ideal(operations, 8), atol=1e-10)


@pytest.mark.parametrize(("code", "width", "length"), [(BARE, 10, 150), (STEANE, 4, 50), (golay(), 2, 10)])
def test_t_gadgets_return_to_one_row(code, width, length):
    rng = np.random.default_rng(2)
    state = JointState(1000, 2)
    blocks = [encode(state, code) for _ in range(width)]
    operations = []
    for _ in range(length):
        a, b = (int(wire) for wire in rng.permutation(width)[:2])
        transversal(state, "H", blocks[a])
        t_gadget(state, code, blocks[a])
        transversal(state, "CNOT", blocks[a], blocks[b])
        operations += [qml.H(a), qml.T(a), qml.CNOT([a, b])]
        assert state.footprint(blocks[a][0])[2] == 1
    assert state.peak_active <= width + 1
    logical = [decode(state, block) for block in blocks]
    assert np.allclose(state.density_matrix(logical), ideal(operations, width), atol=1e-10)


def test_conditional_s_through_local_codes_activates_nothing():
    state = JointState(2, 8)
    block = encode(state, golay())
    transversal(state, "H", block)
    state.rotate("Z" * 23, block, 0.3)
    encoders = [[("CNOT", (qubit, state.allocate())), ("H", (qubit,))] for qubit in block]
    for encoder in encoders:
        for name, qubits in encoder:
            state.gate(name, *qubits)
    for qubit, encoder in zip(block, encoders, strict=True):
        for name, qubits in [*encoder[::-1], ("SDG", (qubit,)), *encoder]:
            state.gate_if(name, qubits, 0b10)
            state.pauli(qubit, 0b01, 0)
            state.pauli(qubit, 0b01, 0)
    for encoder in encoders:
        for name, qubits in encoder[::-1]:
            state.gate(name, *qubits)
    assert state.peak_active == 1
    logical = decode(state, block)
    for shot, angle in ((0b01, 0.3), (0b10, 0.3 + np.pi / 2)):
        assert np.allclose(state.density_matrix([logical], shot), ideal([qml.H(0), qml.RZ(angle, 0)], 1))


def test_rows_merge_under_a_random_pad_even_when_amplitudes_are_flat():
    rng = np.random.default_rng(9)
    state = JointState(500, 9)
    qubits = state.prepare(rng.choice([-1, 1], 2**8) / 16)
    for qubit in qubits:
        state.pauli(qubit, bits.random_bit(rng, 500), bits.random_bit(rng, 500))
    for qubit in qubits:
        for _ in range(2):
            t_gadget(state, BARE, [qubit])
        assert state.footprint(qubit) == (8, 8, 1)


def test_h_t_h_over_a_million_shots():
    state = JointState(10**6, 3)
    block = encode(state, STEANE)
    transversal(state, "H", block)
    t_gadget(state, STEANE, block)
    transversal(state, "H", block)
    assert state.footprint(block[0])[1:] == (1, 1)
    assert read(state, block).bit_count() / 10**6 == pytest.approx(np.sin(np.pi / 8) ** 2, abs=0.0014)


@pytest.mark.parametrize("by_gadget", [False, True])
def test_toffoli_network_on_basis_states_stays_small(by_gadget):
    rng = np.random.default_rng(4)
    state = JointState(200, 4)
    qubits = [state.allocate() for _ in range(30)]
    values = [bits.random_bit(rng, 200) for _ in qubits]
    for qubit, value in zip(qubits, values, strict=True):
        state.pauli(qubit, value, 0)
    for _ in range(40):
        a, b, c = (int(wire) for wire in rng.permutation(30)[:3])
        values[c] ^= values[a] & values[b]
        for operation in qml.Toffoli([qubits[a], qubits[b], qubits[c]]).decomposition():
            wires = operation.wires.tolist()
            if operation.name in ("Hadamard", "CNOT"):
                state.gate("H" if len(wires) == 1 else "CNOT", *wires)
                continue
            if by_gadget:
                t_gadget(state, BARE, wires)
            else:
                state.rotate("Z", wires, np.pi / 4)
            if operation.name != "T":
                state.gate("SDG", *wires)
    assert state.peak_active <= 2
    assert [state.measure(qubit, "Z") for qubit in qubits] == values


def test_conditional_swap_of_bell_pairs_needs_no_amplitudes():
    state = JointState(4, 5)
    (a, b), (c, d) = state.bell_pair(), state.bell_pair()
    state.pauli(a, 0b1111, 0)
    state.gate("Z", c)
    state.gate_if("SWAP", (a, c), 0b0110)
    state.measure(state.allocate(), "X")
    state.gate_if("SWAP", (b, d), 0b0110)
    state.discard(c)
    state.discard(d)
    assert sorted(state.stabilizers([a, b])) == [("XX", 0b0110), ("ZZ", 0b1001)]
    assert state.peak_active == 0


def test_eigenstates_join_no_component():
    state = JointState(64, 6)
    share, other = state.bell_pair()
    near, far = state.bell_pair()
    outcome = state.measure(near, "Z")
    state.gate("CNOT", far, share)
    assert state.footprint(share)[0] == 2
    assert state.measure(share, "Z") ^ state.measure(other, "Z") == outcome != 0


def test_cat_state_of_many_blocks():
    state = JointState(100, 7)
    blocks = [encode(state, STEANE) for _ in range(130)]
    transversal(state, "H", blocks[0])
    t_gadget(state, STEANE, blocks[0])
    for block in blocks[1:]:
        for control, target in zip(blocks[0], block, strict=True):
            scst(state, control, "X", target)
    assert state.footprint(blocks[0][0]) == (910, 1, 1)
    ends = [decode(state, blocks[3]), decode(state, blocks[-1])]
    assert np.allclose(state.density_matrix(ends), np.diag([0.5, 0, 0, 0.5]))
    (outcome,) = {read(state, block) for block in blocks[4:-1]}
    assert 30 < outcome.bit_count() < 70
