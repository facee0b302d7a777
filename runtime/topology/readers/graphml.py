"""GraphML, as networkx, Gephi, yEd and the Topology Zoo write it."""

from dataclasses import dataclass, field
from xml.parsers import expat

from ..drawing import Drawing


def read_graphml(drawing: Drawing, text: str) -> None:
    _GraphML(drawing).read(text)


@dataclass
class _Element:
    tag: str
    where: str
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)


class _GraphML:
    """Reads with expat itself, which gives line numbers and lets entity declarations be refused."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._parser = expat.ParserCreate()
        self._blank_lines = 0
        self._open: list[_Element] = []
        self._closed: dict[str, list[_Element]] = {"key": [], "node": [], "edge": [], "graph": []}

    def read(self, text: str) -> None:
        body = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(body))
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda data: self._open[-1].text.append(data)
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            cause = f"not valid XML: {expat.ErrorString(error.code)}; correct the file or export it again"
            raise self._drawing.error(self._where(), cause) from None
        if len(self._closed["graph"]) > 1:
            raise self._drawing.error(self._closed["graph"][1].where, "the file has several graphs; keep one, flat")
        self._drawing.directed = any(
            element.attributes.get("edgedefault") == "directed" or element.attributes.get("directed") == "true"
            for element in (*self._closed["graph"], *self._closed["edge"])
        )
        for node in self._closed["node"]:
            self._drawing.add_node(node.where, self._required(node, "id"), self._values(node))
        for edge in self._closed["edge"]:
            ends = self._required(edge, "source"), self._required(edge, "target")
            self._drawing.add_edge(edge.where, *ends, self._values(edge))

    def _where(self) -> str:
        return f"line {self._parser.CurrentLineNumber + self._blank_lines}"

    def _refuse_entity(self, *_: object) -> None:
        raise self._drawing.error(self._where(), "XML entities are not allowed; remove the DOCTYPE and their uses")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            raise self._drawing.unknown_kind(f"XML that opens with <{tag[:40]}>")
        if tag == "hyperedge":
            raise self._drawing.error(self._where(), "a link joins two nodes; replace the hyperedge with edges")
        self._open.append(_Element(tag, self._where(), attributes))

    def _end(self, _: str) -> None:
        element = self._open.pop()
        text = "".join(element.text)
        if element.tag in self._closed:
            self._closed[element.tag].append(element)
        elif element.tag in ("data", "default"):
            self._open[-1].data[element.attributes.get("key", "default")] = text
        elif element.tag == "NodeLabel" and len(self._open) > 3:  # yEd: node > data > shape > label
            self._open[-3].data.setdefault("label", text)

    def _required(self, element: _Element, name: str) -> str:
        if not element.attributes.get(name, "").strip():
            raise self._drawing.error(element.where, f"<{element.tag}> has no {name}; add one")
        return element.attributes[name].strip()

    def _values(self, element: _Element) -> dict[str, str]:
        """The element's data under the names that the keys declare, with their defaults."""
        data, values = dict(element.data), {}
        for key in self._closed["key"]:
            if key.attributes.get("for", "all") in ("all", element.tag):
                known_as = self._required(key, "id")
                value = data.pop(known_as, key.data.get("default"))
                if value is not None:
                    values[key.attributes.get("attr.name", known_as)] = value
        return data | values
