"""A scenario made concrete for one circuit or stored state: who plays, on what, and what befalls them."""

import copy
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

from ...agents.adversaries.attack import Attack, built_in
from ...agents.client.plan import Plan
from ...codes.errors import InputError
from ...codes.local import choose_local_code, local_code
from ...runtime.hosting.local_ray import ray_is_up
from ...runtime.noise import LEAF_KEYS, LINK_KEYS, Noise, NoiseModel
from ...runtime.topology import CLIENT, Topology
from ..scenario import values
from ..scenario.options import Scenario

MAX_QUBITS = 1_000_000  # physical, in all
MAX_DATA_QUBITS = 100_000
_PROCESS_BYTES = 160 * 2**20


class Crash(NamedTuple):
    leaves: frozenset[int]
    gate: int | None
    spares_too: bool  # whichever have stepped in by then


class Cheaters(NamedTuple):
    leaves: frozenset[int]
    make: Callable[[], Attack]


@dataclass(frozen=True)
class Setup:
    plan: Plan
    topology: Topology
    noise: NoiseModel
    local_codes: Mapping[int | None, tuple[str, str]]  # the code and why, by leaf; None is for all others
    perfect_ancillas: bool
    cheaters: tuple[Cheaters, ...]
    crashes: tuple[Crash, ...]
    idles: tuple[tuple[int, int | None], ...]  # cycles, and the gate after which they pass
    correct_every: int | None
    tolerate: int  # fired traps in a shot

    def local_code(self, leaf: int) -> str:
        return self.local_codes.get(leaf, self.local_codes[None])[0]

    @property
    def disturbed(self) -> bool:
        """Whether noise or a cheat can make a shot go wrong."""
        return bool(self.cheaters) or not self.noise.perfect

    @cached_property
    def may_flag(self) -> bool:
        """Whether some leaf has a code that raises flags, and noise that can set one off. X errors alone cannot."""
        flagging = (leaf for leaf, (name, _) in self.local_codes.items() if local_code(name).raises_flags)
        noises = (self.noise.default if leaf is None else self.noise.at(leaf) for leaf in flagging)
        return any(noise.y or noise.z or noise.gate or noise.readout or noise.decays for noise in noises)

    @property
    def qubits(self) -> int:
        """An upper bound on the physical qubits that the leaves hold."""
        plan = self.plan
        shares = plan.code.n * (plan.blocks + plan.magic)
        shares += plan.traps * (plan.blocks if plan.protocol == "oblivious" and plan.layout == "shared" else 1)
        return shares * max(local_code(name).n for name, _ in self.local_codes.values())


def make_setup(scenario: Scenario, plan: Plan, network: Topology, dead: Iterable[int] = ()) -> Setup:
    _check_size(scenario, plan)
    network.require(plan.leaves)
    gone = len(set(dead))
    topology = network.sized(plan.leaves + gone)
    spares_play = network.is_file or gone or len(scenario.crash) > 1
    named = _Naming(plan.leaves + gone, topology.size if spares_play else plan.leaves)
    crashes = tuple(Crash(named("crash", who), gate, who is None) for who, gate in map(values.crash, scenario.crash))
    if crashes:  # the spares that step in can be given noise, a code or an attack
        named = named._replace(limit=topology.size)
    named = named._replace(everyone=topology.size)
    noise, codes = _noise_and_codes(scenario, topology, named)
    setup = Setup(
        plan,
        topology,
        noise,
        codes,
        scenario.perfect_ancillas,
        tuple(_cheaters(attack, scenario.runtime, named) for attack in scenario.attack),
        crashes,
        tuple(map(values.idle, scenario.idle)),
        scenario.correct_every,
        0 if scenario.soundness else scenario.tolerate,
    )
    if setup.qubits > MAX_QUBITS:
        raise InputError(
            f"the leaves would hold {setup.qubits:,} qubits, over the limit of {MAX_QUBITS:,}; "
            "use fewer traps or logical qubits, or smaller codes"
        )
    return setup


class _Naming(NamedTuple):
    everyone: int
    limit: int

    def __call__(self, option: str, leaves: Iterable[int] | None) -> frozenset[int]:
        chosen = frozenset(range(self.everyone) if leaves is None else leaves)
        if leaves is not None and max(chosen) >= self.limit:
            raise InputError(f"{option}: there is no leaf {max(chosen)}; this run has leaves 0 to {self.limit - 1}")
        return chosen


def _check_size(scenario: Scenario, plan: Plan) -> None:
    if plan.leaves > values.MAX_LEAVES:
        raise InputError(
            f"the run needs {plan.leaves:,} leaves, over the limit of {values.MAX_LEAVES:,}; "
            "use fewer traps, a smaller code or the layout shared"
        )
    if (data := plan.code.n * plan.blocks) > MAX_DATA_QUBITS:
        raise InputError(
            f"the encoded state has {data:,} qubits, over the limit of {MAX_DATA_QUBITS:,}; "
            "use fewer logical qubits or a smaller code"
        )
    if scenario.runtime == "ray" and scenario.address is None and scenario.processes and not ray_is_up():
        wanted = min(plan.leaves, plan.leaves if scenario.processes == "all" else int(scenario.processes))
        room = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // _PROCESS_BYTES
        if wanted > room:
            raise InputError(
                f"processes: {wanted:,} do not fit in this machine's memory, which has room for about {room}; "
                "ask for fewer, or use a cluster"
            )


def _noise_and_codes(
    scenario: Scenario, topology: Topology, named: _Naming
) -> tuple[NoiseModel, dict[int | None, tuple[str, str]]]:
    # None stands for all leaves without a table of their own, spares included.
    leaves: dict[int | None, Noise] = {None: Noise().updated(scenario.noise)}
    wanted: dict[int | None, str] = {None: scenario.local_code}
    groups: dict[str, Collection[int | None]] = {}
    for name in scenario.leaf:
        with _blaming(f"leaf {name}"):
            chosen = values.leaves(name)
            groups[name] = (None,) if chosen is None else named("the table", chosen)
    # Where tables overlap, the one for fewer leaves wins.
    for name in sorted(groups, key=lambda name: (None not in groups[name], -len(groups[name]))):
        table = scenario.leaf[name]
        with _blaming(f"leaf {name}"):
            for leaf in groups[name]:
                leaves[leaf] = leaves.get(leaf, leaves[None]).updated(table.get("noise", ""), LEAF_KEYS)
                wanted[leaf] = table.get("local_code", wanted.get(leaf, wanted[None]))
    links: dict[tuple[int, int], Noise] = {}
    for name, table in scenario.link.items():
        with _blaming(f"link {name}"):
            link = _link(name, topology)
            named("the table", link)
            if link in links:
                raise InputError("it has two tables; merge them")
            links[link] = leaves[None].updated(table.get("noise", ""), LINK_KEYS)
    codes = {leaf: _automatic(leaves[leaf]) if name == "auto" else (name, "") for leaf, name in wanted.items()}
    return NoiseModel(leaves[None], {leaf: noise for leaf, noise in leaves.items() if leaf is not None}, links), codes


@contextmanager
def _blaming(table: str) -> Iterator[None]:
    try:
        yield
    except InputError as cause:
        raise InputError(f"{table}: {cause}") from None


@lru_cache(maxsize=256)
def _automatic(noise: Noise) -> tuple[str, str]:
    x, y, z = noise.decay(noise.cycle)
    total = max(1.0, noise.x + noise.y + noise.z + x + y + z)
    parts = (float(part / total) for part in (noise.x + x, noise.y + y, noise.z + z))
    return choose_local_code(*parts, noise.gate, noise.readout)


def _link(name: str, topology: Topology) -> tuple[int, int]:
    ends = re.fullmatch(r"(client|\d{1,9})\s*[-,]\s*(client|\d{1,9})", name.strip().lower().replace("leaf-", ""))
    if not ends:
        raise InputError("name a link by its two ends, as in client-3 or 3-4")
    a, b = sorted(CLIENT if end == "client" else int(end) for end in ends.groups())
    if not topology.linked(a, b):
        raise InputError(f"the network {topology.name} has no such link")
    return a, b


def _cheaters(attack: Any, runtime: str, named: _Naming) -> Cheaters:
    if isinstance(attack, str):
        kind, who = values.attack(attack)
        return Cheaters(named("attack", who), partial(built_in, kind, "all"))
    leaves = named("attack", values.leaves(attack.leaves))
    return Cheaters(leaves, partial(copy.deepcopy, attack) if runtime == "inline" else _Portable(attack))


class _Portable:
    """A user's attack with the source of its class, since a cluster's machines need not have the user's files."""

    def __init__(self, attack: Attack) -> None:
        import cloudpickle

        homes = {sys.modules.get(kind.__module__) for kind in type(attack).__mro__ if issubclass(kind, Attack)}
        own = [home for home in homes if home and not home.__name__.startswith("blindleaf.")]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            self._data = cloudpickle.dumps(attack)
        except Exception as error:
            raise InputError(f"attack: {type(attack).__name__} cannot be sent to an actor: {error}") from None
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)

    def __call__(self) -> Attack:
        import cloudpickle

        return cloudpickle.loads(self._data)
