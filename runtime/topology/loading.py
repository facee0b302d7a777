"""From what a user gives as `topology` to a Topology."""

import os
import sys
from pathlib import Path
from typing import Any

from ...codes.errors import InputError
from .base import Topology
from .drawing import KINDS, Drawing, printable
from .layout import lay_out
from .readers import read_file, read_networkx
from .shapes import SHAPES


def is_networkx(value: object) -> bool:
    """Whoever holds such a graph has imported networkx, so it need not be imported here."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def load_topology(spec: Any, client: str | None = None) -> Topology:
    """A built-in shape, yet to be `sized`, or the network in a file or a networkx graph.

    Its client is the node of that id or label.
    """
    if is_networkx(spec):
        drawing, title = Drawing("the networkx graph"), printable(str(spec.name))[:80] or "graph"
        read_networkx(drawing, spec)
    elif isinstance(spec, str) and (shape := SHAPES.get(spec.strip().lower())):
        if client is not None:
            raise InputError(f"the {shape.name} has a fixed place for the client; name its node only in a network file")
        return shape
    elif isinstance(spec, str | os.PathLike) and os.path.exists(os.path.expanduser(spec)):
        drawing, title = Drawing(os.fspath(spec)), Path(spec).stem
        read_file(drawing, spec)
    else:
        given = repr(os.fspath(spec)) if isinstance(spec, str | os.PathLike) else f"of type {type(spec).__name__}"
        raise InputError(
            f"topology {given} is neither a file nor a built-in shape; give {', '.join(SHAPES)}, or a file with {KINDS}"
        )
    if not drawing.labels:
        raise InputError(f"{drawing.source}: it holds no nodes; give a network as {KINDS}")
    return lay_out(drawing, title, client)
