"""OpenQASM text to statements. Versions 2 and 3 share a grammar here, because real files mix them."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn, TypeVar

from ...errors import InputError
from .. import limits

# ("number", value), ("string", text), ("name", name), ("index", base, selector), ("range", start, step, stop),
# ("set", items), ("call", name, arguments), ("cast", type, width, value), ("unary", operator, value),
# ("chain", first, [(operator, value), ...]) or ("measure", qubits).
Node = tuple[Any, ...]
Item = TypeVar("Item")


class Statement(NamedTuple):
    kind: str
    line: int
    parts: tuple[Any, ...]


class LocatedError(InputError):
    """An error whose message already says where it is."""


_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*(?:.*?(\*/)|.*)""", re.S)
_TOKEN = re.compile(
    r"""[^\W\d]\w*|0[xXbBo][0-9a-fA-F_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|\$\d+|"[^"\n]*"|'[^'\n]*'"""
    r"|->|\*\*=?|\+\+|&&|\|\||<<=?|>>=?|[-+*/%&|^=!<>]=|\n|\S"
)
_LEVELS = ("++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="}
_TYPES = {"bit", "bool", "int", "uint", "float", "angle"}
_UNSUPPORTED = {
    word: remedy
    for words, remedy in {
        "while break continue end": "use a `for` loop of fixed length, with `if` inside",
        "opaque": "give the gate a body with `gate`",
        "def extern return": "write it as a `gate`, or in place",
        "input": "give it a value with `const`",
        "delay duration stretch": "remove it; the `idle` option adds storage time",
        "cal defcal defcalgrammar": "pulses are not emulated, so remove it",
        "array complex": "use single real values",
        "pragma": "remove it",
    }.items()
    for word in words.split()
}


class Parser:
    def __init__(self, text: str, name: str, version: int | None = None) -> None:
        self.name = name
        self.line = self._next_line = 1
        self._depth = 0
        text = _COMMENT.sub(self._blank, text)
        limits.check_operations(text.count(";") - limits.MAX_BITS)
        # The version decides only what `^` and the division of integers mean.
        stated = re.match(r"\s*OPENQASM\s+([23])", text)
        self.version = int(stated[1]) if stated else version or (2 if "qelib1.inc" in text else 3)
        self._tokens = _TOKEN.finditer(text)
        self.token = ""
        self._take()

    def statements(self) -> Iterator[Statement]:
        while self.token:
            try:
                yield self._statement()
            except InputError as error:
                raise LocatedError(f"{self.name}, line {self.line}: {error}") from None

    def _blank(self, match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[2]:
            line = match.string.count("\n", 0, match.start()) + 1
            raise LocatedError(f"{self.name}, line {line}: this comment is never closed; add `*/`")
        return match[1] or " " + "\n" * match[0].count("\n")

    def _take(self) -> str:
        """Give the present token and move on. `line` is that of the token given."""
        taken, self.line, self.token = self.token, self._next_line, ""
        for match in self._tokens:
            if match[0] != "\n":
                self.token = match[0]
                break
            self._next_line += 1
        return taken

    def _accept(self, token: str) -> bool:
        return self.token == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(f"`{token}`")

    def _fail(self, wanted: str) -> NoReturn:
        raise InputError(f"expected {wanted}, but " + (f"found {self.token[:40]!r}" if self.token else "the text ends"))

    def _name(self) -> str:
        if not self.token.isidentifier():
            self._fail("a name")
        return self._take()

    def _list(self, item: Callable[[], Item], end: str) -> list[Item]:
        items = []
        while self.token != end:
            items.append(item())
            if not self._accept(","):
                break
        self._expect(end)
        return items

    def _nested(self, parse: Callable[[], Item]) -> Item:
        self._depth += 1
        limits.check_nesting(self._depth, "brackets or blocks")
        result = parse()
        self._depth -= 1
        return result

    def _enclosed(self, start: str, end: str) -> Node:
        self._expect(start)
        value = self._expression()
        self._expect(end)
        return value

    def _width(self) -> Node | None:
        return self._enclosed("[", "]") if self.token == "[" else None

    def _body(self) -> list[Statement]:
        return self._block() if self._accept("{") else [self._nested(self._statement)]

    def _block(self) -> list[Statement]:
        statements = []
        while not self._accept("}"):
            if not self.token:
                self._fail("`}`")
            statements.append(self._nested(self._statement))
        return statements

    def _statement(self) -> Statement:
        word = self._take()
        line = self.line
        kind, *parts = self._parts(word)
        return Statement(kind, line, tuple(parts))

    def _parts(self, word: str) -> tuple[Any, ...]:
        if word in ("#", "@"):
            raise InputError(f"`{word}{self.token[:40]}` is not supported: pragmas and annotations are not; remove it")
        if word in _UNSUPPORTED and (self.version == 3 or word in ("opaque", "while", "delay")):
            raise InputError(f"`{word}` is not supported; {_UNSUPPORTED[word]}")
        match word:
            case ";":
                return ("block", [])
            case "{":
                return ("block", self._block())
            case "box" if self.token in ("{", "["):
                if self.token == "[":
                    raise InputError("`box` with a duration is not supported; remove the duration")
                return ("block", self._body())
            case "OPENQASM":
                if not re.fullmatch(r"[23](\.\d+)?", self.token):
                    self._fail("version 2 or 3")
                self._take()
                return self._ended("block", [])
            case "include":
                if len(self.token) < 2 or self.token[0] not in "\"'":
                    self._fail("a file's name in quotes")
                return self._ended("include", self._take()[1:-1])
            case "qreg":
                return self._ended("qubits", self._name(), self._width())
            case "qubit":
                width = self._width()
                return self._ended("qubits", self._name(), width or self._width())
            case "creg":
                return self._ended("declare", "bit", self._name(), self._width(), None)
            case "const" | "output" if self.token in _TYPES:
                return self._declaration(self._take())
            case "let":
                name = self._name()
                self._expect("=")
                return self._ended("alias", name, self._expression())
            case "gate":
                name = self._name()
                parameters = self._list(self._name, ")") if self._accept("(") else []
                return ("define", name, parameters, self._list(self._name, "{"), self._block())
            case "measure":
                source = ("measure", self._operand())
                return self._ended("assign", self._operand() if self._accept("->") else None, source)
            case "reset" | "barrier":
                return (word, self._list(self._operand, ";"))
            case "if":
                return self._if()
            case "for":
                return self._for()
            case "switch" if self.version == 3:
                return self._switch()
        if word in _TYPES:
            return self._declaration(word)
        if not word.isidentifier():
            raise InputError(f"a statement cannot start with {word[:40]!r}" if word else "the text ends too early")
        if self.token == "[" or self.token in _ASSIGNMENTS:
            return self._assignment(self._indexed(("name", word)))
        return self._call(word)

    def _ended(self, *parts: Any) -> tuple[Any, ...]:
        self._expect(";")
        return parts

    def _declaration(self, kind: str) -> tuple[Any, ...]:
        width, name = self._width(), self._name()
        width = width or self._width()
        return self._ended("declare", kind, name, width, self._value() if self._accept("=") else None)

    def _assignment(self, target: Node) -> tuple[Any, ...]:
        if self.token not in _ASSIGNMENTS:
            self._fail("`=`")
        operator, value = self._take()[:-1], self._value()
        return self._ended("assign", target, ("chain", target, [(operator, value)]) if operator else value)

    def _value(self) -> Node:
        return ("measure", self._operand()) if self._accept("measure") else self._expression()

    def _call(self, name: str) -> tuple[Any, ...]:
        modifiers: list[tuple[str, Node]] = []
        while True:
            arguments = self._list(self._expression, ")") if self._accept("(") else []
            if not self._accept("@"):
                return ("call", name, modifiers, arguments, self._list(self._operand, ";"))
            if len(arguments) not in {"inv": (0,), "pow": (1,), "ctrl": (0, 1), "negctrl": (0, 1)}.get(name, ()):
                raise InputError(f"`{name}` is no modifier as written; use inv, pow(k), ctrl(n) or negctrl(n)")
            modifiers.append((name, arguments[0] if arguments else ("number", 1)))
            name = self._name()

    def _if(self) -> tuple[Any, ...]:
        """A chain of `else if` is kept flat, so that its length does not count as nesting."""
        branches = [(self._enclosed("(", ")"), self._body())]
        while self._accept("else"):
            if not self._accept("if"):
                return ("if", [*branches, (("number", True), self._body())])
            branches.append((self._enclosed("(", ")"), self._body()))
        return ("if", branches)

    def _for(self) -> tuple[Any, ...]:
        kind = self._take() if self.token in _TYPES else None
        self._width()
        name = self._name()
        self._expect("in")
        if self._accept("["):
            values = self._selector()
            self._expect("]")
        else:
            values = self._selector() if self.token == "{" else self._operand()
        return ("for", kind, name, values, self._body())

    def _switch(self) -> tuple[Any, ...]:
        subject = self._enclosed("(", ")")
        self._expect("{")
        cases: list[tuple[list[Node] | None, list[Statement]]] = []
        while self._accept("case"):
            cases.append((self._list(self._expression, "{"), self._block()))
        if self._accept("default"):
            cases.append((None, self._body()))
        self._expect("}")
        return ("switch", subject, cases)

    def _operand(self) -> Node:
        return self._indexed(("name", self._take() if self.token[:1] == "$" else self._name()))

    def _indexed(self, base: Node) -> Node:
        depth = 0
        while self._accept("["):
            limits.check_nesting(depth := depth + 1, "indices")
            base = ("index", base, self._selector())
            self._expect("]")
        return base

    def _selector(self) -> Node:
        if self._accept("{"):
            return ("set", self._list(self._expression, "}"))
        bounds = [None if self.token == ":" else self._expression()]
        while len(bounds) < 3 and self._accept(":"):
            bounds.append(None if self.token in (":", "]") else self._expression())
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
        if self._accept("**") or (self.version == 2 and self._accept("^")):
            return ("chain", base, [("**", self._nested(self._unary))])
        return base

    def _atom(self) -> Node:
        token = self.token
        if token == "(":
            return self._enclosed("(", ")")
        if token[:1].isdigit() or (token[:1] == "." and len(token) > 1):
            return ("number", _number(self._take()))
        if len(token) > 1 and token[0] in "\"'":
            return ("string", self._take()[1:-1])
        if not token.isidentifier():
            self._fail("a value")
        self._take()
        if token in _TYPES and self.token in ("(", "["):
            return ("cast", token, self._width(), self._enclosed("(", ")"))
        return ("call", token, self._list(self._expression, ")")) if self._accept("(") else ("name", token)


def _number(token: str) -> int | float:
    try:
        if token[1:2] in ("x", "X", "b", "B", "o"):
            return int(token, 0)
        return int(token) if token.replace("_", "").isdigit() else float(token)
    except ValueError:
        raise InputError(f"{token[:40]!r} cannot be read as a number") from None
