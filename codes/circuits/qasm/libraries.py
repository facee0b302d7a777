"""The gates that a file may use without defining them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .. import gates
from ..circuit import Swap, Unitary
from ..gates import PI, STANDARD, Standard
from ..program import Rotation

BUILT_IN = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
TIMING = ("delay", "sleep")  # Qiskit's and Quantinuum's OpenQASM 2 write a wait as an opaque gate
# For these, the gate of a sum of angles is the product of the gates.
ADDITIVE = {"gphase", "phaseshift", "cphaseshift", "xx", "yy", "zz", "Rz", "RZZ", "rxx", "ryy", "rzz", "rzx"}
ADDITIVE |= {control + name for control in ("", "c") for name in ("rx", "ry", "rz", "p", "phase", "u1")}


class Rephased(NamedTuple):
    """A gate to which OpenQASM 3 gives another global phase than Qiskit does. A control makes that visible."""

    parameters: int
    qubits: int
    build: Callable[..., list[Unitary]]  # as Qiskit has it
    phase: Callable[..., float]


class Bodiless(NamedTuple):
    """An `opaque` gate, or one that only waits or orders other gates."""

    parameters: int
    qubits: int
    does: str  # "unknown", "wait" or "nothing"


Primitive = Standard | Rephased | Bodiless


def _phase_where(*zeros: int) -> Standard:
    """A phase on the one state of two qubits in which just these are 0."""
    return Standard(1, 2, lambda q, angle: gates.controlled([gates.global_phase(angle)], q, [q[j] for j in zeros]))


def _pswap(q: tuple[int, ...], angle: float) -> list[Unitary]:
    return [Rotation("ZZ", q, angle), Swap(q), gates.global_phase(angle / 2)]


def _molmer_sorensen(q: tuple[int, ...], first: float, second: float, angle: float) -> list[Unitary]:
    turns = [Rotation("Z", q[:1], first), Rotation("Z", q[1:], second)]
    return [*gates.inverse(turns), Rotation("XX", q, angle), *turns]


def _three_axes(q: tuple[int, ...], *angles: float) -> list[Unitary]:
    return [Rotation(2 * axis, q, angle) for axis, angle in zip("XYZ", angles, strict=True)]


def _braket() -> dict[str, Standard]:
    same = "i id,si sdg,ti tdg,v sx,vi sxdg,cv csx,cnot cx,ccnot ccx,phaseshift p,cphaseshift cp,prx r"
    pairs = map(str.split, f"{same},xx rxx,yy ryy,zz rzz".split(","))
    turn = STANDARD["r"].build
    return {name: STANDARD[ours] for name, ours in pairs} | {
        "cphaseshift00": _phase_where(0, 1),
        "cphaseshift01": _phase_where(0),
        "cphaseshift10": _phase_where(1),
        "pswap": Standard(1, 2, _pswap),
        "xy": Standard(1, 2, lambda q, angle: [Rotation("XX", q, -angle / 2), Rotation("YY", q, -angle / 2)]),
        "gpi": Standard(1, 1, lambda q, phi: [*turn(q, PI, phi), gates.global_phase(PI / 2)]),
        "gpi2": Standard(1, 1, lambda q, phi: turn(q, PI / 2, phi)),
        "ms": Standard(3, 2, _molmer_sorensen),
    }


def _quantinuum() -> dict[str, Primitive]:
    ordering = {f"{name}{size}": Bodiless(0, size, "nothing") for name in ("order", "group") for size in range(2, 21)}
    return {
        **ordering,
        "Rz": STANDARD["rz"],
        "U1q": STANDARD["r"],
        "RZZ": STANDARD["rzz"],
        "ZZ": Standard(0, 2, lambda q: [Rotation("ZZ", q, PI / 2)]),
        "Rxxyyzz": Standard(3, 2, _three_axes),
        "Rxxyyzz_zphase": Bodiless(5, 2, "unknown"),
        "sleep": Bodiless(1, 1, "wait"),
    }


def primitives(version: int) -> dict[str, Primitive]:
    table: dict[str, Primitive] = {**STANDARD, **_braket(), **_quantinuum()}
    if version == 3:
        table["U"] = Rephased(*STANDARD["u"], lambda theta, phi, lam: theta / 2)
        table["u3"] = Rephased(*STANDARD["u3"], lambda theta, phi, lam: -phi / 2 - lam / 2)
        table["u2"] = Rephased(*STANDARD["u2"], lambda phi, lam: -phi / 2 - lam / 2)
    return table


def is_whole_turn(phase: float) -> bool:
    return abs(math.remainder(phase, math.tau)) < 1e-9
