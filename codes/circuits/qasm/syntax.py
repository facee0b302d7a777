"""OpenQASM text to statements. Versions 2 and 3 share a grammar here, because real files mix them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import InputError
from .expression_syntax import ExpressionParser, Node, TypeNode
from .tokens import LocatedError


class Statement(NamedTuple):
    kind: str
    line: int
    parts: tuple[Any, ...]


class Parameter(NamedTuple):
    name: str
    type: TypeNode
    readonly: bool = False


_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="}


def within(part: object) -> Iterator[Statement]:
    """The statements in any part of one, at every depth."""
    if isinstance(part, Statement):
        yield part
    if isinstance(part, tuple | list):
        for inner in part:
            yield from within(inner)


def parse_value(text: str) -> Node:
    """A value on its own, as an input gives it."""
    return Parser(text, "the value", 3).only_value()


class Parser(ExpressionParser):
    def statements(self) -> Iterator[Statement]:
        while self.token:
            try:
                yield self._statement()
            except InputError as error:
                raise LocatedError(f"{self.name}, line {self.line}: {error}") from None

    def only_value(self) -> Node:
        value = self._value()
        if self.token:
            self._fail("the end")
        return value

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
        if self.version == 3 and (parts := self._newer_parts(word)):
            return parts
        match word:
            case ";":
                return ("block", [])
            case "{":
                return ("block", self._block())
            case "#" if self._accept("pragma"):
                return ("pragma", self._rest_of_line())
            case "box" if self.token in ("{", "["):
                return ("box", self._width(), self._body())
            case "delay" if self.token == "[":
                return ("delay", self._width(), self._list(self._operand, ";"))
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
                name = self._name()
                return self._ended("declare", None, TypeNode("bit", self._width()), name, None)
            case "const" | "input" | "output" if self._is_type(self.token):
                return self._declaration(word, self._take())
            case "let":
                name = self._name()
                self._expect("=")
                return self._ended("alias", name, self._expression())
            case "gate" | "opaque":
                name = self._name()
                parameters = self._list(self._name, ")") if self._accept("(") else []
                if word == "opaque":
                    return ("opaque", name, parameters, self._list(self._name, ";"))
                return ("define", name, parameters, self._list(self._name, "{"), self._block())
            case "measure":
                source = ("measure", self._operand())
                self.measures |= self.token == "->"
                return self._ended("assign", self._operand() if self._accept("->") else None, source, "")
            case "reset" | "barrier":
                return (word, self._list(self._operand, ";"))
            case "if":
                return self._if()
            case "for":
                return self._for()
            case "while":
                return ("while", self._enclosed("(", ")"), self._body())
        if self._is_type(word):
            return self._declaration(None, word)
        if not word.isidentifier():
            raise InputError(f"a statement cannot start with {word[:40]!r}" if word else "the text ends too early")
        if self.token == "[" or self.token in _ASSIGNMENTS:
            return self._assignment(self._indexed(("name", word)))
        return self._call(word)

    def _newer_parts(self, word: str) -> tuple[Any, ...] | None:
        """Statements that start with a word which OpenQASM 2 may use as a name."""
        match word:
            case "cal" | "defcal" | "defcalgrammar":
                raise InputError(f"`{word}` is not supported; pulses are not emulated, so remove it")
            case "pragma" | "@":
                return ("pragma" if word == "pragma" else "annotation", self._rest_of_line())
            case "switch":
                return self._switch()
            case "break" | "continue" | "end":
                return self._ended("jump", word, None)
            case "return":
                return self._ended("jump", word, None if self.token == ";" else self._value())
            case "nop":
                return ("barrier", self._list(self._operand, ";"))
            case "def":
                name = self._name()
                self._expect("(")
                parameters = self._list(self._parameter, ")")
                result = self._type(self._take()) if self._accept("->") else None
                self._expect("{")
                measures, body = self.measures, self._block()
                self.measures = measures
                return ("subroutine", name, parameters, result, body)
            case "extern":
                name = self._name()
                while self.token not in (";", ""):
                    self._take()
                return self._ended("extern", name)
        return None

    def _ended(self, *parts: Any) -> tuple[Any, ...]:
        self._expect(";")
        return parts

    def _declaration(self, modifier: str | None, kind: str) -> tuple[Any, ...]:
        declared, name = self._type(kind), self._name()
        declared = declared._replace(width=declared.width or self._width())
        return self._ended("declare", modifier, declared, name, self._value() if self._accept("=") else None)

    def _parameter(self) -> Parameter:
        access = self._take() if self.token in ("readonly", "const", "mutable") else None
        kind = self._take()
        if kind in ("qreg", "creg"):
            return Parameter(self._name(), TypeNode("qubit" if kind == "qreg" else "bit", self._width()))
        declared = TypeNode(kind, self._width()) if kind == "qubit" else self._type(kind)
        return Parameter(self._name(), declared, readonly=bool(declared.shape) and access != "mutable")

    def _assignment(self, target: Node) -> tuple[Any, ...]:
        if self.token not in _ASSIGNMENTS:
            self._fail("`=`")
        operator, value = self._take()[:-1], self._value()
        return self._ended("assign", target, value, operator)

    def _call(self, name: str) -> tuple[Any, ...]:
        modifiers: list[tuple[str, Node]] = []
        while True:
            arguments = self._angles()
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
        declared = self._type(self._take()) if self._is_type(self.token) else None
        name = self._name()
        self._expect("in")
        if self._accept("["):
            values = self._selector()
            self._expect("]")
        else:
            values = self._selector() if self.token == "{" else self._operand()
        return ("for", declared, name, values, self._body())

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
