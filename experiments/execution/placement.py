"""A scenario's network made concrete for one run: its size, noise, routes and names."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from ...runtime.nodes import CLIENT, Link, first_few
from ...runtime.noise import DEFAULT_LENGTH_KM, NoiseModel
from ...runtime.routing import routed
from ...runtime.topology import Graph, Topology
from ..scenario.options import Scenario
from .naming import Names, Naming
from .noise_tables import noise_and_codes, on_figures


@dataclass(frozen=True)
class Placement:
    topology: Topology  # sized, and its `routes` follow the scenario's routing
    noise: NoiseModel
    local_codes: Mapping[int | None, tuple[str, str]]  # the code and why, by leaf; None is for all others
    leaves: list[int]  # those that the client lines up
    named: Naming  # for attacks and tables, where `all` is every leaf, spares included
    seated: Naming  # for crashes and coalitions, where `all` is the leaves in use
    _notes: tuple[str, ...]

    @property
    def names(self) -> list[str] | None:
        """Each leaf's name by its number, spares included, where the topology gives names."""
        return list(map(self.topology.label, range(self.topology.size))) if self.topology.is_file else None

    @property
    def notes(self) -> list[str]:
        """Resolving a name can add one, so read them last."""
        return [*self._notes, *self.named.names.notes]


def place(scenario: Scenario, network: Topology, leaves: int, dead: Collection[int] = ()) -> Placement:
    """Fit a loaded topology to a run that needs that many leaves, or refuse it.

    `network` comes from `load_topology`, and `dead` are the leaves that it has lost already. Resolve the leaves of an
    option with `placement.named("attack", values.leaves(value))`, or with `seated`, and then read `notes`. Only
    `topology`, `noise` and `local_codes` are meant to travel to actors.
    """
    network.require(leaves)
    in_use = leaves + len(dead)
    topology = network.sized(in_use)
    spares_play = network.is_file or dead or scenario.routing != "hops" or _may_die(scenario)
    # After a crash, the spares that step in can be given noise, a code or an attack, and can crash in turn.
    named = Naming(range(topology.size), topology.size if spares_play or scenario.crash else leaves, Names(topology))
    noise, codes = noise_and_codes(scenario, topology, named)
    topology = routed(topology, scenario.routing, noise)
    seated = named._replace(
        everyone=topology.routes().line_up(in_use) if topology.metric else range(min(in_use, topology.size)),
        limit=topology.size if spares_play or len(scenario.crash) > 1 else leaves,
    )
    routes = topology.routes(frozenset(dead))
    lined_up = routes.line_up(leaves)
    if noise.default.attenuation or noise.default.efficiency < 1 or noise.links:
        for leaf in lined_up:
            noise.attempt(topology, routes.towards_client(leaf), leaf)
    notes = (*on_figures(scenario, topology), *_on_lengths(topology, noise))
    return Placement(topology, noise, codes, lined_up, named, seated, notes)


def _may_die(scenario: Scenario) -> bool:
    specs = [scenario.noise, *(table.get("noise", "") for table in scenario.leaf.values())]
    return any("lifetime" in spec.lower() for spec in specs)


def _on_lengths(topology: Topology, noise: NoiseModel) -> Iterator[str]:
    """Every length sets the latency. A shape's are noted only where they set more than that."""
    if not isinstance(topology, Graph):
        links = (noise.default, *noise.links.values())
        unset = [link for link in links if link.length is None]
        if any(link.attenuation for link in unset) or unset and (noise.decays or noise.mortal):
            yield f"Links are taken as {DEFAULT_LENGTH_KM:g} km long; set another length under noise."
        return
    in_reach = {CLIENT, *topology.routes().reachable}
    unset_links = [link for link in topology.edges() if link[0] in in_reach and noise.between(*link).length is None]
    if unknown := [link for link in unset_links if topology.length_km(*link) is None]:
        yield f"No length is stated for {_links(topology, unknown)}, so {DEFAULT_LENGTH_KM:g} km is assumed."
    if estimated := [link for link in unset_links if link in topology.estimated]:
        line = "great circle" if topology.in_degrees else "straight line"
        yield f"No length is stated for {_links(topology, estimated)}, so the {line} is assumed; fibre is longer."


def _links(topology: Topology, links: list[Link]) -> str:
    names = [f"{topology.label(a)} to {topology.label(b)}" for a, b in links]
    return f"the link from {names[0]}" if len(names) == 1 else f"{len(names):,} links ({first_few(names, 2)})"
