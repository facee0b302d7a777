"""The SCST remote gate, which takes one Bell pair and two bits, and Algorithm 2, which takes it across relays."""

from collections.abc import Sequence
from typing import NamedTuple

from ....runtime.operations import qml
from ...node import basics
from ...node.instructions import Bit, Half, Share, instruction
from ...round.channel import Channel
from ...round.seating import Place
from .links import Links, Pair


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


def scst(channel: Channel, gates: Sequence[RemoteGate], pairs: Sequence[Pair]) -> None:
    """The client's side of the paper's figure, for a wave of gates, each over its pair."""
    controls, unitaries, targets = zip(*gates, strict=True)
    control_nodes, control_names = zip(*controls, strict=True)
    target_nodes, target_names = zip(*targets, strict=True)
    _, near, far, xs, zs = zip(*pairs, strict=True)

    flips = channel.post_all(scst_control, control_nodes, list(zip(control_names, near, strict=True)))
    channel.wait()
    bits = [(flip.bit ^ x,) for flip, x in zip(flips, xs, strict=True)]
    kicks = channel.post_all(scst_target, target_nodes, list(zip(target_names, far, unitaries, strict=True)), bits)
    channel.wait()
    bits = [(kick.bit ^ z,) for kick, z in zip(kicks, zs, strict=True)]
    channel.post_all(basics.gate_if, control_nodes, [(name, ("Z",)) for name in control_names], bits)


def apply_remote(channel: Channel, links: Links, gates: Sequence[RemoteGate]) -> list[RemoteGate]:
    """Algorithm 2, for gates in order on each target. No qubit may be both a control and the target of a bit flip.

    Returns the gates that lost one of their ends; the other end of those is in an unknown state.
    """
    requests = [(control[0], target[0], channel.phase) for control, _, target in gates]
    done: list[int] = []
    for pairs in filter(None, links.waves(requests)):  # phase 1, lines 1 to 3: entanglement swapping
        indices = [pair[0] for pair in pairs]
        scst(channel, [gates[index] for index in indices], pairs)  # phase 2, line 4
        dead = channel.dead.keys()
        done += [index for index in indices if dead.isdisjoint(requests[index][:2])] if dead else indices
    return [] if len(done) == len(gates) else [gates[index] for index in sorted(set(range(len(gates))) - set(done))]
