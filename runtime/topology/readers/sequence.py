"""SeQUeNCe's JSON. Its distances are in m and its attenuation in dB/m, and a station between two routers is no node."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ...hardware import frozen
from ..drawing import Drawing
from .documents import Record, name, records, table

_STATION = "BSMNode"
_LISTS = ("qconnections", "qchannels", "cconnections", "cchannels")
_BOOKKEEPING = {"name", "type", "seed", "template", "group", "routing", "source", "destination", "node1", "node2"}
_MODEL = (
    "SeQUeNCe's defaults for figures that the file leaves out, such as its memories' fidelity, are not used, "
    "nor are the failures of its stations' Bell measurements; here an attempt is one round trip over the whole link."
)


class _Fibre(NamedTuple):
    end: str
    metres: float
    decibels: float


class _Optics(NamedTuple):
    """What a router or a station does to the pairs of its links."""

    fidelity: float | None = None
    efficiency: float | None = None
    period: float | None = None  # the least seconds between attempts


def is_sequence(document: Record) -> bool:
    return "nodes" in document and any(key in document for key in _LISTS)


def read_sequence(drawing: Drawing, document: Record) -> None:
    templates = table(drawing, "templates", document.get("templates"))
    optics: dict[str, _Optics] = {}
    arms: dict[str, list[_Fibre]] = {}
    for where, node in records(drawing, document, "nodes"):
        key, template = name(drawing, where, node, "name"), _template(drawing, where, node, templates)
        if key in optics:
            raise drawing.error(where, f"a second node has the name {key[:40]!r}; give each node its own")
        if node.get("type") == _STATION:
            optics[key], arms[key] = _station(drawing, where, template), []
        else:
            optics[key] = _router(drawing, where, key, node, template)

    for where, entry in records(drawing, document, "qconnections"):
        fibre = _fibre(drawing, where, entry, "node1")
        other = _Fibre(name(drawing, where, entry, "node2"), 0, 0)
        station = _station(drawing, where, _template(drawing, where, entry, templates))
        _join(drawing, where, fibre, other, station, optics)
    for where, entry in records(drawing, document, "qchannels"):
        fibre, destination = _fibre(drawing, where, entry, "source"), name(drawing, where, entry, "destination")
        if destination in arms:
            arms[destination].append(fibre)
        else:
            _join(drawing, where, fibre, _Fibre(destination, 0, 0), _Optics(), optics)
    for key, fibres in arms.items():
        where = f"station {key}"
        if len(fibres) != 2:
            raise drawing.error(where, f"it needs a channel from each of two routers, and has {len(fibres)}")
        _join(drawing, where, fibres[0], fibres[1], optics[key], optics)

    if document.get("cchannels") or document.get("cconnections"):
        drawing.skip("links", "the classical channels' delays")
    for key in document.keys() & {"stop_time", "formalism", "truncation"}:
        drawing.skip("network", key)
    drawing.note(_MODEL)


def _template(drawing: Drawing, where: str, entry: Record, templates: Record) -> Record:
    if entry.get("template") is None:
        return {}
    key = name(drawing, where, entry, "template")
    if key not in templates:
        drawing.note("A template that is named is not in the file, so it sets nothing.")
    return table(drawing, f"template {key}", templates.get(key))


def _router(drawing: Drawing, where: str, key: str, node: Record, template: Record) -> _Optics:
    memory = table(drawing, where, template.get("MemoryArray"))
    figures = {}
    for theirs, ours in (("gate_fidelity", "gate2"), ("measurement_fidelity", "readout")):
        if (fidelity := _share(drawing, where, node, theirs)) is not None:
            figures[ours] = 1 - fidelity
    coherence = drawing.number(where, memory.get("coherence_time", -1), "a coherence_time in seconds", low=-math.inf)
    if coherence > 0:
        figures |= {"t1": coherence, "t2": coherence}
        drawing.note("A memory's coherence_time is taken as both t1 and t2, and not as a cut-off.")
    drawing.add_node(where, key, {}, frozen(figures))
    _skip(drawing, "nodes", node, "gate_fidelity", "measurement_fidelity")
    _skip(drawing, "nodes", template, "MemoryArray")
    _skip(drawing, "nodes", memory, "fidelity", "efficiency", "frequency", "coherence_time")
    hertz = drawing.number(where, memory.get("frequency", 0), "a frequency in Hz")
    fidelity, efficiency = (_share(drawing, where, memory, key) for key in ("fidelity", "efficiency"))
    return _Optics(fidelity, efficiency, 1 / hertz if hertz else None)


def _station(drawing: Drawing, where: str, template: Record) -> _Optics:
    """Both photons must be detected."""
    kind = "SingleHeraldedBSM" if template.get("encoding_type") == "single_heralded" else "SingleAtomBSM"
    settings = table(drawing, where, template.get(kind))
    factors = [_share(drawing, where, settings, "success_rate")]
    for _, detector in records(drawing, settings, "detectors"):
        factors.append(_share(drawing, where, detector, "efficiency"))
        _skip(drawing, "links", detector, "efficiency")
    _skip(drawing, "links", settings, "success_rate", "detectors")
    _skip(drawing, "links", template, kind, "encoding_type", "MemoryArray")
    stated = [factor for factor in factors if factor is not None]
    return _Optics(efficiency=math.prod(stated) if stated else None)


def _fibre(drawing: Drawing, where: str, entry: Record, end: str) -> _Fibre:
    for key in ("distance", "attenuation"):
        name(drawing, where, entry, key)
    metres = drawing.number(where, entry["distance"], "a distance in m", high=1e12)
    attenuation = drawing.number(where, entry["attenuation"], "an attenuation in dB/m", high=1e6)
    _skip(drawing, "links", entry, "distance", "attenuation")
    return _Fibre(name(drawing, where, entry, end), metres, metres * attenuation)


def _join(drawing: Drawing, where: str, a: _Fibre, b: _Fibre, station: _Optics, optics: Mapping[str, _Optics]) -> None:
    km = (a.metres + b.metres) / 1000
    parts = [station, optics.get(a.end, _Optics()), optics.get(b.end, _Optics())]
    figures = {"attenuation": (a.decibels + b.decibels) / km} if km else {}
    if fidelities := [part.fidelity for part in parts if part.fidelity is not None]:
        figures["bell"] = min(fidelities)
    if efficiencies := [part.efficiency for part in parts if part.efficiency is not None]:
        figures["efficiency"] = math.prod(efficiencies)
    if periods := [part.period for part in parts if part.period is not None]:
        figures["attempt_time"] = max(periods)
    drawing.add_link(where, a.end, b.end, km, frozen(figures))


def _share(drawing: Drawing, where: str, record: Record, key: str) -> float | None:
    return drawing.number(where, record[key], f"a value for {key}", high=1) if key in record else None


def _skip(drawing: Drawing, owner: str, record: Record, *used: str) -> None:
    for key in record.keys() - _BOOKKEEPING - set(used):
        drawing.skip(owner, key)
