"""The presets, against the configurations that they come from and against density matrices."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from blindleaf.runtime.hardware import HARDWARE, device_settings, heralded_settings
from blindleaf.runtime.noise import LEAF_KEYS, Noise
from blindleaf.runtime.threshold import THRESHOLD, errors, shortfall
from blindleaf.runtime.topology import CLIENT, SHAPES, load_topology
from noisy_runs import qasm, run

PAGE = Path(__file__).parents[2] / "docs" / "hardware.md"
PRESETS = [Noise(**HARDWARE[name]) for name in ("trapped-ion", "colour-centre")]


@pytest.mark.parametrize(
    ("preset", "file"), [("trapped-ion", "squidasm_trapped_ions"), ("colour-centre", "squidasm_colour_centres")]
)
def test_a_preset_has_the_figures_of_its_source(corpus, placed, preset, file):
    read = placed(load_topology(corpus / "formats" / f"{file}.yaml")).noise
    ours = placed(SHAPES["star"], hardware=preset).noise.default
    for key in ("bell", "efficiency", "attenuation"):
        assert getattr(read.between(CLIENT, 0), key) == getattr(ours, key)
    assert read.at(0).decay_rate == pytest.approx(ours.decay_rate)
    assert all(getattr(read.at(0), key) == getattr(ours, key) for key in LEAF_KEYS if key != "t1")


@pytest.mark.parametrize(("key", "figure", "qubits"), [("gate", "single", 1), ("gate2", "two", 2)])
def test_a_gates_error_is_what_replacing_its_qubits_by_the_mixed_state_does(key, figure, qubits):
    bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    mixed = 0.7 * bell + 0.3 * np.eye(4) / 4
    intact = np.trace(bell @ mixed).real ** qubits
    assert device_settings("generic", {f"{figure}_qubit_gate_depolar_prob": 0.3})[key] == pytest.approx(1 - intact)


def test_dark_counts_lower_a_pairs_fidelity_as_a_count_of_all_clicks_says():
    """Each photon reaches one of two detectors, in an early or a late bin. One click in each bin is a herald."""
    arrives, dark = 0.5 * 10 ** (-0.2 * 100 / 10), 1e-4
    heralds = good = 0
    for bins, reached, darks in itertools.product(
        *(itertools.product(range(n), repeat=r) for n, r in [(2, 2), (3, 2), (2, 4)])
    ):
        chance = math.prod(1 - arrives if at == 2 else arrives / 2 for at in reached) / 4
        chance *= math.prod(dark if fired else 1 - dark for fired in darks)
        photons = {(time, at) for time, at in zip(bins, reached, strict=True) if at < 2}
        clicks = photons | {divmod(index, 2) for index, fired in enumerate(darks) if fired}
        if sorted(time for time, _ in clicks) == [0, 1]:
            heralds += chance
            good += chance * ((1 + 0.9) / 2 if len(photons) == 2 else 1 / 4)
    figures = {"p_loss_init": 0.5, "p_loss_length": 0.2, "dark_count_probability": dark, "visibility": 0.9}
    assert good / heralds < 0.9
    assert heralded_settings(figures, km=200)["bell"] == pytest.approx(good / heralds, abs=3e-4)


def test_noise_overrides_single_keys(placed):
    noise = placed(SHAPES["star"], hardware="colour-centre", noise="gate=0,bell=1").noise.default
    assert noise == replace(PRESETS[1], gate=0, bell=1)


def test_a_run_notes_the_figures_that_miss_the_threshold(placed):
    better = "length=1,gate=1e-4,gate2=1e-4,bell=0.98"
    [note] = placed(SHAPES["star"], hardware="trapped-ion", noise=better).notes
    assert note.endswith("factors: bell 2, memory 560.")
    assert placed(SHAPES["star"], hardware="trapped-ion", noise=f"{better},t2=50".replace("0.98", "0.99")).notes == []


def rows(heading):
    section = PAGE.read_text(encoding="utf-8").partition(f"## {heading}\n")[2].partition("\n## ")[0]
    table = section[section.index("\n|") :].partition("\n\n")[0]
    found = re.findall(r"^\| `(\w+)`(?:, (\d+) km)? \|(.*)\|$", table, re.MULTILINE)
    return [(key, km, [cell.strip().replace(",", "") for cell in cells.split("|")]) for key, km, cells in found]


def test_the_page_states_the_presets():
    assert {key for key, *_ in rows("The presets")} == HARDWARE["trapped-ion"].keys() - {"loss"}
    for key, _, cells in rows("The presets"):
        stated = [float(cell.replace("∞", "inf")) for cell in cells[:2]]
        assert stated == pytest.approx([getattr(noise, key) for noise in PRESETS], rel=2e-3)


def test_the_page_states_the_shortfall():
    assert {key for key, *_ in rows("How far from the threshold")} == errors(Noise()).keys()
    for key, km, cells in rows("How far from the threshold"):
        factors = [shortfall(replace(noise, length=float(km or 1))).get(key, math.nan) for noise in PRESETS]
        stated = [float(cell.replace("not known", "nan")) for cell in cells[1:]]
        assert stated == pytest.approx(factors, rel=0.04, nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "helps"), [(2, False), (0.5, True)])
def test_a_larger_code_helps_only_below_the_threshold(scale, helps):
    ions = PRESETS[0]
    noise = {key: scale * THRESHOLD[key] for key in ("gate", "gate2", "readout")}
    noise |= {"bell": 1 - scale * THRESHOLD["bell"], "t2": ions.t2 * shortfall(ions)["memory"] / scale}
    options = {"protocol": "fault-tolerant", "hardware": "trapped-ion", "noise": noise, "shots": 5000}
    small, large = (run(qasm("h q; t q; t q; s q; h q;"), code=f"surface:{d}", **options).counts["0"] for d in (3, 5))
    assert (small - large if helps else large - small) > 3 * math.sqrt(small + large)
