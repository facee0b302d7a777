"""The SCST remote gate: one Bell pair and two bits. Between leaves, over a swapped pair, it is Algorithm 2."""

from collections.abc import Sequence
from typing import NamedTuple

from ...runtime.operations import gate
from ..client.channel import Channel
from ..client.seating import Place
from ..leaf.instructions import Answer, instruction
from ..leaf.shares import Name, Shares
from .links import Links, Request
from .local import gate_if


class RemoteGate(NamedTuple):
    control: Place
    unitary: str | bytes  # a Pauli's letter, or the entries of a 2×2 matrix
    target: Place


@instruction(answers=1, uses=(0,))
def scst_control(shares: Shares, block: Name, half: int) -> tuple[Answer]:
    shares.copy(block, half)
    return (shares.measure_half(half, "Z"),)


@instruction(answers=1, uses=(0,))
def scst_target(shares: Shares, block: Name, half: int, unitary: str | bytes, flip: int) -> tuple[Answer]:
    shares.device.apply(gate("X", half), flip)
    shares.controlled(half, block, unitary)
    return (shares.measure_half(half, "X"),)


def apply_remote(channel: Channel, links: Links, gates: Sequence[RemoteGate]) -> list[RemoteGate]:
    """Apply the gates, in order on each target. No qubit may be both a control and the target of a bit flip.

    Returns the gates that lost one of their ends; the other end of those is in an unknown state.
    """
    requests = [Request(control.node, target.node, channel.phase) for control, _, target in gates]
    done: set[int] = set()
    for wave in links.waves(requests):
        steps = [(gates[index], pair) for index, pair in wave]
        flips = [channel.post(step.control.node, scst_control, step.control.name, pair.first) for step, pair in steps]
        channel.wait()
        kicks = [
            channel.post(target.node, scst_target, target.name, pair.second, unitary, bits=[flip.bit ^ pair.x])
            for ((_, unitary, target), pair), (flip,) in zip(steps, flips, strict=True)
        ]
        channel.wait()
        dead = channel.port.dead
        for (index, pair), (kick,) in zip(wave, kicks, strict=True):
            control, _, target = gates[index]
            channel.post(control.node, gate_if, control.name, ("Z",), bits=[kick.bit ^ pair.z])
            if control.node not in dead and target.node not in dead:
                done.add(index)
    return [remote for index, remote in enumerate(gates) if index not in done]
