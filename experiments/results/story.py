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
_MOST_PHASES = 1000  # of a round; a batch records more, so the end of the last one kept is known


@dataclass
class RoundStory:
    """Its first batch. Times are simulated seconds since the round began, as a mean over the shots."""

    number: int
    events: list[Event]  # round (with the roles), link, crash, lost, failure and seat, as in a trace
    phases: list[tuple[float, str]]  # setup, compute, verify, recover or idle, with the time at which each began
    seconds: float
    phases_end: float  # before `seconds`, if there were too many to keep

    def leaves(self, kind: str) -> set[int]:
        """Those that events of this kind name."""
        return {leaf for event in self.events if event["event"] == kind for leaf in event["leaves"]}

    def role(self, name: str) -> list[int]:
        """The leaves that began as `data` or as `traps`."""
        return next((event["roles"][name] for event in self.events if event["event"] == "round"), [])

    @property
    def has_losses(self) -> bool:
        return any(event["event"] in ("crash", "lost") for event in self.events)

    @property
    def is_fatal(self) -> bool:
        return any(event.get("strategy") == "none" for event in self.events)


@dataclass
class Story:
    command: str  # run, store or collude
    topology: Topology  # its `routes` are the client's
    noise: NoiseModel
    cheats: frozenset[int] = frozenset()
    circuit: Circuit | None = None
    loaded: tuple[str, ...] = ()  # the files of `load`
    objects: tuple[str, ...] = ()  # the options that were given as Python objects
    rounds: list[RoundStory] = field(default_factory=list)
    _events: list[Event] = field(default_factory=list)
    _ideal: list[dict[str, float] | None] = field(default_factory=list)  # empty until it is asked for

    def ideal(self, keys: Collection[str]) -> dict[str, float] | None:
        """The circuit's distribution without a network, where that is quick to compute. `keys` are the run's."""
        if not self._ideal:
            self._ideal.append(None if self.circuit is None else ideal_probabilities(self.circuit, keys))
        return self._ideal[0]

    def hear(self, event: Event) -> None:
        if len(self._events) < _MOST_EVENTS:
            self._events.append(event)

    def end_batch(self, finished: Finished) -> None:
        batch, _, account = finished
        seconds = account.latency / batch.shots
        phases_end = account.phases[_MOST_PHASES][0] if len(account.phases) > _MOST_PHASES else seconds
        this = RoundStory(batch.round, self._events, account.phases[:_MOST_PHASES], seconds, phases_end)
        self._events = []
        if not batch.chunk and self._is_worth_keeping(this):
            self.rounds.append(this)

    def _is_worth_keeping(self, this: RoundStory) -> bool:
        """The first round, the next few in which leaves were lost, and the first that lost the state."""
        if not self.rounds:
            return True
        if this.is_fatal and not any(kept.is_fatal for kept in self.rounds):
            return True
        return this.has_losses and len(self.rounds) < _MOST_ROUNDS
