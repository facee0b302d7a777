"""One reader for each kind of network file."""

from .detect import read_file
from .graphs import read_networkx

__all__ = ["read_file", "read_networkx"]
