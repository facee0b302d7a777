"""The standard gates, with Qiskit's names and phases, and the modifiers that make new gates of old ones."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from . import limits
from .circuit import Controlled, Matrix, Swap, Unitary
from .dense import matrix_of
from .program import Gate, Rotation

PI = math.pi
INVERSES = {"S": "SDG", "SDG": "S", "T": "TDG", "TDG": "T"}
TO_Z = {"X": ("H",), "Y": ("SDG", "H"), "Z": ()}  # the gates that turn each Pauli into Z
_UNITARY_TOLERANCE = 1e-6  # passes single precision and seven printed digits


def finite(value: Any) -> float:
    """An angle or a power as a float."""
    try:
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError("a gate's parameter is not a number that a float can hold") from None
    if number.imag or not math.isfinite(number.real):
        raise InputError(f"a gate's parameter is {value}; it must be a finite real number")
    return number.real


def global_phase(angle: float) -> Rotation:
    return Rotation("", (), -2 * math.remainder(angle, 2 * PI))


def checked_matrix(source: Any, qubits: Sequence[int] | None = None) -> Matrix:
    """A user's matrix as a gate. Rounded entries give way to the nearest unitary."""
    try:
        size = len(source) if isinstance(source, Sequence) else source.shape[0]
        limits.check_matrix(size.bit_length() - 1)
        entries = np.array(source.toarray() if hasattr(source, "toarray") else source, dtype=complex)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError("the matrix is not a square table of numbers") from None
    if entries.shape != (size, size) or size < 2 or size & (size - 1):
        raise InputError(f"the matrix has shape {entries.shape}; a unitary on n qubits is 2^n by 2^n")
    if not (np.abs(entries) < 1e100).all():
        raise InputError("the matrix is not unitary: it has an entry that is huge, infinite or NaN")
    deviation = np.abs(entries.conj().T @ entries - np.eye(size)).max()
    if deviation > _UNITARY_TOLERANCE:
        raise InputError(
            f"the matrix is not unitary: U†U is off the identity by {deviation:.2g}, where "
            f"{_UNITARY_TOLERANCE:g} is allowed; check its normalization, or give more digits"
        )
    if deviation > 1e-14:
        left, _, right = np.linalg.svd(entries)
        entries = left @ right
    return Matrix(tuple(range(size.bit_length() - 1) if qubits is None else qubits), entries)


def placed(unitaries: Sequence[Unitary], qubits: Sequence[int]) -> list[Unitary]:
    """The same unitaries with each qubit j moved to `qubits[j]`. What was shared stays shared."""
    moved = {key: _placed(each, qubits) for key, each in {id(each): each for each in unitaries}.items()}
    return [moved[id(each)] for each in unitaries]


def _placed(unitary: Any, qubits: Sequence[int]) -> Any:
    if isinstance(unitary, Controlled):
        controls, zeros = (tuple(qubits[j] for j in group) for group in (unitary.controls, unitary.zeros))
        return Controlled(controls, _placed(unitary.target, qubits), zeros)
    moved = tuple([qubits[j] for j in unitary.qubits])
    return Gate(unitary.name, moved) if isinstance(unitary, Gate) else replace(unitary, qubits=moved)


def controlled(unitaries: Sequence[Unitary], controls: Sequence[int], zeros: Sequence[int] = ()) -> list[Unitary]:
    if not controls:
        return list(unitaries)
    result: list[Unitary] = []
    for unitary in unitaries:
        inner = unitary if isinstance(unitary, Controlled) else Controlled((), unitary)
        if len(controls) + len(inner.controls) > limits.MAX_CONTROLS:
            raise InputError(f"a gate has more controls than the limit of {limits.MAX_CONTROLS}; split it up")
        result.append(Controlled((*controls, *inner.controls), inner.target, (*zeros, *inner.zeros)))
    return result


def inverse(unitaries: Sequence[Any]) -> list[Any]:
    return [_inverse(unitary) for unitary in reversed(unitaries)]


def _inverse(unitary: Any) -> Any:
    match unitary:
        case Gate(name, qubits):
            return Gate(INVERSES.get(name, name), qubits)
        case Rotation(letters, qubits, angle):
            return Rotation(letters, qubits, -angle)
        case Matrix(qubits, entries):
            return Matrix(qubits, entries.conj().T)
        case Controlled(controls, target, zeros):
            return Controlled(controls, _inverse(target), zeros)
    return unitary


def power(unitaries: Sequence[Unitary], exponent: float) -> list[Unitary]:
    """A whole power repeats the gate. Any other is the principal one, with the eigenvalues' phases in (-π, π]."""
    if exponent == int(exponent):
        times = abs(int(exponent)) if unitaries else 0
        limits.check_operations(len(unitaries) * times)
        return (list(unitaries) if exponent > 0 else inverse(unitaries)) * times
    if len(unitaries) == 1 and isinstance(only := unitaries[0], Controlled):
        return controlled(power([only.target], exponent), only.controls, only.zeros)
    if len(unitaries) == 1 and isinstance(only := unitaries[0], Rotation) and abs(only.angle) < 2 * PI - 1e-6:
        return [replace(only, angle=only.angle * exponent)]
    from scipy.linalg import schur

    qubits = sorted({qubit for unitary in unitaries for qubit in unitary.qubits})
    limits.check_matrix(len(qubits))
    limits.spend_effort(len(unitaries) * (20 + 4 ** len(qubits) // 16) + 8 ** len(qubits) // 64)
    diagonal, basis = schur(matrix_of(unitaries, qubits), output="complex")
    phases = np.angle(np.diag(diagonal))
    phases[phases < 1e-9 - PI] += 2 * PI
    if not qubits:
        return [global_phase(phases[0] * exponent)]
    return [Matrix(tuple(qubits), basis * np.exp(1j * exponent * phases) @ basis.conj().T)]


class Standard(NamedTuple):
    parameters: int
    qubits: int
    build: Callable[..., list[Unitary]]  # takes the tuple of qubits, then the parameters


def _fixed(name: str) -> Standard:
    return Standard(0, 1, lambda q: [Gate(name, q)])


def _rotation(letters: str) -> Standard:
    return Standard(1, len(letters), lambda q, angle: [Rotation(letters, q, angle)])


def _with_controls(count: int, gate: Standard) -> Standard:
    return Standard(
        gate.parameters, gate.qubits + count, lambda q, *angles: controlled(gate.build(q[count:], *angles), q[:count])
    )


def _u(q: tuple[int, ...], theta: float, phi: float, lam: float, gamma: float = 0.0) -> list[Unitary]:
    cos, sin, first, last = math.cos(theta / 2), math.sin(theta / 2), cmath.exp(1j * lam), cmath.exp(1j * phi)
    return [Matrix(q, cmath.exp(1j * gamma) * np.array([[cos, -first * sin], [last * sin, first * last * cos]]))]


def _exchange(sign: int) -> Standard:
    """exp(-i θ (XX ± YY) / 4), turned by β about Z."""

    def build(q: tuple[int, ...], theta: float, beta: float) -> list[Unitary]:
        turn = Rotation("Z", q[:1], sign * beta)
        return [turn, Rotation("XX", q, theta / 2), Rotation("YY", q, sign * theta / 2), _inverse(turn)]

    return Standard(2, 2, build)


def _word(qubits: int, word: str) -> Standard:
    """Gates on the last qubit, where a digit is a CNOT from that qubit."""

    def build(q: tuple[int, ...]) -> list[Unitary]:
        return [Controlled((q[int(w)],), Gate("X", q[-1:])) if w.isdigit() else Gate(w, q[-1:]) for w in word.split()]

    return Standard(0, qubits, build)


def _standard_gates() -> dict[str, Standard]:
    table = {name.lower(): _fixed(name) for name in ("H", "S", "SDG", "T", "TDG", "X", "Y", "Z")}
    table |= {f"r{letters.lower()}": _rotation(letters) for letters in ("X", "Y", "Z", "XX", "YY", "ZZ", "ZX")}
    table |= {
        "id": Standard(0, 1, lambda q: []),
        "u0": Standard(1, 1, lambda q, duration: []),
        "u": Standard(3, 1, _u),
        "u2": Standard(2, 1, lambda q, phi, lam: _u(q, PI / 2, phi, lam)),
        "p": Standard(1, 1, lambda q, angle: _u(q, 0, 0, angle)),
        "r": Standard(2, 1, lambda q, theta, phi: _u(q, theta, phi - PI / 2, PI / 2 - phi)),
        "sx": Standard(0, 1, lambda q: _u(q, PI / 2, -PI / 2, PI / 2, PI / 4)),
        "sxdg": Standard(0, 1, lambda q: _u(q, -PI / 2, -PI / 2, PI / 2, -PI / 4)),
        "swap": Standard(0, 2, lambda q: [Swap(q)]),
        "iswap": Standard(0, 2, lambda q: [Rotation("ZZ", q, PI / 2), Swap(q), global_phase(PI / 4)]),
        "ecr": Standard(0, 2, lambda q: [Rotation("ZX", q, PI / 2), Gate("X", q[:1])]),
        "xx_plus_yy": _exchange(1),
        "xx_minus_yy": _exchange(-1),
        "rccx": _word(3, "H T 1 TDG 0 T 1 TDG H"),
        "rc3x": _word(4, "H T 2 TDG H 0 T 1 TDG 0 T 1 TDG H T 2 TDG H"),
        "cu": _with_controls(1, Standard(4, 1, _u)),
        "gphase": Standard(1, 0, lambda q, angle: [global_phase(angle)]),
    }
    table |= {"u3": table["u"], "u1": table["p"], "phase": table["p"]}
    for name in ("x", "y", "z", "h", "s", "sdg", "sx", "rx", "ry", "rz", "p", "phase", "u1", "u3", "swap"):
        table[f"c{name}"] = _with_controls(1, table[name])
    for name, count, target in (("ccx", 2, "x"), ("ccz", 2, "z"), ("c3x", 3, "x"), ("c4x", 4, "x"), ("c3sx", 3, "sx")):
        table[name] = _with_controls(count, table[target])
    return table | {"U": table["u"], "CX": table["cx"], "c3sqrtx": table["c3sx"], "rcccx": table["rc3x"]}


STANDARD = _standard_gates()
