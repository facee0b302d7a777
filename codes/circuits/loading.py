"""Tells the kinds of source apart, without importing a library that the caller has not."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import read_text
from . import limits
from .circuit import Builder, Circuit
from .gates import checked_matrix
from .qasm.reader import read_qasm


def load_circuit(
    source: Any,
    *,
    wires: int | Iterable[Hashable] | None = None,
    inputs: Mapping[str, str] = {},
    max_passes: int = limits.DEFAULT_PASSES,
) -> Circuit:
    """Read an OpenQASM file or text, a Qiskit circuit, a PennyLane tape, QNode or list of operations, or a unitary.

    `wires` gives the number and order of the qubits of a PennyLane source, `inputs` the values of a circuit's
    `input` variables, and `max_passes` how often a `while` is written out. A Circuit is given back as it is.
    """
    if isinstance(source, Circuit):
        return source
    try:
        circuit = _load(source, wires)
    except RecursionError:
        where = source if isinstance(source, os.PathLike | str) and not _is_text(source) else "the circuit"
        raise InputError(f"{where}: definitions, blocks and brackets are nested too deeply; flatten them") from None
    if not circuit.qubits:
        raise InputError(f"{circuit.name}: the circuit has no qubits; it needs at least one")
    return circuit


def _load(source: Any, wires: int | Iterable[Hashable] | None) -> Circuit:
    if _is_text(source):
        return read_qasm(source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(source, str | os.PathLike):
        return read_qasm(read_text(source), Path(source))
    if _is_a(source, "qiskit", "QuantumCircuit"):
        from .from_qiskit import read_qiskit

        return read_qiskit(source)
    listed = isinstance(source, list | tuple)
    kinds = ("QuantumScript", "QNode", "Operator", "MeasurementProcess")
    if any(_is_a(item, "pennylane", *kinds) for item in (source if listed else [source])) or (listed and not source):
        from .from_pennylane import read_pennylane

        return read_pennylane(source, wires)
    if _is_a(source, "qiskit", "Operator"):
        source = source.reverse_qargs().data
    if listed or hasattr(source, "shape"):
        matrix, builder = checked_matrix(source), Builder()
        builder.new_qubits(len(matrix.qubits))
        builder.apply([matrix])
        builder.end_gate()
        return builder.finish("unitary", None)
    raise InputError(
        f"a {type(source).__name__} is not a circuit; give an OpenQASM file or text, a Qiskit circuit, "
        "a PennyLane tape, QNode or list of operations, or a unitary matrix"
    )


def _is_text(source: Any) -> bool:
    return isinstance(source, str) and bool(re.search(r"[;\n]|^\s*OPENQASM\s", source)) and not os.path.isfile(source)


def _is_a(value: Any, library: str, *names: str) -> bool:
    return any(kind.__name__ in names and kind.__module__.startswith(library) for kind in type(value).__mro__)
