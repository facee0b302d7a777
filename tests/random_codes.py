"""Random stabilizer codes for tests, built by Stim and so apart from the project's own algebra."""

import random

import stim
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.stabilizer import StabilizerCode


def random_code(n, k, seed, css=False):
    """An [[n,k]] code with random signs. It comes from a seeded circuit, since Tableau.random takes no seed."""
    rng = random.Random(seed)
    lines = [f"I {n - 1}"]
    if css:
        lines += [f"H {qubit}" for qubit in range(0, n, 2)]
    for _ in range(4 * n * n.bit_length()):
        lines.append(f"{rng.choice(['X', 'Z'] if css else ['H', 'S', 'SQRT_X', 'X', 'Z'])} {rng.randrange(n)}")
        if n > 1:
            lines.append("CX {} {}".format(*rng.sample(range(n), 2)))
    encoder = stim.Circuit("\n".join(lines)).to_tableau()
    generators = [Pauli.parse(str(encoder.z_output(qubit))) for qubit in range(n - k)]
    return StabilizerCode(generators, n, f"random-{n}-{k}-{seed}")
