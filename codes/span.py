"""Subspaces over GF(2), whose vectors are Python integers."""

from collections.abc import Iterable


class Span:
    """A growing subspace. Each vector carries a tag, and sums of vectors carry the sums of their tags."""

    def __init__(self, tagged: Iterable[tuple[int, int]] = ()) -> None:
        self.rows: dict[int, tuple[int, int]] = {}
        self.pivots = 0
        #: The tags of the sums that came to zero.
        self.kernel: list[int] = []
        for vector, tag in tagged:
            self.add(vector, tag)

    def __len__(self) -> int:
        return len(self.rows)

    def reduce(self, vector: int, tag: int = 0) -> tuple[int, int]:
        """What is left of `vector` outside the span, and the tag of the part inside. Both are linear in it."""
        rows, pivots = self.rows, self.pivots
        while hit := vector & pivots:
            row, row_tag = rows[hit.bit_length()]
            vector ^= row
            tag ^= row_tag
        return vector, tag

    def add(self, vector: int, tag: int = 0) -> bool:
        """Whether the span grew."""
        vector, tag = self.reduce(vector, tag)
        if vector:
            self.rows[vector.bit_length()] = vector, tag
            self.pivots |= 1 << vector.bit_length() - 1
        elif tag:
            self.kernel.append(tag)
        return bool(vector)

    def truncate(self, size: int) -> None:
        """Takes back the latest vectors until `size` are left."""
        while len(self.rows) > size:
            self.pivots ^= 1 << self.rows.popitem()[0] - 1
