"""One round against simulated time: a lane for each phase, and what befell the leaves."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from ....runtime.nodes import listed
from ....runtime.trace import Event
from ..story import RoundStory
from .markup import Content, Markup, percent, table, tag
from .summary import who_failed
from .words import duration

_PHASES = ("setup", "compute", "idle", "verify", "recover")
_LANES = {"crash": "deaths", "lost": "found out", "failure": "responses"}
_STRATEGIES = {
    "repair": "The client sets out to repair the loss of {}.",
    "reencode": "The client encodes anew, without {}.",
    "restart": "The round starts again after the loss of {}.",
    "reroute": "The client goes on without {}.",
    "none": "The state is lost with {}.",
}
_FINEST = 1 / 1000  # of the whole width; nearer spans are drawn as one
_MOST_ROWS = 24

Span = tuple[float, float]


def timeline(whole: RoundStory, names: Sequence[str] | None, unnoticed: Set[int]) -> Markup:
    """The deaths of `unnoticed` had no effect, and would bury those that had."""
    events = [event for event in whole.events if event["event"] != "crash" or not unnoticed >= set(event["leaves"])]
    this = replace(whole, events=events)
    end = max([this.seconds, *(event["time"] for event in this.events)])
    lanes = [*_phase_lanes(this, end), *_event_lanes(this, end, names)]
    ticks = tag("div.ticks", (tag("span", duration(end * share)) for share in (0, 0.5, 1)))
    axis = tag("div.lane", tag("span"), ticks, tag("span"))
    chart = tag("div.timeline", lanes, axis) if end else tag("p.aside", "No simulated time passed in this round.")
    cut = (
        f"The phases after {duration(this.phases_end)} are too many to show." if this.phases_end < this.seconds else ""
    )
    return tag("div", chart, cut and tag("p.aside", cut), _log(this, names))


def _spans(this: RoundStory) -> dict[str, list[Span]]:
    """When each phase began and ended."""
    found: dict[str, list[Span]] = {phase: [] for phase in _PHASES}
    ends = [*(began for began, _ in this.phases[1:]), this.phases_end]
    for (began, phase), ended in zip(this.phases, ends, strict=False):
        if ended > began:
            found.setdefault(phase, []).append((began, ended))
    return {phase: each for phase, each in found.items() if each}


def _phase_lanes(this: RoundStory, end: float) -> Iterator[Markup]:
    for phase, each in _spans(this).items() if end else ():
        bars = (
            tag(f"i.bar.{phase}", style=f"left:{percent(began / end)};width:{percent((ended - began) / end)}")
            for began, ended in _merged(each, _FINEST * end)
        )
        yield _lane(phase, bars, duration(sum(ended - began for began, ended in each)))


def _merged(each: list[Span], gap: float) -> list[Span]:
    merged = each[:1]
    for began, ended in each[1:]:
        if began - merged[-1][1] < gap:
            merged[-1] = merged[-1][0], ended
        else:
            merged.append((began, ended))
    return merged


def _event_lanes(this: RoundStory, end: float, names: Sequence[str] | None) -> Iterator[Markup]:
    for kind, label in _LANES.items() if end else ():
        events = [event for event in this.events if event["event"] == kind]
        apart = {(round(event["time"] / end / _FINEST), _style(event)): event for event in events}.values()
        marks = (
            tag(f"i.event.{_style(event)}", style=f"left:{percent(event['time'] / end)}", title=_told(event, names))
            for event in apart
        )
        count = len(events) if kind == "failure" else sum(len(event["leaves"]) for event in events)
        if events:
            yield _lane(label, marks, f"{count:,}")


def _style(event: Event) -> str:
    return "fatal" if event.get("strategy") == "none" else event["event"]


def _lane(label: str, marks: Content, total: str) -> Markup:
    return tag("div.lane", tag("span", label), tag("div.track", marks), tag("span", total))


def _log(this: RoundStory, names: Sequence[str] | None) -> Markup | None:
    told = [(event, text) for event in this.events if (text := _told(event, names))]
    rows = [[duration(event["time"]), event["phase"], text] for event, text in told]
    if len(rows) > _MOST_ROWS:
        half = _MOST_ROWS // 2
        rows[half:-half] = [["…", "", f"{len(rows) - _MOST_ROWS:,} more are left out; --trace has all."]]
    return table("log", ("time", "phase", "event"), rows) if rows else None


def _told(event: Event, names: Sequence[str] | None) -> str | None:
    kind, leaves = event["event"], event.get("leaves", ())
    if kind == "failure":
        return _STRATEGIES[event["strategy"]].format(who_failed(event, names))
    if kind == "lost":
        return f"The client gives up {listed(leaves, names)}: {'for each, ' * (len(leaves) > 1)}{event['cause']}."
    one = len(leaves) == 1
    verbs = {
        "crash": "dies" if one else "die",
        "seat": "steps in" if one else "step in",
        "link": "acts alone" if one else "link up",
    }
    return f"L{listed(leaves, names)[1:]} {verbs[kind]}." if kind in verbs and leaves else None
