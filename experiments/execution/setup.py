"""A scenario made concrete for one circuit or stored state: who plays, on what, and what befalls them."""

import copy
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

from ...agents.adversaries.attack import Attack, built_in
from ...agents.portable import Portable
from ...agents.protocols.interface import Protocol
from ...agents.protocols.registry import BUILT_IN
from ...agents.round.plan import Plan
from ...codes.errors import InputError
from ...codes.local import local_code
from ...runtime.hosting.local_ray import ray_is_up
from ...runtime.noise import NoiseModel
from ...runtime.topology import Topology
from ..scenario import values
from ..scenario.attacks import kind_and_leaves
from ..scenario.options import Scenario
from .naming import Naming
from .noise_tables import noise_and_codes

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
    protocol: Portable[type[Protocol]]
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
        shares += plan.traps * (
            plan.blocks if self.protocol.value.requirements.blind and plan.layout == "shared" else 1
        )
        return shares * max(local_code(name).n for name, _ in self.local_codes.values())


def make_setup(scenario: Scenario, plan: Plan, network: Topology, dead: Iterable[int] = ()) -> Setup:
    _check_size(scenario, plan)
    network.require(plan.leaves)
    gone = len(set(dead))
    topology = network.sized(plan.leaves + gone)
    spares_play = network.is_file or gone or len(scenario.crash) > 1
    named = Naming(plan.leaves + gone, topology.size if spares_play else plan.leaves)
    crashes = tuple(Crash(named("crash", who), gate, who is None) for who, gate in map(values.crash, scenario.crash))
    if crashes:  # the spares that step in can be given noise, a code or an attack
        named = named._replace(limit=topology.size)
    named = named._replace(everyone=topology.size)
    noise, codes = noise_and_codes(scenario, topology, named)
    setup = Setup(
        Portable(BUILT_IN[scenario.protocol]),
        plan,
        topology,
        noise,
        codes,
        scenario.perfect_ancillas,
        tuple(_cheaters(attack, named) for attack in scenario.attack),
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


def _cheaters(attack: Any, named: Naming) -> Cheaters:
    if isinstance(attack, str):
        kind, who = kind_and_leaves(attack)
        return Cheaters(named("attack", who), partial(built_in, kind, "all"))
    leaves = named("attack", values.leaves(attack.leaves))
    return Cheaters(leaves, partial(_fresh_copy, Portable(attack)))


def _fresh_copy(attack: Portable[Attack]) -> Attack:
    return copy.deepcopy(attack.value)
