"""What the client does when it finds that leaves are gone: repair, re-encode or restart."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from ...runtime.nodes import listed
from ..client.failures import MAX_RECOVERIES, Interrupted, Reencode, Restart, Unrecoverable, out_of_tries
from . import local
from .correction import try_correct

if TYPE_CHECKING:
    from .base import Protocol

Result = TypeVar("Result")


class Recovery:
    def __init__(self, protocol: "Protocol") -> None:
        self.failures: list[dict[str, Any]] = []
        self.stored = False  # a stored state cannot be made again
        self._protocol = protocol
        self._port = protocol.channel.port
        self._handled = set(self._port.dead)

    def attempt(self, step: Callable[[], Result]) -> Result:
        """Run a step that undoes itself when it loses a leaf, until it gets through."""
        for _ in range(MAX_RECOVERIES):
            self.heal()
            tally = self._port.ledger.tally.copy()
            try:
                return step()
            except Interrupted:
                self._port.ledger.write_off(tally)
        raise out_of_tries("finish one step")

    def roll_call(self) -> None:
        channel = self._protocol.channel
        for leaf in sorted(self._port.enrolled):
            channel.post(leaf, local.roll_call)
        channel.flush()
        self.heal()

    def fill_seats(self) -> list[int]:
        """Seat spares in place of the dead, and return them."""
        roster, port = self._protocol.roster, self._port
        newcomers = roster.replace([leaf for leaf in roster.seats if leaf in port.dead], roster.spares(port.routes))
        port.enrol(newcomers)
        return newcomers

    def heal(self, finished: bool = False) -> None:
        """Deal with all losses that are known. Once the results are in, no seat needs to be filled."""
        protocol, port = self._protocol, self._port
        unfinished = False
        for _ in range(MAX_RECOVERIES):
            port.survey()
            if len(self._handled) == len(port.dead) and not unfinished:
                return
            lost = sorted(port.enrolled.intersection(port.dead) - self._handled)
            self._handled.update(port.dead)
            vacant = [leaf for leaf in protocol.roster.seats if leaf in port.dead]
            if not set(vacant) & set(lost) and not unfinished:
                self._report(lost, "reroute")
                continue
            strategy = self._choose(lost, len(vacant) - len(protocol.roster.spares(port.routes)), finished)
            self._report(lost, strategy)
            if strategy != "repair":
                raise Reencode if strategy == "reencode" else Restart
            unfinished = not finished and not self._repair(self.fill_seats())
        raise out_of_tries("repair the state")

    def _repair(self, newcomers: list[int]) -> bool:
        """Spares start in |0⟩. Measuring the stabilizers leaves a Pauli on them, which the decoder finds."""
        protocol, channel = self._protocol, self._protocol.channel
        with channel.costing("recover"):
            for block in protocol.encoded:
                for place in protocol.roster.places(block):
                    channel.erase(place, channel.everywhere * (place.node in newcomers))
            protocol.welcome(newcomers)
            try:
                try_correct(protocol, [b for b in sorted(protocol.encoded) if protocol.blind or self._erased(b)])
            except Interrupted:
                return False
        return True

    def _erased(self, block: int) -> list[int]:
        everywhere = self._protocol.channel.everywhere
        return [position for position, shots in self._protocol.erasures(block).items() if shots == everywhere]

    def _choose(self, lost: list[int], spares_short: int, finished: bool) -> str:
        protocol, wanted = self._protocol, self._protocol.plan.recover
        ruined = [block for block in sorted(protocol.encoded) if not protocol.code.correctable(self._erased(block))]
        obstacles = {
            "repair": ruined
            and f"positions {self._erased(ruined[0])} of block {ruined[0]} are lost, which is more than the code "
            f"{protocol.code.name} can correct",
            "reencode": protocol.record.obstacle,
            "restart": self.stored and "the client keeps no copy of a stored state",
        }
        choices = [strategy for strategy in obstacles if wanted in ("auto", strategy)]
        valid = [strategy for strategy in choices if not obstacles[strategy]]
        if valid and (spares_short <= 0 or (finished and valid[0] == "repair")):
            return valid[0]
        if valid:
            reason = f"too few spare leaves can be reached ({spares_short} short)"
            reason += "; dead relays have cut the network in two" * self._port.is_cut
        else:
            reason = "; ".join(f"no {strategy}: {obstacles[strategy]}" for strategy in choices) or "recover is none"
        self._report(lost, "none")
        causes = "; ".join(dict.fromkeys(self._port.dead[leaf] for leaf in lost))
        what = "the stored state" if self.stored else "the computation"
        raise Unrecoverable(f"{what} is lost with {listed(lost)} ({causes}): {reason}")

    def _report(self, lost: list[int], strategy: str) -> None:
        if lost:
            self.failures.append({"leaves": lost, "strategy": strategy})
            self._port.report({"event": "failure", **self.failures[-1]})
