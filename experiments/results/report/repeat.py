"""The command and the Python call that repeat a run."""

import json
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....runtime.hosting.processes import DIED
from ...scenario.options import Scenario
from ..story import Story
from .summary import command_of
from .words import Printed

_OUTPUTS = ("report", "trace")  # repeating a run must not replace its records
_LONGEST_ARGUMENT = 400
_NO_PART = {
    "run": (),
    "store": ("input", "max_passes", "rotations", "precision"),
    "collude": ("shots", "input", "max_passes"),
}


class Repeat(NamedTuple):
    shell: str | None
    python: str | None
    cautions: list[str]


class _Variable(str):
    """Stands for a Python object, of which a result has only the name."""

    def __repr__(self) -> str:
        return str(self)


def repeat(result: Printed, story: Story | None) -> Repeat:
    command = command_of(result)
    if command == "run" and "circuit" not in result["scenario"]:
        why = "This state was stored and retrieved by calls on a Network; repeat those calls with"
        return Repeat(None, None, [f"{why} seed={result['seed']}."])
    loaded = list(story.loaded) if story else []
    options = _options(command, result["scenario"]) | ({"load": loaded} if loaded else {})
    objects = _objects(options, story)
    cautions = list(_cautions(story))
    if objects:
        names = " and ".join(objects)
        cautions.insert(0, f"No command can give what was a Python object. Pass the same {names} again.")
    arguments = "".join(f"    {key}={value!r},\n" for key, value in (options | objects).items())
    python = f"import blindleaf\n\nresult = blindleaf.{command}(\n{arguments})"
    return Repeat(None if objects else _shell(command, options), python, cautions)


def _options(command: str, scenario: Printed) -> dict[str, Any]:
    """What the command is about, and then the options that are not at their defaults."""
    defaults = Scenario().to_dict()
    if command == "store":  # where either is left out, it follows from the other and from the noise
        defaults |= {"rounds": None, "shots": None}
    left_out = (*_OUTPUTS, *_NO_PART[command])
    subject = {key: value for key, value in scenario.items() if key not in defaults}
    return subject | {key: scenario[key] for key in defaults if scenario[key] != defaults[key] and key not in left_out}


def _objects(options: Printed, story: Story | None) -> dict[str, _Variable]:
    """The options that were given as Python objects."""
    given = story.objects if story else ()
    is_object = {
        "circuit": options.get("circuit", "") is None,
        **{key: key in given for key in ("topology", "protocol", "attack")},
    }
    return {key: _Variable(key) for key, found in is_object.items() if found}


def _cautions(story: Story | None) -> Iterator[str]:
    if story is None or not story.rounds:
        return
    first = story.rounds[0]
    seated = {*first.role("data"), *first.role("traps")}
    is_whole = seated <= set(story.topology.routes().line_up(len(seated)))
    if not is_whole or any(_has_outside_deaths(each.events, each.leaves("crash")) for each in story.rounds):
        yield "Processes were lost before this run, or by no doing of its own. A new network has no such losses."


def _has_outside_deaths(events: list[Any], killed: set[int]) -> bool:
    died = {leaf for event in events if event.get("cause") == DIED for leaf in event["leaves"]}
    return bool(died - killed) or any(event.get("node") for event in events)


def _shell(command: str, options: Printed) -> str:
    """What no flag can hold goes to standard input, as a scenario."""
    in_file = {key: value for key, value in options.items() if _needs_file(key, value)}
    words = ["blindleaf", command]
    for key, value in options.items():
        if key not in in_file:
            words += _words(key, value)
    if not in_file:
        return shlex.join(words)
    return f"{shlex.join(words)} --scenario /dev/stdin <<'END'\n{json.dumps(in_file, indent=1)}\nEND"


def _needs_file(key: str, value: Any) -> bool:
    if key == "circuit":
        return "\n" in value or value.startswith("-") or len(value) > _LONGEST_ARGUMENT
    return isinstance(value, dict) or (key == "state" and len(value) > _LONGEST_ARGUMENT)


def _words(key: str, value: Any) -> Iterator[str]:
    if key == "circuit":
        yield value
        return
    if key == "leaves":
        value = ",".join(map(str, value))
    for each in value if isinstance(value, list) else [value]:
        yield f"--{key.replace('_', '-')}"
        yield str(each).lower() if isinstance(each, bool) else str(each)
