"""The findings as one page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape

from .claims import CONFIDENCE, Claim, Findings, Picture, Table

TITLE = "A Provably Secure Framework for Noise-Aware Delegated Quantum Computation and Storage"
AUTHORS = ["Sanidhya Gupta", "Ankur Raina"]

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 46rem; margin: auto;
  padding: 1rem; overflow-wrap: break-word; }
h1 { line-height: 1.2; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin: .2rem 0 .5rem; }
a { color: inherit; text-decoration-color: #bbb; }
table { border-collapse: collapse; }
th, td { text-align: left; vertical-align: top; padding: .25rem .8rem .25rem 0; border-bottom: 1px solid #e4e4e4; }
nav th { padding-top: 1rem; }
nav td:first-child { white-space: nowrap; }
figure { margin: 1.2rem 0; break-inside: avoid; }
figure td { font-family: ui-monospace, monospace; font-size: .9rem; }
img { width: 100%; max-width: 38rem; }
figcaption, small { color: #555; font-size: .875rem; }
article { border-left: 4px solid; padding-left: .8rem; margin: 1.8rem 0; break-inside: avoid; }
article p { margin: .4rem 0; }
article.holds { border-color: #00704f; }
article.fails { border-color: #b03f00; }
b.holds { color: #00704f; }
b.fails { color: #b03f00; }
pre { background: #f3f3f3; padding: .4rem .6rem; margin: .3rem 0; font-size: .8rem; white-space: pre-wrap;
  user-select: all; }
pre span { display: inline-block; max-width: 100%; }
@media print { body { font-size: 10pt; max-width: none; } a { text-decoration: none; } img { max-width: 12cm; } }
"""


def render(findings: Mapping[str, Findings], seed: int) -> str:
    claims = [claim for found in findings.values() for claim in found.claims]
    held = sum(claim.holds for claim in claims)
    overview = "\n".join(_overview(topic, found) for topic, found in findings.items())
    sections = "\n".join(_section(topic, found) for topic, found in findings.items())
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The paper's claims, measured</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>The paper's claims, measured</h1>
<p>blindleaf ran {len(claims)} claims of <cite>{escape(TITLE)}</cite>, by {escape(" and ".join(AUTHORS))}, on an
emulated network. <b>{held} hold, and {len(claims) - held} do not.</b> The claims are in our words, and the
runs use the corrected gates except where a claim is about a printed one.</p>
<p>Each command repeats a run, with its seed. Run it from the folder of this page, where <code>inputs</code> has the
files, with the Python in which blindleaf is installed. To make the whole page again:</p>
<pre>blindleaf reproduce --out . --seed {seed}</pre>
<p>Ranges in brackets are {CONFIDENCE:.2%} Clopper–Pearson intervals, so that chance all but never turns a verdict;
the commands print narrower ones, at 95%. Where the draw of the traps matters, the samples are rounds and not shots.
A claim that holds has passed the test stated under it, which is evidence and not proof.</p>
<nav><table>
{overview}
</table></nav>
{sections}
</body>
</html>
"""


def _kind(claim: Claim) -> str:
    return "holds" if claim.holds else "fails"


def _overview(topic: str, found: Findings) -> str:
    rows = (
        f'<tr><td><b class="{_kind(claim)}">{"✓ holds" if claim.holds else "✗ fails"}</b></td>'
        f'<td><a href="#{escape(claim.id)}">{escape(claim.claim)}</a></td></tr>'
        for claim in found.claims
    )
    return "\n".join([f'<tr><th colspan="2">{escape(topic)}</th></tr>', *rows])


def _section(topic: str, found: Findings) -> str:
    return "\n".join([f"<h2>{escape(topic)}</h2>", *map(_exhibit, found.exhibits), *map(_article, found.claims)])


def _exhibit(exhibit: Picture | Table) -> str:
    if isinstance(exhibit, Picture):
        source = f"data:image/png;base64,{b64encode(exhibit.png).decode()}"
        body = f'<img id="figure-{escape(exhibit.name)}" alt="Figure: {escape(exhibit.name)}" src="{source}">'
    else:
        rows = (
            "".join(
                f"<{tag}>{escape(cell)}</{tag}>" for j, cell in enumerate(row) for tag in ["td" if i and j else "th"]
            )
            for i, row in enumerate(exhibit.rows)
        )
        body = f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    return f"<figure>{body}<figcaption>{escape(exhibit.caption)}</figcaption></figure>"


def _command(command: str) -> str:
    """A browser would break a line between the dashes of a flag."""
    return f"<pre>{' '.join(f'<span>{escape(word)}</span>' for word in command.split(' '))}</pre>"


def _article(claim: Claim) -> str:
    verdict = "✓ Holds" if claim.holds else "✗ Does not hold"
    remark = f"<p>{escape(claim.remark)}</p>" if claim.remark else ""
    commands = "".join(map(_command, claim.commands))
    return f"""<article id="{escape(claim.id)}" class="{_kind(claim)}">
<b class="{_kind(claim)}">{verdict}</b> <small>· {escape(claim.place)}</small>
<h3>{escape(claim.claim)}</h3>
<p><i>Measured:</i> {escape(claim.measured)}</p>{remark}
<p><small>The test: {escape(claim.criterion)}</small></p>
{commands}
</article>"""
