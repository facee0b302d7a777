"""The paper's two local schemes, and the standard codes to compare them with."""

from functools import cache
from typing import Any

from ..errors import InputError
from ..pauli import Pauli
from . import decoders
from .code import LocalCode
from .steps import Steps, each, fan_in, fan_out


def _code(name: str, checks: str, logicals: str, bases: str, encoder: Steps, **rest: Any) -> LocalCode:
    """`logicals` lists X and Z; `bases` lists the readout of X, Y and Z."""
    x, z = logicals.split()
    return LocalCode(
        name,
        len(x),
        tuple(map(Pauli.parse, checks.split())),
        Pauli.parse(x),
        Pauli.parse(z),
        encoder,
        bases=dict(zip("XYZ", bases.split(), strict=True)),
        **rest,
    )


def _across(gate: str, n: int, backwards: bool = False) -> Steps:
    return tuple((gate, (n + j, j) if backwards else (j, n + j)) for j in range(n))


def _cat_encoder(blocks: int, size: int) -> Steps:
    """|0⟩ and |1⟩ become products of the cat states |0…0⟩ + |1…1⟩ and |0…0⟩ − |1…1⟩.

    Logical Z is then made of X, and logical X of Z, so the transversal CNOT points backwards.
    """
    heads = range(0, blocks * size, size)
    spread = (step for head in heads for step in fan_out(head, range(head + 1, head + size)))
    return (*fan_out(0, heads[1:]), *each("H", heads), *spread)


def _none() -> LocalCode:
    gates = {gate: each(gate, [0]) for gate in ("H", "S", "SDG", "SX", "SXDG")}
    return _code("none", "", "X Z", "X Y Z", (), decoder=decoders.none, transversal=gates)


# In the paper's two schemes, position j is its qubit q(j+1): position 0 is the data qubit, the rest are ancillas.
def _four() -> LocalCode:
    return _code(
        "four",
        "ZZII XXXX IIZZ",
        "ZIZI XXII",
        "ZZZZ ZZYX XXXX",
        _cat_encoder(2, 2),
        decoder=decoders.four,
        transversal={"CNOT": _across("CNOT", 4, backwards=True)},
        gate_axes=(Pauli.parse("IZZI"), Pauli.parse("IIXX")),  # an error on the data qubit stays there
        perfect_positions=(1, 2, 3),
    )


def _six() -> LocalCode:
    return _code(
        "six",
        "ZZIIII ZIZIII XXXXXX IIIZZI IIIZIZ",
        "ZIIZII XXXIII",
        "ZZZZZZ YXXZZZ XXXXXX",
        _cat_encoder(2, 3),
        decoder=decoders.six,
        transversal={"CNOT": _across("CNOT", 6, backwards=True)},
        raises_flags=True,
    )


def _repetition() -> LocalCode:
    return _code(
        "repetition",
        "ZZI ZIZ",
        "XXX ZII",
        "XXX YXX ZZZ",
        fan_out(0, (1, 2)),
        decoder=decoders.repetition,
        transversal={"CNOT": _across("CNOT", 3)},
    )


def _five() -> LocalCode:
    ring = tuple(("CZ", (j, (j + 1) % 5)) for j in range(5))
    # Each gate below, on all five, gives the same code with position j at 2j mod 5. Logical X is −XXXXX.
    reorder = tuple(("SWAP", (1, j)) for j in (2, 4, 3))
    physical = {"H": "H", "S": "S", "SDG": "SDG", "SX": "SXDG", "SXDG": "SX"}
    gates = {gate: each(on_all, range(5)) + reorder for gate, on_all in physical.items()}
    gates["H"] += each("Y", [0]) + each("Z", (2, 3))
    return _code(
        "five",
        "XZZXI IXZZX XIXZZ ZXIXZ",
        "XZIIZ ZZZZZ",
        "XZZZZ YZZZZ ZYZZY",
        each("H", range(1, 5)) + fan_in(range(1, 5), 0) + ring,
        decoder=decoders.five,
        transversal=gates,
    )


def _steane() -> LocalCode:
    physical = {"H": "H", "S": "SDG", "SDG": "S", "SX": "SXDG", "SXDG": "SX"}
    gates = {gate: each(on_all, range(7)) for gate, on_all in physical.items()}
    spread = fan_out(3, (0, 1, 6)) + fan_out(4, (0, 2, 6)) + fan_out(5, (1, 2, 6))
    return _code(
        "steane",
        "XIXIXIX IXXIIXX IIIXXXX ZIZIZIZ IZZIIZZ IIIZZZZ",
        "XXXIIII ZIIZZII",
        "XXXXXXX YYYYYYY ZZZZZZZ",
        fan_out(0, (1, 2)) + each("H", (3, 4, 5)) + spread,
        decoder=decoders.steane,
        transversal=gates | {gate: _across(gate, 7) for gate in ("CNOT", "CZ")},
    )


def _shor() -> LocalCode:
    return _code(
        "shor",
        "ZZIIIIIII ZIZIIIIII IIIZZIIII IIIZIZIII IIIIIIZZI IIIIIIZIZ XXXXXXIII XXXIIIXXX",
        "ZIIZIIZII XXXIIIIII",
        "ZZZZZZZZZ YXXZZZZZZ XXXXXXXXX",
        _cat_encoder(3, 3),
        decoder=decoders.shor,
        transversal={"CNOT": _across("CNOT", 9, backwards=True)},
    )


_BUILDERS = {
    "none": _none,
    "four": _four,
    "six": _six,
    "repetition": _repetition,
    "five": _five,
    "steane": _steane,
    "shor": _shor,
}
LOCAL_CODES = tuple(_BUILDERS)


@cache
def local_code(name: str) -> LocalCode:
    if name not in _BUILDERS:
        raise InputError(f"there is no local code {name!r}; choose among {', '.join(LOCAL_CODES)}")
    return _BUILDERS[name]()
