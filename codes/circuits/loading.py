"""Tells the kinds of source apart, without importing a library that the caller has not."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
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
    inputs: Mapping[str, Any] = {},
    max_passes: int = limits.DEFAULT_PASSES,
) -> Circuit:
    """Read OpenQASM or Stim as a file or text, a circuit of Qiskit, Stim or PennyLane, or a unitary.

    `wires` gives the number and order of the qubits of a PennyLane source, `inputs` the values of a circuit's
    `input` variables, and `max_passes` how often a `while` is written out. A Circuit is given back as it is.
    """
    if isinstance(source, Circuit):
        return source
    if not isinstance(max_passes, Integral) or not 1 <= max_passes <= limits.MAX_PASSES:
        raise InputError(f"max_passes is {max_passes!r}; it must be a whole number from 1 to {limits.MAX_PASSES:,}")
    try:
        circuit = _load(source, wires, inputs, int(max_passes))
    except RecursionError:
        where = source if isinstance(source, os.PathLike | str) and not _is_text(source) else "the circuit"
        raise InputError(f"{where}: definitions, blocks and brackets are nested too deeply; flatten them") from None
    if not circuit.qubits:
        raise InputError(f"{circuit.name}: the circuit has no qubits; it needs at least one")
    return circuit


def _load(source: Any, wires: int | Iterable[Hashable] | None, inputs: Mapping[str, Any], max_passes: int) -> Circuit:
    if isinstance(source, str | os.PathLike):
        path = None if _is_text(source) else Path(source)
        text = read_text(path) if path else str(source).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        if not _is_stim(text, path):
            return read_qasm(text, path, inputs, max_passes)
        circuit = _read_stim(text, path.name if path else "Stim text")
    elif _is_a(source, "qiskit", "QuantumCircuit"):
        from .from_qiskit import read_qiskit

        return read_qiskit(source, inputs, max_passes)
    else:
        circuit = _read_stim(str(source), "Stim circuit") if _is_a(source, "stim", "Circuit") else _other(source, wires)
    for name in inputs:
        raise InputError(f"{circuit.name}: --input {name}: only OpenQASM and Qiskit circuits have inputs; remove it")
    return circuit


def _read_stim(text: str, name: str) -> Circuit:
    from .from_stim import read_stim

    return read_stim(text, name)


def _other(source: Any, wires: int | Iterable[Hashable] | None) -> Circuit:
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
        f"a {type(source).__name__} is not a circuit; give OpenQASM or Stim as a file or text, a Qiskit or "
        "Stim circuit, a PennyLane tape, QNode or list of operations, or a unitary matrix"
    )


def _is_text(source: Any) -> bool:
    return isinstance(source, str) and bool(re.search(r"[;\n]|^\s*OPENQASM\s", source)) and not os.path.isfile(source)


def _is_stim(text: str, path: Path | None) -> bool:
    """By the file's name if that tells. Else Stim has no semicolon, and starts with one of its instructions."""
    if path and path.suffix.lower() in (".stim", ".qasm"):
        return path.suffix.lower() == ".stim"
    code = re.sub("#.*", "", text)
    if ";" in code or not (first := re.match(r"\s*(\w+)", code)):
        return False
    from .from_stim import is_gate_name

    return is_gate_name(first[1])


def _is_a(value: Any, library: str, *names: str) -> bool:
    return any(kind.__name__ in names and kind.__module__.startswith(library) for kind in type(value).__mro__)
