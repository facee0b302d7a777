"""The workload's gates as one flat Stim circuit, with no nodes. Usage: on_stim.py REPEATS SHOTS"""

import sys
import time

import numpy as np
import stim
from workload import HAMMING, LEAVES, OPERATORS, check_word, report, require

ANCILLA, NEAR, FAR = 7, 8, 9


def flat_circuit(basis: str) -> stim.Circuit:
    circuit, last = stim.Circuit(), stim.target_rec(-1)
    for letter, support in OPERATORS:
        circuit.append("H", ANCILLA)
        for leaf in support:
            circuit.append("H", NEAR)
            circuit.append("CX", [NEAR, FAR, ANCILLA, NEAR])
            circuit.append("MR", NEAR)
            circuit.append("CX", [last, FAR])
            circuit.append("C" + letter, [FAR, leaf])
            circuit.append("H", FAR)
            circuit.append("MR", FAR)
            circuit.append("CZ", [last, ANCILLA])
        circuit.append("H", ANCILLA)
        circuit.append("MR", ANCILLA)
        if letter == "X":  # a row's first leaf is in no other row; from all zeros, the Z operators need no correction
            circuit.append("CZ", [last, support[0]])
    circuit.append("M" + basis, LEAVES)
    return circuit


def check(packed: np.ndarray, circuit: stim.Circuit, basis: str) -> None:
    bits = np.unpackbits(packed[:10_000], axis=1, count=circuit.num_measurements, bitorder="little")
    words = np.unique(bits[:, -len(LEAVES) :], axis=0).tolist()
    require(len(words) == 2 ** (len(HAMMING) + (basis == "X")), f"{len(words)} different words in {basis}")
    for word in words:
        check_word(word, basis)


def main(repeats: int, shots: int) -> None:
    seconds = []
    for basis in "X" + "Z" * repeats:
        circuit = flat_circuit(basis)
        start = time.perf_counter()
        packed = circuit.compile_sampler().sample(shots, bit_packed=True)
        seconds.append(time.perf_counter() - start)
        check(packed, circuit, basis)
    report(seconds[1:])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
