"""GML, as the Topology Zoo and networkx write it."""

import re

from ....codes.errors import InputError
from ..drawing import Drawing
from .graphs import read_networkx

GML_START = re.compile(r"^[^\"#\n]*?\bgraph\s*\[", re.MULTILINE)


def read_gml(drawing: Drawing, text: str) -> None:
    import networkx

    # networkx refuses parallel edges unless the file announces them, and takes a lone quote in a comment for a string.
    text = GML_START.sub(r"\g<0> multigraph 1 ", re.sub(r"(?m)^[ \t]*#.*", "", text), count=1)
    try:
        graph = networkx.parse_gml([line.rstrip() for line in text.split("\n")], label=None)
    except networkx.NetworkXError as error:
        cause = re.sub(r" at \((\d+), \d+\)$", r" at line \1", str(error).split("\n")[0])
        raise InputError(
            f"{drawing.source}: not valid GML: {cause[-200:]}; correct the file or export it again"
        ) from None
    except (AttributeError, IndexError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{drawing.source}: not valid GML; expected graph [ node [ id 0 ] ... edge [ source 0 target 1 ] ... ]"
        ) from None
    read_networkx(drawing, graph)
