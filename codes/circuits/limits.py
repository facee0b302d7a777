"""How large a circuit may be. Each limit is checked before the work that it guards."""

from contextvars import ContextVar

from ..errors import InputError

MAX_QUBITS = 10_000
MAX_BITS = 100_000
MAX_OPERATIONS = 2_000_000  # once gate definitions, loops and powers are written out
MAX_COMPILED = 20_000_000  # once everything is Clifford+T
MAX_NESTING = 64  # of brackets, blocks, includes and gate definitions
MAX_CONTROLS = 128
DEFAULT_PASSES = 32  # of a `while` loop
MAX_PASSES = 100_000
MAX_ELEMENTS = 100_000  # of an array
MAX_MATRIX_QUBITS = 10
MAX_GENERIC_QUBITS = 8  # of a matrix with no structure, which takes about 4^n rotations
MAX_STATE_QUBITS = 14  # of a state that is prepared from its amplitudes
MIN_ROTATION_ERROR = 1e-12  # below this, double precision cannot check a synthesized word
MAX_EFFORT = 30_000_000  # work that makes no operation, in about the time that it takes to copy a register's bit

_effort = ContextVar("effort", default=0)


def start_effort() -> None:
    """A new circuit is being read."""
    _effort.set(0)


def spend_effort(amount: int) -> None:
    _effort.set(total := _effort.get() + amount)
    if total > MAX_EFFORT:
        raise InputError(
            "the work on wide registers, large numbers, subroutines and roots of gates is over the limit; "
            "make them smaller, or move it out of loops"
        )


def check_qubits(count: int) -> None:
    if count > MAX_QUBITS:
        raise InputError(f"{_amount(count)} qubits are over the limit of {MAX_QUBITS:,}; use fewer")


def check_bits(count: int) -> None:
    if count > MAX_BITS:
        raise InputError(f"{_amount(count)} classical bits are over the limit of {MAX_BITS:,}; use fewer")


def check_operations(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(
            f"the circuit expands to at least {_amount(count)} operations, over the limit of {MAX_OPERATIONS:,}; "
            "use fewer gates, shorter loops or lower powers"
        )


def check_compiled(count: int) -> None:
    if count > MAX_COMPILED:
        raise InputError(
            f"the circuit compiles to about {_amount(count)} gates or more, over the limit of {MAX_COMPILED:,}; "
            "use fewer gates or, if it has arbitrary angles, steer the rotations or allow a larger error"
        )


def check_nesting(depth: int, what: str) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"{what} are nested deeper than the limit of {MAX_NESTING}; flatten them")


def check_matrix(qubits: int) -> None:
    if qubits > MAX_MATRIX_QUBITS:
        raise InputError(f"a matrix on {qubits} qubits is over the limit of {MAX_MATRIX_QUBITS}; write it as gates")


def check_state(qubits: int) -> None:
    if qubits > MAX_STATE_QUBITS:
        raise InputError(
            f"amplitudes on {qubits} qubits are over the limit of {MAX_STATE_QUBITS}; prepare them by gates"
        )


def _amount(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"2^{count.bit_length() - 1}"
