"""A program as the client follows it: with its padding, its idle stretches, and the points at which fate may act."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...codes.circuits.program import Assign, Gate, Mark, Measure, Operation, Program, Rotation
from ...codes.errors import InputError

MOST_CYCLES = 10**6  # at one point


class Pad(NamedTuple):
    steps: int


class Pause(NamedTuple):
    cycles: int
    last: bool  # whether the readout comes next


class Point(NamedTuple):
    """After that many gates or, with None, after the last. The client does not notice it."""

    gates: int | None


Item = Gate | Rotation | Measure | Assign | Pad | Pause | Point


class Script(NamedTuple):
    items: tuple[Item, ...]
    steps: int | None  # that a blind protocol shows the leaves, with padding and readout


def cycles_by_point(idles: Iterable[tuple[int, int | None]]) -> dict[int | None, int]:
    cycles: Counter[int | None] = Counter()
    for count, point in idles:
        cycles[point] += count
    _check_cycles(max(cycles.values(), default=0))
    return dict(+cycles)


def open_script(program: Program, idles: dict[int | None, int]) -> Script:
    """For a protocol that shows the leaves its gates."""
    items = _with_pauses(program, idles)
    return Script(_marking_last(items, [not isinstance(item, Pause | Point) for item in items]), None)


def blind_script(program: Program, idles: dict[int | None, int], pad_to: int | None, readout: int) -> Script:
    """`readout` is the number of steps that the readout takes.

    The leaves notice an idle stretch. So under `pad_to`, the steps before it and those after it are each padded in
    full, or its place would tell how many real steps lie on either side. One that names no gate comes just before
    the readout in every circuit, so nothing follows it that would need padding.
    """
    items = _with_pauses(program, idles)
    needed = readout + sum(map(_is_step, items))
    if pad_to is not None:
        if pad_to < needed:
            raise InputError(f"pad_to: the circuit needs {needed} steps, more than {pad_to}; give at least that")
        items = _padded(items, pad_to - readout, ends_idle=None in idles)
    steps = [item.steps if isinstance(item, Pad) else int(_is_step(item)) for item in items]
    return Script(_marking_last(items, steps), readout + sum(steps))


def at_rest(idles: dict[int | None, int], last: bool) -> Script:
    """For a stored state, to which all that is scheduled happens at one point."""
    pauses = [Pause(idles[None], last)] if None in idles else []
    return Script((*pauses, Point(None)), None)


def _check_cycles(cycles: int) -> None:
    if cycles > MOST_CYCLES:
        raise InputError(
            f"idle: {cycles:,} cycles at one point are over the limit of {MOST_CYCLES:,}; lengthen `cycle`"
        )


def _with_pauses(program: Program, idles: dict[int | None, int]) -> list[Item]:
    items: list[Item] = []
    for operation in program.operations:
        if isinstance(operation, Mark):
            points = (operation.gates, None) if operation.gates == program.gates else (operation.gates,)
            _check_cycles(sum(idles.get(point, 0) for point in points))
            items += [Pause(idles[point], last=False) for point in points if point in idles]
            items += map(Point, points)
        else:
            items.append(operation)
    return items


def _padded(items: Sequence[Item], steps: int, ends_idle: bool) -> list[Item]:
    stretches = _stretches(items)
    unpadded = stretches.pop() if ends_idle else []
    if any(map(_is_step, unpadded)):  # measurements and resets after the last gate
        stretches[-1][-1:-1] = [item for item in unpadded if not isinstance(item, Point)]
        unpadded = [item for item in unpadded if isinstance(item, Point)]
    padded = [item for stretch in stretches for item in (Pad(steps - sum(map(_is_step, stretch))), *stretch)]
    return padded + unpadded


def _stretches(items: Sequence[Item]) -> list[list[Item]]:
    """Each but the last ends with a pause."""
    stretches: list[list[Item]] = [[]]
    for item in items:
        stretches[-1].append(item)
        if isinstance(item, Pause):
            stretches.append([])
    return stretches


def _marking_last(items: Sequence[Item], work: Sequence[int]) -> tuple[Item, ...]:
    """A pause is among the last if no work that the leaves can see follows it."""
    end = max((index for index, amount in enumerate(work) if amount), default=-1)
    return tuple(
        item._replace(last=True) if isinstance(item, Pause) and index > end else item
        for index, item in enumerate(items)
    )


def _is_step(item: Operation | Item) -> bool:
    return isinstance(item, Rotation | Measure) or (isinstance(item, Gate) and item.name in ("T", "TDG"))
