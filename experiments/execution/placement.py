"""A scenario's network made concrete for one run: its size, noise, routes and names."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from ...runtime.nodes import CLIENT, Link, first_few, link_between
from ...runtime.noise import DEFAULT_LENGTH_KM, NoiseModel
from ...runtime.routing import routed
from ...runtime.threshold import shortfall
from ...runtime.topology import Graph, Routes, Topology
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
    def notes(self) -> list[str]:
        """Resolving a name can add one, so read them last."""
        return [*self._notes, *self.named.names.notes]


def place(scenario: Scenario, network: Topology, leaves: int, dead: Collection[int] = (), spares: int = 0) -> Placement:
    """Fit a loaded topology to a run that needs that many leaves, or refuse it.

    `dead` are the leaves that it has lost already, and a shape grows for that many more `spares`. Resolve an option's
    leaves with `named` or `seated`, and then read `notes`.
    """
    network.require(leaves)
    in_use = leaves + len(dead)
    topology = network.sized(in_use + spares)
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
    used = [link_between(routes.towards_client(leaf), leaf) for leaf in lined_up]
    for link in used:  # refuses a link on which no pair arrives
        noise.attempt(topology, *link)
    notes = (
        *on_figures(scenario, topology),
        *(_on_mapped(topology, noise, routes) if isinstance(topology, Graph) else _on_unmapped(noise, used)),
        *_on_hardware(scenario, topology, noise, used),
    )
    return Placement(topology, noise, codes, lined_up, named, seated, notes)


def _may_die(scenario: Scenario) -> bool:
    specs = [scenario.noise, *(table.get("noise", "") for table in scenario.leaf.values())]
    return any("lifetime" in spec.lower() for spec in specs)


def _on_hardware(scenario: Scenario, topology: Topology, noise: NoiseModel, used: list[Link]) -> Iterator[str]:
    if not (scenario.hardware and used):
        return
    km = max(noise.between(*link).km(topology.length_km(*link)) for link in used)
    if factors := shortfall(replace(noise.default, length=km)):
        gaps = ", ".join(f"{figure} {float(f'{factor:.2g}'):,.10g}" for figure, factor in factors.items())
        yield f"For the threshold on links of {km:.4g} km, the hardware's errors must fall by these factors: {gaps}."


def _on_unmapped(noise: NoiseModel, used: list[Link]) -> Iterator[str]:
    """A shape has no lengths. That is noted where they set more than the scale of the latency."""
    timed = noise.decays or noise.mortal
    links = (noise.between(*link) for link in used)
    if any(link.length is None and (timed or link.attenuation) for link in links):
        yield f"Links with no length under noise are taken as {DEFAULT_LENGTH_KM:g} km."


def _on_mapped(topology: Graph, noise: NoiseModel, routes: Routes) -> Iterator[str]:
    """Any link in reach may be used, by a spare or a detour."""
    in_reach = {CLIENT, *routes.reachable}
    unset_links = [link for link in topology.edges() if link[0] in in_reach and noise.between(*link).length is None]
    if unknown := [link for link in unset_links if topology.length_km(*link) is None]:
        yield f"No length is stated for {_links(topology, unknown)}, so {DEFAULT_LENGTH_KM:g} km is assumed."
    if estimated := [link for link in unset_links if link in topology.estimated]:
        line = "great circle" if topology.in_degrees else "straight line"
        yield f"No length is stated for {_links(topology, estimated)}, so the {line} is assumed; fibre is longer."


def _links(topology: Topology, links: list[Link]) -> str:
    names = [f"{topology.label(a)} to {topology.label(b)}" for a, b in links]
    return f"the link from {names[0]}" if len(names) == 1 else f"{len(names):,} links ({first_few(names, 2)})"
