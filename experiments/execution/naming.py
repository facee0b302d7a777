"""From the leaves that an option names to their numbers in this run."""

from collections.abc import Iterable
from typing import NamedTuple

from ...codes.errors import InputError


class Naming(NamedTuple):
    everyone: int
    limit: int

    def __call__(self, option: str, leaves: Iterable[int] | None) -> frozenset[int]:
        chosen = frozenset(range(self.everyone) if leaves is None else leaves)
        if leaves is not None and max(chosen) >= self.limit:
            raise InputError(f"{option}: there is no leaf {max(chosen)}; this run has leaves 0 to {self.limit - 1}")
        return chosen
