"""The noise of each leaf and link, and the local code of each leaf.

Each of these overrides the one before it, key by key: the topology's figures, `hardware`, `noise`, the tables.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

from ...codes.errors import InputError
from ...codes.local import choose_local_code
from ...runtime.hardware import HARDWARE, Figures, Settings
from ...runtime.nodes import CLIENT, Link
from ...runtime.noise import LEAF_KEYS, LINK_KEYS, Noise, NoiseModel, stated_settings
from ...runtime.topology import Graph, Topology
from ..scenario import values
from ..scenario.options import Scenario
from .naming import Naming


def noise_and_codes(
    scenario: Scenario, topology: Topology, named: Naming
) -> tuple[NoiseModel, dict[int | None, tuple[str, str]]]:
    settings = _network_settings(scenario)

    @cache  # alike leaves and links share one record, which keeps the model small
    def over(figures: Figures) -> Noise:
        with _blaming("with the topology's figures" if figures else scenario.hardware):
            return Noise(**{**dict(figures), **settings})

    # None stands for all leaves with no figures or table of their own, spares included.
    leaves: dict[int | None, Noise] = {None: over(())}
    links: dict[Link, Noise] = {}
    if isinstance(topology, Graph):
        leaves |= {leaf: over(figures) for leaf, figures in topology.node_figures.items() if leaf != CLIENT}
        for link, figures in topology.link_figures.items():
            with _blaming(f"link {topology.label(link[0])}-{topology.label(link[1])}"):
                links[link] = over(figures)
    wanted = _apply_leaf_tables(scenario, named, leaves)
    _apply_link_tables(scenario, named, links, leaves[None])
    codes = {leaf: _automatic(leaves[leaf]) if name == "auto" else (name, "") for leaf, name in wanted.items()}
    return NoiseModel(leaves[None], {leaf: noise for leaf, noise in leaves.items() if leaf is not None}, links), codes


def on_figures(scenario: Scenario, topology: Topology) -> Iterator[str]:
    """Notes on what the topology's file states and the run does not use."""
    if not isinstance(topology, Graph):
        return
    yield from topology.notes
    if CLIENT in topology.node_figures:
        yield f"The client has no noise, so the figures of its node {topology.label(CLIENT)} are not used."
    stated = {
        key for figures in {*topology.node_figures.values(), *topology.link_figures.values()} for key, _ in figures
    }
    if overridden := sorted(stated & _network_settings(scenario).keys()):
        yield f"The options override the file's figures for {', '.join(overridden)}."


def _network_settings(scenario: Scenario) -> Settings:
    return {**HARDWARE.get(scenario.hardware or "", {}), **stated_settings(scenario.noise)}


def _apply_leaf_tables(scenario: Scenario, named: Naming, leaves: dict[int | None, Noise]) -> dict[int | None, str]:
    """Returns the local code that is asked for, under the same keys as `leaves`."""
    wanted = dict.fromkeys(leaves if scenario.local_code == "auto" else [None], scenario.local_code)
    groups: dict[str, Collection[int | None]] = {}
    for name in scenario.leaf:
        with _blaming(f"leaf {name}"):
            chosen = values.leaves(name)
            groups[name] = list(leaves) if chosen is None else named("the table", chosen)
    # Where tables overlap, the one for fewer leaves wins.
    for name in sorted(groups, key=lambda name: (None not in groups[name], -len(groups[name]))):
        table = scenario.leaf[name]
        with _blaming(f"leaf {name}"):
            for leaf in groups[name]:
                leaves[leaf] = _updated(leaves.get(leaf, leaves[None]), table.get("noise", ""))
                wanted[leaf] = table.get("local_code", wanted.get(leaf, wanted[None]))
    return wanted


@lru_cache(maxsize=256)
def _updated(noise: Noise, spec: str) -> Noise:
    return noise.updated(spec, LEAF_KEYS)


def _apply_link_tables(scenario: Scenario, named: Naming, links: dict[Link, Noise], default: Noise) -> None:
    done = set()
    for name, table in scenario.link.items():
        with _blaming(f"link {name}"):
            link = named.names.link(name)
            named.checked(link)
            if link in done:
                raise InputError("it has two tables; merge them")
            done.add(link)
            links[link] = links.get(link, default).updated(table.get("noise", ""), LINK_KEYS)


@contextmanager
def _blaming(table: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as cause:
        raise InputError(f"{table}: {cause}" if table else str(cause)) from None


@lru_cache(maxsize=256)
def _automatic(noise: Noise) -> tuple[str, str]:
    x, y, z = noise.decay(noise.cycle)
    total = max(1.0, noise.x + noise.y + noise.z + x + y + z)
    parts = (float(part / total) for part in (noise.x + x, noise.y + y, noise.z + z))
    return choose_local_code(*parts, max(noise.gate, noise.two_qubit_error), noise.readout)
