"""A scenario made concrete for one circuit or stored state: who plays, on what, and what befalls them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...agents.portable import Portable
from ...agents.protocols.interface import Protocol, Requirements
from ...agents.protocols.registry import BUILT_IN
from ...agents.round.plan import Plan
from ...codes.errors import InputError
from ...codes.local import local_code
from ...runtime.hosting.memory import PROCESS_BYTES, physical_memory
from ...runtime.noise import NoiseModel
from ...runtime.topology import Topology
from ..scenario import values
from ..scenario.options import Scenario
from .cheaters import Cheaters, make_cheaters
from .placement import Placement, place
from .script import cycles_by_point

MAX_QUBITS = 1_000_000  # physical, in all
MAX_DATA_QUBITS = 100_000


class Crash(NamedTuple):
    leaves: frozenset[int]
    gate: int | None
    spares_too: bool  # whichever have stepped in by then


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
    idles: dict[int | None, int]  # cycles, by the gate after which they pass
    correct_every: int | None
    tolerate: int  # fired traps in a shot
    coalition: tuple[int, ...] = ()  # the leaves that play a game
    repeated: bool = False  # whether each batch is an experiment of its own, on a whole network and with its crashes

    def local_code(self, leaf: int) -> str:
        return self.local_codes.get(leaf, self.local_codes[None])[0]

    @property
    def needs(self) -> Requirements:
        return self.protocol.value.requirements

    @property
    def is_built_in(self) -> bool:
        """Whether the protocol is one of ours as it stands, and no subclass."""
        return self.protocol.value in BUILT_IN.values()

    @property
    def renews(self) -> bool:
        """Whether the leaves that a batch loses are back for the next."""
        return self.repeated or self.noise.mortal

    @property
    def disturbed(self) -> bool:
        """Whether noise or a cheat can make a shot go wrong."""
        return bool(self.cheaters) or not self.noise.perfect

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The sets of leaves that are linked with each other."""
        groups = [self.coalition, *(cheaters.linked for cheaters in self.cheaters)]
        return [group for group in groups if group]

    @cached_property
    def may_flag(self) -> bool:
        """Whether some leaf has a code that raises flags, and noise that can set one off. X errors alone cannot."""
        flagging = (leaf for leaf, (name, _) in self.local_codes.items() if local_code(name).raises_flags)
        noises = (self.noise.default if leaf is None else self.noise.at(leaf) for leaf in flagging)
        return any(n.y or n.z or n.gate or n.two_qubit_error or n.readout or n.decays for n in noises)

    @property
    def qubits(self) -> int:
        """An upper bound on the physical qubits that the leaves hold."""
        plan = self.plan
        data = max(plan.code.n * (plan.blocks + plan.magic), plan.data_leaves)
        per_trap = plan.blocks if self.needs.blind and plan.layout == "shared" else 1
        widest = max(local_code(name).n for name, _ in self.local_codes.values())
        return (data + plan.traps * per_trap) * widest


def make_setup(
    scenario: Scenario, plan: Plan, network: Topology, dead: Collection[int] = ()
) -> tuple[Setup, Placement]:
    """The setup travels to the actors. The placement stays, for names and notes."""
    _check_size(scenario, plan)
    idles = cycles_by_point(map(values.idle, scenario.idle))
    placement = place(scenario, network, plan.leaves, dead)
    if more := _spares_for_deaths(placement, plan, sum(idles.values()), scenario.correct_every):
        placement = place(scenario, network, plan.leaves, dead, spares=more)
    crashes = [(placement.seated("crash", who), gate, who is None) for who, gate in map(values.crash, scenario.crash)]
    setup = Setup(
        protocol=scenario.chosen,
        plan=plan,
        topology=placement.topology,
        noise=placement.noise,
        local_codes=placement.local_codes,
        perfect_ancillas=scenario.perfect_ancillas,
        cheaters=tuple(make_cheaters(attack, scenario.load, placement) for attack in scenario.attack),
        crashes=tuple(Crash(*crash) for crash in crashes),
        idles=idles,
        correct_every=scenario.correct_every,
        tolerate=scenario.tolerate if isinstance(scenario.tolerate, int) and not scenario.soundness else 0,
    )
    if setup.qubits > MAX_QUBITS:
        raise InputError(
            f"the leaves would hold {setup.qubits:,} qubits, over the limit of {MAX_QUBITS:,}; "
            "use fewer traps or logical qubits, or smaller codes"
        )
    return setup, placement


def _spares_for_deaths(placement: Placement, plan: Plan, cycles: int, correct_every: int | None) -> int:
    """A shape has room for twice as many spares as it is asked for, so this leaves a wide margin."""
    noise = placement.noise.default
    if placement.topology.is_file or noise.lifetime == math.inf:
        return 0
    corrections = cycles // correct_every if correct_every else 0
    # Generous: two slots for each generator, and a wave waits for the unluckiest of its links.
    slots = 2 * plan.blocks * plan.code.n << plan.purify
    slot_seconds = 3 * (noise.seconds_per_pair(None) + noise.gate_time + noise.two_qubit_time + noise.readout_time)
    seconds = cycles * noise.cycle + corrections * slots * slot_seconds
    expected = plan.leaves * min(seconds / noise.lifetime, corrections + 1)
    return min(math.ceil(expected), values.MAX_LEAVES) if expected > 10 else 0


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
    if scenario.runtime == "ray" and scenario.processes:
        from ...runtime.hosting.local_ray import would_be_private

        wanted = min(plan.leaves, plan.leaves if scenario.processes == "all" else int(scenario.processes))
        room = physical_memory() // PROCESS_BYTES
        if wanted > room and would_be_private(scenario.address):
            raise InputError(
                f"processes: {wanted:,} do not fit in this machine's memory, which has room for about {room}; "
                "ask for fewer, or use a cluster"
            )
