"""Classical bits and control flow, written out flat: what is added holds in the shots where one guard bit is 1."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

from ..errors import InputError
from . import limits, logic
from .program import Assign, Expression


class Label:
    """The end of a region, to which `break`, `continue` or `return` jumps."""


class _Loop(NamedTuple):
    end: Label
    next_pass: Label


class _Jump(NamedTuple):
    label: Label
    guard: Expression


class _Fact(NamedTuple):
    """A bit has this value wherever the guard holds."""

    value: Expression
    guard: Expression


_UNWRITTEN = _Fact(logic.FALSE, logic.TRUE)


class Flow:
    """Follows which bits are known on reading, so that only a true dependence on a measurement costs a condition."""

    def __init__(self) -> None:
        limits.start_effort()
        self.bits = 0
        self.spent = 0
        self.when: int | None = None  # the guard; each is a new bit, which is never written again
        self.muted = False  # in a branch that no shot takes: its gates are counted, but left out
        self.stopped = False  # all shots have jumped away
        self.changes = 0  # of values that are known on reading
        self.looping: int | None = None
        self._loop: _Loop | None = None
        self._instructions: list[Any] = []
        self._facts: dict[int, _Fact | None] = {}
        self._assumed: dict[int, Expression] = {}  # guards whose value follows from the present one
        self._frozen: set[int] = set()
        self._jumps: list[_Jump] = []

    @property
    def guard(self) -> Expression:
        return logic.TRUE if self.when is None else ("bit", self.when)

    def spend(self, operations: int) -> None:
        self.spent += operations
        limits.check_operations(self.spent)

    def new_bits(self, count: int) -> range:
        limits.check_bits(count)
        self.bits += count
        return range(self.bits - count, self.bits)

    def resolve(self, value: Expression) -> Expression:
        """The same value under the present guard, with all that is known put in."""
        if value[0] in ("bit", "const"):
            return self._known(value)
        self._charge(value)
        return logic.substituted(value, self._known)

    def assign(self, bits: Sequence[int], values: logic.Word) -> None:
        """Write all the bits at once, where the guard holds."""
        if self.muted:
            return
        values = [self.snapshot(value) if len(bits) > 1 else self.resolve(value) for value in values]
        for bit, value in zip(bits, values, strict=True):
            if value == self._known(("bit", bit)):
                continue
            self._emit(bit, value if self.when is None else logic.choice(self.guard, value, ("bit", bit)))
            if value[0] == "const":
                self._facts[bit] = _Fact(value, self.guard)
                self.changes += 1

    def remember(self, value: Expression) -> Expression:
        """A new bit that keeps the present value."""
        [bit] = self.new_bits(1)
        self._emit(bit, value)
        return self.freeze(bit)

    def freeze(self, bit: int) -> Expression:
        """Promise that the bit is not written again."""
        self._frozen.add(bit)
        return ("bit", bit)

    def is_frozen(self, value: Expression) -> bool:
        plain = value[1] if value[0] == "not" else value
        return plain[0] == "const" or (plain[0] == "bit" and plain[1] in self._frozen)

    def keep(self, value: Expression) -> Expression:
        """The value in a short form that later writes do not change."""
        return value if self.is_frozen(value) else self.remember(value)

    def snapshot(self, value: Expression) -> Expression:
        """As `keep`, but right only under the present guard."""
        return self.keep(self.resolve(value))

    @contextmanager
    def region(self, conditional: bool = True) -> Iterator[Label]:
        """After it, the guard is the former one, less the shots that jumped further than its label."""
        label, before = Label(), (self.when, self.muted, self.stopped)
        assumed, jumps = len(self._assumed), len(self._jumps)
        yield label
        if not conditional and all(jump.label is not label for jump in self._jumps[jumps:]):
            return  # no shot joins in here, so the guard and what is known under it still hold
        self.when, self.muted, self.stopped = before
        while len(self._assumed) > assumed:
            self._assumed.popitem()
        self._jumps[jumps:] = [jump for jump in self._jumps[jumps:] if jump.label is not label]
        for jump in self._jumps[jumps:]:
            if self.resolve(jump.guard) == logic.TRUE:
                self.stopped = True
            else:
                self._narrow(logic.negation(jump.guard))

    def jump(self, label: Label) -> None:
        self._jumps.append(_Jump(label, self.guard))
        self.stopped = True

    def leave_pass(self, word: str) -> None:
        """`word` is break or continue."""
        if self._loop is None:
            raise InputError(f"`{word}` stands outside any loop; remove it")
        self.jump(self._loop.end if word == "break" else self._loop.next_pass)

    @contextmanager
    def subroutine(self) -> Iterator[Label]:
        """A region that is in none of its caller's loops."""
        outer, self._loop = self._loop, None
        with self.region() as end:
            yield end
        self._loop = outer

    @contextmanager
    def under(self, condition: Expression) -> Iterator[Expression]:
        """Make what is added meanwhile conditional. Gives the guard, for an `else`."""
        with self.region():
            self._narrow(condition)
            yield self.guard

    def cases(self, conditions: Iterable[Expression]) -> Iterator[int]:
        """Give each index in turn, while what is added holds only if its condition is the first true one.

        A condition is asked for after the case before it, under the guard of the shots that are left.
        """
        with self.region():
            for index, condition in enumerate(conditions):
                with self.under(condition) as taken:
                    yield index
                if self.stopped:
                    break
                self._narrow(logic.negation(taken))

    def passes(self, items: Iterable[Any]) -> Iterator[Any]:
        """A `for` loop."""
        with self.region() as end:
            for item in items:
                before = self.spent
                with self._pass(end):
                    yield item
                self.spend(self.spent == before)
                if self.stopped:
                    break

    def passes_while(self, test: Callable[[], Expression], most: int) -> Iterator[None]:
        """A `while` loop, of at most `most` passes unless their number is known on reading."""
        if self.looping is None:
            [self.looping] = self.new_bits(1)
        entry, changes = self.when, -1
        with self.region() as end:
            for done in count():
                condition = logic.FALSE if self.stopped else self.resolve(test())
                if condition == logic.FALSE:
                    break
                counting = condition == logic.TRUE and self.when == entry and self.changes != changes
                changes = self.changes
                self._narrow(condition)
                if done >= most and not counting:
                    self.assign([self.looping], [logic.TRUE])
                    break
                if done >= limits.MAX_PASSES:
                    raise InputError(f"a `while` is over the limit of {limits.MAX_PASSES:,} passes; make it end sooner")
                self.spend(1)
                with self._pass(end):
                    yield

    @contextmanager
    def _pass(self, end: Label) -> Iterator[None]:
        outer = self._loop
        with self.region(conditional=False) as next_pass:
            self._loop = _Loop(end, next_pass)
            yield
        self._loop = outer

    def _narrow(self, condition: Expression) -> None:
        condition = self.resolve(condition)
        if condition == logic.TRUE:
            return
        self.muted |= condition == logic.FALSE
        guard = self.remember(logic.FALSE if self.muted else logic.join("and", self.guard, condition))
        self.when = guard[1]
        self._assumed[guard[1]] = logic.TRUE
        if self.muted:
            self._facts[guard[1]] = _UNWRITTEN
        elif condition[0] == "not" and self.is_frozen(condition):
            self._assumed[condition[1][1]] = logic.FALSE

    def _known(self, value: Expression) -> Expression:
        if value[0] == "const":
            return value
        if value[1] in self._assumed:
            return self._assumed[value[1]]
        fact = self._facts.get(value[1], _UNWRITTEN)
        holds = fact and (fact.guard == logic.TRUE or self._assumed.get(fact.guard[1]) == logic.TRUE)
        return fact.value if fact and holds else value

    def _charge(self, value: Expression) -> None:
        for term, depth in logic.terms(value):
            limits.check_nesting(depth, "conditions")
            limits.spend_effort(4 * (term[0] != "not"))

    def _emit(self, bit: int, value: Expression) -> None:
        self._charge(value)
        self._write(Assign(bit, value), bit)

    def _write(self, instruction: Any, bit: int) -> None:
        self.spend(1)
        self._instructions.append(instruction)
        self._facts[bit] = None
