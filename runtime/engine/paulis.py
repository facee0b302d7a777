"""Pauli algebra on integers used as bit vectors."""

from collections.abc import Iterator

# (k, x, z) stands for i^k · X^x · Z^z.
Pauli = tuple[int, int, int]


def positions(mask: int) -> Iterator[int]:
    """The set bits of a mask, highest first."""
    while mask:
        top = mask.bit_length() - 1
        yield top
        mask ^= 1 << top


def hermitian(x: int, z: int) -> Pauli:
    return (x & z).bit_count() & 3, x, z


def multiply(a: Pauli, b: Pauli) -> Pauli:
    return (a[0] + b[0] + 2 * (a[2] & b[1]).bit_count()) & 3, a[1] ^ b[1], a[2] ^ b[2]


def anticommute(a: Pauli, b: Pauli) -> bool:
    return bool(((a[1] & b[2]) ^ (a[2] & b[1])).bit_count() & 1)


def turns(source: Pauli, target: Pauli) -> list[Pauli]:
    """At most two G whose quarter turns (1 + G)/√2 conjugate `source` into `target`, which is Z or X on one qubit.

    They touch no other qubits than these two do. For X, `source` must flip the qubit, and Z on it is left alone.
    """
    if source == target:
        return []
    if anticommute(source, target):
        return [multiply(target, source)]
    _, x, z = source
    bit = target[1] | target[2]
    if target[1]:
        between = hermitian(bit, bit)
    elif z & bit:
        between = (0, bit, 0)
    else:
        between = (0, bit | z & -z, 0) if z else (0, bit, x & -x)
    return [multiply(between, source), multiply(target, between)]


def turned(pauli: Pauli, generator: Pauli) -> Pauli:
    """The Pauli conjugated by the quarter turn (1 + generator)/√2."""
    return multiply(generator, pauli) if anticommute(generator, pauli) else pauli
