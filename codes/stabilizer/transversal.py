"""Transversal gates, derived from the stabilizers with their signs."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from ..errors import InputError
from ..pauli import Pauli, set_bits
from ..span import Span
from .space import CodeSpace

Layer = tuple[tuple[str, ...], ...]

#: Steps after which the search for a different gate on each position gives up.
_SEARCH = 200_000


class Clifford(NamedTuple):
    """A one-qubit Clifford gate, by what it makes of X and of Z."""

    x: Pauli
    z: Pauli

    def image(self, pauli: Pauli) -> Pauli:
        return _conjugate(pauli, {self: 1})

    def then(self, other: "Clifford") -> "Clifford":
        return Clifford(other.image(self.x), other.image(self.z))


_GATES = {
    name: Clifford(Pauli.parse(x), Pauli.parse(z))
    for name, x, z in (
        ("H", "Z", "X"),
        ("S", "Y", "Z"),
        ("SDG", "-Y", "Z"),
        ("SX", "X", "-Y"),
        ("SXDG", "X", "Y"),
        ("X", "X", "-Z"),
        ("Y", "-X", "-Z"),
        ("Z", "-X", "Z"),
    )
}
_IDENTITY = Clifford(Pauli(1, 0), Pauli(0, 1))


def _conjugate(pauli: Pauli, layer: dict[Clifford, int]) -> Pauli:
    """U·pauli·U†, where U applies each Clifford to the positions of its mask."""
    x, z, negative = 0, 0, pauli.negative
    for gate, mask in layer.items():
        letters = pauli.x & ~pauli.z, pauli.z & ~pauli.x, pauli.x & pauli.z
        for places, image in zip(letters, (gate.x, gate.z, gate.x.times(gate.z)), strict=True):
            places &= mask
            x |= places * image.x
            z |= places * image.z
            negative ^= image.negative and bool(places.bit_count() & 1)
    return Pauli(x, z, negative)


@cache
def _words() -> dict[Clifford, tuple[str, ...]]:
    """All 24 Cliffords, each with its shortest spelling, shortest first."""
    words: dict[Clifford, tuple[str, ...]] = {_IDENTITY: ()}
    words.update({gate: (name,) for name, gate in _GATES.items()})
    for first, second in product(_GATES, repeat=2):
        words.setdefault(_GATES[first].then(_GATES[second]), (first, second))
    return words


def transversal(code: CodeSpace, name: str) -> Layer | None:
    if name not in _GATES:
        raise InputError(f"{name!r} is not a one-qubit Clifford gate; use one of {', '.join(_GATES)}")
    if code.k > 1:
        return None
    logicals = [_GATES[name].x, _GATES[name].z]
    everywhere = (1 << code.n) - 1
    layers = [{gate: everywhere} for gate in _words()]
    fixable = [(layer, wrong) for layer in layers if (wrong := _wrong_signs(code, layer, logicals)) is not None]
    if not fixable and (layer := _search(code, logicals)) is not None:
        fixable = [(layer, _wrong_signs(code, layer, logicals) or 0)]
    if not fixable:
        return None
    layer, wrong = min(fixable, key=lambda candidate: candidate[1].bit_count())
    # Applied first, this Pauli turns the sign of just those operators whose image has the wrong one.
    fix = code.flipping(wrong)
    gates = {position: gate for gate, mask in layer.items() for position in set_bits(mask)}
    return tuple(_words()[_GATES.get(fix.letter(j), _IDENTITY).then(gates[j])] for j in range(code.n))


def _wrong_signs(code: CodeSpace, layer: dict[Clifford, int], logicals: Sequence[Pauli]) -> int | None:
    """Which of the generators, logical X and logical Z the layer maps with the wrong sign; None if worse is wrong."""
    wrong = 0
    sources = [*code.generators, *code.logical_x, *code.logical_z]
    targets = [*[Pauli(0, 0)] * len(code.generators), *logicals]
    for index in reversed(range(len(sources))):
        image = code.as_logical(_conjugate(sources[index], layer))
        if image is None or image[:2] != targets[index][:2]:
            return None
        wrong |= (image.negative ^ targets[index].negative) << index
    return wrong


def _search(code: CodeSpace, logicals: Sequence[Pauli]) -> dict[Clifford, int] | None:
    """A Clifford per position that keeps the code and maps logical X and Z to `logicals`, up to signs.

    Each image must commute with the sources as its target does. That is linear in the four entries of each position's
    2×2 matrix, and backtracking then finds invertible ones. Bit 0 of an equation is its right-hand side.
    """
    sources = [*code.generators, *code.logical_x, *code.logical_z]
    targets = [*code.generators, *map(code.representative, logicals)]
    n, span, work = code.n, Span(), _SEARCH
    for equation in _equations(n, sources, targets):
        work -= 1
        span.add(equation)
        if span.pivots & 1 or work < 0:
            return None

    def choices(position: int) -> Iterator[Clifford]:
        size = len(span)
        for gate in gates:
            for entry, value in enumerate((gate.x.x, gate.x.z, gate.z.x, gate.z.z)):
                span.add(2 << entry * n + position | value)
            if not span.pivots & 1:
                yield gate
            span.truncate(size)

    # The six Cliffords that differ by more than a Pauli.
    gates = [gate for gate in _words() if not gate.x.negative and not gate.z.negative]
    # The logical operators' positions decide whether there is a solution, so they go first.
    first = sources[-1].x | sources[-1].z | sources[-2].x | sources[-2].z
    order = sorted(range(n), key=lambda position: not first >> position & 1)
    stack, chosen = [choices(order[0])], [_IDENTITY] * n
    for _ in range(4 * n + _SEARCH // 10):
        choice = next(stack[-1], None)
        if choice is None:
            stack.pop()
            if not stack:
                break
            continue
        chosen[order[len(stack) - 1]] = choice
        if len(stack) == n:
            return {gate: sum(1 << j for j in range(n) if chosen[j] == gate) for gate in gates}
        stack.append(choices(order[len(stack)]))
    return None


def _equations(n: int, sources: Sequence[Pauli], targets: Sequence[Pauli]) -> Iterator[int]:
    for (x, z, _), target in zip(reversed(sources), reversed(targets), strict=True):
        for other in reversed(sources):
            odd = not target.commutes(other)
            if odd or (x | z) & (other.x | other.z):
                yield (x & other.z | (x & other.x) << n | (z & other.z) << 2 * n | (z & other.x) << 3 * n) << 1 | odd


def cnot_fixups(code: CodeSpace) -> tuple[Pauli, Pauli]:
    """For a CSS code. CNOTs lose the signs of the control's X generators and of the target's Z generators."""
    negative = [(index, generator) for index, generator in enumerate(code.generators) if generator.negative]
    control = sum(1 << index for index, generator in negative if generator.x)
    target = sum(1 << index for index, generator in negative if generator.z)
    return code.flipping(control), code.flipping(target)


def has_transversal_t(code: CodeSpace) -> bool:
    """Whether one odd power of T on every position is logical T, once Paulis have removed the generators' signs.

    It is if the words of logical 0 all weigh 0 mod 8, and those of logical 1 the same odd number.
    """
    if not code.css or code.k > 1:
        return False
    checks = [generator.x for generator in code.generators if generator.x]
    rows = [*checks, code.logical_x[0].x]
    if rows[-1].bit_count() % 2 == 0 or any(check.bit_count() % 8 for check in checks):
        return False
    overlaps = {a & b for a, b in combinations(rows, 2)}
    return not any(o.bit_count() % 4 or any((o & row).bit_count() % 2 for row in rows) for o in overlaps)


def block_gate_names(code: CodeSpace) -> list[str]:
    """The gates that keep a code with k > 1 when they are applied to every position."""
    names = ["CNOT (block-wide: all logical qubits at once)"] if code.css else []
    for name in ("H", "S", "SX"):
        layer = {_GATES[name]: (1 << code.n) - 1}
        images = (code.as_logical(_conjugate(generator, layer)) for generator in code.generators)
        if all(image is not None and not image.weight for image in images):
            names.append(f"{name} on every position (block-wide: some logical Clifford)")
    return names
