"""From the leaves and links that an option names to their numbers in this run.

A bare number is a leaf's number. It is a node's name only in quotes, or where no name could be a leaf's number.
"""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ...codes.errors import InputError
from ...runtime.nodes import CLIENT, Link, link_between
from ...runtime.topology import Topology
from ..scenario.values import Leaves, leaf_numbers

_WORD = re.compile(r'"[^"]*"(?![^,;\s])|\d+\s*-\s*\d+(?![^,;\s])|[^,;\s]+')


class Names:
    """The names of a topology's nodes. `notes` says how a number was taken, if one was a name too."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.notes: list[str] = []

    def leaves(self, items: Collection[int | str]) -> set[int]:
        numbers = {item for item in items if isinstance(item, int)}
        nodes = set()
        for word in (word for item in items if isinstance(item, str) for word in self._words(item)):
            if (found := self._numbers(word)) is None:
                nodes.add(self._named(word))
            else:
                numbers |= found
        nodes |= self._numbered(numbers)
        if CLIENT in nodes:
            raise InputError(f"{self.topology.label(CLIENT)!r} is the client's node, and no leaf")
        return nodes

    def link(self, text: str) -> Link:
        cuts = [(text[: mark.start()], text[mark.end() :]) for mark in re.finditer("[-,–]", text)]
        readings = [(a, b) for a, b in cuts if self._is_node(a) and self._is_node(b)]
        if not readings:
            for a, b in cuts if self.topology.is_file else ():
                if self._is_node(a) != self._is_node(b):
                    self._named(b.strip() if self._is_node(a) else a.strip())
            raise InputError("name a link by its two ends, as in client-3 or 3-4")
        pairs = {link_between(self._end(a.strip()), self._end(b.strip())) for a, b in readings}
        links = [pair for pair in pairs if self.topology.linked(*pair)]
        if len(links) > 1:
            raise InputError('that can be read as two links; put each name in quotes, as in "A-B"-"C"')
        if not links:
            raise InputError(" ".join([f"the network {self.topology.name} has no such link.", *self.notes])[:-1])
        return links[0]

    @cached_property
    def _spelt(self) -> dict[str, list[int]]:
        """The nodes under each name, with letter case and spacing set aside."""
        nodes: dict[str, list[int]] = {}
        for node in range(CLIENT, self.topology.size) if self.topology.is_file else ():
            nodes.setdefault(_folded(self.topology.label(node)), []).append(node)
        return nodes

    @cached_property
    def _numeric(self) -> dict[int, list[tuple[int, Sequence[int]]]]:
        """The nodes whose names read as numbers, each with that reading, under the least of those numbers."""
        readings: dict[int, list[tuple[int, Sequence[int]]]] = {}
        for name, nodes in self._spelt.items():
            if numbers := _as_numbers(name):
                readings.setdefault(numbers[0], []).append((nodes[0], numbers))
        return readings

    @cached_property
    def _may_be_confused(self) -> bool:
        return any(span[-1] < self.topology.size for readings in self._numeric.values() for _, span in readings)

    @cached_property
    def _most_words(self) -> int:
        return max((len(_WORD.findall(name)) for name in self._spelt), default=0)

    def _words(self, text: str) -> Iterator[str]:
        """Names may hold separators, so the longest run of words that is a name counts as one."""
        words = list(_WORD.finditer(text))
        at = 0
        while at < len(words):
            runs = [text[words[at].start() : word.end()] for word in words[at : at + self._most_words + 1]]
            known = [count for count, run in enumerate(runs, 1) if _folded(run) in self._spelt]
            if not known and self._numbers(runs[0]) is None and not self._matches(runs[0]):
                self._named(re.split("[,;]", runs[-1])[0].strip())
            count = max(known, default=1)
            yield runs[count - 1]
            at += count

    def _numbers(self, word: str) -> set[int] | None:
        if _folded(word) in self._spelt:
            return set(_as_numbers(word)) or None
        return leaf_numbers(re.sub(r"(?i)^leaf-(?=\d)", "", word.strip()))

    def _numbered(self, numbers: set[int]) -> set[int]:
        readings = (reading for number in sorted(numbers) for reading in self._numeric.get(number, ()))
        alike = {node: span for node, span in readings if all(number in numbers for number in span)}
        if not self._may_be_confused:
            return numbers.difference(*alike.values()).union(alike)
        for node, span in alike.items():
            name = self.topology.label(node)
            remedy = f'for the node named {name}, write "{name}" with the quotes'
            if span[-1] >= self.topology.size:
                raise InputError(f"there is no leaf {span[-1]}; {remedy}")
            if list(span) != [node] and not self.notes:
                self.notes.append(
                    f"Numbers count leaves, and leaf {span[0]} is {self.topology.label(span[0])}; {remedy}."
                )
        return numbers

    def _matches(self, word: str) -> list[int]:
        quoted = len(word) > 1 and word[0] == word[-1] == '"' and _folded(word) not in self._spelt
        name = unicodedata.normalize("NFC", word[1:-1] if quoted else word).strip()
        nodes = self._spelt.get(_folded(name), [])
        return [node for node in nodes if self.topology.label(node) == name] or nodes

    def _named(self, word: str) -> int:
        nodes = self._matches(word)
        if len(nodes) == 1:
            return nodes[0]
        if not self.topology.is_file:
            raise InputError(f"{word!r} is not a leaf's number, and the {self.topology.name} gives its leaves no names")
        if not nodes:
            near = [name for name in self._spelt if name.startswith(f"{_folded(word)} (")]
            near = near or difflib.get_close_matches(_folded(word), self._spelt) or list(self._spelt)[1:]
            nodes = [self._spelt[name][0] for name in near[:3]]
        examples = ", ".join(repr(self.topology.label(node)) for node in nodes[:3])
        raise InputError(f"no single node of {self.topology.name} is named {word!r}; give a name such as {examples}")

    def _is_node(self, end: str) -> bool:
        end = end.strip()
        return end.lower() == "client" or bool(self._matches(end)) or len(self._numbers(end) or ()) == 1

    def _end(self, end: str) -> int:
        if end.lower() == "client":
            return CLIENT
        numbers = self._numbers(end) or set()
        return self._numbered(numbers).pop() if len(numbers) == 1 else self._named(end)


def _as_numbers(name: str) -> Sequence[int]:
    """The leaves that a name would stand for if it were no name. A range is not written out."""
    ends = [sorted(leaf_numbers(end) or ()) for end in name.split("-")]
    if len(ends) == 2 and len(ends[0]) == len(ends[1]) == 1:
        return range(min(ends)[0], max(ends)[0] + 1)
    return ends[0] if len(ends) == 1 else ()


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


class Naming(NamedTuple):
    """Resolves what `values.leaves` read from an option. Leaves from `limit` on have no part in the run."""

    everyone: Collection[int]  # what `all` stands for
    limit: int
    names: Names

    def __call__(self, option: str, leaves: Leaves) -> frozenset[int]:
        if leaves is None:
            return frozenset(self.everyone)
        try:
            return self.checked(self.names.leaves(leaves))
        except InputError as cause:
            raise InputError(f"{option}: {cause}") from None

    def checked(self, leaves: Collection[int]) -> frozenset[int]:
        if max(leaves) >= self.limit:
            raise InputError(f"there is no leaf {max(leaves)}; this run has leaves 0 to {self.limit - 1}")
        return frozenset(leaves)
