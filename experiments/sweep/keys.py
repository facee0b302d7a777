"""The keys of a sweep: options, and parts of options such as `noise.z`, `input.theta` and `leaf.Delft.noise.t1`."""

import re
from typing import NamedTuple

from ...runtime.noise import LEAF_KEYS, LINK_KEYS, NOISE_KEYS
from ..games.collude import GAME_KEYS
from ..scenario.options import OPTIONS, key_name

# These say where the nodes run, which changes no result but the wall time.
HOSTING_KEYS = ("runtime", "address", "processes", "deadline", "workers")
# These say what a point does, beside the options of a run.
OWN_KEYS = ("circuit", "state", *GAME_KEYS, "max_errors")
SOURCE_KEYS = ("circuit", "code", "topology")
WHOLE_KEYS = (*OPTIONS, *OWN_KEYS)
PLAIN_KEYS = (*WHOLE_KEYS, *(f"noise.{key}" for key in NOISE_KEYS))

# Their values may look like numbers, but they name things.
NAMING_KEYS = ("leaves", "coalition", "crash", "client", "state")

_TABLE_SETTINGS = {
    "leaf": ("noise", "local_code", *(f"noise.{key}" for key in LEAF_KEYS)),
    "link": ("noise", *(f"noise.{key}" for key in LINK_KEYS)),
}


class Part(NamedTuple):
    """A key that sets one piece of an option."""

    option: str
    name: str  # of the input, leaves or link, as the user spelt it
    setting: str  # within the table of those leaves or that link

    @property
    def noise_key(self) -> str | None:
        if self.option == "noise":
            return self.name
        return self.setting.removeprefix("noise.") if self.setting.startswith("noise.") else None


def part_of(key: str) -> Part | None:
    option, _, rest = key.strip().partition(".")
    option = key_name(option)
    if option == "noise" and key_name(rest) in NOISE_KEYS:
        return Part(option, key_name(rest), "")
    if option == "input" and rest.strip():
        return Part(option, rest.strip(), "")
    for dot in re.finditer(r"(?<=.)\.", rest):  # a node's name may hold dots
        if (setting := key_name(rest[dot.end() :])) in _TABLE_SETTINGS.get(option, ()):
            return Part(option, " ".join(rest[: dot.start()].split()), setting)
    return None


def spelt(key: object) -> str:
    """The one spelling of a key or a column. Users' names keep their letter case."""
    part = part_of(str(key))
    return ".".join(filter(None, part)) if part else key_name(key)


def is_key(name: str) -> bool:
    return name in WHOLE_KEYS or part_of(name) is not None
