"""The grammar of OpenQASM's expressions and types."""

from typing import Any, NamedTuple

from ...errors import InputError
from .. import limits
from .tokens import Tokens

# ("number", value), ("string", text), ("duration", amount, unit), ("name", name), ("index", base, selectors),
# ("range", start, step, stop), ("set", items), ("call", name, arguments), ("cast", type, value),
# ("unary", operator, value), ("chain", first, [(operator, value), ...]) or ("measure", qubits).
Node = tuple[Any, ...]


class TypeNode(NamedTuple):
    kind: str
    width: Node | None = None
    shape: tuple[Node | None, ...] = ()  # of an array; None where a subroutine takes any length


TYPES = {"bit", "bool", "int", "uint", "float", "angle"}
NEWER_TYPES = {"complex", "duration", "stretch", "array"}  # OpenQASM 2 may use these words as names
_LEVELS = ("++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_MAX_DIMENSIONS = 7


def name_of(node: Node | None) -> str | None:
    """The variable that an operand is, or is a part of."""
    while node and node[0] == "index":
        node = node[1]
    return node[1] if node and node[0] == "name" else None


class ExpressionParser(Tokens):
    measures = False  # whether an outcome is stored anywhere outside subroutines, even where no shot comes
    _caret_is_power = False  # so in OpenQASM 2's angles; its conditions, as Quantinuum writes them, have exclusive or

    def _is_type(self, word: str) -> bool:
        return word in TYPES or (word in NEWER_TYPES and self.version == 3)

    def _type(self, kind: str) -> TypeNode:
        """The rest of a type whose first word was `kind`."""
        if not self._is_type(kind):
            raise InputError(f"expected a type, but found {kind[:40]!r}")
        if kind == "complex" and self._accept("["):
            self._expect("float")
            width = self._width()
            self._expect("]")
            return TypeNode(kind, width)
        if kind != "array":
            return TypeNode(kind, self._width())
        self._expect("[")
        base = self._nested(lambda: self._type(self._take()))
        self._expect(",")
        shape: list[Node | None]
        if self._accept("#"):
            self._expect("dim")
            self._expect("=")
            shape = [None] * int(min(_number(self._take()), _MAX_DIMENSIONS + 1))
            self._expect("]")
        else:
            shape = list(self._list(self._expression, "]"))
        if base.shape or not 1 <= len(shape) <= _MAX_DIMENSIONS:
            raise InputError(f"an array has a plain type and 1 to {_MAX_DIMENSIONS} lengths, as in array[int, 2, 3]")
        return base._replace(shape=tuple(shape))

    def _enclosed(self, start: str, end: str) -> Node:
        self._expect(start)
        value = self._expression()
        self._expect(end)
        return value

    def _width(self) -> Node | None:
        return self._enclosed("[", "]") if self.token == "[" else None

    def _value(self) -> Node:
        """What may stand to the right of `=`."""
        if self._accept("{"):
            return ("set", self._list(lambda: self._nested(self._value), "}"))
        if not self._accept("measure"):
            return self._expression()
        self.measures = True
        return ("measure", self._operand())

    def _angles(self) -> list[Node]:
        self._caret_is_power = self.version == 2
        angles = self._list(self._expression, ")") if self._accept("(") else []
        self._caret_is_power = False
        return angles

    def _operand(self) -> Node:
        return self._indexed(("name", self._take() if self.token[:1] == "$" else self._name()))

    def _indexed(self, base: Node) -> Node:
        depth = 0
        while self._accept("["):
            limits.check_nesting(depth := depth + 1, "indices")
            if self.token == "]":
                self._fail("an index")
            base = ("index", base, self._list(self._selector, "]"))
        return base

    def _selector(self) -> Node:
        if self._accept("{"):
            return ("set", self._list(self._expression, "}"))
        bounds = [None if self.token == ":" else self._expression()]
        while len(bounds) < 3 and self._accept(":"):
            bounds.append(None if self.token in (":", "]", ",") else self._expression())
        if len(bounds) == 1 and bounds[0]:
            return bounds[0]
        return ("range", bounds[0], bounds[1] if len(bounds) == 3 else None, bounds[-1])

    def _expression(self) -> Node:
        return self._nested(self._binary)

    def _binary(self, lowest: int = 0) -> Node:
        first, rest = self._unary(), []
        while (level := _PRECEDENCE.get(self.token, -1)) >= lowest:
            rest.append((self._take(), self._binary(level + 1)))
        return ("chain", first, rest) if rest else first

    def _unary(self) -> Node:
        if self.token in ("-", "+", "!", "~"):
            return ("unary", self._take(), self._nested(self._unary))
        base = self._indexed(self._atom())
        if self._accept("**") or (self._caret_is_power and self._accept("^")):
            return ("chain", base, [("**", self._nested(self._unary))])
        return base

    def _atom(self) -> Node:
        token = self.token
        if token == "(":
            return self._enclosed("(", ")")
        if token[:1].isdigit() or (token[:1] == "." and len(token) > 1):
            return self._quantity(_number(self._take()))
        if token[:1] == "$":
            return ("name", self._take())
        if len(token) > 1 and token[0] in "\"'":
            return ("string", self._take()[1:-1])
        if not token.isidentifier():
            self._fail("a value")
        self._take()
        if self._is_type(token) and self.token in ("(", "["):
            return ("cast", self._type(token), self._enclosed("(", ")"))
        if token == "durationof" and self._accept("("):
            self._skip_brackets()
            return ("duration", 0.0, None)
        return ("call", token, self._list(self._expression, ")")) if self._accept("(") else ("name", token)

    def _quantity(self, amount: float) -> Node:
        if self.token not in (*_SECONDS, "dt", "im"):
            return ("number", amount)
        unit, amount = self._take(), float(min(amount, 1e308))
        if unit == "im":
            return ("number", amount * 1j)
        return ("duration", amount, "dt") if unit == "dt" else ("duration", amount * _SECONDS[unit], "s")

    def _skip_brackets(self) -> None:
        depth = 1
        while depth:
            if not self.token:
                self._fail("`)`")
            depth += {"(": 1, ")": -1}.get(self._take(), 0)


def _number(token: str) -> int | float:
    try:
        if token[1:2] in ("x", "X", "b", "B", "o"):
            return int(token, 0)
        return int(token) if token.replace("_", "").isdigit() else float(token)
    except ValueError:
        raise InputError(f"{token[:40]!r} cannot be read as a number") from None
