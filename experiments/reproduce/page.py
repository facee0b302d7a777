"""The findings as one page that needs no other file and no network."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape

from ... import __version__
from .claims import CONFIDENCE, VERDICTS, Claim, Findings, Picture, Table, Verdict
from .headlines import Headline

TITLE = "A Provably Secure Framework for Noise-Aware Delegated Quantum Computation and Storage"
AUTHORS = ["Sanidhya Gupta", "Ankur Raina"]

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 46rem; margin: auto;
  padding: 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.25; margin-bottom: .4rem; }
header p { color: #555; margin: 0; }
ol { padding-left: 1.4rem; }
li { margin: .8rem 0; }
li p { margin: .1rem 0; }
var { font-style: normal; white-space: nowrap; }
dt { margin-top: .5rem; }
dd { margin-left: 1.4rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin: .2rem 0 .5rem; }
a { color: inherit; text-decoration-color: #bbb; }
table { border-collapse: collapse; }
th, td { text-align: left; vertical-align: top; padding: .25rem .8rem .25rem 0; border-bottom: 1px solid #e4e4e4; }
nav a:not(:hover, :focus) { text-decoration: none; }
nav th { padding-top: 1rem; }
nav td:first-child { width: 11.5rem; }
@media (max-width: 34rem) { nav td { display: block; }
  nav td:first-child { width: auto; border: 0; padding-bottom: 0; } }
figure { margin: 1.2rem 0; break-inside: avoid; }
figure td { font-family: ui-monospace, monospace; font-size: .9rem; padding-right: 1.4rem; }
img { width: 100%; max-width: 38rem; }
figcaption { margin-top: .4rem; }
figcaption, small { color: #555; font-size: .875rem; }
article { border-left: 4px solid var(--ink); padding-left: .8rem; margin: 1.8rem 0; break-inside: avoid; }
article p { margin: .4rem 0; }
.holds { --ink: #00704f; }
.corrected { --ink: #0b5fa5; }
.fails { --ink: #b03f00; }
.untested { --ink: #555; }
b[class] { color: var(--ink); font-size: .9rem; white-space: nowrap; }
pre { background: #f3f3f3; padding: .4rem .6rem; margin: .3rem 0; font-size: .8rem; white-space: pre-wrap;
  user-select: all; }
pre span { display: inline-block; max-width: 100%; }
@media print { body { font-size: 10pt; max-width: none; } a { text-decoration: none; } img { max-width: 12cm; } }
"""
_MARKS = {"holds": "✓", "corrected": "◐", "fails": "✗", "untested": "○"}
_MEANINGS: dict[Verdict, str] = {
    "holds": "The paper's own version passes the test stated under the claim. That is evidence, and not proof.",
    "corrected": "The paper's version fails or is missing. With the stated change, it passes the same test.",
    "fails": "The paper's version fails. That includes a few claims that are more modest than they need be.",
    "untested": "The emulator does this in another way, so nothing is said for or against the paper.",
}


def render(findings: Mapping[str, Findings], headlines: Sequence[Headline], seed: int) -> str:
    claims = {claim.id: claim for found in findings.values() for claim in found.claims}
    leading = "\n".join(_headline(headline, claims[headline.claims[0]]) for headline in headlines)
    legend = "\n".join(f"<dt>{_badge(verdict)}</dt><dd>{escape(text)}</dd>" for verdict, text in _MEANINGS.items())
    overview = "\n".join(_overview(topic, found) for topic, found in findings.items())
    sections = "\n".join(_section(topic, found) for topic, found in findings.items())
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(TITLE)}, measured</title>
<style>{_STYLE}</style>
</head>
<body>
<header>
<h1>{escape(TITLE)}</h1>
<p>By {escape(" and ".join(AUTHORS))}. Its claims, as measured by blindleaf {__version__} on an emulated network.</p>
</header>
<h2>What matters most</h2>
<ol>
{leading}
</ol>
<h2>All claims</h2>
<p>The claims are in our words, and each leads to its measurement.
They differ greatly in weight, and several rest on one cause, so a count of them would mean nothing.
Runs use the corrected gates, except where a claim depends on a printed one.</p>
<dl>
{legend}
</dl>
<nav><table>
{overview}
</table></nav>
<h2>Method</h2>
<p>Each command repeats a run, with its seed. Run it from the folder of this page, where <code>inputs</code> has the
files, with the Python in which blindleaf is installed. To make the whole page again:</p>
<pre>blindleaf reproduce --out . --seed {seed}</pre>
<p>Ranges in brackets are {CONFIDENCE:.2%} Clopper–Pearson intervals, so that chance all but never turns a verdict;
the commands print narrower ones, at 95%. Where the draw of the traps matters, the samples are rounds and not shots.</p>
{sections}
</body>
</html>
"""


def _sentence(text: str) -> str:
    """A browser would break a line inside a short formula."""
    return re.sub(r"\S+(?: [=−≈] \S+)+", r"<var>\g<0></var>", escape(text))


def _badge(verdict: Verdict) -> str:
    return f'<b class="{verdict}">{_MARKS[verdict]} {VERDICTS[verdict]}</b>'


def _headline(headline: Headline, claim: Claim) -> str:
    link = f'<a href="#{escape(claim.id)}"><strong>{escape(headline.title)}</strong></a>'
    return f"<li>{link} {_badge(claim.verdict)}<p>{escape(headline.text)}</p></li>"


def _overview(topic: str, found: Findings) -> str:
    rows = (
        f'<tr><td>{_badge(claim.verdict)}</td><td><a href="#{escape(claim.id)}">{_sentence(claim.claim)}</a></td></tr>'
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
    """A browser would break a line between the dashes of a flag, or before its value."""
    spans = (f"<span>{escape(part)}</span>" for part in re.split(" (?=--)", command))
    return f"<pre>{' '.join(spans)}</pre>"


def _article(claim: Claim) -> str:
    correction = f"<p><i>Correction:</i> {escape(claim.correction.change)}</p>" if claim.correction else ""
    remark = f"<p>{escape(claim.remark)}</p>" if claim.remark else ""
    commands = "".join(map(_command, claim.commands))
    return f"""<article id="{escape(claim.id)}" class="{claim.verdict}">
{_badge(claim.verdict)} <small>· {escape(claim.place)}</small>
<h3>{_sentence(claim.claim)}</h3>
<p><i>Measured:</i> {escape(claim.measured)}</p>{remark}{correction}
<p><small>The test: {escape(claim.criterion)}</small></p>
{commands}
</article>"""
