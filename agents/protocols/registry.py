"""The built-in protocols, by name."""

from .fault_tolerant.protocol import FaultTolerant
from .interface import Protocol
from .oblivious.protocol import Oblivious
from .paper.protocol import Paper

BUILT_IN: dict[str, type[Protocol]] = {
    kind.name: kind
    for kind in (
        Paper,
        Oblivious,
        FaultTolerant,
    )
}
