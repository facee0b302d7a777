"""What lies under a protocol's tools: it checks what a user's code asks of the nodes, and has them do it."""

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...codes.errors import InputError
from ...runtime.bus import Refused
from ...runtime.hosting.leaf_process import REFUSED
from ...runtime.nodes import listed
from ...runtime.topology import CLIENT
from ..node import basics, tracing
from ..node.instructions import QuantumFunction
from ..node.qubits import Name
from ..round.failures import Restart, Unrecoverable
from ..round.seating import Place
from . import shot_values
from .parts import Parts
from .steps.remote_gate import RemoteGate, apply_remote
from .steps.teleportation import teleport
from .terms import MOST_ANGLE_BITS

Qubit = tuple[int, Name]  # a node, and that node's name for the qubit
Function = Callable[..., Any]

_NO_QUBIT = "; a qubit exists from self.prepare until it is measured or teleported away"


class Nodes:
    def __init__(self, parts: Parts, instructions: Sequence[Function], angle_bits: int) -> None:
        self._parts = parts
        self._channel = parts.round.channel
        self._instructions = dict(zip(instructions, numbered(tuple(instructions)), strict=True))
        self._angle_bits = angle_bits
        self._used: set[int] = set()

    def tell(self, nodes: Sequence[Any], function: Function, arguments: Sequence[Any]) -> list[Any]:
        nodes = [self._node(node) for node in nodes]
        if len(set(nodes)) < len(nodes):
            raise InputError(f"tell takes a node or a list of different nodes, not {nodes}")
        on_client = {node == CLIENT for node in nodes}
        calls = {is_client: self._call(is_client, function, arguments) for is_client in on_client}
        traps = set(self._parts.round.seating.traps)
        asked = []
        for node in nodes:
            own, call, as_rows = calls[node == CLIENT]
            with self._costing(node in traps):
                answers = self._channel.post(node, own, *call.settings, bits=call.bits, widths=call.widths)
            asked.append((answers, as_rows))
        self._complete()
        shots = self._channel.shots
        return [shot_values.unpacked([each.bit for each in answers], shots, as_rows) for answers, as_rows in asked]

    def prepare(self, qubits: Sequence[Qubit]) -> None:
        for node, name in map(self._place, qubits):
            self._channel.post(node, basics.prepare, name, None)

    def teleport(self, source: Qubit, target: Qubit) -> None:
        self._between(source, target, lambda *move: teleport(self._channel, self._parts.blocks.links, [move]))

    def remote_gate(self, control: Qubit, gate: Any, target: Qubit) -> None:
        unitary, links = _unitary(gate), self._parts.blocks.links
        self._between(control, target, lambda a, b: apply_remote(self._channel, links, [RemoteGate(a, unitary, b)]))

    def _call(
        self, on_client: bool, function: Function, arguments: Sequence[Any]
    ) -> tuple[QuantumFunction, shot_values.Call, bool]:
        """The function, its arguments as they are sent, and whether its results are a list."""
        if not callable(function) or not hasattr(function, "__name__"):
            raise InputError(f"tell takes a function and then its arguments, not {function!r}")
        if on_client:
            own = _on_client(function) if _is_fixed(function) else QuantumFunction(function)
        elif function in self._instructions:
            own = self._instructions[function]
        else:
            remedy = "define it outside the class, and list it under the protocol's `instructions`"
            raise InputError(f"a leaf does not know {function.__name__}; {remedy}")
        call = shot_values.split(arguments, self._channel.shots, MOST_ANGLE_BITS if on_client else self._angle_bits)
        own.answers = own.routine(call.settings, call.widths).answers
        if call.wrapped and tracing.divides_angles(function, call.settings, call.widths):
            raise InputError(
                f"an array of angles is sent modulo 2π, and {function.__name__} rotates by a fraction of one, as a "
                "controlled rotation does; give values from 0 to below 2π"
            )
        return own, call, own.answers > 1 or tracing.returns_list(function, call.settings, call.widths)

    def _between(self, first: Qubit, second: Qubit, exchange: Callable[[Place, Place], Any]) -> None:
        places = self._place(first), self._place(second)
        if places[0].node == places[1].node:
            raise InputError("both qubits are on one node, which needs no Bell pair; tell it to apply the gate")
        traps = self._parts.round.seating.traps
        with self._costing(any(place.node in traps for place in places)):
            self._complete(lambda: exchange(*places))

    def _costing(self, on_trap: bool) -> Any:
        return self._channel.costing("verify" if on_trap else self._channel.phase)

    def _complete(self, work: Callable[[], Any] = lambda: None) -> None:
        """Send all that is queued, so that a mistake shows at its own line, and deal with any loss."""
        channel = self._channel
        known = len(channel.dead)
        try:
            work()
            channel.flush()
        except Refused as refusal:
            raise _mistake(str(refusal)) from None
        for cause in list(channel.dead.values())[known:]:
            if cause.startswith(REFUSED):
                raise _mistake(cause.removeprefix(REFUSED))
        self._parts.recovery.heal()
        self._restart_if_lost()

    def _restart_if_lost(self) -> None:
        """A repair restores the code's blocks, but not what a user's code has left on a leaf or heard from it."""
        recovery = self._parts.recovery
        if lost := sorted(self._used.intersection(self._channel.dead)):
            if recovery.stored or self._parts.round.plan.recover not in ("auto", "restart"):
                raise Unrecoverable(f"the protocol's own work on {listed(lost)} is lost, and no repair restores that")
            self._channel.transport.report({"event": "failure", "leaves": lost, "strategy": "restart"})
            raise Restart

    def _node(self, node: Any) -> int:
        self._restart_if_lost()
        is_number = isinstance(node, int | np.integer)
        if not is_number or (node != CLIENT and node not in self._channel.transport.enrolled):
            raise InputError(f"{node!r} is no node of this round; use self.client, self.leaves or self.traps")
        self._used.add(int(node))
        return int(node)

    def _place(self, qubit: Qubit) -> Place:
        if not isinstance(qubit, tuple | list) or len(qubit) != 2 or not isinstance(qubit[1], str | int | np.integer):
            raise InputError(f'a qubit is a node and a name, as in (self.client, "a"), not {qubit!r}')
        node, name = self._node(qubit[0]), qubit[1]
        if node == CLIENT and not isinstance(name, str):
            raise InputError(f"the client's qubits have strings for names, not {name!r}")
        return Place(node, name if isinstance(name, str) else int(name))


@lru_cache(maxsize=64)
def numbered(functions: tuple[Function, ...]) -> tuple[QuantumFunction, ...]:
    return tuple(QuantumFunction(function, key=key) for key, function in enumerate(functions))


_on_client = lru_cache(maxsize=256)(QuantumFunction)


def _is_fixed(function: Function) -> bool:
    """A method or a closure may do something else on each call, so its trace cannot be kept."""
    return not inspect.ismethod(function) and not getattr(function, "__closure__", None)


def _mistake(refusal: str) -> InputError:
    return InputError(refusal + _NO_QUBIT * ("does not own" in refusal))


def _unitary(gate: Any) -> str | bytes:
    if isinstance(gate, str) and gate in ("X", "Y", "Z"):
        return gate
    matrix = np.asarray(gate) if isinstance(gate, np.ndarray | list | tuple) else np.empty(0)
    if matrix.shape != (2, 2) or not np.allclose(matrix @ matrix.conj().T, np.eye(2)):
        raise InputError(f'a remote gate is "X", "Y", "Z" or a 2×2 unitary matrix, not {gate!r}')
    return matrix.astype(complex).tobytes()
