"""What the name of an attribute or column says about its values."""

import math
import re
from functools import lru_cache

# Where an edge has several lengths, the first of these is the one that is read.
USUAL_LENGTHS = ("lengthkm", "distancekm", "distkm", "km", "length", "distance", "dist")

_LENGTH = "length|len|distance|dist"
_OF_A_LINK = "fibre|fiber|link|cable|edge|route|span|path|line|total|optical|physical|of|in"
_WORDS = f"(?:{_OF_A_LINK}|{_LENGTH})"
_KM_PER_UNIT = {
    re.compile(rf"{_WORDS}*(kms?|kilomet(er|re)s?){_WORDS}*"): 1.0,
    re.compile(rf"{_WORDS}+m|{_WORDS}*met(er|re)s"): 1e-3,
    re.compile(rf"{_WORDS}+mi|{_WORDS}*miles"): 1.609344,
    re.compile(rf"(?:{_OF_A_LINK})*(?:{_LENGTH})(?:{_OF_A_LINK})*(?<!in)"): 1.0,
}
_NEAR_LENGTH = re.compile(rf"{_LENGTH}|kms?|kilomet\w+|met(er|re)s|miles?|mileage|span|\w*length\w*|\w*distance\w*")
_FIGURE = re.compile(
    r"fidelity|bell|loss|att|atten\w*|db|efficiency|noise|error|rate|prob\w*|success|visibility|delay|latency|time"
    r"|t[12]|\w*coherence|lifetime|mtbf|gate2?|readout"
)
_OTHER_QUANTITY = re.compile(
    r"id|index|key|no|nr|number|num|count|unnamed|name|label|type|year|date|capacity|bandwidth|speed|[kmgt]bps|cost"
    r"|price|per|wavelengths?|channels?|fib(re|er)s|lat|lon|lng|latitude|longitude"
)


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def to_float(text: str) -> float | None:
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def without_km(text: str) -> str:
    return re.sub(r"(?i)\s?km$", "", text)


def to_km(text: str) -> float | None:
    return to_float(without_km(text))


@lru_cache(maxsize=1024)
def km_per_unit(name: str) -> float | None:
    """The unit of an attribute that plainly holds lengths, or None for any other. With no unit it is km."""
    return next((km for spelling, km in _KM_PER_UNIT.items() if spelling.fullmatch(plain(name[:80]))), None)


def is_length(name: str) -> bool:
    return km_per_unit(name) is not None


def states_unit(name: str) -> bool:
    return km_per_unit(name) != 1 or bool(re.search("km|kilomet", plain(name)))


@lru_cache(maxsize=1024)
def is_figure(name: str) -> bool:
    """Whether the name is that of something that noise could model."""
    return _has(_FIGURE, name)


def is_other_quantity(name: str) -> bool:
    """Whether the name says that its numbers are no lengths."""
    return not name.strip() or is_figure(name) or _has(_OTHER_QUANTITY, name)


@lru_cache(maxsize=1024)
def is_near_length(name: str) -> bool:
    return _has(_NEAR_LENGTH, name) and not is_other_quantity(name)


def may_be_lengths(name: str) -> str:
    return f"{name[:40]!r} may hold the links' lengths; if it does, give them in km and call it 'km', or else remove it"


def _has(word: re.Pattern[str], name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:80]).lower()
    return any(map(word.fullmatch, re.findall(r"[^\W_]+", spaced)))
