"""What happened in a run, as far as a report shows it: the network, and a few of the rounds."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ...codes.circuits import Circuit, ideal_probabilities
from ...runtime.noise import NoiseModel
from ...runtime.topology import Topology
from ...runtime.trace import Event
from ..execution.workload import Finished

_MOST_ROUNDS = 5
_MOST_EVENTS = 5000  # of a round


@dataclass
class RoundStory:
    """Its first batch. Times are simulated seconds since the round began, as a mean over the shots."""

    number: int
    events: list[Event]  # round (with the roles), link, crash, lost and failure, as in a trace
    phases: list[tuple[float, str]]  # setup, compute, verify, recover or idle, with the time at which each began
    seconds: float

    @property
    def has_losses(self) -> bool:
        return any(event["event"] in ("crash", "lost") for event in self.events)


@dataclass
class Story:
    command: str  # run, store or collude
    topology: Topology  # its `routes` are the client's
    noise: NoiseModel
    cheats: frozenset[int] = frozenset()
    circuit: Circuit | None = None
    loaded: tuple[str, ...] = ()  # the files of `load`
    rounds: list[RoundStory] = field(default_factory=list)  # the first, and the next few in which leaves were lost
    _events: list[Event] = field(default_factory=list)

    def ideal(self, keys: Collection[str]) -> dict[str, float] | None:
        """The circuit's distribution without a network, where that is quick to compute."""
        return None if self.circuit is None else ideal_probabilities(self.circuit, keys)

    def hear(self, event: Event) -> None:
        if len(self._events) < _MOST_EVENTS:
            self._events.append(event)

    def end_batch(self, finished: Finished) -> None:
        batch, _, account = finished
        this = RoundStory(batch.round, self._events, account.phases, account.latency / batch.shots)
        self._events = []
        if not batch.chunk and len(self.rounds) < _MOST_ROUNDS and (this.has_losses or not self.rounds):
            self.rounds.append(this)
