"""Crashes: the paper's re-encoding, and the repair that it says is not possible."""

from itertools import combinations

from ...results.result import Result
from ..claims import Claim, Findings, Picture
from ..drawing import BLUE, GREEN, ORANGE, chart, picture
from ..inputs import STEANE_LEAVES, File, qasm
from ..lab import Lab

_DEPTHS = (0, 2, 4, 6, 8)


def measure(lab: Lab) -> Findings:
    return Findings([_reencode(lab), _repair(lab)], [_figure(lab)])


def _right(result: Result, key: str, strategy: str) -> bool:
    return result.counts == {key: result.shots} and {failure["strategy"] for failure in result.failures} == {strategy}


def _reencode(lab: Lab) -> Claim:
    gates = "h q[0]; cx q[0], q[1]; s q[1];", "s q[1]; cx q[0], q[1]; h q[0];"
    circuit = qasm("clifford", "Entangled after gate 3. Always gives 10.", 2, *gates)
    result, command = lab.run(circuit, crash=f"0-{STEANE_LEAVES - 1}@3", recover="reencode")
    right = result.counts.get("10", 0)
    return Claim(
        "reencode",
        "§5.4",
        "After a crash, encoding on n new leaves restores a Clifford computation where it stopped.",
        paper=1,
        value=right / result.shots,
        measured=f"With all {STEANE_LEAVES} leaves lost halfway through a circuit on two qubits, {right:,} of "
        f"{result.shots:,} shots are right. It takes {result.cost['bell_pairs']['recover']:g} Bell pairs.",
        holds=_right(result, "10", "reencode"),
        criterion="The client re-encodes, and every shot is right.",
        commands=[command],
    )


def _repair(lab: Lab) -> Claim:
    circuit = qasm("t_and_back", "Not a stabilizer state after gate 2. Always gives 0.", 1, "h q; t q;", "tdg q; h q;")
    losses = [",".join(map(str, lost)) for size in (1, 2) for lost in combinations(range(STEANE_LEAVES), size)]
    runs = [lab.run(circuit, crash=f"{lost}@2", shots=200) for lost in losses]
    repaired = sum(_right(result, "0", "repair") for result, _ in runs)
    return Claim(
        "restart-needed",
        "§5.4",
        "A crash destroys the encoded state, so after a T gate only a checkpoint or a restart can recover.",
        paper=0,
        value=repaired,
        measured=f"{repaired} of the {len(losses)} losses of one or two leaves are repaired in place after a T gate, "
        "and give the right result in every shot.",
        holds=not repaired,
        criterion="No loss is repaired.",
        commands=[runs[-1].command],
        remark="A crash is an erasure. blindleaf puts spare leaves in the place of the lost ones and measures the "
        "stabilizers, which restores any state if the code can correct that set.",
    )


def _chain(depth: int) -> File:
    return qasm(f"t_{depth}", f"{depth} T gates.", 1, "h q;", *["t q; h q;"] * depth)


def _figure(lab: Lab) -> Picture:
    axes = chart("Cost of recovering from one crash", "T gates before the crash", "Bell pairs for recovery")
    for strategy, shift, colour in (("reencode", -0.55, GREEN), ("restart", 0, ORANGE), ("repair", 0.55, BLUE)):
        depths = _DEPTHS[:1] if strategy == "reencode" else _DEPTHS
        results = [lab.run(_chain(depth), crash=3, recover=strategy, shots=100).got for depth in depths]
        pairs = [result.cost["bell_pairs"]["recover"] for result in results]
        label = strategy + " (the paper's; not after a T)" * (strategy == "reencode")
        axes.bar_label(
            axes.bar([depth + shift for depth in depths], pairs, 0.55, color=colour, label=label), fontsize=8
        )
    axes.set_xticks(_DEPTHS)
    axes.legend(frameon=False, fontsize=9)
    return picture("recovery", axes, "Leaf 3 of a Steane block is lost after the last gate of H (T H)ⁿ.")
