"""Turns steps on shares into steps on the physical qubits of a local code."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from ...codes.errors import InputError
from ...codes.local import LocalCode, local_code
from ...codes.pauli import CONTROLLED, Pauli
from ...runtime.lowering import Condition, Step
from ...runtime.operations import CLIFFORDS, Wire
from .tracing import Traced

_LETTERS = {gate: letter for letter, gate in CONTROLLED.items()}
_BY_CNOTS = {
    "CY": [("SDG", [1]), ("CNOT", [0, 1]), ("S", [1])],
    "SWAP": [("CNOT", [0, 1]), ("CNOT", [1, 0]), ("CNOT", [0, 1])],
}


@dataclass(frozen=True, eq=False)
class LocalEncoding:
    code: LocalCode
    perfect: tuple[int, ...]  # the positions that are free of noise

    def expand(self, traced: Traced) -> Traced:
        """A measured share gives one outcome for each of its qubits, which its holder then decodes."""
        steps: list[Step] = []
        bits = [[number] for number in range(traced.inputs)]  # for each bit of the routine, those that it becomes
        for step in traced.steps:
            parts = list(self._expand(step)) if any(map(_is_share, step.wires)) else [step]
            if outcomes := sum(part.kind == "Measure" for part in parts):
                first = sum(map(len, bits))
                bits.append(list(range(first, first + outcomes)))
            steps += parts
        conditions = [step.when for step in traced.steps if step.when is not None]
        used = {bit for when in conditions for term in ([[when]] if isinstance(when, int) else when) for bit in term}
        outputs = [output for output in traced.outputs if isinstance(output, int)]
        are_outcomes = len(outputs) == len(traced.outputs) and all(output >= traced.inputs for output in outputs)
        if not are_outcomes or max(used, default=-1) >= traced.inputs:
            raise InputError(f"under the local code {self.code.name}, an outcome can only be returned, as it is")
        return Traced(steps, traced.inputs, [bit for output in outputs for bit in bits[output]])

    def _expand(self, step: Step) -> Iterator[Step]:
        code, (kind, wires, setting, when) = self.code, step
        first, last = self._spread(wires[0]), self._spread(wires[-1])
        if kind == "Discard":
            yield from (Step(kind, (wire,)) for wire in first)
        elif kind in ("Allocate", "Rename"):
            for position, wire in enumerate(last):
                arrives = kind == "Rename" and not position
                yield Step(kind, wires) if arrives else Step("Allocate", (wire,), position in self.perfect)
            yield from _placed(code.encoder, last, None)
        elif kind == "HandOver":
            yield from (Step(kind, pair, setting) for pair in zip(first, last, strict=True))
        elif kind == "Measure":
            yield from (Step(kind, (wire,), basis) for wire, basis in zip(first, code.bases[setting], strict=True))
        elif kind in CLIFFORDS and len(wires) == 1:
            yield from _placed(code.circuit(kind), first, when)
        elif kind in _LETTERS and not _is_share(wires[0]):
            yield from _controlled(wires[0], code.logical(_LETTERS[kind]), last)
        elif kind == "CNOT" and not _is_share(wires[1]):
            yield Step("H", wires[1:])
            yield from _controlled(wires[1], code.logical_z, first)
            yield Step("H", wires[1:])
        elif kind in ("CNOT", "CZ"):
            yield from _placed(code.pair_circuit(kind), first + last, when)
        elif kind in _BY_CNOTS:
            for gate, places in _BY_CNOTS[kind]:
                yield from self._expand(Step(gate, tuple(wires[place] for place in places), None, when))
        else:
            raise InputError(
                f"under the local code {code.name}, a leaf has Clifford gates such as qml.S, but no {kind}"
            )

    def _spread(self, share: Wire) -> list[Wire]:
        return [share.at(position) for position in range(self.code.n)]


@cache
def local_encoding(name: str, perfect_ancillas: bool = True) -> LocalEncoding | None:
    """None where a share is one bare qubit."""
    code = local_code(name)
    return LocalEncoding(code, code.perfect_positions if perfect_ancillas else ()) if code.n > 1 else None


def _is_share(wire: Wire) -> bool:
    return wire.position is not None


def _placed(
    gates: Iterable[tuple[str, Sequence[int]]], wires: Sequence[Wire], when: Condition | None
) -> Iterator[Step]:
    for kind, positions in gates:
        yield Step(kind, tuple(wires[position] for position in positions), None, when)


def _controlled(control: Wire, pauli: Pauli, wires: Sequence[Wire]) -> Iterator[Step]:
    for position, letter in pauli.letters():
        yield Step(CONTROLLED[letter], (control, wires[position]))
    if pauli.negative:
        yield Step("Z", (control,))
