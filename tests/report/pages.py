"""Reads a report back."""

from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder

EXAMPLES = Path(__file__).parents[2] / "examples"
H_T_H = str(EXAMPLES / "h_t_h.qasm")
FIBRE_MAP = str(EXAMPLES / "fibre_map.gml")
INLINE = {"runtime": "inline", "seed": 7}

HOSTILE = [
    "<script>document.title='taken'</script>",
    '"><img src=//example.invalid/a onerror=alert(1)>',
    "</title></svg></style><h1>big</h1>",
    "&lt;b&gt; & $x$ {{7*7}}",
    "O'Brien `id` $(id)",
    "W" * 300,
    "東京 ‮שלום",
    "<!--",
]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, dict(attributes))
        if tag in ("meta", "link", "input"):
            self.tree.end(tag)

    def handle_endtag(self, tag):
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def parse(html):
    parser = _Parser()
    parser.feed(html.read_text(encoding="utf-8") if isinstance(html, Path) else html)
    return parser.tree.close()


def of_class(element, name):
    return [each for each in element.iter() if name in each.get("class", "").split()]


def text(element):
    return "".join(element.itertext())


def rows(element, name):
    return [[text(cell) for cell in row] for row in of_class(element, name)[0].find("tbody")]


def nodes(element):
    """Each node's tooltip in the wide picture, with its place."""
    tips = of_class(of_class(element, "wide")[0], "tip")
    return {text(tip): (float(tip.get("cx")), float(tip.get("cy"))) for tip in tips}


def marks(element, name):
    return sum(path.get("d").count("M") for path in of_class(of_class(element, "wide")[0], name))


def hostile_network(folder):
    """A star whose file and leaves have names that mean something in HTML or in a shell."""
    import json

    places = [{"id": i, "name": name, "lon": 5 + i % 3, "lat": 52 + i / 4} for i, name in enumerate(["hub", *HOSTILE])]
    links = [{"source": 0, "target": i + 1, "km": 2} for i in range(len(HOSTILE))]
    path = folder / "<b>it's $HOME.json"
    path.write_text(json.dumps({"nodes": places, "links": links}))
    return str(path)
