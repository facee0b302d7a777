"""Measuring logical qubits in Z, with decoding, in a way that uses their blocks up."""

from collections.abc import Sequence

from ...node import basics
from ..steps.logical import LogicalSteps
from ..steps.open_blocks import OpenBlocks


def consume(blocks: OpenBlocks, logical: LogicalSteps, qubits: Sequence[int], finished: bool = False) -> list[int]:
    """`finished` is whether these are the last results, after which no seat needs to be filled."""
    k = blocks.code.k
    numbers = sorted({qubit // k for qubit in qubits})
    if not blocks.code.css:
        logical.correct(numbers)
        outcomes = logical.read(qubits)
        blocks.drop(numbers)
        return outcomes
    logical.recovery.heal()
    values = _measure_transversally(blocks, numbers)
    logical.recovery.heal(finished)
    return [values[qubit // k][qubit % k] for qubit in qubits]


def _measure_transversally(blocks: OpenBlocks, numbers: Sequence[int]) -> dict[int, list[int]]:
    """A block whose loss is beyond the decoder stays `encoded`, for the recovery to find."""
    channel, code = blocks.channel, blocks.code
    answers = {
        block: [channel.post(leaf, basics.measure, name, "Z")[0] for leaf, name in blocks.places(block)]
        for block in numbers
    }
    channel.wait()
    values = {}
    for block, own in answers.items():
        lost = [position for position, place in enumerate(blocks.places(block)) if place.node in channel.dead]
        if not lost or code.correctable(lost):
            outcomes = [answer.bit for answer in own]
            values[block], detected, failed = code.read_z(outcomes, blocks.erasures(block), channel.shots)
            blocks.round.judge(detected, failed)
            blocks.forget_erasures([block])
            blocks.encoded.remove(block)
    return values
