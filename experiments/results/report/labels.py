"""Puts names beside nodes, and leaves out those for which there is no room."""

import math
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from ....runtime.topology.base import Point

_HEIGHT = 12
_LETTER = 6.7  # pixels: on the wide side for the page's font
_NODE = 7  # the room kept around another node's centre
_DIRECTIONS = [(math.cos(math.tau * turn / 8), math.sin(math.tau * turn / 8)) for turn in range(8)]


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def meets(self, other: "_Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


def place_labels(
    texts: Mapping[int, str],
    at: Mapping[int, Point],
    reach: Mapping[int, float],
    centre: Point,
    size: Point,
) -> dict[int, Point]:
    """Where each text's baseline starts. Earlier texts choose first, and prefer the side away from the centre."""
    marks = {node: _around(*at[node]) for node in texts}
    taken: list[_Box] = []
    starts = {}
    for node, text in texts.items():
        width = _width(text)
        obstacles = [*taken, *(mark for other, mark in marks.items() if other != node)]
        for way in _outwards(at[node], centre):
            box = _beside(at[node], way, reach[node] + 3, width)
            is_inside = min(box.left, box.top, size[0] - box.right, size[1] - box.bottom) >= 0
            if is_inside and not any(map(box.meets, obstacles)):
                taken.append(_Box(box.left - 2, box.top - 1, box.right + 2, box.bottom + 1))
                starts[node] = box.left, box.bottom - 2
                break
    return starts


def _outwards(point: Point, centre: Point) -> list[Point]:
    east, south = point[0] - centre[0], point[1] - centre[1]
    return sorted(_DIRECTIONS, key=lambda way: -(way[0] * east + way[1] * south))


def _around(x: float, y: float) -> _Box:
    return _Box(x - _NODE, y - _NODE, x + _NODE, y + _NODE)


def _beside(point: Point, way: Point, gap: float, width: float) -> _Box:
    left = point[0] + way[0] * gap + (round(way[0]) - 1) * width / 2
    top = point[1] + way[1] * gap + (round(way[1]) - 1) * _HEIGHT / 2
    return _Box(left, top, left + width, top + _HEIGHT)


def _width(text: str) -> float:
    def letters(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW…":
            return 1.65
        return 0.55 if letter in "iljtfrI .,-'" else 1.2 if letter.isupper() else 1.05

    return _LETTER * sum(map(letters, text))
