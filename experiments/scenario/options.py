"""Every option of a run, with one name as a flag, a keyword and a key of a file."""

import os
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from ...agents.portable import Portable
from ...agents.protocols.interface import Protocol, name_of
from ...agents.protocols.registry import BUILT_IN
from ...codes.errors import InputError
from ...codes.local import LOCAL_CODES
from ...codes.stabilizer import CodeTable
from ...runtime.noise import NOISE_KEYS
from . import values
from .attacks import read_attacks
from .loading import Loaded, load_files
from .protocols import find_protocol, read_protocol
from .values import MAX_LEAVES, Reader, between, one_of, several, whole

# These belong to the actors and not to one run on them.
NETWORK_OPTIONS = ("runtime", "address", "processes", "topology", "client", "trace", "deadline")

_local_code = one_of(*LOCAL_CODES, "auto")


def key_name(key: Any) -> str:
    return re.sub(r"[-\s]", "_", str(key).strip().lower())


def _tables(kind: str, example: str, readers: Mapping[str, Reader]) -> Reader:
    def read(value: Any) -> dict[str, dict[str, Any]]:
        if not isinstance(value, Mapping) or not all(isinstance(table, Mapping) for table in value.values()):
            raise InputError(f"each {kind} needs a table of its own, as in {example}")
        tables: dict[str, dict[str, Any]] = {}
        for name, table in value.items():
            for key, setting in table.items():
                if key_name(key) not in readers:
                    raise InputError(f"a {kind} has no setting {key!r}; {values.suggestion(key_name(key), readers)}")
                tables.setdefault(str(name), {})[key_name(key)] = readers[key_name(key)](setting)
        return tables

    return read


def _option(default: Any, read: Reader, metavar: str, meaning: str, panel: str) -> Any:
    return field(default=default, metadata={"read": read, "metavar": metavar, "help": meaning, "panel": panel})


def _choice(choices: str, meaning: str, panel: str) -> Any:
    """The first choice is the default."""
    return _option(choices.split("|")[0], one_of(*choices.split("|")), choices, meaning, panel)


# The topics of `--help`, in order.
PANELS = ("Protocol", "Circuit", "Sampling", "Network", "Noise", "Crashes and cheats", "Hosting", "Files to write")
_PROTOCOL, _CIRCUIT, _SAMPLING, _NETWORK, _NOISE, _FAULTS, _HOSTING, _FILES = PANELS


@dataclass(frozen=True)
class Scenario:
    code: str | CodeTable = _option(
        "steane", values.code, "CODE", "steane, five, shor, four22, rm15, golay, surface:D, a file, or HX,HZ", _PROTOCOL
    )
    protocol: str | Portable[type[Protocol]] = _option(
        "paper", read_protocol, "NAME", f"{', '.join(BUILT_IN)}, or a loaded one", _PROTOCOL
    )
    load: Loaded = _option(Loaded(), load_files, "FILE.py", "Run this file, for its protocols and attacks", _PROTOCOL)
    traps: int = _option(0, whole(0, MAX_LEAVES), "N", "Trap leaves", _PROTOCOL)
    shots: int = _option(1000, whole(1, 10**12), "N", "Shots in all, split evenly over the rounds", _SAMPLING)
    rounds: int = _option(1, whole(1, 10**7), "N", "Rounds; each draws traps and deaths anew", _SAMPLING)
    soundness: float | None = _option(None, between(0, 1), "EPS", "Target error; sets the rounds of a vote", _SAMPLING)
    pad_to: int | None = _option(None, whole(0, 10**7), "N", "Steps that a blind protocol shows the leaves", _PROTOCOL)
    seed: int | None = _option(None, whole(-(2**63), 2**128), "N", "Left out, one is drawn and reported", _SAMPLING)
    layout: str = _choice("shared|spread", "Whether blocks share their leaves", _PROTOCOL)
    rotations: str = _choice("synthesize|steer", "How paper applies angles other than T's", _CIRCUIT)
    precision: float = _option(1e-3, between(0), "EPS", "The whole circuit's synthesis error", _CIRCUIT)
    input: tuple[str, ...] = _option((), values.inputs, "NAME=VALUE", "The value of an OpenQASM input", _CIRCUIT)
    max_passes: int = _option(32, whole(1, 10**6), "N", "Passes of a while loop", _CIRCUIT)
    repeats: int | None = _option(
        None, whole(1, 999), "N", "Couplings in a step of fault-tolerant; left out, the code's distance", _PROTOCOL
    )

    topology: Any = _option("star", values.topology, "NET", "star, line, ring, grid, or a network's file", _NETWORK)
    client: str | None = _option(None, values.text, "NODE", "The client's node in a topology file", _NETWORK)
    routing: str = _choice("hops|fidelity|rate", "What makes one path better than another", _NETWORK)
    runtime: str = _choice("ray|inline", "Ray actors, or the same agents in this process", _HOSTING)
    address: str | None = _option(None, values.text, "HOST:PORT", "A Ray cluster, in place of a private one", _HOSTING)
    processes: int | str | None = _option(
        None, values.processes, "N|all", "Processes for the leaves: one each up to 12 leaves, else packed", _HOSTING
    )
    workers: int | str = _option(
        1,
        values.whole_or("auto", 1, 10**6),
        "N|auto",
        "Ray tasks to spread rounds over; the result stays the same",
        _HOSTING,
    )
    deadline: float = _option(30.0, between(0), "SECONDS", "After this, a silent leaf counts as dead", _HOSTING)
    trace: str | None = _option(None, values.text, "FILE", "All events, as JSON Lines", _FILES)
    report: str | None = _option(None, values.text, "FILE.html", "One self-contained page about the run", _FILES)

    crash: tuple[str, ...] = _option(
        (), several(values.crash), "LEAVES@GATE", "Kill leaves by number or name, as in 3,5@2", _FAULTS
    )
    recover: str = _choice("auto|repair|reencode|restart|none", "What to do about lost leaves", _FAULTS)
    attack: tuple[Any, ...] = _option(
        (), read_attacks, "KIND:LEAVES", "Cheating leaves: x, y, z, lie, informed, or loaded", _FAULTS
    )
    on_syndrome: str = _choice("correct|reject", "What to do when the code shows an error", _FAULTS)
    tolerate: int | str = _option(
        0,
        values.whole_or("auto", 0, MAX_LEAVES),
        "N|auto",
        "Traps that may fire in a shot; with soundness, rounds in which any may",
        _FAULTS,
    )

    noise: str = _option("none", values.noise, "KEY=VALUE,…", ", ".join(NOISE_KEYS), _NOISE)
    hardware: str | None = _option(
        None, one_of("trapped-ion", "colour-centre"), "NAME", "trapped-ion or colour-centre; noise overrides it", _NOISE
    )
    idle: tuple[str, ...] = _option((), several(values.idle), "CYCLES@GATE", "Storage cycles, as in 10@2", _NOISE)
    local_code: str = _option("none", _local_code, "CODE", f"Level 2: {', '.join(LOCAL_CODES)}, auto", _NOISE)
    perfect_ancillas: bool = _option(
        True, values.switch, "true|false", "Noiseless ancillas, as the 4-qubit scheme assumes", _NOISE
    )
    correct_every: int | None = _option(
        None, whole(1, 10**6), "CYCLES", "Idle cycles between level-1 corrections", _NOISE
    )
    purify: int = _option(0, whole(0, 3), "N", "Rounds of purification on each link", _NOISE)

    # Tables, which have no flag.
    leaf: dict[str, dict[str, Any]] = field(
        default_factory=dict,
        metadata={"read": _tables("leaf", "[leaf.3]", {"noise": values.noise, "local_code": _local_code})},
    )
    link: dict[str, dict[str, Any]] = field(
        default_factory=dict, metadata={"read": _tables("link", "[link.client-3]", {"noise": values.noise})}
    )

    def updated(self, options: Mapping[str, Any]) -> "Scenario":
        """With these options in place of its own. One that is None is left as it is."""
        changes = {}
        for key, value in options.items():
            if key not in OPTIONS:
                raise InputError(f"there is no option {key!r}; {values.suggestion(key_name(key), OPTIONS)}")
            try:
                if value is not None:
                    changes[key] = OPTIONS[key].metadata["read"](value)
            except InputError as cause:
                raise InputError(f"{key}: {cause}") from None
        return replace(self, **changes) if changes else self

    def seeded(self) -> "Scenario":
        """With a seed, drawn if there is none."""
        return replace(self, seed=secrets.randbits(31)) if self.seed is None else self

    def check_hosting(self) -> None:
        if self.trace and self.report and os.path.abspath(self.trace) == os.path.abspath(self.report):
            raise InputError(f"trace and report both name {self.report}; give each a file of its own")
        if self.address and self.runtime == "inline" and self.workers == 1:
            raise InputError("address names a Ray cluster, but the runtime is inline; leave one of them out")

    @cached_property
    def chosen(self) -> Portable[type[Protocol]]:
        """The protocol's class."""
        return find_protocol(self.protocol, self.load)

    @property
    def objects(self) -> tuple[str, ...]:
        """The options that hold Python objects, of which `to_dict` has only the names."""
        held = {"topology": [self.topology], "protocol": [self.protocol], "attack": self.attack}
        return tuple(key for key, items in held.items() if not all(isinstance(item, str) for item in items))

    def to_dict(self) -> dict[str, Any]:
        """Plain data. It names no code to load, and only names what was given as a Python object."""
        options = {name: getattr(self, name) for name in OPTIONS if name != "load"}
        options |= {name: list(options[name]) for name in ("crash", "idle", "input")}
        options["attack"] = [a if isinstance(a, str) else f"{name_of(type(a))}:{_named(a.leaves)}" for a in self.attack]
        if not isinstance(self.protocol, str):
            options["protocol"] = name_of(self.protocol.value)
        if not isinstance(self.topology, str):
            options["topology"] = "a networkx graph"
        return options


def _named(leaves: Any) -> str:
    return ",".join(map(str, values.leaves(leaves) or ["all"]))


OPTIONS = {option.name: option for option in fields(Scenario)}
