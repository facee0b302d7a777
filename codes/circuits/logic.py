"""Conditions on classical bits, built as the expressions of `program`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from .program import Expression

FALSE: Expression = ("const", 0)
TRUE: Expression = ("const", 1)

Word = Sequence[Expression]  # an unsigned integer, least significant bit first
Keep = Callable[[Expression], Expression]  # stores a value in a bit, so that sums stay shallow


def negation(value: Expression) -> Expression:
    if value[0] == "const":
        return ("const", 1 - value[1])
    return value[1] if value[0] == "not" else ("not", value)


def join(kind: str, *operands: Expression) -> Expression:
    """The "and", "or" or "xor" of the operands, with constants folded."""
    constants = [operand[1] for operand in operands if operand[0] == "const"]
    if kind == "and" and 0 in constants:
        return FALSE
    if kind == "or" and 1 in constants:
        return TRUE
    rest: list[Expression] = []
    for operand in operands:
        if operand[0] == kind and len(operand) < 1024:
            rest += operand[1:]
        elif operand[0] != "const":
            rest.append(operand)
    value = (kind, *rest) if len(rest) > 1 else rest[0] if rest else TRUE if kind == "and" else FALSE
    return negation(value) if kind == "xor" and sum(constants) % 2 else value


def choice(condition: Expression, yes: Expression, no: Expression) -> Expression:
    return join("or", join("and", condition, yes), join("and", negation(condition), no))


def constant(value: int, width: int = 0) -> list[Expression]:
    """The low `width` bits of a number, or as many as it needs."""
    return [TRUE if value >> place & 1 else FALSE for place in range(width or value.bit_length() or 1)]


def resized(word: Word, width: int) -> list[Expression]:
    return [*word[:width], *[FALSE] * (width - len(word))]


def sign_extended(word: Word, width: int) -> list[Expression]:
    return [*word[:width], *[word[-1]] * (width - len(word))]


def bitwise(kind: str, left: Word, right: Word) -> list[Expression]:
    return [join(kind, a, b) for a, b in zip_longest(left, right, fillvalue=FALSE)]


def shifted(word: Word, places: int) -> list[Expression]:
    """Shifted towards the high bits, or the low ones if `places` is negative, at the same width."""
    return resized([*[FALSE] * min(places, len(word)), *word[max(0, -places) :]], len(word))


def compare(operator: str, left: Word, right: Word) -> Expression:
    """`operator` is one of == != < <= > >=."""
    if operator in ("!=", ">=", "<="):
        return negation(compare({"!=": "==", ">=": "<", "<=": ">"}[operator], left, right))
    if operator == ">":
        return compare("<", right, left)
    if operator == "==":
        return join("and", *map(negation, bitwise("xor", left, right)))
    half = max(len(left), len(right)) // 2
    if not half:
        return join("and", negation(resized(left, 1)[0]), resized(right, 1)[0])
    # By halves, so that a wide register gives a shallow expression.
    high, low = (left[half:], right[half:]), (left[:half], right[:half])
    return join("or", compare("<", *high), join("and", compare("==", *high), compare("<", *low)))


def compare_signed(operator: str, left: Word, right: Word) -> Expression:
    """For words in two's complement, which are ordered as unsigned ones once their signs are flipped."""
    width = max(len(left), len(right))
    left, right = sign_extended(left, width), sign_extended(right, width)
    return compare(operator, [*left[:-1], negation(left[-1])], [*right[:-1], negation(right[-1])])


def arithmetic(operator: str, left: Word, right: Word, keep: Keep) -> list[Expression]:
    """`operator` is one of + - *. The words have one width, at which the result wraps around."""
    left, right = list(map(keep, left)), list(map(keep, right))
    if operator == "+":
        return _sum(left, right, FALSE, keep)
    if operator == "-":
        return _sum(left, list(map(negation, right)), TRUE, keep)
    product = [FALSE] * len(left)
    for place, factor in enumerate(right):
        if factor != FALSE:
            product = _sum(product, [join("and", factor, bit) for bit in shifted(left, place)], FALSE, keep)
    return product


def _sum(left: Word, right: Word, carry: Expression, keep: Keep) -> list[Expression]:
    total = []
    for a, b in zip(left, right, strict=True):
        total.append(keep(join("xor", a, b, carry)))
        carry = keep(join("or", join("and", a, b), join("and", carry, join("xor", a, b))))
    return total


def substituted(expression: Expression, replace: Callable[[Expression], Expression]) -> Expression:
    """With each bit and constant replaced, and constants folded."""
    if expression[0] in ("bit", "const"):
        return replace(expression)
    operands = [substituted(operand, replace) for operand in expression[1:]]
    return negation(*operands) if expression[0] == "not" else join(expression[0], *operands)


def bits_of(expression: Expression) -> set[int]:
    return {term[1] for term, _ in terms(expression) if term[0] == "bit"}


def terms(expression: Expression) -> Iterator[tuple[Expression, int]]:
    """Every subexpression, with its depth."""
    stack = [(expression, 0)]
    while stack:
        term, depth = stack.pop()
        yield term, depth
        if term[0] not in ("bit", "const"):
            stack += [(operand, depth + 1) for operand in term[1:]]
