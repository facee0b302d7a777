"""The paper's two local schemes as it draws them, Toffoli gates included, against its two syndrome tables."""

from typing import NamedTuple

from ..claims import Claim, Findings, Table
from ..inputs import File, qasm
from ..lab import Lab


class _Scheme(NamedTuple):
    name: str
    place: str
    encoder: str  # a gate is its qubits: one for H, and more for an X on the last that the others control
    decoder: str
    printed: dict[str, str]  # for the error on each qubit, the syndrome and the Pauli left on the data

    @property
    def size(self) -> int:
        return len(self.printed["X"].split())


_SCHEMES = (
    _Scheme(
        "four",
        "Appendix F.1",
        "02 0 2 01 23",
        "01 23 10 32 0 2 02 20 230",
        {"X": "100I 100Z 001I 001Z", "Z": "010I 010I 010X 010X", "Y": "110I 110Z 011I 011Z"},
    ),
    _Scheme(
        "six",
        "Appendix F.2",
        "03 0 3 01 34 02 35",
        "01 34 02 35 120 453 0 3 03 30 3450 350 340",
        {
            "X": "11000I 10000I 01000I 00011I 00010I 00001I",
            "Z": "00100I 00100I 00100I 00100X 00100X 00100X",
            "Y": "11100I 10100I 01100I 00111I 00110I 00101I",
        },
    ),
)
_COINS = 5
_LEFT = {"00": "I", "10": "X", "01": "Z", "11": "Y"}


def measure(lab: Lab) -> Findings:
    claims, tables = zip(*(_check(lab, scheme) for scheme in _SCHEMES), strict=True)
    return Findings(list(claims), list(tables))


def _errors(scheme: _Scheme) -> list[tuple[str, int]]:
    return [(letter, qubit) for letter in scheme.printed for qubit in range(scheme.size)]


def _gates(gates: str) -> list[str]:
    names = ("h", "cx", "ccx", "c3x")
    return [f"{names[len(gate) - 1]} {', '.join(f'q[{qubit}]' for qubit in gate)};" for gate in gates.split()]


def _circuit(scheme: _Scheme) -> File:
    n = scheme.size
    return qasm(
        f"scheme_{scheme.name}",
        f"The {n}-qubit scheme as drawn. Coins choose the error, so that one run fills the table.\n"
        f"The data q[0] starts in a Bell state with q[{n}], which shows any error left on it.\n"
        f"An outcome is the {_COINS} coins, lowest first, then the syndrome, then whether an X and a Z are left.",
        n + 1,
        f"creg coins[{_COINS}]; creg syndrome[{n - 1}]; creg left[2];",
        *(f"h q[0]; measure q[0] -> coins[{j}]; reset q[0];" for j in range(_COINS)),
        f"h q[{n}]; cx q[{n}], q[0];",
        *_gates(scheme.encoder),
        *(f"if (coins == {j}) {letter.lower()} q[{qubit}];" for j, (letter, qubit) in enumerate(_errors(scheme))),
        *_gates(scheme.decoder),
        f"cx q[{n}], q[0]; h q[{n}];",
        *(f"measure q[{j + 1}] -> syndrome[{j}];" for j in range(n - 1)),
        f"measure q[0] -> left[0]; measure q[{n}] -> left[1];",
    )


def _check(lab: Lab, scheme: _Scheme) -> tuple[Claim, Table]:
    result, command = lab.run(_circuit(scheme), shots=1000)
    seen: list[list[str]] = [[] for _ in range(1 << _COINS)]
    for key in result.counts:
        seen[int(key[:_COINS][::-1], 2)].append(key[_COINS:-2] + _LEFT[key[-2:]])
    cells = {error: "/".join(outcomes) for error, outcomes in zip(_errors(scheme), seen, strict=False)}
    same = sum(cell == scheme.printed[letter].split()[qubit] for (letter, qubit), cell in cells.items())
    rows = {letter: [cells[letter, qubit] for qubit in range(scheme.size)] for letter in scheme.printed}
    claim = Claim(
        f"table-{scheme.name}",
        scheme.place,
        f"The {scheme.size}-qubit scheme gives the syndromes and the remaining errors of its table.",
        paper=scheme.printed,
        value={letter: " ".join(row) for letter, row in rows.items()},
        measured=f"{same} of {len(cells)} cells are as printed.",
        holds=same == len(cells),
        criterion="Each single error gives one outcome in all its shots, and that is the printed one.",
        commands=[f"{command} --json"],
    )
    shown = [["on", *rows]] + [
        [f"q{qubit + 1}", *(cells[letter, qubit][:-1] + _shown(cells[letter, qubit][-1:]) for letter in rows)]
        for qubit in range(scheme.size)
    ]
    caption = (
        f"The {scheme.size}-qubit scheme, measured: each error's syndrome, and any error left on the data qubit q1."
    )
    return claim, Table(caption, shown)


def _shown(left: str) -> str:
    return "" if left == "I" else f", {left}"
