"""How large a code may be."""

from ..errors import InputError

MAX_QUBITS = 4096
MAX_ROWS = 4 * MAX_QUBITS


def check_size(source: str, qubits: int, rows: int = 0) -> None:
    if qubits > MAX_QUBITS:
        raise InputError(f"{source}: {qubits:,} qubits are over the limit of {MAX_QUBITS:,}; use a smaller code")
    if rows > MAX_ROWS:
        raise InputError(f"{source}: {rows:,} rows are over the limit of {MAX_ROWS:,}; leave out redundant ones")
