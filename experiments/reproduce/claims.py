"""What is recorded of a claim, and the interval that decides a claim about a probability."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from scipy.special import betaincinv

from ..results.result import Result

# Some twenty rates are judged, so at 95% most pages would carry a wrong verdict.
CONFIDENCE = 0.9999

Verdict = Literal["holds", "corrected", "fails", "untested"]
VERDICTS: dict[Verdict, str] = {
    "holds": "holds as printed",
    "corrected": "needs a correction",
    "fails": "does not hold",
    "untested": "not run as printed",
}


@dataclass(frozen=True)
class Correction:
    """What blindleaf does otherwise, and how that fares in the claim's own test."""

    change: str
    value: float
    holds: bool


@dataclass(frozen=True)
class Claim:
    """`paper` and `value` are for programs, and have the same shape where they can. The sentences are for people.

    `holds` is about the paper's version, as printed.
    """

    id: str
    place: str
    claim: str
    paper: Any
    value: Any
    measured: str
    holds: bool
    criterion: str
    commands: list[str]
    remark: str = ""
    correction: Correction | None = None
    #: False where the emulator cannot run the paper's version, so that nothing is said for or against it.
    tested: bool = True

    @property
    def verdict(self) -> Verdict:
        if self.holds:
            return "holds"
        if not self.tested:
            return "untested"
        return "corrected" if self.correction and self.correction.holds else "fails"


class Picture(NamedTuple):
    name: str
    png: bytes
    caption: str


class Table(NamedTuple):
    caption: str
    rows: list[list[str]]  # the first row and the first column are headings


class Findings(NamedTuple):
    claims: list[Claim]
    exhibits: list[Picture | Table]


class Rate(NamedTuple):
    """Hits among independent samples: shots, or rounds wherever shots share their traps."""

    hits: float
    samples: int
    unit: str = "shots"

    @classmethod
    def of(cls, result: Result, *keys: str) -> "Rate":
        return cls(sum(result.counts.get(key, 0) for key in keys), result.shots)

    @property
    def value(self) -> float:
        return self.hits / self.samples

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float]:
        """Clopper and Pearson's."""
        tail, misses = (1 - confidence) / 2, self.samples - self.hits
        low = float(betaincinv(self.hits, misses + 1, tail)) if self.hits else 0.0
        return low, float(betaincinv(self.hits + 1, misses, 1 - tail)) if misses else 1.0

    def allows(self, probability: float) -> bool:
        low, high = self.interval()
        return low <= probability <= high

    def exceeds(self, bound: float) -> bool:
        return self.interval()[0] > bound

    def __str__(self) -> str:
        digits = 2 if self.samples < 1000 else 3 if self.samples < 100_000 else 4
        low, high = self.interval()
        return f"{self.value:.{digits}f} ({low:.{digits}f} to {high:.{digits}f}, {self.samples:,} {self.unit})"
