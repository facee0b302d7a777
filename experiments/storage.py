"""A state that the leaves hold, as the user sees it."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..agents.protocols.checks import require_hooks
from ..codes.errors import InputError
from ..runtime.engine.state import MAX_DENSITY_QUBITS
from .execution.setup import Setup
from .results.result import Result


@dataclass(eq=False)
class StoredState:
    """A handle, which holds nothing of the state. After `retrieve`, `result` has the verdict, cost and failures."""

    qubits: int
    result: Result | None = field(default=None, repr=False)


_ROOT_HALF = 2**-0.5
_NAMED = {
    "0": (1, 0),
    "1": (0, 1),
    "+": (_ROOT_HALF, _ROOT_HALF),
    "-": (_ROOT_HALF, -_ROOT_HALF),
    "i": (_ROOT_HALF, 1j * _ROOT_HALF),
    "-i": (_ROOT_HALF, -1j * _ROOT_HALF),
}


def check_storable(setup: Setup, remedy: str) -> None:
    require_hooks(setup.protocol.value, "store", "retrieve")
    most = setup.needs.qubits
    if most is not None and setup.plan.qubits > most:
        raise InputError(f"the state has {setup.plan.qubits} qubits, and the protocol takes at most {most}")
    if any(gate is not None for gate in (*setup.idles, *(crash.gate for crash in setup.crashes))):
        raise InputError(f"a stored state has no @GATE; {remedy}")


def read_state(state: Any) -> tuple[NDArray[np.complex128], str]:
    """The amplitudes of a state given by name, as text or as numbers, and text that gives the same state."""
    if isinstance(state, str | int | np.integer) and not isinstance(state, bool):
        text = str(state).strip().lower().replace("−", "-")
        name = text.removeprefix("|").rstrip(">⟩").replace("+i", "i")
        if name in _NAMED:
            return _checked(_NAMED[name]), name
        state = re.split(r"\s*[,;]\s*|(?<![+-])\s+(?![+-]\s)", text.strip("[]() "))
    if isinstance(state, list | tuple):
        state = [_number(item) if isinstance(item, str) else item for item in state]
    amplitudes = _checked(state)
    given = amplitudes if hasattr(state, "reverse_qargs") else np.array(state, complex).ravel()
    return amplitudes, ",".join(repr(each.real) if not each.imag else repr(each).strip("()") for each in given.tolist())


def _number(text: str) -> complex:
    try:
        return complex(re.sub(r"i\b", "j", text.replace(" ", "").strip("()")))
    except ValueError:
        choices = f"{', '.join(_NAMED)}, or amplitudes as in 0.6,0.8j"
        raise InputError(f"state: {text!r} is not a state or an amplitude; give {choices}") from None


def _checked(state: Any) -> NDArray[np.complex128]:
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
