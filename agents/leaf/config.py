"""What a leaf is told about itself when it joins a job. Nothing in it depends on the client's secrets."""

from collections.abc import Callable
from typing import NamedTuple

from ..adversaries.attack import Attack


class LeafConfig(NamedTuple):
    shots: int
    live_jobs: tuple[int, ...]  # the leaf forgets all others
    local_code: str = "none"
    perfect_ancillas: bool = True
    careful: bool = False  # whether to correct shares before each use, and not only after idle cycles
    attacks: tuple[Callable[[], Attack], ...] = ()
    seed: int = 0  # for the attacks' own choices
