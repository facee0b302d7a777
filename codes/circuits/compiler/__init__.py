"""Compiles a circuit to Clifford+T gates and Pauli rotations."""

import math
from collections.abc import Callable, Collection
from numbers import Real

from ...errors import InputError
from ..circuit import Circuit
from ..program import Program
from ..schedule import schedule
from .lowering import Lowering
from .progress import Meter
from .synthesis import synthesize

_TOLERANCE = 1e-8  # an angle that is printed to eight decimals is still recognized


def compile_circuit(
    circuit: Circuit,
    *,
    rotations: str,
    precision: float = 1e-3,
    marks: Collection[int] = (),
    measure: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Program:
    """Compile exactly where an exact form is found, and `synthesize` or `steer` the other rotations.

    `precision` bounds the whole circuit's error in operator norm. Each of `marks` is a number of the user's gates,
    after which the program gets a Mark that nothing crosses. With `measure` off, the circuit acts on a stored state:
    no qubit is taken to start in |0⟩, and a circuit with no measurement gets no readout. `progress` is told
    the fraction done from time to time; it never falls, and ends at 1.
    """
    if rotations not in ("synthesize", "steer"):
        raise InputError(f"rotations is {rotations!r}; choose synthesize or steer")
    if not isinstance(precision, Real) or not 0 < precision < math.inf:
        raise InputError(f"precision is {precision!r}; it must be a number above 0, such as 1e-3")
    meter = Meter(progress)
    lowered = 0.2 if rotations == "synthesize" else 1.0  # about lowering's share of the time
    try:
        plan = schedule(circuit, marks, measure)
        for tolerance in (_TOLERANCE, 1e-13):  # rounding to exact forms may take half of the error at most
            lowering = Lowering(circuit.qubits, tolerance)
            operations, error = lowering.lower(plan.steps, meter.part(0, lowered)), 0.0
            if lowering.error <= precision / 2:
                break
        else:
            raise InputError(f"floating point alone errs by {lowering.error:.1g} here; allow a larger error")
        if rotations == "synthesize":
            operations, error = synthesize(operations, precision - lowering.error, meter.part(lowered, 1))
    except InputError as cause:
        raise InputError(f"{circuit.name}: {cause}") from None
    meter.reach(1.0)
    error += lowering.error
    return Program(circuit.qubits, plan.bits, tuple(operations), plan.readout, circuit.gates, error, plan.looping)
