"""One-qubit unitaries as exact Clifford+T words, or as few rotations."""

import cmath
import math
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..circuit import Array
from ..dense import IDENTITY, MATRICES, distance, one_qubit_matrix
from ..program import Gate, Rotation

EIGHTH = math.pi / 4
MAX_T_COUNT = 12  # of the words that are recognized from their matrix

Word = tuple[str, ...]  # names of gates, in the order in which they act

_PAULIS = np.array([MATRICES[letter] for letter in "XYZ"])
_CYCLE = MATRICES["H"] @ MATRICES["SDG"]  # conjugation takes X to Y to Z to X
_CYCLES = [(IDENTITY, ()), (_CYCLE, ("SDG", "H")), (_CYCLE.conj().T, ("H", "S"))]


def reduced(angle: float) -> float:
    """The same angle, but not a large one. The sine reduces by the true π; `%` would do so by the float."""
    return math.atan2(math.sin(angle), math.cos(angle)) if abs(angle) > 100 else angle


def eighths(angle: float) -> tuple[int, float]:
    """The nearest multiple of π/4, from 0 to 7, and how far it is."""
    angle = reduced(angle)
    count = round(angle / EIGHTH)
    return count % 8, abs(angle - count * EIGHTH)


def arbitrary(steps: Iterable[object], tolerance: float) -> int:
    """How many of the steps are rotations with no Clifford+T form."""
    return sum(isinstance(step, Rotation) and eighths(step.angle)[1] > tolerance for step in steps)


def word_matrix(word: Iterable[str]) -> Array:
    return one_qubit_matrix(Gate(name, (0,)) for name in word)


def clifford_word(matrix: Array) -> Word:
    return _cliffords()[_key(_bloch(matrix))]


def exact_word(matrix: Array, tolerance: float) -> Word | None:
    """The word with the fewest T gates that equals the matrix up to phase, if there is a short one."""
    rotation = _bloch(matrix)
    for t_count in (1, MAX_T_COUNT):  # the large table is built only once it is needed
        words, inverses = _normal_forms(t_count)
        # What remains after the right word is a Clifford, which takes Z to an axis.
        on_axis = np.abs(inverses.reshape(-1, 3) @ rotation[:, 2]) > 1 - 1e-9
        for index in np.flatnonzero(on_axis) // 3:
            clifford = _cliffords().get(_key(inverses[index] @ rotation))
            if clifford is not None and distance(word_matrix(clifford + words[index]), matrix) <= tolerance:
                return clifford + words[index]
    return None


def euler(matrix: Array, qubit: int, tolerance: float, cliffords: bool = True) -> list[Gate | Rotation]:
    """At most three rotations, as few of them arbitrary as any choice of axes, after a Clifford if allowed, gives."""
    options: list[list[Gate | Rotation]] = []
    for first, word in _CYCLES if cliffords else _CYCLES[:1]:
        rest = matrix @ first.conj().T
        for (frame, _), axes in zip(_CYCLES, ("ZYZ", "XZX", "YXY"), strict=True):
            angles = _zyz(frame.conj().T @ rest @ frame, tolerance)
            turns = [Rotation(axis, (qubit,), angle) for axis, angle in zip(axes, angles, strict=True)]
            options.append([Gate(name, (qubit,)) for name in word])
            options[-1] += [turn for turn in turns if abs(turn.angle) > 1e-15]
    return min(options, key=lambda steps: (arbitrary(steps, tolerance), len(steps)))


def _zyz(matrix: Array, tolerance: float) -> tuple[float, ...]:
    (a, b), (c, d) = matrix.tolist()
    root = cmath.sqrt(a * d - b * c)
    total, difference = 2 * cmath.phase(d / root), 2 * cmath.phase(c / root)
    if abs(c) <= tolerance / 2:
        angles = (0.0, 0.0, total)
    elif abs(d) <= tolerance / 2:
        angles = (0.0, math.pi, difference)
    else:
        angles = ((total - difference) / 2, 2 * math.atan2(abs(c), abs(d)), (total + difference) / 2)
    # Half turns on the outside only change the sign of the middle angle.
    mirrored = (angles[0] + math.pi, -angles[1], angles[2] + math.pi)
    options = [tuple(math.remainder(angle, math.tau) for angle in option) for option in (angles, mirrored)]
    return min(options, key=lambda option: sum(abs(angle) > tolerance for angle in option))


def _bloch(matrix: Array) -> NDArray[np.float64]:
    """The rotation of the Bloch sphere, which has no global phase."""
    return np.einsum("iab,jba->ij", _PAULIS, matrix @ _PAULIS @ matrix.conj().T).real / 2


def _key(rotation: NDArray[np.float64]) -> bytes:
    return np.rint(rotation).astype(np.int8).tobytes()


@cache
def _cliffords() -> dict[bytes, Word]:
    """A shortest word for each of the 24."""
    found: dict[bytes, Word] = {}
    queue: list[Word] = [()]
    for word in queue:
        if found.setdefault(_key(_bloch(word_matrix(word))), word) is word:
            queue += [(*word, name) for name in ("X", "Z", "Y", "H", "S", "SDG")]
    return found


@cache
def _normal_forms(t_count: int) -> tuple[list[Word], NDArray[np.float64]]:
    """Matsumoto and Amano's normal forms T?(HT|SHT)*, by T count, and the inverses of their rotations."""
    syllables: list[Word] = [("T",), ("T", "H"), ("T", "H", "S")]
    inverses = np.array([_bloch(word_matrix(syllable)).T for syllable in syllables])
    words: list[Word] = [(), *syllables]
    layers = [np.eye(3)[None], inverses]
    for _ in range(t_count - 1):
        last = words[-len(layers[-1]) :]
        words += [syllable + word for syllable in syllables[1:] for word in last]
        layers.append(np.concatenate([inverse @ layers[-1] for inverse in inverses[1:]]))
    return words, np.concatenate(layers)
