"""The SCST remote gate, which takes one Bell pair and two bits, and Algorithm 2, which takes it across relays."""

from collections.abc import Sequence
from typing import NamedTuple

from ....runtime.operations import qml
from ...node import basics
from ...node.instructions import Bit, Half, Share, instruction
from ...round.channel import Channel
from ...round.seating import Place
from .links import Links, Pair, Request


class RemoteGate(NamedTuple):
    control: Place
    unitary: str | bytes  # a Pauli's letter, or the entries of a 2×2 matrix
    target: Place


@instruction(answers=1, uses_shares=True)
def scst_control(block: Share, half: Half) -> Bit:
    qml.CNOT([block, half])
    return qml.measure(half)


@instruction(answers=1, uses_shares=True)
def scst_target(block: Share, half: Half, unitary: str | bytes, flip: Bit) -> Bit:
    qml.cond(flip, qml.X)(half)
    basics.controlled(unitary, half, block)
    return qml.pauli_measure("X", half)


def scst(channel: Channel, wave: Sequence[tuple[RemoteGate, Pair]]) -> None:
    """The client's side of the paper's figure, for many gates at once."""
    flips = [channel.post(gate.control.node, scst_control, gate.control.name, pair.first)[0] for gate, pair in wave]
    channel.wait()
    kicks = [
        channel.post(target.node, scst_target, target.name, pair.second, unitary, bits=[flip.bit ^ pair.x])[0]
        for ((_, unitary, target), pair), flip in zip(wave, flips, strict=True)
    ]
    channel.wait()
    for ((control, _, _), pair), kick in zip(wave, kicks, strict=True):
        channel.post(control.node, basics.gate_if, control.name, ("Z",), bits=[kick.bit ^ pair.z])


def apply_remote(channel: Channel, links: Links, gates: Sequence[RemoteGate]) -> list[RemoteGate]:
    """Algorithm 2, for gates in order on each target. No qubit may be both a control and the target of a bit flip.

    Returns the gates that lost one of their ends; the other end of those is in an unknown state.
    """
    requests = [Request(control.node, target.node, channel.phase) for control, _, target in gates]
    done: set[int] = set()
    for wave in links.waves(requests):  # phase 1, lines 1 to 3: entanglement swapping
        scst(channel, [(gates[index], pair) for index, pair in wave])  # phase 2, line 4
        done.update(index for index, _ in wave if channel.dead.keys().isdisjoint(requests[index][:2]))
    return [gate for index, gate in enumerate(gates) if index not in done]
