"""From bits over shots to counts."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...codes.bits import to_array

_MOST_BITS_SPLIT = 8


def more_than(most: int, bits: Iterable[int]) -> int:
    """The shots in which more than that many of the bits are 1."""
    at_least: list[int] = []  # entry j: the shots with more than j ones so far
    for bit in bits:
        carry = bit
        for level, seen in enumerate(at_least):
            at_least[level], carry = seen | carry, seen & carry
            if not carry:
                break
        if carry and len(at_least) <= most:
            at_least.append(carry)
    return at_least[most] if most < len(at_least) else 0


def count_keys(bits: Sequence[int], chosen: int, shots: int) -> Counter[str]:
    """How often each string of the bits occurs among the chosen shots."""
    if len(bits) <= _MOST_BITS_SPLIT:
        groups = {"": chosen}
        for bit in bits:
            parts = ((key, group & bit, group) for key, group in groups.items())
            groups = {k: g for key, one, group in parts for k, g in ((key + "0", group ^ one), (key + "1", one)) if g}
        return Counter({key: group.bit_count() for key, group in groups.items() if group})
    keys = np.zeros((shots, (len(bits) + 7) // 8), np.uint8)
    for place, bit in enumerate(bits):
        if bit:
            keys[:, place // 8] |= to_array(bit, shots) << 7 - place % 8
    rows = np.ascontiguousarray(keys[to_array(chosen, shots).view(bool)]).view(f"V{keys.shape[1]}")
    distinct, counts = np.unique(rows, return_counts=True)
    spell = f"0{8 * keys.shape[1]}b"
    return Counter(
        {
            format(int.from_bytes(row), spell)[: len(bits)]: n
            for row, n in zip(distinct.tolist(), counts.tolist(), strict=True)
        }
    )
