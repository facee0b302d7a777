"""A state that the leaves hold, as the user sees it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.errors import InputError
from ..runtime.engine.state import MAX_DENSITY_QUBITS
from .results.result import Result


@dataclass(eq=False)
class StoredState:
    """A handle, which holds nothing of the state. After `retrieve`, `result` has the verdict, cost and failures."""

    qubits: int
    result: Result | None = field(default=None, repr=False)


def checked_amplitudes(state: Any) -> NDArray[np.complex128]:
    """The amplitudes, with the first qubit the most significant."""
    if hasattr(state, "reverse_qargs"):  # Qiskit counts from the other end
        state = state.reverse_qargs().data
    try:
        amplitudes = np.array(state, np.complex128)
    except (TypeError, ValueError):
        raise InputError(
            f"a {type(state).__name__} is not a state; give a list of amplitudes, as in [0.6, 0.8j]"
        ) from None
    if amplitudes.ndim == 2 and 1 in amplitudes.shape:
        amplitudes = amplitudes.ravel()
    size = amplitudes.size
    if amplitudes.ndim != 1 or size < 2 or size & size - 1:
        raise InputError(
            f"a state is a flat list of 2, 4, 8, … amplitudes, but this has the shape {amplitudes.shape}"
            + "; for a mixed state, store a purification" * (amplitudes.ndim == 2)
        )
    if size > 1 << MAX_DENSITY_QUBITS:
        raise InputError(f"a state of {size.bit_length() - 1} qubits is over the limit of {MAX_DENSITY_QUBITS}")
    norm = np.linalg.norm(amplitudes)
    if not abs(norm - 1) < 1e-3:
        raise InputError(f"the amplitudes have norm {norm:.6g}; divide them by it, so that it is 1")
    return amplitudes / norm
