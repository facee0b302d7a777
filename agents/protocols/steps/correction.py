"""Level-1 correction: measure the code's generators across the network, decode with erasures, and correct."""

from collections.abc import Collection, Sequence

from . import steering
from .blocks import Blocks


def correct(blocks: Blocks, numbers: Sequence[int]) -> None:
    """One try."""
    code = blocks.code
    operators = [{block: generator} for block in numbers for generator in code.generators]
    syndromes = iter(steering.step(blocks, operators, steering.in_x, public=True))
    for block in numbers:
        syndrome = [next(syndromes) for _ in code.generators]
        xs, zs, detected, failed = code.decode(syndrome, blocks.erasures(block), blocks.channel.shots)
        blocks.round.judge(detected, failed)
        for position, (x, z) in enumerate(zip(xs, zs, strict=True)):
            blocks.correct(block, position, "X", x, sparse=True)
            blocks.correct(block, position, "Z", z, sparse=True)
    blocks.forget_erasures(numbers)


def repair(blocks: Blocks, newcomers: Collection[int]) -> None:
    """Spares start in |0⟩. Measuring the stabilizers leaves a Pauli on them, which the decoder finds."""
    blocks.welcome(newcomers)
    correct(blocks, [block for block in sorted(blocks.encoded) if blocks.blind or lost_positions(blocks, block)])


def lost_positions(blocks: Blocks, block: int) -> list[int]:
    """Those that are erased in every shot."""
    return [position for position, shots in blocks.erasures(block).items() if shots == blocks.channel.everywhere]
