"""From a circuit and a scenario to the client's plan, program and script, with the checks that need both."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...agents.protocols.checks import check_program
from ...agents.protocols.interface import OPTIONAL, Protocol, name_of
from ...agents.protocols.registry import BUILT_IN
from ...agents.round.plan import Plan
from ...agents.round.record import obstacle
from ...codes.circuits import Circuit, compile_circuit, load_circuit
from ...codes.circuits.program import Mark, Program
from ...codes.errors import InputError
from ...codes.stabilizer import StabilizerCode, load_code
from ..scenario import values
from ..scenario.options import OPTIONS, Scenario
from .script import Script, blind_script, cycles_by_point, open_script

_NO_CODE = "surface:1"


@dataclass(frozen=True)
class Compiled:
    program: Program
    script: Script

    @property
    def sizes(self) -> dict[str, float | None]:
        """As a result reports them."""
        program = self.program
        return {
            "gates": program.gates,
            "t_count": program.t_count,
            "synthesis_error": program.error,
            "steps": self.script.steps,
        }


def read_circuit(scenario: Scenario, source: Any, wires: int | None = None) -> Circuit:
    inputs = dict(map(values.named_input, scenario.input))
    return load_circuit(source, wires=wires, inputs=inputs, max_passes=scenario.max_passes)


def make_plan(scenario: Scenario, qubits: int, magic: bool, stores: bool = False) -> Plan:
    """`magic` is whether there may be T gates."""
    protocol = scenario.chosen.value
    needs = protocol.requirements
    _check_options(scenario, protocol)
    leaves = needs.leaves(qubits) if callable(needs.leaves) else needs.leaves
    if leaves is not None and not (isinstance(leaves, int) and leaves >= 1):
        raise InputError(f"the protocol {name_of(protocol)} asks for {leaves!r} leaves; it needs a whole number from 1")
    return Plan(
        code=_code(scenario.code if "code" in needs.options else _NO_CODE),
        qubits=qubits,
        layout=scenario.layout,
        traps=scenario.traps,
        magic=magic and needs.magic_block,
        purify=scenario.purify,
        recover=scenario.recover,
        on_syndrome=scenario.on_syndrome,
        repeats=scenario.repeats,
        stores=stores,
        own_leaves=leaves,
    )


def compile_program(
    scenario: Scenario,
    circuit: Circuit,
    *,
    measure: bool = True,
    watched: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Program:
    """Without `measure` the circuit is for a stored state, to which nothing happens until it is retrieved.

    If it is `watched`, it gets the point after its last gate, as for an attack.
    """

    def points(gates: Iterable[int | None]) -> set[int]:
        return {circuit.gates if gate is None else gate for gate in gates} if measure else set()

    crashes = points(gate for _, gate in map(values.crash, scenario.crash))
    idles = points(gate for _, gate in map(values.idle, scenario.idle))
    attacks = points([None] if watched or scenario.attack else [])
    protocol = scenario.chosen.value
    rotations = protocol.requirements.rotations
    program = compile_circuit(
        circuit,
        rotations=scenario.rotations if rotations == "either" else rotations,
        precision=scenario.precision,
        marks=crashes | idles | attacks,
        measure=measure,
        progress=progress,
    )
    check_program(protocol, program)
    if scenario.recover == "reencode" and crashes:
        _check_reencodable(program, crashes)
    return program


def with_script(scenario: Scenario, program: Program, readout: int) -> Compiled:
    """`readout` is the number of steps that a blind protocol's readout takes. With 0, the state is a stored one."""
    idles = cycles_by_point(map(values.idle, scenario.idle)) if readout else {}
    if scenario.chosen.value.requirements.blind:
        return Compiled(program, blind_script(program, idles, scenario.pad_to, readout))
    return Compiled(program, open_script(program, idles))


def _check_options(scenario: Scenario, protocol: type[Protocol]) -> None:
    needs, name = protocol.requirements, name_of(protocol)
    for option in OPTIONAL:
        if option not in needs.options and getattr(scenario, option) != OPTIONS[option].default:
            takers = [other for other, kind in BUILT_IN.items() if option in kind.requirements.options]
            raise InputError(f"{option} needs the protocol {' or '.join(takers)}; {name} does not take it")
    if scenario.recover not in ("auto", "none", *needs.recoveries):
        raise InputError(f"recover: {name} has no {scenario.recover}; choose {', '.join(needs.recoveries)} or none")


def _code(spec: Any) -> StabilizerCode:
    if not isinstance(spec, str):
        return load_code(spec)
    is_file = any(Path(part.strip()).expanduser().exists() for part in (spec, *spec.split(",")))
    return load_code(spec) if is_file else _built_in(spec)


@lru_cache(maxsize=8)
def _built_in(name: str) -> StabilizerCode:
    return load_code(name)


def _check_reencodable(program: Program, crashes: set[int]) -> None:
    reason = None
    for operation in program.operations:
        if reason and isinstance(operation, Mark) and operation.gates in crashes:
            where = "the last gate" if operation.gates == program.gates else f"gate {operation.gates}"
            raise InputError(f"recover: reencode cannot follow a crash after {where}: {reason}; use repair or restart")
        reason = reason or obstacle(operation)
