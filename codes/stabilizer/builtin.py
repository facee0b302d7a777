"""The codes that have a name."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

from ..pauli import Pauli
from .code import StabilizerCode
from .limits import check_size


def _strings(name: str, rows: str, logical_z: str | None = None) -> StabilizerCode:
    generators = [Pauli.parse(row) for row in rows.split()]
    fixed = [Pauli.parse(logical_z)] if logical_z else None
    return StabilizerCode(generators, len(rows.split()[0]), name, logical_z=fixed)


def _css(name: str, n: int, hx: Sequence[int], hz: Sequence[int]) -> StabilizerCode:
    return StabilizerCode([Pauli(row, 0) for row in hx] + [Pauli(0, row) for row in hz], n, name)


def _reed_muller() -> StabilizerCode:
    """Position j is the vertex j + 1 of a 4-cube. X checks are its cells, and Z checks are faces of those."""
    cells = [sum(1 << j for j in range(15) if (j + 1) >> axis & 1) for axis in range(4)]
    faces = [a & b for a, b in combinations(cells, 2)]
    opposite = [cells[axis] & ~cells[axis - 1] for axis in range(4)]
    return _css("rm15", 15, cells, faces + opposite)


def _golay() -> StabilizerCode:
    """Shifts of (1 + x)·g(x), which has weight 8, where g generates the cyclic [23,12,7] code."""
    g = sum(1 << power for power in (0, 2, 4, 5, 6, 10, 11))
    rows = [(g ^ g << 1) << shift for shift in range(11)]
    return _css("golay", 23, rows, rows)


@cache
def surface(d: int) -> StabilizerCode:
    """The rotated surface code, with positions row by row."""
    check_size(f"surface:{d}", d * d)
    checks: tuple[list[int], list[int]] = [], []
    for row in range(-1, d):
        for column in range(-1, d):
            kind = (row + column) % 2
            # X checks may hang over the top and bottom, Z checks over the sides.
            if 0 <= (row if kind else column) < d - 1:
                corners = [(r, c) for r in (row, row + 1) for c in (column, column + 1)]
                checks[kind].append(sum(1 << r * d + c for r, c in corners if 0 <= r < d and 0 <= c < d))
    return _css(f"surface:{d}", d * d, *checks)


BUILT_IN: dict[str, Callable[[], StabilizerCode]] = {
    # The generators and logical Z of the paper's worked example, on which its setup cost rests.
    "steane": cache(lambda: _strings("steane", "IIIXXXX IXXIIXX XIXIXIX IIIZZZZ IZZIIZZ ZIZIZIZ", "ZZZZZZZ")),
    "five": cache(lambda: _strings("five", "XZZXI IXZZX XIXZZ ZXIXZ")),
    "shor": cache(
        lambda: _strings("shor", "ZZIIIIIII IZZIIIIII IIIZZIIII IIIIZZIII IIIIIIZZI IIIIIIIZZ XXXXXXIII IIIXXXXXX")
    ),
    "four22": cache(lambda: _strings("four22", "XXXX ZZZZ")),
    "rm15": cache(_reed_muller),
    "golay": cache(_golay),
}
