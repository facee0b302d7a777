"""Level-1 correction: measure the code's generators across the network, decode with erasures, and correct."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import steering

if TYPE_CHECKING:
    from .base import Protocol


def try_correct(protocol: "Protocol", blocks: Sequence[int]) -> None:
    code = protocol.code
    operators = [{block: generator} for block in blocks for generator in code.generators]
    syndromes = iter(steering.step(protocol, operators, lambda _: "X", public=True))
    for block in blocks:
        syndrome = [next(syndromes) for _ in code.generators]
        xs, zs, detected, failed = code.decode(syndrome, protocol.erasures(block), protocol.channel.shots)
        protocol.judge(detected, failed)
        for position, (x, z) in enumerate(zip(xs, zs, strict=True)):
            protocol.correct(block, position, "X", x, sparse=True)
            protocol.correct(block, position, "Z", z, sparse=True)
    protocol.forget_erasures(blocks)


def correct(protocol: "Protocol", blocks: Sequence[int]) -> None:
    protocol.recovery.attempt(lambda: try_correct(protocol, blocks))
