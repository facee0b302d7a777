"""At which bias does the paper's 6-qubit scheme stop paying, against Shor's code and against no local code?

Each point stores |0⟩ and |+⟩ in the Steane code for one idle cycle, in full runs of the protocol `paper`. A shot fails
if it is wrong or rejected. The default number of shots gives a rough picture in seconds; the docs' figure takes

    python examples/bias.py --shots 4000000 --out docs/figures/bias.png
"""

import argparse

import blindleaf
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

TOTALS = (0.01, 0.03)  # x + y + z
BIASES = np.logspace(-1, 3, 9)  # (x + y) / z, with x = y
CODES = {
    "none": ("no local code", "#666666", "s"),
    "shor": ("Shor's code, 9 qubits", "#0072b2", "^"),
    "six": ("6-qubit scheme", "#d55e00", "o"),
}
CIRCUIT = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; {} measure q -> c;'
STORED = {CIRCUIT.format(""): "1", CIRCUIT.format("h q; h q;"): "1@1"}


def failures(network, local_code, total, bias):
    """The failed shots, over both stored states."""
    z = total / (1 + bias)
    noise = {"x": (total - z) / 2, "y": (total - z) / 2, "z": z}
    results = [network.run(circuit, idle=idle, noise=noise, local_code=local_code) for circuit, idle in STORED.items()]
    return sum(result.shots - result.counts.get("0", 0) for result in results)


def crossing(six, rival):
    """The bias below which the 6-qubit scheme fails more often, interpolated between two points. None if unseen."""
    gap = np.log((six + 0.5) / (rival + 0.5))
    for i in np.flatnonzero((gap[:-1] > 0) & (gap[1:] <= 0)):
        return BIASES[i] * (BIASES[i + 1] / BIASES[i]) ** (gap[i] / (gap[i] - gap[i + 1]))
    return None


def draw(axes, total, failed, shots):
    for name, (label, colour, marker) in CODES.items():
        rates = np.where(failed[name], failed[name] / shots, np.nan)
        errors = 1.96 * np.sqrt(rates * (1 - rates) / shots)
        axes.errorbar(BIASES, rates, errors, label=label, color=colour, marker=marker, markersize=4, capsize=2)
    for name, rival in (("none", "no code"), ("shor", "Shor")):
        bias = crossing(failed["six"], failed[name])
        print(f"x + y + z = {total}: six beats {name}", f"above a bias of {bias:.2g}" if bias else "at no clear bias")
        if bias:
            colour, place = CODES[name][1], axes.get_xaxis_transform()
            axes.axvline(bias, color=colour, linestyle=":")
            axes.text(bias * 1.15, 0.97, f"beats {rival}\nabove {bias:.2g}", color=colour, transform=place, va="top")
    axes.set(xscale="log", yscale="log", ylim=(2e-6, 0.3), xlabel="bias, (x + y) / z")
    axes.set_title(f"x + y + z = {total} per qubit", fontsize=11)
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(alpha=0.25)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shots", type=int, default=20_000, help="for each point and stored state")
    parser.add_argument("--out", default="bias.png")
    arguments = parser.parse_args()

    figure = Figure(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplots(1, len(TOTALS), sharey=True)
    with blindleaf.Network(runtime="inline", seed=7, shots=arguments.shots) as network:
        for axes, total in zip(panels, TOTALS, strict=True):
            failed = {name: np.array([failures(network, name, total, bias) for bias in BIASES]) for name in CODES}
            draw(axes, total, failed, len(STORED) * arguments.shots)
    panels[0].set_ylabel("share of shots wrong or rejected")
    figure.suptitle("The 6-qubit scheme pays only where Z errors are rare enough")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(arguments.out, dpi=130)


if __name__ == "__main__":
    main()
