import blindleaf
import pytest
from blindleaf.codes.bits import to_array
from blindleaf.experiments.execution.batch_run import BatchRun
from blindleaf.runtime.hosting.transport import ClientTransport


@pytest.fixture
def code_file(tmp_path):
    """Writes generators to a file, and gives its path as the option `code`."""

    def write(*generators):
        path = tmp_path / "code.txt"
        path.write_text("\n".join(generators))
        return str(path)

    return write


@pytest.fixture
def client_bits(monkeypatch):
    """The classical bits of the latest batch, shot by shot. A result has only their counts."""
    bits, tally = {}, BatchRun.tally

    def tapped(job, *arguments):
        bits.update((number, to_array(bit, job.batch.shots)) for number, bit in job.client.bits.items())
        return tally(job, *arguments)

    monkeypatch.setattr(BatchRun, "tally", tapped)
    return bits


@pytest.fixture
def overheard(monkeypatch):
    """Does something on a new network, and gives the client's messages: for each time that it speaks, a dict by leaf.

    With `until_a_loss`, they end with those to which some leaf does not reply.
    """
    exchange, spoken = ClientTransport.exchange, []

    def tapped(transport, messages, *arguments):
        spoken.append((dict(messages), bool(transport.dead)))
        return exchange(transport, messages, *arguments)

    def listen(use, until_a_loss=False, **options):
        spoken.clear()
        with blindleaf.Network(**{"runtime": "inline", "shots": 8} | options) as network:
            use(network)
        assert len(spoken) > 1
        return [messages for messages, knows_of_loss in spoken if not (until_a_loss and knows_of_loss)]

    monkeypatch.setattr(ClientTransport, "exchange", tapped)
    return listen
