"""What the client does when it finds that leaves are gone: repair, re-encode or restart."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

from ....runtime.nodes import listed
from ...node import basics
from ...round.failures import MAX_RECOVERIES, Interrupted, Reencode, Restart, Unrecoverable, out_of_tries
from . import correction
from .blocks import Blocks

Result = TypeVar("Result")

STRATEGIES = ("repair", "reencode", "restart")


class Failure(NamedTuple):
    leaves: list[int]
    strategy: str


class Recovery:
    def __init__(self, blocks: Blocks, offered: Collection[str]) -> None:
        """`offered` are the strategies that the protocol has."""
        self.failures: list[Failure] = []
        self.stored = False  # a stored state cannot be made again
        self._blocks = blocks
        self._offered = offered
        self._round = blocks.round
        self._channel = blocks.channel
        self._transport = blocks.channel.transport
        self._handled = set(self._channel.dead)

    def attempt(self, step: Callable[[], Result]) -> Result:
        """Run a step that undoes itself when it loses a leaf, until it gets through."""
        ledger = self._channel.ledger
        for _ in range(MAX_RECOVERIES):
            self.heal()
            tally = ledger.tally.copy()
            try:
                return step()
            except Interrupted:
                ledger.write_off(tally)
        raise out_of_tries("finish one step")

    def roll_call(self) -> None:
        self._call_all()
        self.heal()

    def fill_seats(self) -> list[int]:
        """Seat spares in place of the dead, and return them. A spare that does not answer is passed over."""
        seating, transport = self._round.seating, self._transport
        while True:
            vacant = self._vacant()
            spares = seating.spares(transport.routes)[: len(vacant)]
            transport.enrol(spares)
            if self._channel.dead.keys().isdisjoint(spares):
                return self.reseat(vacant, spares)
            transport.survey()

    def reseat(self, leaving: Collection[int], spares: Sequence[int]) -> list[int]:
        """Give the leavers' seats to the first spares, and return those."""
        successors = self._round.seating.replace(leaving, spares)
        self._transport.enrol(successors)
        if successors:
            self._transport.report({"event": "seat", "leaves": successors})
        return successors

    def heal(self, finished: bool = False) -> None:
        """Deal with all losses that are known. Once the results are in, no seat needs to be filled."""
        transport, dead = self._transport, self._channel.dead
        unfinished = False
        for _ in range(MAX_RECOVERIES):
            transport.survey()
            if len(self._handled) == len(dead) and not unfinished:
                return
            self._call_all()  # leaves often die together, and the choice of a recovery depends on them all
            lost = sorted(transport.enrolled.intersection(dead) - self._handled)
            self._handled.update(dead)
            vacant = self._vacant()
            if not set(vacant) & set(lost) and not unfinished:
                self._report(lost, "reroute")
                continue
            spares_short = len(vacant) - len(self._round.seating.spares(transport.routes))
            strategy = self._choose(lost, spares_short, finished)
            self._report(lost, strategy)
            if strategy != "repair":
                raise Reencode if strategy == "reencode" else Restart
            unfinished = not finished and not self._try_repair()
        raise out_of_tries("repair the state")

    def repair(self, newcomers: list[int]) -> None:
        """Bring the state onto the spares that have just been seated, or raise `Interrupted`."""
        correction.repair(self._blocks, newcomers)

    def why_no_repair(self) -> str | None:
        blocks = self._blocks
        for block in sorted(blocks.encoded):
            positions = correction.lost_positions(blocks, block)
            if not blocks.code.correctable(positions):
                return (
                    f"positions {positions} of block {block} are lost, which is more than the code "
                    f"{blocks.code.name} can correct"
                )
        return None

    def _call_all(self) -> None:
        for leaf in sorted(self._transport.enrolled):
            self._channel.post(leaf, basics.roll_call)
        self._channel.flush()

    def _vacant(self) -> list[int]:
        return [leaf for leaf in self._round.seating.seats if leaf in self._channel.dead]

    def _try_repair(self) -> bool:
        newcomers = self.fill_seats()
        for place in self._round.seating.places_of(newcomers, self._blocks.encoded):
            self._channel.erase(place, self._channel.everywhere)
        if self._vacant():  # the spares have run out
            return False
        with self._channel.costing("recover"):
            try:
                self.repair(newcomers)
            except Interrupted:
                return False
        return True

    def _choose(self, lost: list[int], spares_short: int, finished: bool) -> str:
        obstacles = {
            "repair": self.why_no_repair(),
            "reencode": self._round.record.obstacle,
            "restart": "the client keeps no copy of a stored state" if self.stored else None,
        }
        wanted = self._round.plan.recover
        choices = [strategy for strategy in STRATEGIES if strategy in self._offered and wanted in ("auto", strategy)]
        valid = [strategy for strategy in choices if not obstacles[strategy]]
        if valid and (spares_short <= 0 or (finished and valid[0] == "repair")):
            return valid[0]
        if valid:
            reason = f"too few spare leaves can be reached ({spares_short} short)"
            if self._transport.is_cut:
                reason += "; dead relays have cut the network in two"
        else:
            reason = "; ".join(f"no {strategy}: {obstacles[strategy]}" for strategy in choices) or "recover is none"
        self._report(lost, "none")
        causes = "; ".join(dict.fromkeys(self._channel.dead[leaf] for leaf in lost))
        what = "the stored state" if self.stored else "the computation"
        names = self._round.declared.topology.names
        raise Unrecoverable(f"{what} is lost with {listed(lost, names)} ({causes}): {reason}")

    def _report(self, lost: list[int], strategy: str) -> None:
        if lost:
            self.failures.append(Failure(lost, strategy))
            self._transport.report({"event": "failure", "leaves": lost, "strategy": strategy})
