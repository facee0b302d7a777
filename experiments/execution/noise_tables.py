"""The noise of each leaf and link, and the local code of each leaf, from a scenario's settings and tables."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache

from ...codes.errors import InputError
from ...codes.local import choose_local_code
from ...runtime.noise import LEAF_KEYS, LINK_KEYS, Noise, NoiseModel
from ...runtime.topology import CLIENT, Topology
from ..scenario import values
from ..scenario.options import Scenario
from .naming import Naming


def noise_and_codes(
    scenario: Scenario, topology: Topology, named: Naming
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
