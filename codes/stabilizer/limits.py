"""How large a code may be."""

from ..errors import InputError

MAX_QUBITS = 4096
MAX_ROWS = 4 * MAX_QUBITS
#: Lines, lists or listed numbers in one file. Each costs a step of a reader, even where it holds nothing.
MAX_PIECES = 1_000_000
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_KEYS = 1000


def check_size(source: str, qubits: int, rows: int = 0) -> None:
    if qubits > MAX_QUBITS:
        raise InputError(f"{source}: {qubits:,} qubits are over the limit of {MAX_QUBITS:,}; use a smaller code")
    if rows > MAX_ROWS:
        raise InputError(f"{source}: {rows:,} rows are over the limit of {MAX_ROWS:,}; leave out redundant ones")


def check_shape(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > 2 * MAX_QUBITS:
        raise InputError(
            f"{source}: a {rows:,} × {columns:,} matrix is over the limits of {MAX_ROWS:,} rows and "
            f"{MAX_QUBITS:,} qubits; use a smaller code"
        )


def check_pieces(source: str, count: int, kind: str) -> None:
    if count > MAX_PIECES:
        raise InputError(f"{source}: has more than the limit of {MAX_PIECES:,} {kind}; save the matrices as .npz")
