"""Adds batches up, and says what they come to."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...agents.protocols.interface import RunFacts
from ...codes.circuits.program import Program
from ...runtime.ledger import Ledger, cost_per_shot
from ...runtime.nodes import CLIENT
from ..execution.setup import Setup
from ..execution.workload import Finished, Loss, Tallied
from . import security
from .samples import Samples
from .story import Story

_MOST_KEYS_WITH_INTERVALS = 64


class Totals:
    def __init__(self, setup: Setup, story: Story) -> None:
        self.setup = setup
        self.story = story
        self.samples = Samples(setup)
        self.losses: list[Loss] = []
        self.shots = 0
        self._ledger = Ledger()
        self._firings = 0
        self._latency = 0.0

    def add(self, finished: Finished, tallied: Tallied, fidelity: float = 0.0) -> None:
        batch, _, account = finished
        self.samples.add(batch, tallied, account, fidelity)
        self.story.end_batch(finished)
        self.losses += account.losses
        self.shots += batch.shots
        self._firings += tallied.firings
        self._latency += account.latency
        self._ledger.tally.update(account.ledger.tally)
        self._ledger.totals.update(account.ledger.totals)

    @property
    def cost(self) -> dict[str, dict[str, float]]:
        return cost_per_shot(self._ledger.tally, self.shots)

    @property
    def latency(self) -> float:
        return self._latency / self.shots

    @property
    def trap_rate(self) -> float | None:
        traps = self.setup.plan.traps
        return self._firings / (traps * self.shots) if traps else None

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [loss.to_dict() for loss in self.losses]

    @property
    def code(self) -> dict[str, Any]:
        code = self.setup.plan.code
        name = code.name if "code" in self.setup.needs.options else "none"
        return {"name": name, "n": code.n, "k": code.k, "d": code.d}

    @property
    def links(self) -> dict[str, float]:
        totals, shots = self._ledger.totals, self.shots
        delivered = totals["delivered_pairs"]
        return {
            "raw_pairs": self.cost["bell_pairs"]["total"],
            "delivered_pairs": delivered / shots,
            "factor": totals["purified_from"] / delivered if self.setup.plan.purify and delivered else 1.0,
            "attempts": totals["attempts"] / shots,
            "messages": totals["messages"],
            "bytes": totals["bytes"],
        }

    @property
    def local_codes(self) -> list[dict[str, Any]]:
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

    def rejected(self, loops: bool = False) -> dict[str, int]:
        total = self.samples.total()
        return {"trap": total.trap, "code": total.code} | ({"loop": total.loop} if loops else {})

    def intervals(self, counts: Counter[str], voted: bool) -> dict[str, Any]:
        """A vote rejects the run as a whole, so it is one sample of the verdict."""
        samples = self.samples
        rates = {
            "accepted": samples.of_shots(lambda sample: sample.accepted),
            "trap": samples.of_shots(lambda sample: sample.trap),
            "code": samples.of_shots(lambda sample: sample.code),
        }
        keys = sorted(key for key, _ in counts.most_common(_MOST_KEYS_WITH_INTERVALS) if key)
        shares = {key: samples.of_accepted(lambda sample, key=key: sample.counts[key]) for key in keys}  # type: ignore[misc]
        return (dict.fromkeys(rates) if voted and samples.shared else rates) | {"counts": shares}

    def security(self, leaves: Sequence[int], programs: Sequence[Program], padded: bool) -> dict[str, Any]:
        """`leaves` are those that were lined up."""
        setup = self.setup
        routes = setup.topology.routes()
        facts = RunFacts(
            plan=setup.plan,
            tolerate=setup.tolerate,
            programs=programs,
            relayed=any(routes.towards_client(leaf) != CLIENT for leaf in leaves),
            recoveries={loss.strategy for loss in self.losses if loss.leaves},
            padded=padded,
        )
        return security.describe(setup.protocol.value, facts)
