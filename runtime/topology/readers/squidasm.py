"""SquidASM's YAML: stacks with their devices, and the links between them. Its times are in ns."""

import math
from collections.abc import Collection

from ...hardware import (
    DEVICE_FIGURES,
    FIBRE_KM_PER_SECOND,
    HERALDED_DEFAULTS,
    NANOSECOND,
    Settings,
    device_settings,
    frozen,
    heralded_settings,
)
from ..drawing import Drawing
from .documents import Record, name, records, table

_NODE_LISTS = ("stacks", "processing_nodes")
_LENGTHS = ("length", "length_A", "length_B")
_BY_SIDE = ("p_loss_init_A", "p_loss_init_B", "p_loss_length_A", "p_loss_length_B")
_SHARES = ("prob", "fidelity", "visibility", "efficiency", "p_loss_init")

_NO_LENGTH = "Links for which the file gives no length are taken as 0 km, so that light adds nothing to their times."
_ROUND_TRIP = "An attempt takes at least a round trip over the whole link, which is longer than in SquidASM."
_HERALDED = "A heralded link's bell follows from its visibility and dark counts, and its pairs are Werner states."
_TWO_KINDS = "An nv device is taken as one kind of qubit, with the worse figure of electron and carbon."


def is_squidasm(document: Record) -> bool:
    return any(key in document for key in _NODE_LISTS)


def read_squidasm(drawing: Drawing, document: Record) -> None:
    for key in ("hubs", "metro_hubs", "repeater_chains"):
        if document.get(key):
            raise drawing.error(key, "these are not read; write them out as stacks and links")
    for where, stack in (entry for key in _NODE_LISTS for entry in records(drawing, document, key)):
        drawing.add_node(where, name(drawing, where, stack, "name"), {}, frozen(_device(drawing, where, stack)))
    for where, link in (entry for key in ("links", "qlinks") for entry in records(drawing, document, key)):
        a, b = (name(drawing, where, link, f"stack{end}", f"node{end}") for end in (1, 2))
        km, settings = _link(drawing, where, link)
        if km is None:
            drawing.note(_NO_LENGTH)
        drawing.add_link(where, a, b, km or 0.0, frozen(settings))
    if any(link.get("typ") != "instant" for _, link in records(drawing, document, "clinks")):
        drawing.skip("links", "the clinks' delays")


def _device(drawing: Drawing, where: str, stack: Record) -> Settings:
    kind = name(drawing, where, stack, "qdevice_typ").lower()
    if kind not in DEVICE_FIGURES:
        drawing.note(f"Devices of type {kind[:40]!r} have no model here, so the file gives them no noise.")
        return _figures(drawing, where, "nodes", stack.get("qdevice_cfg"), ())
    if kind == "nv":
        drawing.note(_TWO_KINDS)
    settings = device_settings(kind, _figures(drawing, where, "nodes", stack.get("qdevice_cfg"), DEVICE_FIGURES[kind]))
    if settings.get("t2", 0) > 2 * settings.get("t1", math.inf):
        raise drawing.error(where, "T2 is above 2·T1, which no qubit can have; correct one of them")
    return settings


def _link(drawing: Drawing, where: str, link: Record) -> tuple[float | None, Settings]:
    def figures(*known: str, needed: Collection[str] = ()) -> dict[str, float]:
        stated = _figures(drawing, where, "links", link.get("cfg"), (*known, *needed))
        if missing := [key for key in needed if key not in stated]:
            raise drawing.error(where, f"its cfg has no {missing[0]}; add one")
        return stated

    kind = name(drawing, where, link, "typ").lower()
    if kind == "perfect":
        return None, {"attempt_time": figures("state_delay").get("state_delay", 0) * NANOSECOND}
    if kind in ("depolarise", "depolarise_any_bell"):
        return _depolarising(drawing, where, figures("t_cycle", "length", needed=("fidelity", "prob_success")))
    if kind in ("heralded", "heralded-double-click"):
        stated = figures(*HERALDED_DEFAULTS, *_LENGTHS, *_BY_SIDE)
        if (km := _length(stated)) is None:
            raise drawing.error(where, "its cfg has no length; add one, in km")
        drawing.note(_HERALDED)
        drawing.note(_ROUND_TRIP)
        return km, heralded_settings(stated | _evened(stated, km), km)
    drawing.note(f"Links of type {kind[:40]!r} have no model here, so the file gives them no noise.")
    return _length(figures(*_LENGTHS)), {}


def _length(stated: dict[str, float]) -> float | None:
    """The whole length, or that of both sides of the station."""
    whole, a, b = map(stated.get, _LENGTHS)
    return a + b if whole is None and a is not None and b is not None else whole


def _evened(stated: dict[str, float], km: float) -> dict[str, float]:
    """Where the station's two sides differ, the figures for both that give the same loss in all."""
    if not stated.keys() & set(_BY_SIDE):
        return {}
    both = HERALDED_DEFAULTS | stated
    kept, decibels = 1.0, 0.0
    for side in "AB":
        kept *= 1 - stated.get(f"p_loss_init_{side}", both["p_loss_init"])
        decibels += stated.get(f"p_loss_length_{side}", both["p_loss_length"]) * stated.get(f"length_{side}", km / 2)
    return {"p_loss_init": 1 - math.sqrt(kept), "p_loss_length": decibels / km if km else 0}


def _depolarising(drawing: Drawing, where: str, stated: dict[str, float]) -> tuple[float | None, Settings]:
    if not stated.keys() & {"t_cycle", "length"}:
        raise drawing.error(where, "its cfg has no t_cycle; add one, in ns")
    if 1 - stated["prob_success"] == 1:
        raise drawing.error(where, "with this prob_success no Bell pair ever arrives; raise it, or remove the link")
    km = stated.get("length")
    beside_travel = stated.get("t_cycle", 0) * NANOSECOND - 2 * (km or 0) / FIBRE_KM_PER_SECOND
    if beside_travel < 0:
        drawing.note(_ROUND_TRIP)
    return km, {"bell": stated["fidelity"], "loss": 1 - stated["prob_success"], "attempt_time": max(beside_travel, 0)}


def _figures(drawing: Drawing, where: str, owner: str, config: object, known: Collection[str]) -> dict[str, float]:
    """The known figures that are stated, checked. The others are recorded as skipped."""
    figures = {}
    for key, value in table(drawing, where, config).items():
        if value is None:
            continue
        if key in known:
            most = 1 if any(word in key for word in _SHARES) else math.inf
            figures[key] = drawing.number(where, value, f"a value for {key}", high=most)
        else:
            drawing.skip(owner, key)
    return figures
