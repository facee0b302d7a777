"""The paper's cost model, against the Bell pairs and bits that the ledger counts."""

from typing import Any, NamedTuple

from ....codes.stabilizer import load_code
from ..claims import Claim, Findings, Picture
from ..drawing import BLUE, GREY, chart, picture
from ..inputs import BELL, EXAMPLE_TRAPS, H_T_H, ZERO, qasm
from ..lab import Lab, Shown

Costs = dict[str, dict[str, float]]

_VERIFY_SHARE = 0.702


class _Price(NamedTuple):
    pairs: float
    bits: float

    @classmethod
    def of(cls, cost: Costs, phase: str) -> "_Price":
        return cls(cost["bell_pairs"][phase], cost["classical_bits"][phase])

    def less(self, other: "_Price", times: int = 1) -> "_Price":
        return _Price(self.pairs - times * other.pairs, self.bits - times * other.bits)

    def each_of(self, count: int) -> "_Price":
        return _Price(self.pairs / count, self.bits / count)

    def __str__(self) -> str:
        return f"{self.pairs:g} Bell pair{'s' * (self.pairs != 1)} and {self.bits:g} bit{'s' * (self.bits != 1)}"


def _priced(
    name: str, place: str, what: str, paper: _Price, counted: _Price, run: Shown[Any], remark: str = ""
) -> Claim:
    return Claim(
        name,
        place,
        f"{what} {paper}.",
        paper=paper._asdict(),
        value=counted._asdict(),
        measured=f"{counted}.",
        holds=counted == paper,
        criterion="Both counts are equal to the paper's.",
        commands=[run.command],
        remark=remark,
    )


def measure(lab: Lab) -> Findings:
    example = lab.estimate(H_T_H, traps=EXAMPLE_TRAPS)
    return Findings([*_steps(lab), *_totals(example)], [_figure(example.got)])


def _steps(lab: Lab) -> list[Claim]:
    code, zero = load_code("steane"), lab.estimate(ZERO)
    setup, readout = (_Price.of(zero.got["counted"], phase) for phase in ("setup", "compute"))

    def gates(run: Shown[dict[str, Any]], blocks: int = 1) -> _Price:
        return _Price.of(run.got["counted"], "compute").less(readout, blocks)

    remote_gates = sum(operator.weight for operator in code.generators + code.logical_z)
    scst = setup.less(_Price(0, code.n)).each_of(remote_gates)
    clifford = lab.estimate(qasm("h_s", "Two transversal gates.", 1, "h q;", "s q;"))
    spread, shared, t = lab.estimate(BELL, layout="spread"), lab.estimate(BELL), lab.estimate(H_T_H)
    cnot, gate = gates(spread, 2), _Price(3, 4)
    aside = f"The count for compute also has {readout.bits:g} bits of readout for each block, which are left out here."
    rows = [
        (
            ("scst-cost", "§4.1", "One SCST takes", _Price(1, 2), scst, zero),
            f"This is the setup cost, less its {code.n} correction bits, over its {remote_gates} remote gates. "
            "Teleporting a qubit there and back would take 2 pairs.",
        ),
        (("setup-cost", "§6.2", "Encoding a Steane block takes", _Price(31, 69), setup, zero), ""),
        (("transversal-cost", "§6.1", "Transversal H and S take", _Price(0, 0), gates(clifford), clifford), aside),
        (
            ("algorithm-2-cost", "§6.1", "One run of Algorithm 2 on a star takes", gate, cnot.each_of(code.n), spread),
            f"Two leaves are two links apart. This is the cost of a logical CNOT over its {code.n} runs.",
        ),
        (
            ("cnot-cost", "§6.1", "A logical CNOT takes", gate, cnot, spread),
            "A run of Algorithm 2 joins one pair of physical qubits, so blocks on different leaves need one run for "
            f"each position. Between blocks that share their leaves, a CNOT takes {gates(shared, 2)}. {aside}",
        ),
        (
            ("t-cost", "§6.1", "A logical T takes", gate, gates(t), t),
            f"The model leaves out that the magic state must be encoded and measured. {aside}",
        ),
    ]
    return [_priced(*row, remark) for row, remark in rows]


def _totals(example: Shown[dict[str, Any]]) -> list[Claim]:
    model, counted = example.got["paper_model"], example.got["counted"]
    trap, total, printed = _Price.of(counted, "verify").each_of(EXAMPLE_TRAPS), _Price.of(counted, "total"), (114, 113)
    modelled, share = (cost["bell_pairs"]["verify"] / cost["bell_pairs"]["total"] for cost in (model, counted))
    why = "The model counts a trap's last reply, but not the bits of its teleportation and of its dummy SCST."
    by_model = "By the paper's own model, the example takes"
    return [
        _priced("trap-cost", "§6.1", "A trap takes", _Price(2, 1), trap, example, why),
        _priced("model-total", "§6.2", by_model, _Price(*printed), _Price.of(model, "total"), example),
        _priced("counted-total", "§6.2", "Running the example takes", _Price(*printed), total, example),
        Claim(
            "verify-share",
            "§6.2",
            f"The {EXAMPLE_TRAPS} traps take {_VERIFY_SHARE:.1%} of the example's Bell pairs.",
            paper=_VERIFY_SHARE,
            value={"counted": share, "modelled": modelled},
            measured=f"{share:.1%} of those counted, and {modelled:.1%} of those in the model.",
            holds=abs(share - _VERIFY_SHARE) < 5e-4,
            criterion=f"The counted share rounds to {_VERIFY_SHARE:.1%}.",
            commands=[example.command],
        ),
    ]


def _figure(example: dict[str, Any]) -> Picture:
    axes = chart(f"Cost of H T H with {EXAMPLE_TRAPS} traps", "", "per shot")
    phases = ("setup", "compute", "verify", "total")
    places = [start + j for start in (0, 4.7) for j in range(len(phases))]
    for shift, key, label, colour in ((-0.2, "paper_model", "paper's model", GREY), (0.2, "counted", "counted", BLUE)):
        heights = [example[key][kind][phase] for kind in ("bell_pairs", "classical_bits") for phase in phases]
        bars = axes.bar(
            [x + shift for x in places], heights, 0.4, label=label, color=colour, alpha=1 + min(shift, 0) * 2
        )
        axes.bar_label(bars, fontsize=7.5)
    axes.set_xticks(places, phases * 2, fontsize=8.5)
    kinds = axes.secondary_xaxis(-0.08)
    kinds.set_xticks([1.5, 6.2], ["Bell pairs", "classical bits"])
    kinds.tick_params(length=0)
    kinds.spines["bottom"].set_visible(False)
    axes.legend(frameon=False)
    return picture(
        "cost", axes, "The paper's model beside the ledger's count, by phase, for the Steane code on a star."
    )
