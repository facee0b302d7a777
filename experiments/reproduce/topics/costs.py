"""The paper's cost model, against the Bell pairs and bits that the ledger counts on the paper's own assumptions.

Those are a star, blocks on leaves of their own, magic states from an offline factory, and no final readout.
"""

from typing import Any, NamedTuple

from ....codes.stabilizer import load_code
from ..claims import Claim, Findings, Picture, Table
from ..drawing import BLUE, chart, picture
from ..inputs import BELL, EXAMPLE_TRAPS, H_T_H, LAYOUT, STEANE_LEAVES, ZERO, qasm
from ..lab import Lab, Shown

Costs = dict[str, dict[str, float]]

_VERIFY_SHARE = 0.702
_TURN = qasm("turn", "A rotation about Z, as a magic state gets.", 1, "rz(0.3) q;")
_CLIFFORD = qasm("h_s", "Two transversal gates.", 1, "h q;", "s q;")


class _Price(NamedTuple):
    pairs: float
    bits: float

    @classmethod
    def of(cls, cost: Costs, phase: str) -> "_Price":
        return cls(cost["bell_pairs"][phase], cost["classical_bits"][phase])

    def plus(self, other: "_Price") -> "_Price":
        return self.less(other, -1)

    def less(self, other: "_Price", times: int = 1) -> "_Price":
        return _Price(self.pairs - times * other.pairs, self.bits - times * other.bits)

    def each_of(self, count: int) -> "_Price":
        return _Price(self.pairs / count, self.bits / count)

    def __str__(self) -> str:
        return f"{self.pairs:g} Bell pair{'s' * (self.pairs != 1)} and {self.bits:g} bit{'s' * (self.bits != 1)}"


_GATE, _TOTAL = _Price(3, 4), _Price(114, 113)


class _Counts:
    """The runs, and the prices that are differences between them."""

    def __init__(self, lab: Lab) -> None:
        self.zero, self.clifford, self.bell = (lab.estimate(each, layout=LAYOUT) for each in (ZERO, _CLIFFORD, BELL))
        self.turn = lab.estimate(_TURN, layout=LAYOUT, rotations="steer")
        self.example = lab.estimate(H_T_H, layout=LAYOUT, traps=EXAMPLE_TRAPS)
        self.setup, self.readout = (_Price.of(self.zero.got["counted"], phase) for phase in ("setup", "compute"))
        self.cnot = self.gates(self.bell, blocks=2)
        self.factory = self.setup.plus(self.gates(self.turn))
        self.t = self.gates(self.example).less(self.factory)
        self.verify = _Price.of(self.example.got["counted"], "verify")
        self.total = _Price.of(self.example.got["counted"], "total").less(self.factory).less(self.readout)

    def gates(self, run: Shown[dict[str, Any]], blocks: int = 1) -> _Price:
        return _Price.of(run.got["counted"], "compute").less(self.readout, blocks)


def _priced(
    name: str, place: str, what: str, paper: _Price, counted: _Price, runs: list[Shown[Any]], remark: str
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
        commands=[run.command for run in runs],
        remark=remark,
    )


def measure(lab: Lab) -> Findings:
    counts = _Counts(lab)
    return Findings([*_encoding(counts), *_gates(counts), *_totals(counts)], [_table(counts), _figure(counts)])


def _encoding(counts: _Counts) -> list[Claim]:
    code = load_code("steane")
    remote_gates = sum(operator.weight for operator in code.generators + code.logical_z)
    scst = counts.setup.less(_Price(0, code.n)).each_of(remote_gates)
    how = f"This is the setup cost, less its {code.n} correction bits, over its {remote_gates} remote gates."
    return [
        _priced("scst-cost", "§4.1", "One SCST takes", _Price(1, 2), scst, [counts.zero], how),
        _priced("setup-cost", "§6.2", "Encoding a Steane block takes", _Price(31, 69), counts.setup, [counts.zero], ""),
    ]


def _gates(counts: _Counts) -> list[Claim]:
    aside = f"The commands count {counts.readout.bits:g} more bits for each block, to read it at the end."
    transversal, one_run = counts.gates(counts.clifford), counts.cnot.each_of(STEANE_LEAVES)
    cheaper = (
        f"The paper overcounts: two leaves are two links apart. This is a logical CNOT over its {STEANE_LEAVES} runs."
    )
    each_position = f"A run of Algorithm 2 joins two physical qubits, and a block has {STEANE_LEAVES}. {aside}"
    factory = (
        "As in the paper, the magic state comes free. This is a logical CNOT, the magic block's outcomes, and the "
        f"correction. Making the magic block takes {counts.factory} more, for {counts.t.plus(counts.factory)} in all."
    )
    bell, t_runs = [counts.bell], [counts.example, counts.turn]
    return [
        _priced(
            "transversal-cost", "§6.1", "Transversal H and S take", _Price(0, 0), transversal, [counts.clifford], aside
        ),
        _priced("algorithm-2-cost", "§6.1", "One run of Algorithm 2 on a star takes", _GATE, one_run, bell, cheaper),
        _priced("cnot-cost", "§6.1", "A logical CNOT takes", _GATE, counts.cnot, bell, each_position),
        _priced("t-cost", "§6.1", "A logical T takes about", _GATE, counts.t, t_runs, factory),
    ]


def _totals(counts: _Counts) -> list[Claim]:
    model, runs = counts.example.got["paper_model"], [counts.example]
    modelled = _Price.of(model, "total")
    share, modelled_share = counts.verify.pairs / counts.total.pairs, _Price.of(model, "verify").pairs / modelled.pairs
    unseen_bits = (
        "The model counts a trap's last reply, but not the two bits that go with each of its Bell pairs. The paper "
        "assumes the pairs; blindleaf spends them on one teleportation and one dummy SCST."
    )
    arithmetic = "This checks the paper's arithmetic alone. The next claim is the measurement."
    everything = _Price.of(counts.example.got["counted"], "total")
    left_out = f"With the making of the magic block and the final readout, it takes {everything}."
    return [
        _priced(
            "trap-cost", "§6.1", "A trap takes", _Price(2, 1), counts.verify.each_of(EXAMPLE_TRAPS), runs, unseen_bits
        ),
        _priced(
            "model-total", "§6.2", "By the paper's own model, the example takes", _TOTAL, modelled, runs, arithmetic
        ),
        _priced(
            "counted-total", "§6.2", "Running the example takes", _TOTAL, counts.total, [*runs, counts.turn], left_out
        ),
        Claim(
            "verify-share",
            "§6.2",
            f"The {EXAMPLE_TRAPS} traps take {_VERIFY_SHARE:.1%} of the example's Bell pairs.",
            paper=_VERIFY_SHARE,
            value={"counted": share, "modelled": modelled_share},
            measured=f"{share:.1%} of those counted, and {modelled_share:.1%} of those in the model.",
            holds=abs(share - _VERIFY_SHARE) < 5e-4,
            criterion=f"The counted share rounds to {_VERIFY_SHARE:.1%}.",
            commands=[counts.example.command],
            remark="The difference is the price of the T gate. The paper's point is that traps dominate the cost.",
        ),
    ]


def _table(counts: _Counts) -> Table:
    rows = [
        ("a Steane block", _Price(31, 69), counts.setup, counts.setup),
        ("CNOT", _GATE, counts.cnot, counts.cnot),
        ("T", _GATE, counts.t, counts.t.plus(counts.factory)),
        ("the example", _TOTAL, counts.total, counts.total.plus(counts.factory)),
    ]
    cells = [[name, *(f"{price.pairs:g}, {price.bits:g}" for price in prices)] for name, *prices in rows]
    caption = (
        "Bell pairs and bits. Every count is on the paper's assumptions: a star, each block on leaves of its own, and "
        "no final readout. The paper takes magic states from an offline factory; the last column adds their making."
    )
    return Table(caption, [["", "the paper", "counted", "with the factory"], *cells])


def _figure(counts: _Counts) -> Picture:
    axes = chart(f"Cost of H T H with {EXAMPLE_TRAPS} traps", "", "per shot")
    phases = ("setup", "compute", "verify", "total")
    modelled = [_Price.of(counts.example.got["paper_model"], phase) for phase in phases]
    counted = [counts.setup, counts.t, counts.verify, counts.total]
    places = [start + j for start in (0, 4.7) for j in range(len(phases))]
    for shift, prices, label, colour in ((-0.2, modelled, "paper's model", "#999999"), (0.2, counted, "counted", BLUE)):
        heights = [price.pairs for price in prices] + [price.bits for price in prices]
        axes.bar_label(axes.bar([x + shift for x in places], heights, 0.4, label=label, color=colour), fontsize=7.5)
    axes.set_xticks(places, phases * 2, fontsize=8.5)
    kinds = axes.secondary_xaxis(-0.08)
    kinds.set_xticks([1.5, 6.2], ["Bell pairs", "classical bits"])
    kinds.tick_params(length=0)
    kinds.spines["bottom"].set_visible(False)
    axes.legend(frameon=False)
    return picture("cost", axes, "The paper's model beside the ledger's count, by phase, with a free magic state.")
