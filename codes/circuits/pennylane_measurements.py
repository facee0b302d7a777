"""What the key of the counts holds, for a PennyLane tape's terminal measurements."""

from collections.abc import Hashable, Sequence
from typing import Any

import pennylane as qml
from pennylane import measurements, ops
from pennylane.operation import Operator
from pennylane.ops import MeasurementValue

from ..errors import InputError

_SAMPLED = (
    measurements.CountsMP,
    measurements.SampleMP,
    measurements.ProbabilityMP,
    measurements.ExpectationMP,
    measurements.VarianceMP,
)


def terminal_reads(processes: Sequence[Any], labels: Sequence[Hashable]) -> tuple[list[Any], list[Operator]]:
    """What to read, in order of first mention, and the gates that turn each observable to its eigenbasis."""
    read: dict[Hashable, Any] = {}
    bases: dict[Hashable, Operator] = {}
    rotation: list[Operator] = []
    for process in processes:
        if not isinstance(process, _SAMPLED):
            raise InputError(
                f"{process!r} cannot be had from counts; return qml.counts, sample, probs, expval or var instead"
            )
        if process.mv is not None:
            values = process.mv if isinstance(process.mv, list | tuple) else [process.mv]
            read |= {(MeasurementValue, id(value)): value for value in values}
            continue
        wires = process.wires or (labels if process.obs is None else ())
        read |= {wire: wire for wire in wires}
        for factor in [ops.PauliZ([wire]) for wire in wires] if process.obs is None else _factors(process.obs):
            known = [bases[wire] for wire in factor.wires if wire in bases]
            if known and not qml.equal(known[0], factor, check_interface=False, check_trainability=False):
                raise InputError(
                    f"{known[0].name} and {factor.name} are both measured on wire(s) {factor.wires.tolist()}, which "
                    "one set of counts cannot do; measure them in separate circuits"
                )
            if not known:
                if not factor.has_diagonalizing_gates:
                    raise InputError(f"{factor.name} has no known eigenbasis; write it with Pauli operators")
                bases |= dict.fromkeys(factor.wires, factor)
                rotation += factor.diagonalizing_gates()
    only_all = len(processes) == 1 and not processes[0].wires
    return [] if only_all else list(read.values()), rotation


def _factors(observable: Operator) -> list[Operator]:
    """Observables whose joint eigenbasis, if they agree on each wire, is one of this."""
    if isinstance(observable, ops.SProd):
        return _factors(observable.base)
    if isinstance(observable, ops.Prod) and observable.has_overlapping_wires and observable.pauli_rep:
        return [getattr(ops, letter)([wire]) for word in observable.pauli_rep for wire, letter in word.items()]
    if isinstance(observable, ops.Sum | ops.Prod):
        return [factor for operand in observable.operands for factor in _factors(operand)]
    if isinstance(observable, ops.qubit.BasisStateProjector):
        return [ops.PauliZ([wire]) for wire in observable.wires]
    return [] if isinstance(observable, ops.Identity) else [observable]
