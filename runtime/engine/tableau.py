"""The Clifford part of a component, and its frames."""

from collections.abc import Iterable

from .paulis import Pauli, positions

# (target, source, k): row `target` becomes i^k · target · source.
Step = tuple[int, int, int]

_BLOCK_BITS = 5
_BLOCK = 1 << _BLOCK_BITS


class Tableau:
    """An inverse tableau. Rows 2j and 2j + 1 are X and Z of the physical qubit in slot j, written on virtual qubits.

    `frame[row]` has the shots whose frame anticommutes with that physical Pauli: it is the row's sign in each shot.
    `cover[b]` contains the support of block b of rows, so that a search for a column skips most blocks.
    A measurement leaves a `dead` virtual qubit. No row flips it, so its stale Z bits do no harm until it is reused.
    `transient` marks the virtual qubits of Bell pairs, whose stabilizers are light and make the cheapest pivots.
    """

    __slots__ = ("cover", "dead", "frame", "ks", "spare_rows", "spare_virtuals", "transient", "width", "xs", "zs")

    def __init__(self, xs: list[int], zs: list[int], transient: int = 0) -> None:
        rows = len(xs)
        self.xs = xs
        self.zs = zs
        self.ks = [0] * rows
        self.frame = [0] * rows
        self.width = rows >> 1
        self.cover = [(1 << self.width) - 1] * (rows + _BLOCK - 1 >> _BLOCK_BITS)
        self.transient = transient
        self.dead = 0
        self.spare_rows: list[int] = []
        self.spare_virtuals: list[int] = []

    def copy(self) -> "Tableau":
        twin = Tableau.__new__(Tableau)
        for name in self.__slots__:
            value = getattr(self, name)
            setattr(twin, name, value if isinstance(value, int) else value.copy())
        return twin

    def row(self, row: int) -> Pauli:
        return self.ks[row], self.xs[row], self.zs[row]

    def product(self, rows: Iterable[int]) -> Pauli:
        xs, zs, ks = self.xs, self.zs, self.ks
        k = x = z = 0
        for row in rows:
            k += ks[row] + 2 * (z & xs[row]).bit_count()
            x ^= xs[row]
            z ^= zs[row]
        return k & 3, x, z

    def observable(self, rows: list[int]) -> tuple[Pauli, int]:
        """The virtual form of a physical Pauli, and its sign per shot. A Y is the qubit's X row, then its Z row."""
        k, x, z = self.product(rows)
        sign = 0
        for row in rows:
            sign ^= self.frame[row]
        ys = len(rows) - len({row >> 1 for row in rows})
        return ((k + ys) & 3, x, z), sign

    def step(self, target: int, source: int, k: int) -> None:
        """One part of a physical gate. The caller moves the frames."""
        xs, zs, ks = self.xs, self.zs, self.ks
        x, z = xs[source], zs[source]
        ks[target] = (ks[target] + ks[source] + k + 2 * (zs[target] & x).bit_count()) & 3
        xs[target] ^= x
        zs[target] ^= z
        self.cover[target >> _BLOCK_BITS] |= x | z

    def move_frames(self, steps: Iterable[Step], when: int) -> None:
        """Conjugate the frames of some shots by physical gates."""
        frame = self.frame
        for target, source, _ in steps:
            frame[target] ^= frame[source] & when

    def _near(self, mask: int) -> Iterable[int]:
        """Rows among which are all that touch the given virtual qubits."""
        rows = len(self.xs)
        if rows <= _BLOCK:
            return range(rows)
        near: list[int] = []
        for start in [block << _BLOCK_BITS for block, cover in enumerate(self.cover) if cover & mask]:
            near += range(start, min(start + _BLOCK, rows))
        return near

    def anticommuting(self, x: int, z: int) -> list[int]:
        """The rows that anticommute with a virtual Pauli."""
        xs, zs = self.xs, self.zs
        near = self._near(x | z)
        if not x:
            return [row for row in near if (both := xs[row] & z) and both.bit_count() & 1]
        if not z:
            return [row for row in near if (both := zs[row] & x) and both.bit_count() & 1]
        return [row for row in near if ((xs[row] & z) ^ (zs[row] & x)).bit_count() & 1]

    def push(self, x: int, z: int, when: int) -> None:
        """Multiply the frames of some shots by a virtual Pauli."""
        if when:
            frame = self.frame
            for row in self.anticommuting(x, z):
                frame[row] ^= when

    def pivot(self, flips: int) -> int:
        """One of the given virtual qubits, as a mask."""
        return 1 << (flips & self.transient or flips).bit_length() - 1

    def collapse(self, row: int, flips: int, coin: int) -> None:
        """Project onto +1 of a row that flips the dormant qubits `flips`, or -1 where `coin`, and drop its qubit.

        The pivot's stabilizer maps one outcome to the other, so only the rows that it anticommutes with change.
        """
        xs, zs, ks, frame, cover = self.xs, self.zs, self.ks, self.frame, self.cover
        k, x, z = ks[row], xs[row], zs[row]
        other = row ^ 1
        xs[row] = zs[row] = frame[row] = xs[other] = zs[other] = frame[other] = 0
        self.spare_rows.append(row & other)
        pivot = self.pivot(flips)
        self.dead |= pivot
        support = x | z
        for hit in self._near(pivot):
            if xs[hit] & pivot:
                ks[hit] = (ks[hit] + k + 2 * (zs[hit] & x).bit_count()) & 3
                xs[hit] ^= x
                zs[hit] ^= z
                frame[hit] ^= coin
                cover[hit >> _BLOCK_BITS] |= support

    def fold(self, flips: int, pivot: int) -> None:
        """Change basis by CNOTs from a dormant pivot, so that flipping all of `flips` becomes flipping it alone."""
        rest = flips ^ pivot
        if not rest:
            return
        xs, zs, cover = self.xs, self.zs, self.cover
        for row in self.anticommuting(0, pivot):
            xs[row] ^= rest
            cover[row >> _BLOCK_BITS] |= rest
        for row in self.anticommuting(rest, 0):
            zs[row] ^= pivot
            cover[row >> _BLOCK_BITS] |= pivot

    def turn(self, generator: Pauli) -> None:
        """Change basis by the virtual quarter turn (1 + generator)/√2."""
        xs, zs, ks, cover = self.xs, self.zs, self.ks, self.cover
        k, x, z = generator
        for row in self.anticommuting(x, z):
            ks[row] = (ks[row] + k + 2 * (z & xs[row]).bit_count()) & 3
            xs[row] ^= x
            zs[row] ^= z
            cover[row >> _BLOCK_BITS] |= x | z

    def absorb(self, other: "Tableau", slots: Iterable[int]) -> tuple[dict[int, int], dict[int, int]]:
        """Take in another tableau, whose qubits have the X rows `slots`. Returns where rows and virtual qubits went."""
        xs, zs, ks, frame, cover = self.xs, self.zs, self.ks, self.frame, self.cover
        live = (1 << other.width) - 1 ^ other.dead
        for virtual in other.spare_virtuals:
            live ^= 1 << virtual
        if not self.spare_virtuals and self.dead.bit_count() > 8 + (self.width >> 2):
            self._sweep()
        virtuals = {}
        for virtual in positions(live):
            if self.spare_virtuals:
                virtuals[virtual] = 1 << self.spare_virtuals.pop()
            else:
                virtuals[virtual] = 1 << self.width
                self.width += 1

        def moved(mask: int) -> int:
            result = 0
            while mask:
                top = mask.bit_length() - 1
                result |= virtuals[top]
                mask ^= 1 << top
            return result

        self.transient |= moved(other.transient & live)
        rows = {}
        for slot in slots:
            if self.spare_rows:
                new = self.spare_rows.pop()
            else:
                new = len(xs)
                for column in (xs, zs, ks, frame):
                    column += (0, 0)
                if not new & _BLOCK - 1:
                    cover.append(0)
            for old, row in ((slot, new), (slot + 1, new + 1)):
                rows[old] = row
                xs[row] = x = moved(other.xs[old])
                zs[row] = z = moved(other.zs[old] & live)
                ks[row] = other.ks[old]
                frame[row] = other.frame[old]
                cover[row >> _BLOCK_BITS] |= x | z
        return rows, virtuals

    def _sweep(self) -> None:
        """Make the dead virtual qubits reusable, and the covers tight."""
        xs, zs, live = self.xs, self.zs, (1 << self.width) - 1 ^ self.dead
        zs[:] = [z & live for z in zs]
        for block in range(len(self.cover)):
            start, cover = block << _BLOCK_BITS, 0
            for mask in xs[start : start + _BLOCK] + zs[start : start + _BLOCK]:
                cover |= mask
            self.cover[block] = cover
        self.spare_virtuals += positions(self.dead)
        self.transient &= live
        self.dead = 0
