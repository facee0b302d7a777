"""Networks that are not a perfect star: swapping along paths, other shapes, and purification."""

import json
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ....runtime.topology import CLIENT, load_topology
from ...results.result import Result
from ..claims import Claim, Findings, Picture
from ..drawing import BLUE, GREY, ORANGE, chart, picture
from ..inputs import EXAMPLE_TRAPS, H_T_H, LAYOUT, ZERO, unprotected
from ..lab import Lab, Shown

_HOPS = list(range(1, 9))
_SHAPES = ("star", "grid", "ring", "line")
_FIDELITY = 0.9


def measure(lab: Lab) -> Findings:
    lines = [lab.run(ZERO, code=unprotected(hops), topology="line") for hops in _HOPS]
    # Each run has one SCST more than the last, over a path that is one link longer.
    pairs, bits = (
        np.diff([0, *(result.cost[kind]["setup"] for result, _ in lines)]) for kind in ("bell_pairs", "classical_bits")
    )
    swap_bits = bits - bits[0]
    claims = [_swapping(lines, pairs.tolist(), swap_bits.tolist()), _latency(lines), _star(lab), _purification(lab)]
    return Findings(claims, [_map(lab), _figure(pairs.tolist(), swap_bits.tolist())])


def _swapping(lines: list[Shown[Result]], pairs: list[float], bits: list[float]) -> Claim:
    paper = {"pairs": _HOPS, "bits": [2 * (hops - 1) for hops in _HOPS]}
    return Claim(
        "swapping-cost",
        "§5.5",
        "A Bell pair over a path of m links takes m pairs, and 2(m − 1) bits for swapping.",
        paper=paper,
        value={"pairs": pairs, "bits": bits},
        measured=f"For m = 1 to {_HOPS[-1]}: {', '.join(map(str, pairs))} pairs and {', '.join(map(str, bits))} bits.",
        holds=(pairs, bits) == (paper["pairs"], paper["bits"]),
        criterion="All counts are equal to the paper's.",
        commands=[command for _, command in lines[-2:]],
        remark="Each figure is the difference in setup cost between lines of m and of m − 1 leaves, less the bits "
        "that an SCST and a correction take with no swapping. The relays swap at once, which changes no count.",
    )


def _latency(lines: list[Shown[Result]]) -> Claim:
    seconds = np.array([result.latency for result, _ in lines])
    slope, offset = np.polyfit(_HOPS, seconds, 1)
    off = float(np.max(abs(slope * np.array(_HOPS) + offset - seconds) / seconds))
    return Claim(
        "swapping-latency",
        "§5.5",
        "With one swap after another, latency grows linearly with the length of the path.",
        paper=None,
        value=seconds.tolist(),
        measured=f"With all swaps at once and links of 1 km, a run takes {seconds[0] * 1e6:.0f} µs at 1 link and "
        f"{seconds[-1] * 1e6:.0f} µs at {_HOPS[-1]}. A straight line fits all lengths to {off:.1%}.",
        holds=False,
        criterion="None. The measurement is of another procedure, and says nothing for or against the paper's.",
        commands=[lines[0].command, lines[-1].command],
        remark="blindleaf's relays all swap at once and report to the client, so its time grows with the way that "
        "light has to go. The paper's grows with its m − 1 rounds.",
        tested=False,
    )


def _star(lab: Lab) -> Claim:
    runs = {shape: lab.run(H_T_H, topology=shape, layout=LAYOUT) for shape in _SHAPES}
    pairs = {shape: result.cost["bell_pairs"]["total"] for shape, (result, _) in runs.items()}
    return Claim(
        "star-is-best",
        "§6.2",
        "The star is the best case, and other networks take more Bell pairs.",
        paper=None,
        value=pairs,
        measured=f"H T H with no traps takes {', '.join(f'{count:g} on a {shape}' for shape, count in pairs.items())}.",
        holds=all(pairs["star"] < pairs[shape] for shape in _SHAPES[1:]),
        criterion="The star takes fewer than each other shape.",
        commands=[command for _, command in runs.values()],
    )


def _purification(lab: Lab) -> Claim:
    wrong = (1 - _FIDELITY) / 3
    factor = 2 / ((_FIDELITY + wrong) ** 2 + (2 * wrong) ** 2)  # two Werner pairs a try, over its chance of success
    runs = [lab.run(ZERO, noise=f"bell={_FIDELITY}", purify=purify, shots=5000) for purify in (0, 1)]
    baseline, raw = (result.cost["bell_pairs"]["total"] for result, _ in runs)
    return Claim(
        "purification",
        "§6.3",
        "If purification spends M raw pairs on each good one, the cost is M times the baseline. "
        f"One round at fidelity {_FIDELITY} has M = {factor:.3f}.",
        paper=factor,
        value=raw / baseline,
        measured=f"Encoding takes {raw:.1f} raw pairs in place of {baseline:g}, or {raw / baseline:.3f} times as many.",
        holds=abs(raw / baseline / factor - 1) < 0.01,
        criterion="The ratio is within 1% of M.",
        commands=[command for _, command in runs],
        remark="The paper names no procedure. This M is the closed form for that of Bennett and others (BBPSSW).",
    )


def _figure(pairs: list[float], bits: list[float]) -> Picture:
    axes = chart("Cost of one Bell pair along a path", "links m in the path", "per Bell pair delivered")
    axes.plot(_HOPS, [2 * (hops - 1) for hops in _HOPS], "--", color=GREY, label="the paper: 2(m − 1) and m")
    axes.plot(_HOPS, _HOPS, "--", color=GREY)
    axes.plot(_HOPS, bits, "s", color=ORANGE, label="bits for swapping, counted")
    axes.plot(_HOPS, pairs, "o", color=BLUE, label="elementary pairs, counted")
    axes.legend(frameon=False, fontsize=9)
    return picture("topology", axes, "Entanglement swapping on a line, with the client at one end.")


def _received(lab: Lab, shape: str) -> dict[int, float]:
    """The kilobytes that the client sends to each leaf in the paper's example."""
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        result, _ = lab.run(H_T_H, traps=EXAMPLE_TRAPS, topology=shape, trace=trace)
        events = map(json.loads, trace.read_text(encoding="utf-8").splitlines())
    sizes: Counter[str] = Counter()
    for event in events:
        if event["event"] == "message":
            sizes[event["to"]] += event["bytes"]
    return {leaf: sizes[f"leaf-{leaf}"] / 1000 for leaf in range(result.leaves)}


def _map(lab: Lab) -> Picture:
    figure = Figure(figsize=(5.6, 3.6), layout="constrained")
    for axes, shape in zip(figure.subplots(1, 2), _SHAPES, strict=False):
        received = _received(lab, shape)
        topology = load_topology(shape).sized(len(received))
        places = {node: topology.position(node) or (0, 0) for node in (CLIENT, *received)}
        if shape == "star":  # the spares would leave most of the circle empty
            places |= {j: (np.cos(turn), np.sin(turn)) for j in received for turn in [2 * np.pi * j / len(received)]}
        links = [(places[a], places[b]) for a, b in topology.edges() if a in places and b in places]
        axes.add_collection(LineCollection(links, colors="#bbbbbb", linewidths=0.7, zorder=1))
        xs, ys = zip(*(places[leaf] for leaf in received), strict=True)
        dots = axes.scatter(xs, ys, 50, list(received.values()), cmap="viridis_r", edgecolors=GREY, linewidths=0.5)
        axes.text(*places[CLIENT], "C", ha="center", va="center", color="white", bbox={"color": "black", "pad": 2})
        axes.set_title(shape, fontsize=11, fontweight="bold")
        axes.set_aspect("equal", adjustable="datalim")
        axes.axis("off")
        figure.colorbar(dots, location="bottom", label="kB sent to the leaf", shrink=0.8)
    caption = (
        f"The client C and the leaves of H T H with {EXAMPLE_TRAPS} traps, coloured by what they are sent in 1,000 "
        "shots. On the star, the data leaves stand out by that alone. On the grid, inner leaves also relay."
    )
    return picture("network", axes, caption)
