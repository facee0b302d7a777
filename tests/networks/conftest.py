import pytest
from blindleaf.experiments.execution.placement import place
from blindleaf.experiments.scenario.options import Scenario
from blindleaf.runtime.topology import CLIENT, load_topology


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("networks")

    def write_and_load(content, suffix=".txt", client=None):
        path = folder / f"net{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_topology(path, client)

    return write_and_load


@pytest.fixture(scope="session")
def placed():
    return lambda topology, leaves=1, dead=(), **options: place(Scenario().updated(options), topology, leaves, dead)


@pytest.fixture(scope="session")
def lengths():
    """Each link's km, under the sorted names of its ends."""

    def by_name(topology):
        label = {node: topology.label(node) for node in range(CLIENT, topology.size)}
        return {"-".join(sorted((label[a], label[b]))): topology.length_km(a, b) for a, b in topology.edges()}

    return by_name
