"""The dense part of a component: one row of amplitudes for each group of shots with the same history."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codes import bits
from ...codes.errors import InputError
from .dense import Indices, Rows, apply_pauli, squared_norms
from .paulis import Pauli
from .symmetry import equivalents

MAX_ACTIVE = 24
MAX_AMPLITUDES = 1 << 25  # 512 MiB, and an operation holds a few working copies

_ALWAYS_MERGE = 1 << 16

Angle = float | NDArray[np.float64]  # for all shots, or for each


@dataclass
class Budget:
    """The limits that all components of one joint state share, and how close they have come."""

    shots: int
    max_active: int
    peak_active: int = 0

    def claim(self, rows: int, active: int) -> None:
        if active > self.max_active:
            raise InputError(
                f"The state needs {active} entangled non-Clifford qubits at once, and the limit is {self.max_active}. "
                "Use fewer qubits or fewer non-Clifford gates, or measure qubits earlier."
            )
        if rows << active > MAX_AMPLITUDES:
            raise InputError(
                f"The shots have reached {rows:,} different states of {active} non-Clifford qubits, which takes "
                f"{rows << active:,} amplitudes, and the limit is {MAX_AMPLITUDES:,}. "
                f"Use more rounds, so that each has at most {max(1, MAX_AMPLITUDES >> active):,} shots."
            )
        self.peak_active = max(self.peak_active, active)


class Amplitudes:
    """Shot s has the state `values[row_of[s]]`. With a single row, `row_of` is None. Arrays are never edited."""

    def __init__(self, budget: Budget, values: Rows) -> None:
        self.budget = budget
        self.values = values
        self.row_of: Indices | None = None
        self._rows_after_merge = 1

    @property
    def qubits(self) -> int:
        return self.values.shape[1].bit_length() - 1

    def per_shot(self, per_row: NDArray[Any]) -> int:
        """The bit that gives each shot its row's 0 or 1."""
        if self.row_of is None or per_row.min() == per_row.max():
            return bits.ones(self.budget.shots) if per_row[0] else 0
        return bits.from_array(per_row.astype(np.uint8).take(self.row_of))

    def split(self, labels: NDArray[Any], kinds: int, qubits: int) -> tuple[Indices, Indices]:
        """Regroup the shots by row and label. Returns each group's old row and label, for the caller to fill it."""
        keys = labels.astype(np.intp) if self.row_of is None else self.row_of * kinds + labels
        if len(self.values) * kinds > 8 * len(keys):
            used, row_of = np.unique(keys, return_inverse=True)
        else:
            present = np.bincount(keys) > 0
            used = np.flatnonzero(present)
            row_of = keys if present.all() else (np.cumsum(present) - 1).take(keys)
        self.budget.claim(len(used), qubits)
        self.row_of = row_of if len(used) > 1 else None
        return used // kinds, used % kinds

    def extend(self, qubits: int) -> None:
        """Add qubits in |0⟩, above the present ones."""
        count, size = self.values.shape
        self.budget.claim(count, self.qubits + qubits)
        values = np.zeros((count, size << qubits), np.complex128)
        values[:, :size] = self.values
        self.values = values

    def join(self, other: "Amplitudes") -> None:
        """Add another component's qubits, above the present ones."""
        qubits = self.qubits + other.qubits
        low, high = self.values, other.values
        if other.row_of is None:
            self.budget.claim(len(low), qubits)
        else:
            mine, theirs = self.split(other.row_of, len(high), qubits)
            low, high = low[mine], high[theirs]
        self.values = (high[:, :, None] * low[:, None, :]).reshape(len(low), -1)

    def rotate(self, pauli: Pauli, angle: Angle, flip: int, when: int) -> None:
        shots = self.budget.shots
        values = self.values
        if isinstance(angle, np.ndarray):
            signed = angle * bits.to_array(when, shots) * (1.0 - 2.0 * bits.to_array(flip, shots))
            angles, kinds = np.unique(signed, return_inverse=True)
            rows, labels = self.split(kinds, len(angles), self.qubits)
            values, halves = values[rows], angles[labels] / 2
        elif when == bits.ones(shots) and flip in (0, when):
            halves = np.array([-angle / 2 if flip else angle / 2])
        else:
            rows, labels = self.split(bits.to_array(when, shots) + bits.to_array(flip & when, shots), 3, self.qubits)
            values, halves = values[rows], np.array([0, angle / 2, -angle / 2])[labels]
        result = apply_pauli(values, pauli)
        result *= -1j * np.sin(halves)[:, None]
        result += np.cos(halves)[:, None] * values
        self.values = result

    def remove(self, qubit: int, rng: np.random.Generator | None) -> int:
        """Measure a qubit in Z and drop it. Without `rng`, its value must be fixed within each row."""
        count = len(self.values)
        halves = self.values.reshape(count, -1, 2, 1 << qubit)
        zero, one = (squared_norms(halves[:, :, value].reshape(count, -1)) for value in (0, 1))
        chance = one / (zero + one)
        if rng is None:
            rows, outcomes = np.arange(count), (chance > 0.5).astype(np.intp)
            outcome = self.per_shot(outcomes)
        else:
            drawn = rng.random(self.budget.shots) < (chance if self.row_of is None else chance.take(self.row_of))
            rows, outcomes = self.split(drawn, 2, self.qubits - 1)
            outcome = bits.from_array(drawn)
        values = halves[rows, :, outcomes].reshape(len(rows), -1)
        values *= (np.where(outcomes, one[rows], zero[rows]) ** -0.5)[:, None]
        self.values = values
        return outcome

    def merge_rows(self) -> list[tuple[int, int, int]]:
        """Unite rows that differ by a Pauli. Returns each one-qubit (x, z) that frames must take up, with its shots."""
        # Large rows that did not merge last time are tried again only when there are many more of them.
        if self.row_of is None or (
            self.values.size > _ALWAYS_MERGE and 4 < len(self.values) < 1.5 * self._rows_after_merge
        ):
            return []
        leader, xs, zs = equivalents(self.values)
        kept, renumbered = np.unique(leader, return_inverse=True)
        self._rows_after_merge = len(kept)
        if len(kept) == len(leader):
            return []
        owed = []
        any_x, any_z = np.bitwise_or.reduce(xs), np.bitwise_or.reduce(zs)
        for qubit in range(self.qubits):
            if any_x >> qubit & 1:
                owed.append((1 << qubit, 0, self.per_shot(xs >> qubit & 1)))
            if any_z >> qubit & 1:
                owed.append((0, 1 << qubit, self.per_shot(zs >> qubit & 1)))
        self.values = self.values[kept]
        self.row_of = renumbered.take(self.row_of) if len(kept) > 1 else None
        return owed
