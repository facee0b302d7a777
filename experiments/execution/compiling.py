"""From a circuit and a scenario to the client's plan and program, with the checks that need both."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ...agents.protocols.registry import BUILT_IN
from ...agents.round.plan import Plan
from ...agents.round.record import obstacle
from ...codes.circuits import Circuit, compile_circuit
from ...codes.circuits.program import Gate, Mark, Measure, Program, Rotation
from ...codes.errors import InputError
from ...codes.stabilizer import StabilizerCode, load_code
from ..scenario import values
from ..scenario.options import Scenario


@dataclass(frozen=True)
class Compiled:
    program: Program
    steps: int | None  # that `oblivious` shows the leaves, padding included
    padding: int

    @property
    def sizes(self) -> dict[str, float | None]:
        """As a result reports them."""
        program = self.program
        return {
            "gates": program.gates,
            "t_count": program.t_count,
            "synthesis_error": program.error,
            "steps": self.steps,
        }


def make_plan(scenario: Scenario, qubits: int, magic: bool) -> Plan:
    needs = BUILT_IN[scenario.protocol].requirements
    if not needs.blind:
        for option in ("soundness", "pad_to"):
            if getattr(scenario, option) is not None:
                raise InputError(f"{option} needs the protocol oblivious; the paper's protocol shows leaves its gates")
    is_file = any(Path(part.strip()).expanduser().exists() for part in (scenario.code, *scenario.code.split(",")))
    return Plan(
        load_code(scenario.code) if is_file else _built_in(scenario.code),
        qubits,
        scenario.layout,
        scenario.traps,
        magic and needs.magic_block,
        scenario.purify,
        scenario.recover,
        scenario.on_syndrome,
    )


@lru_cache(maxsize=8)
def _built_in(name: str) -> StabilizerCode:
    return load_code(name)


def compile_program(scenario: Scenario, circuit: Circuit, measure: bool = True) -> Program:
    """Without `measure` the circuit is for a stored state, to which nothing happens until it is retrieved."""

    def points(events: Iterable[tuple[object, int | None]]) -> set[int]:
        return {circuit.gates if gate is None else gate for _, gate in events} if measure else set()

    crashes = points(map(values.crash, scenario.crash))
    others = points([*map(values.idle, scenario.idle), *((attack, None) for attack in scenario.attack)])
    rotations = BUILT_IN[scenario.protocol].requirements.rotations
    program = compile_circuit(
        circuit,
        rotations=scenario.rotations if rotations == "either" else rotations,
        precision=scenario.precision,
        marks=crashes | others,
        measure=measure,
    )
    if scenario.recover == "reencode" and crashes:
        _check_reencodable(program, crashes)
    return program


def with_steps(scenario: Scenario, program: Program, readout: int) -> Compiled:
    """`readout` is the number of steps that the readout takes under `oblivious`."""
    if not BUILT_IN[scenario.protocol].requirements.blind:
        return Compiled(program, None, 0)
    needed = readout + sum(map(_is_step, program.operations))
    if scenario.pad_to is not None and scenario.pad_to < needed:
        raise InputError(f"pad_to: the circuit needs {needed} steps, more than {scenario.pad_to}; give at least that")
    steps = scenario.pad_to or needed
    return Compiled(program, steps, steps - needed)


def _is_step(operation: object) -> bool:
    return isinstance(operation, Rotation | Measure) or (isinstance(operation, Gate) and operation.name in ("T", "TDG"))


def _check_reencodable(program: Program, crashes: set[int]) -> None:
    reason = None
    for operation in program.operations:
        if reason and isinstance(operation, Mark) and operation.gates in crashes:
            where = "the last gate" if operation.gates == program.gates else f"gate {operation.gates}"
            raise InputError(f"recover: reencode cannot follow a crash after {where}: {reason}; use repair or restart")
        reason = reason or obstacle(operation)
