"""Which nodes share a quantum link, and the routes between them."""

from ..nodes import CLIENT
from .base import Topology
from .graph import Graph
from .loading import is_networkx, load_topology
from .routes import Routes
from .shapes import SHAPES, Line, Star

__all__ = ["CLIENT", "SHAPES", "Graph", "Line", "Routes", "Star", "Topology", "is_networkx", "load_topology"]
