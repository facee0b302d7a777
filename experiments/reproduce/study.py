"""Runs every group of claims, and writes `claims.json` and `index.html`."""

import json
import os
import secrets
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ... import __version__
from ...codes.errors import InputError, RunError
from .claims import CONFIDENCE, Findings
from .headlines import headlines
from .lab import INPUTS, Lab
from .page import AUTHORS, TITLE, render
from .topics import costs, gates, local_codes, local_tables, networks, privacy, recovery, scaling, traps

CLAIMS_FORMAT = 1
PAGE, CLAIMS = "index.html", "claims.json"

TOPICS: dict[str, Callable[[Lab], Findings]] = {
    "Circuits": gates.measure,
    "Cost": costs.measure,
    "Privacy": privacy.measure,
    "Traps": traps.measure,
    "Syndrome tables": local_tables.measure,
    "Local codes under noise": local_codes.measure,
    "Recovery": recovery.measure,
    "Networks": networks.measure,
    "Scaling": scaling.measure,
}


def reproduce(out: Path, seed: int | None, begin: Callable[[str], None], scale: float = 1.0) -> dict[str, Any]:
    """Returns what `claims.json` holds. `begin` is told each topic as its turn comes."""
    _prepare(out)
    seed = secrets.randbits(31) if seed is None else seed
    lab, findings = Lab(out.absolute(), seed, scale), {}
    try:
        for topic, measure in TOPICS.items():
            begin(topic)
            findings[topic] = measure(lab)
        leading = headlines({claim.id: claim for found in findings.values() for claim in found.claims})
        report = {
            "format": CLAIMS_FORMAT,
            "version": __version__,
            "paper": {"title": TITLE, "authors": AUTHORS},
            "seed": seed,
            "confidence": CONFIDENCE,
            "findings": [asdict(headline) for headline in leading],
            "claims": [
                {"topic": topic} | asdict(claim) | {"verdict": claim.verdict}
                for topic, found in findings.items()
                for claim in found.claims
            ],
        }
        text = json.dumps(report, indent=2, allow_nan=False)
        (out / CLAIMS).write_text(text + "\n", encoding="utf-8")
        (out / PAGE).write_text(render(findings, leading, seed), encoding="utf-8")
    except OSError as error:
        raise RunError(f"{error.filename or out} could not be written: {error.strerror}") from None
    return report


def _prepare(out: Path) -> None:
    try:
        for folder in (out, out / INPUTS):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        for file in (out / PAGE, out / CLAIMS):
            if os.path.lexists(file):
                file.open("a").close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"out: cannot write to {error.filename} ({cause}); name another folder") from None
