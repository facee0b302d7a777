"""Real devices' figures as settings of noise. The figures have the names and units of SquidASM's configurations."""

import math
from collections.abc import Mapping

Settings = Mapping[str, float]  # by key of `noise`
Figures = tuple[tuple[str, float], ...]  # the same, in a form that can be hashed

NANOSECOND = 1e-9
FIBRE_KM_PER_SECOND = 2e5

_ROTATIONS = tuple(f"{qubit}_rot_{axis}" for qubit in ("electron", "carbon") for axis in "xyz")
_DEVICES: dict[str, dict[str, tuple[str, ...]]] = {
    "generic": {
        "t1": ("T1",),
        "t2": ("T2",),
        "gate": ("single_qubit_gate_depolar_prob",),
        "gate2": ("two_qubit_gate_depolar_prob",),
        "gate_time": ("single_qubit_gate_time",),
        "gate2_time": ("two_qubit_gate_time",),
        "readout_time": ("measure_time",),
    },
    "nv": {
        "t1": ("electron_T1", "carbon_T1"),
        "t2": ("electron_T2", "carbon_T2"),
        "gate": ("electron_single_qubit_depolar_prob", "carbon_z_rot_depolar_prob"),
        "gate2": ("ec_gate_depolar_prob",),
        "readout": ("prob_error_0", "prob_error_1"),
        "gate_time": _ROTATIONS,
        "gate2_time": ("ec_controlled_dir_x", "ec_controlled_dir_y"),
        "readout_time": ("measure",),
    },
}
DEVICE_FIGURES = {kind: {name for names in keys.values() for name in names} for kind, keys in _DEVICES.items()}

HERALDED_DEFAULTS = {
    "p_loss_init": 0.0,
    "p_loss_length": 0.25,
    "detector_efficiency": 1.0,
    "dark_count_probability": 0.0,
    "visibility": 1.0,
    "emission_fidelity": 1.0,
    "emission_duration": 0.0,
}


def frozen(settings: Settings) -> Figures:
    return tuple(sorted(settings.items()))


def device_settings(kind: str, figures: Mapping[str, float]) -> Settings:
    """A leaf's settings. Where the device has two kinds of qubit, the leaf takes the worse figure."""
    settings = {}
    for key, names in _DEVICES[kind].items():
        if values := [figures[name] for name in names if name in figures]:
            settings[key] = _converted(key, values)
    if settings.get("t2") == math.inf:
        del settings["t2"]  # relaxation still dephases
    for one, two in (("gate", "gate2"), ("gate_time", "gate2_time")):
        if one in settings:
            settings.setdefault(two, 0.0)
    return settings


def _converted(key: str, values: list[float]) -> float:
    if key in ("t1", "t2"):  # 0 stands for no decay
        return min(value or math.inf for value in values) * NANOSECOND
    if key == "readout":
        return sum(values) / 2
    if key in ("gate", "gate2"):
        # Replacing a qubit by the mixed state is a Pauli error three times in four, on each qubit of the gate.
        return 1 - (1 - 0.75 * max(values)) ** (2 if key == "gate2" else 1)
    return max(values) * NANOSECOND


def heralded_settings(stated: Mapping[str, float], km: float) -> Settings:
    """A link with a station in the middle, which needs a photon from each end and then succeeds half the time."""
    figures = HERALDED_DEFAULTS | dict(stated)
    detected = (1 - figures["p_loss_init"]) * figures["detector_efficiency"]
    arrives = detected * 10 ** (-figures["p_loss_length"] * km / 2 / 10)
    dark = (1 - arrives) * figures["dark_count_probability"]
    # Dark counts that stand in for one photon or both herald a pair that is fully mixed.
    true, false = arrives**2 / 2, 4 * arrives * dark + 4 * dark**2
    emitted = ((4 * figures["emission_fidelity"] - 1) / 3) ** 2
    intact = emitted * (true / (true + false) if false else 1)
    return {
        "bell": intact * (1 + figures["visibility"]) / 2 + (1 - intact) / 4,
        "efficiency": detected**2 / 2,
        "attenuation": figures["p_loss_length"],
        "attempt_time": figures["emission_duration"] * NANOSECOND,
    }


def _preset(kind: str, device: Mapping[str, float], link: Mapping[str, float]) -> Settings:
    """A preset describes the whole node and link, so no figure of a file shows through it."""
    return {"loss": 0.0, "readout": 0.0, **device_settings(kind, device), **heralded_settings(link, km=1)}


# From SquidASM's configurations after Appendix A of arXiv:2207.10579. An attempt begins with a fresh qubit, so the
# time to initialize one stands for the emission.
HARDWARE = {
    "trapped-ion": _preset(
        "generic",
        {
            "T1": 0,
            "T2": 85e6,
            "single_qubit_gate_depolar_prob": 0.02,
            "two_qubit_gate_depolar_prob": 0.1,
            "single_qubit_gate_time": 26_600,
            "two_qubit_gate_time": 107_000,
            "measure_time": 1_500_000,
        },
        {"p_loss_init": 0.889, "dark_count_probability": 1.4e-5, "visibility": 0.89, "emission_duration": 36_000},
    ),
    "colour-centre": _preset(
        "nv",
        {
            "electron_T1": 3.6e12,
            "electron_T2": 5e8,
            "electron_single_qubit_depolar_prob": 0.01,
            "ec_gate_depolar_prob": 0.06,
            "prob_error_0": 0.07,
            "prob_error_1": 0.005,
            "carbon_rot_z": 20_000,
            "ec_controlled_dir_x": 500_000,
            "measure": 3_700,
        },
        {"p_loss_init": 0.99949, "dark_count_probability": 1.5e-7, "visibility": 0.9, "emission_duration": 2_000},
    ),
}
