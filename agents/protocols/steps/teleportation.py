"""Teleportation of a qubit from one node to another: one Bell pair and two bits."""

from collections.abc import Callable, Sequence

from ....runtime.operations import discard, qml, rename
from ...node import basics
from ...node.instructions import Bit, Half, QuantumFunction, Share, instruction
from ...round.channel import Channel
from ...round.seating import Place
from .links import Links, Request
from .remote_gate import scst_control


@instruction()
def take_share(block: Share, half: Half, x: Bit, z: Bit) -> None:
    """The receiving end. Whatever is sent, both bits are fair coins."""
    qml.cond(x, qml.X)(half)
    qml.cond(z, qml.Z)(half)
    discard(block)
    rename(half, block)


def teleport(
    channel: Channel,
    links: Links,
    moves: Sequence[tuple[Place, Place]],
    receive: QuantumFunction = take_share,
    prepare: Callable[[int], None] = lambda index: None,
) -> None:
    """Move each source to its target, unless one of them is lost. `prepare` makes a source just before its turn."""
    requests = [Request(source.node, target.node, channel.phase) for source, target in moves]
    for wave in links.waves(requests):
        outcomes = []
        for index, pair in wave:
            prepare(index)
            node, name = moves[index][0]
            [x] = channel.post(node, scst_control, name, pair.first)
            [z] = channel.post(node, basics.measure, name, "X")
            outcomes.append((x, z))
        channel.wait()
        for (index, pair), (x, z) in zip(wave, outcomes, strict=True):
            node, name = moves[index][1]
            channel.post(node, receive, name, pair.second, bits=[x.bit ^ pair.x, z.bit ^ pair.z])
