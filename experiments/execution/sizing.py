"""How much memory a program needs in the engine: checked before any actor starts, and turned into a batch size."""

import math
from operator import xor

from ...agents.round.plan import WAVE_PAIRS
from ...codes.circuits.program import Assign, Gate, Mark, Measure, Program, Rotation
from ...codes.clifford import conjugate
from ...codes.errors import InputError
from ...codes.span import Span
from ...runtime.engine import JointState
from ...runtime.engine.amplitudes import MAX_ACTIVE, MAX_AMPLITUDES
from .setup import Setup

# The protocols need two more: a magic state and an ancilla.
MAX_CIRCUIT_ACTIVE = MAX_ACTIVE - 2
MAX_BATCH_SHOTS = 2**20

_BATCH_BITS = 2**31
_OWN_ACTIVE = 4
_DRY_RUN_AMPLITUDES = 2**27


class TooManyActive(InputError):
    pass


def active_qubits(program: Program) -> int:
    """An estimate of the most non-Clifford qubits that are entangled at once. Too many are refused."""
    bound = _rank_of_rotations(program)
    if bound <= 12:
        return bound
    try:
        return _dry_run(program, bound)
    except InputError:
        raise TooManyActive(
            f"the circuit needs more than {MAX_CIRCUIT_ACTIVE} active qubits, which is the limit: up to {bound} are "
            "entangled and in a non-Clifford state at once, and each one doubles the memory; "
            "use fewer qubits or fewer non-Clifford gates, or measure qubits earlier"
        ) from None


def batch_shots(setup: Setup, active: int, bits: int, dynamic: bool) -> int:
    """The most shots that run together. It does not depend on the machine, so neither do the counts."""
    plan = setup.plan
    encoding = plan.blocks * sum(operator.weight for operator in plan.code.generators + plan.code.logical_z)
    pairs = WAVE_PAIRS if setup.needs.blind else min(WAVE_PAIRS, max(encoding, plan.traps) << plan.purify)
    transcripts = 64 * pairs * bool(setup.cheaters)
    history = 0
    if setup.needs.fault_tolerant:  # the outcomes in the decoder's window
        history = 12 * (plan.repeats or plan.code.distance_bounds[0]) * len(plan.code.generators) * plan.blocks
    shots = _BATCH_BITS // (4 * setup.qubits + 8 * pairs + transcripts + history + 2 * bits)
    if not setup.is_built_in:  # it may give each shot angles of its own, on more qubits
        dynamic, active = True, active + _OWN_ACTIVE
    if dynamic or setup.crashes or setup.noise.mortal or setup.disturbed:  # each shot may have a state of its own
        shots = min(shots, MAX_AMPLITUDES >> active + 2)
    return max(1, min(shots, MAX_BATCH_SHOTS))


def is_dynamic(program: Program) -> bool:
    return any(isinstance(operation, Measure) for operation in program.operations)


def _rank_of_rotations(program: Program) -> int:
    """With all Cliffords moved to the end, the dimension of the space of qubits that rotations flip."""
    x, z = [1 << qubit for qubit in range(program.qubits)], [0] * program.qubits
    span = Span()
    rotations = 0
    for op in program.operations:
        flips = 0
        if isinstance(op, Rotation):
            rotations += 1
            for qubit, letter in zip(op.qubits, op.letters, strict=True):
                flips ^= x[qubit] * (letter != "Z") ^ z[qubit] * (letter != "X")
        elif isinstance(op, Gate) and op.name in ("T", "TDG"):
            rotations += 1
            flips = z[op.qubits[0]]
        elif isinstance(op, Gate):
            conjugate(op.name, op.qubits, x, z, xor)
        span.add(flips)
    return min(program.qubits, rotations) if is_dynamic(program) else len(span)


def _dry_run(program: Program, bound: int) -> int:
    """One shot of the bare circuit, which shows where qubits return to a Clifford state. Its outcomes go nowhere."""
    state = JointState(1, 0, MAX_CIRCUIT_ACTIVE)
    qubits = [state.allocate() for _ in range(program.qubits)]
    work = 0
    for op in program.operations:
        if isinstance(op, Assign | Mark):
            continue
        if isinstance(op, Measure):
            copy = state.allocate()
            state.gate("CNOT", qubits[op.qubit], copy)
            state.measure(copy, "Z")
        elif isinstance(op, Gate) and op.name not in ("T", "TDG"):
            state.gate(op.name, *(qubits[qubit] for qubit in op.qubits))
        else:
            letters, angle = (op.letters, op.angle) if isinstance(op, Rotation) else ("Z", math.pi / 4)
            state.rotate(letters, [qubits[q] for q in op.qubits], -angle if getattr(op, "name", "") == "TDG" else angle)
            work += 1 << state.footprint(qubits[op.qubits[0]])[1]
        if work > _DRY_RUN_AMPLITUDES >> 4 * (bound <= MAX_CIRCUIT_ACTIVE):
            if bound > MAX_CIRCUIT_ACTIVE and state.peak_active >= 18:
                raise InputError("too many active qubits")
            return min(bound, MAX_CIRCUIT_ACTIVE)
    return state.peak_active
