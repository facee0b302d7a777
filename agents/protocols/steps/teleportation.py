"""Teleportation of a qubit from one node to another: one Bell pair and two bits."""

from collections.abc import Sequence

from ....runtime.operations import discard, qml, rename
from ...node import basics
from ...node.instructions import Bit, Half, QuantumFunction, Share, instruction
from ...round.channel import Channel
from ...round.seating import Place
from .links import Links
from .remote_gate import scst_control


@instruction()
def take_share(block: Share, half: Half, x: Bit, z: Bit) -> None:
    """The receiving end. Whatever is sent, both bits are fair coins."""
    qml.cond(x, qml.X)(half)
    qml.cond(z, qml.Z)(half)
    discard(block)
    rename(half, block)


def teleport(
    channel: Channel, links: Links, moves: Sequence[tuple[Place, Place]], receive: QuantumFunction = take_share
) -> None:
    """Move each source to its target, unless one of them is lost."""
    for pairs in filter(None, links.waves([(source[0], target[0], channel.phase) for source, target in moves])):
        indices, near, far, xs, zs = zip(*pairs, strict=True)
        senders, sources = zip(*(moves[index][0] for index in indices), strict=True)
        receivers, targets = zip(*(moves[index][1] for index in indices), strict=True)
        flips = channel.post_all(scst_control, senders, list(zip(sources, near, strict=True)))
        phases = channel.post_all(basics.measure, senders, [(source, "X") for source in sources])
        channel.wait()
        bits = [(flip.bit ^ x, phase.bit ^ z) for flip, phase, x, z in zip(flips, phases, xs, zs, strict=True)]
        channel.post_all(receive, receivers, list(zip(targets, far, strict=True)), bits)
