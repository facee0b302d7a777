"""What a coalition's leader does with the shares that it has been passed: decode them, and read or take the state."""

from collections.abc import Generator, Iterable
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from ...codes.bits import from_array, ones
from ...codes.pauli import Pauli
from ...codes.stabilizer import Correction, StabilizerCode
from ...runtime.bus import Endpoint
from ...runtime.hosting.leaf_process import EXPERIMENT, Work
from ...runtime.operations import allocate, clifford, qml
from ..node import basics
from ..node.instructions import Bit, Half, Share, quantum
from ..node.local_correction import Shares
from ..node.local_encoding import local_encoding
from ..node.qubits import Answer
from .cheat import Cheat
from .coalition import name_on_leader


class _Stolen(NamedTuple):
    shares: Shares  # which knows its local code
    name: str


Places = dict[int, _Stolen]  # by position in the code


@quantum()
def _new_qubit(wire: Half) -> None:
    allocate(wire)


@quantum()
def _gate(wire: Half, kind: str) -> None:
    clifford(kind, wire)


@quantum()
def _controlled(wire: Half, block: Share, letter: str) -> None:
    basics.controlled(letter, wire, block)


@quantum(answers=1)
def _measure_in_x(wire: Half) -> Bit:
    return qml.pauli_measure("X", wire)


def guess_state(cheat: Cheat, bus: Endpoint, code: StabilizerCode, logical: Pauli, decodes: bool) -> Work:
    """Measure the logical Pauli that tells the two states apart or, where that is out of reach, all that is in it."""
    places, shots = _places(cheat, code.n), cheat.view.shots
    supported = code.supported(logical, places)
    physical = supported or code.representative(logical)
    letters = {position: letter for position, letter in physical.letters() if position in places}
    decodes = decodes and supported is not None
    # Measuring every share in one basis gives a CSS code's syndrome too, with no gate that could add errors.
    in_one_basis = decodes and code.css and not (physical.x and physical.z)
    if decodes and not in_one_basis:
        yield from _correct(cheat, code, places)
    bases = dict.fromkeys(places, "X" if physical.x else "Z") if in_one_basis else letters
    results = {j: places[j].shares.run(basics.measure, places[j].name, basis) for j, basis in bases.items()}
    yield from cheat.shares.qubits.settle()
    outcomes = {position: result()[0] for position, result in results.items()}
    if in_one_basis:
        outcomes = _decoded(code, outcomes, in_x=bool(physical.x), shots=shots)
    coin = from_array(cheat.view.rng.random(shots) < 0.5)
    yield EXPERIMENT, _parity(physical, (outcomes[j] for j in letters), shots) if letters else coin


def reconstruct(cheat: Cheat, bus: Endpoint, code: StabilizerCode, qubits: int, decodes: bool) -> Work:
    """Move the logical qubits onto bare ones, and name those. The answer is None if the shares do not suffice."""
    own, places = cheat.shares.qubits, _places(cheat, code.n)
    operators = [[code.supported(Pauli.single(qubit, letter), places) for letter in "ZX"] for qubit in range(qubits)]
    if any(physical is None for pair in operators for physical in pair):
        yield EXPERIMENT, None
        return
    if decodes:
        yield from _correct(cheat, code, places)
    wires = [f"stolen.{qubit}" for qubit in range(qubits)]
    for wire, pair in zip(wires, operators, strict=True):
        own.run(_new_qubit, wire)
        for physical in filter(None, pair):  # H, controlled-Z, H copies the qubit; controlled-X clears the original
            _from_plus(cheat, wire, physical, places)
    yield from own.settle()
    yield EXPERIMENT, wires


def _correct(cheat: Cheat, code: StabilizerCode, places: Places) -> Generator[tuple[int, Any], Any, None]:
    """As the client repairs a loss: new qubits stand in for the shares that the coalition lacks, as erasures."""
    own, shots = cheat.shares.qubits, cheat.view.shots
    missing = {j: _Stolen(Shares(own, None), f"stand-in {j}") for j in range(code.n) if j not in places}
    for stand_in in missing.values():
        own.prepare(stand_in.name)
    for shares, name in places.values():
        yield from shares.correct([name])
    answers: list[Answer] = []
    for generator in code.generators:
        own.run(_new_qubit, "check")
        _from_plus(cheat, "check", generator, places | missing)
        answers += own.run(_measure_in_x, "check")
    yield from own.settle()
    fix = code.decode([answer.bit for answer in answers], dict.fromkeys(missing, ones(shots)), shots)
    for position, (shares, name) in places.items():
        shares.run(basics.gate_if, name, ("X",), bits=[fix.x[position]])
        shares.run(basics.gate_if, name, ("Z",), bits=[fix.z[position]])


def _decoded(code: StabilizerCode, outcomes: dict[int, int], in_x: bool, shots: int) -> dict[int, int]:
    """The outcomes without the errors that the checks of their basis show."""

    def value(check: Pauli) -> int:
        is_measured = check.x if in_x else check.z
        return _parity(check, (outcomes.get(j, 0) for j, _ in check.letters()), shots) if is_measured else 0

    missing = [position for position in range(code.n) if position not in outcomes]
    fix: Correction = code.decode(list(map(value, code.generators)), dict.fromkeys(missing, ones(shots)), shots)
    flips = fix.z if in_x else fix.x
    return {position: outcome ^ flips[position] for position, outcome in outcomes.items()}


def _from_plus(cheat: Cheat, wire: str, operator: Pauli, places: Places) -> None:
    """H on the wire, and then the operator under its control."""
    own = cheat.shares.qubits
    own.run(_gate, wire, "H")
    for position, letter in operator.letters():
        shares, name = places[position]
        shares.run(_controlled, wire, name, letter)
    if operator.negative:
        own.run(_gate, wire, "Z")


def _parity(operator: Pauli, outcomes: Iterable[int], shots: int) -> int:
    return reduce(xor, outcomes, ones(shots) if operator.negative else 0)


def _places(cheat: Cheat, n: int) -> Places:
    """The share at each code position, as the transcripts tell it. Where they do not, leaf j is taken to hold j."""
    places: Places = {}
    for member, dossier in cheat.pool.items():
        told = [arguments[1] for name, arguments in dossier.instructions if name == "prepare" and len(arguments) == 2]
        is_trap = not told and any(name == "receive" for name, _ in dossier.instructions)
        position = told[-1] if told and told[-1] is not None else member
        if dossier.has_share and not is_trap and position < n:
            shares = Shares(cheat.shares.qubits, local_encoding(dossier.local_code))
            places[position] = _Stolen(shares, name_on_leader(member))
    return places
