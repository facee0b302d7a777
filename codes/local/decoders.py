"""From syndrome bits to corrections, for all shots at once. Each gives the X masks, the Z masks and the flag."""

from collections.abc import Callable, Sequence

Correction = tuple[list[int], list[int], int]
Decoder = Callable[[Sequence[int]], Correction]


def split_by_pattern(bits: Sequence[int]) -> dict[int, int]:
    """The shots that show each pattern other than zero. Bit i of a pattern is the value of bits[i]."""
    hit = 0
    for bit in bits:
        hit |= bit
    groups = {0: hit}
    for index, bit in enumerate(bits):
        halves = {}
        for pattern, shots in groups.items():
            fired = shots & bit
            if fired:
                halves[pattern | 1 << index] = fired
            if fired != shots:
                halves[pattern] = shots ^ fired
        groups = halves
    return groups


def _odd_one_out(first_second: int, first_third: int) -> list[int]:
    """Which of three differs from the other two, given whether the first differs from each."""
    first = first_second & first_third
    return [first, first_second ^ first, first_third ^ first]


def _locate(bits: Sequence[int], patterns: Sequence[int]) -> list[int]:
    groups = split_by_pattern(bits)
    return [groups.get(pattern, 0) for pattern in patterns]


def none(syndrome: Sequence[int]) -> Correction:
    return [0], [0], 0


def four(syndrome: Sequence[int]) -> Correction:
    """An X is blamed on q1 or q3. A Z is blamed on q1, unless it comes with an X in the second pair."""
    first, phase, second = syndrome
    return [first, 0, second, 0], [phase ^ (phase & second), 0, phase & second, 0], 0


def six(syndrome: Sequence[int]) -> Correction:
    """A Z is blamed on the triple that shows an X. Alone it raises the flag, and the paper's circuit guesses q1."""
    z12, z13, phase, z45, z46 = syndrome
    second = phase & (z45 | z46)
    first = phase ^ second
    flag = first ^ (first & (z12 | z13))
    return _odd_one_out(z12, z13) + _odd_one_out(z45, z46), [first, 0, 0, second, 0, 0], flag


def repetition(syndrome: Sequence[int]) -> Correction:
    return _odd_one_out(*syndrome), [0, 0, 0], 0


def five(syndrome: Sequence[int]) -> Correction:
    of_x, of_z = (0b1000, 0b0001, 0b0011, 0b0110, 0b1100), (0b0101, 0b1010, 0b0100, 0b1001, 0b0010)
    found = _locate(syndrome, (*of_x, *of_z, *(x ^ z for x, z in zip(of_x, of_z, strict=True))))
    return [found[j] | found[10 + j] for j in range(5)], [found[5 + j] | found[10 + j] for j in range(5)], 0


def steane(syndrome: Sequence[int]) -> Correction:
    """Each half of the syndrome spells the position, counted from 1, in binary."""
    return _locate(syndrome[3:], range(1, 8)), _locate(syndrome[:3], range(1, 8)), 0


def shor(syndrome: Sequence[int]) -> Correction:
    xs = [mask for start in (0, 2, 4) for mask in _odd_one_out(*syndrome[start : start + 2])]
    zs = [mask for triple in _odd_one_out(*syndrome[6:]) for mask in (triple, 0, 0)]
    return xs, zs, 0
