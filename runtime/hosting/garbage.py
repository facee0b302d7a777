"""Keeps the time that Python spends on collecting garbage in proportion to the size of the network."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_LEAF = 20  # about what one step makes
_LEAST_OBJECTS = 200_000  # a wide circuit keeps many alive too, and nearly all else is freed without a collection


@contextmanager
def paced_for(leaves: int) -> Iterator[None]:
    """A full collection walks through every leaf, so with more leaves it has to come less often."""
    usual = gc.get_threshold()
    if usual[0]:  # 0 means that the user has turned collection off
        gc.set_threshold(max(usual[0], _LEAST_OBJECTS, _OBJECTS_PER_LEAF * leaves), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
