"""The result of a run, and how it is added up from batches."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from ...agents.protocols.interface import RunFacts
from ...runtime.ledger import Ledger, cost_per_shot
from ..execution.setup import Setup
from ..execution.workload import Account, Batch, Tallied
from . import security, soundness
from .intervals import interval

RESULT_FORMAT = 1
_MOST_KEYS_WITH_INTERVALS = 64


@dataclass(frozen=True)
class Result:
    """The attributes are the keys of `to_dict`, which is what `--json` prints."""

    seed: int
    shots: int
    rounds: int = field(repr=False)
    leaves: int
    processes: int = field(repr=False)
    code: dict[str, Any] = field(repr=False)
    circuit: dict[str, Any] | None = field(repr=False)
    verdict: str
    accepted: int
    rejected: dict[str, int]
    counts: dict[str, int]
    intervals: dict[str, Any] = field(repr=False)
    trap_rate: float | None = field(repr=False)
    cost: dict[str, dict[str, float]] = field(repr=False)
    links: dict[str, float] = field(repr=False)
    latency: float = field(repr=False)
    local_codes: list[dict[str, Any]] = field(repr=False)
    failures: list[dict[str, Any]]
    security: dict[str, Any] = field(repr=False)
    majority: dict[str, Any] | None = field(repr=False)
    notes: list[str] = field(repr=False)
    seconds: dict[str, float] = field(repr=False)
    scenario: dict[str, Any] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT, **asdict(self)}


@dataclass
class _Round:
    shots: int = 0
    trap: int = 0
    code: int = 0
    counts: Counter[str] = field(default_factory=Counter)


class Totals:
    def __init__(self, setup: Setup) -> None:
        self.failures: list[dict[str, Any]] = []
        self.votes: Counter[str] = Counter()  # of the rounds, under `soundness`
        self.setup = setup
        self._rounds: dict[int, _Round] = {}
        self._ledger = Ledger()
        self._firings = 0
        self._latency = 0.0

    def add(self, batch: Batch, tallied: Tallied, account: Account) -> None:
        this = self._rounds.setdefault(batch.round, _Round())
        this.shots += batch.shots
        this.trap += tallied.trap
        this.code += tallied.code
        this.counts.update(tallied.counts)
        self._firings += tallied.firings
        self._latency += account.latency
        self._ledger.tally.update(account.ledger.tally)
        self._ledger.totals.update(account.ledger.totals)
        self.failures += account.failures

    def vote(self, target: float, tolerate: int) -> dict[str, Any]:
        """Reject every round in which a trap fired, and all rounds if too many did. The others vote."""
        plan, rounds = self.setup.plan, list(self._rounds.values())
        _, needed, bound = soundness.majority_rounds(plan.leaves, plan.traps, target, tolerate)
        fired = sum(bool(this.trap) for this in rounds)
        for this in rounds:
            if this.trap or fired > tolerate:
                this.trap, this.code, this.counts = this.shots, 0, Counter()
        self.votes.update(max(sorted(this.counts), key=this.counts.__getitem__) for this in rounds if this.counts)
        answer, most = self.votes.most_common(1)[0] if self.votes else (None, 0)
        return {
            "answer": answer if most >= needed else None,
            "votes": most,
            "needed": needed,
            "rounds_fired": fired,
            "bound": bound,
            "assumes": list(soundness.ASSUMES),
        }

    def result(self, **rest: Any) -> Result:
        """`rest` are the fields that batches do not tell."""
        setup, plan, rounds = self.setup, self.setup.plan, list(self._rounds.values())
        shots = sum(this.shots for this in rounds)
        counts: Counter[str] = Counter()
        for this in rounds:
            counts.update(this.counts)
        accepted = counts.total()
        cost = cost_per_shot(self._ledger.tally, shots)
        return Result(
            shots=shots,
            rounds=len(rounds),
            leaves=plan.leaves,
            code={"name": plan.code.name, "n": plan.code.n, "k": plan.code.k, "d": plan.code.d},
            verdict="accepted" if accepted == shots else "partly accepted" if accepted else "rejected",
            accepted=accepted,
            rejected={"trap": sum(this.trap for this in rounds), "code": sum(this.code for this in rounds)},
            counts={key: count for key, count in sorted(counts.items()) if key},
            intervals=self._intervals(rounds, counts, voted=rest["majority"] is not None),
            trap_rate=self._firings / (plan.traps * shots) if plan.traps else None,
            cost=cost,
            links=self._links(cost["bell_pairs"]["total"], shots),
            latency=self._latency / shots,
            local_codes=self._local_codes(),
            failures=self.failures,
            security=security.describe(setup.protocol.value, RunFacts(plan, setup.tolerate)),
            **rest,
        )

    def _intervals(self, rounds: list[_Round], counts: Counter[str], voted: bool) -> dict[str, Any]:
        setup = self.setup
        # The traps' places and bases are all that a round's shots share, and they matter only if something goes wrong.
        independent = not (setup.plan.traps and setup.disturbed)
        uneven = bool(setup.cheaters or setup.noise.leaves or setup.noise.links)
        shots, passed = [this.shots for this in rounds], [this.counts.total() for this in rounds]

        def of(hits: list[int], among: list[int]) -> list[float] | None:
            return interval(list(zip(hits, among, strict=True)), independent, uneven)

        def verdict(hits: list[int]) -> list[float] | None:
            """A vote rejects the run as a whole, so it is one sample of the verdict."""
            return None if voted and not independent else of(hits, shots)

        keys = sorted(key for key, _ in counts.most_common(_MOST_KEYS_WITH_INTERVALS) if key)
        return {
            "accepted": verdict(passed),
            "trap": verdict([this.trap for this in rounds]),
            "code": verdict([this.code for this in rounds]),
            "counts": {key: of([this.counts[key] for this in rounds], passed) for key in keys},
        }

    def _links(self, raw: float, shots: int) -> dict[str, float]:
        totals = self._ledger.totals
        delivered = totals["delivered_pairs"]
        return {
            "raw_pairs": raw,
            "delivered_pairs": delivered / shots,
            "factor": totals["purified_from"] / delivered if self.setup.plan.purify else 1.0,
            "attempts": totals["attempts"] / shots,
            "messages": totals["messages"],
            "bytes": totals["bytes"],
        }

    def _local_codes(self) -> list[dict[str, Any]]:
        groups: dict[tuple[str, str], list[int]] = {}
        for leaf, choice in self.setup.local_codes.items():
            if leaf is not None:
                groups.setdefault(choice, []).append(leaf)
        default = self.setup.local_codes[None]
        named = [(sorted(leaves), choice) for choice, leaves in groups.items() if choice != default]
        return [
            {"leaves": leaves, "code": name, "reason": reason or None}
            for leaves, (name, reason) in [*named, ("others" if named else "all", default)]
        ]
