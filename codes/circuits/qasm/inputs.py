"""The values that a user gives a circuit's `input` variables."""

import re
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ..circuit import Builder
from . import values
from .evaluation import Evaluator
from .expression_syntax import Node
from .operators import Use
from .syntax import parse_value
from .values import Type, Value


class Inputs:
    def __init__(self, given: Mapping[str, Any], builder: Builder) -> None:
        self._given = given
        self._taken: list[str] = []
        self._evaluator = Evaluator(builder)

    def value(self, name: str, declared: Type) -> Value:
        return self.converted(name, self.node(name), declared)

    def node(self, name: str) -> Node:
        """The value as it was written: an expression of constants, or for an array a set of them."""
        if name not in self._given:
            unused = [str(other) for other in self._given if other not in self._taken]
            hint = f" (those given are {', '.join(unused)})" if unused else ""
            raise InputError(f"the input `{name}` has no value{hint}; give it one with --input {name}=VALUE")
        self._taken.append(name)
        text = str(self._given[name]).strip().replace("[", "{").replace("]", "}")
        if re.fullmatch("[01][01_]+", text):  # what it means depends on the type
            return ("digits", text)
        try:
            return parse_value(re.sub(r"(?i)\b(true|false|pi)\b", lambda word: word[0].lower(), text))
        except InputError as error:
            raise InputError(f"--input {name}: {error}") from None

    def converted(self, name: str, node: Node, declared: Type) -> Value:
        try:
            return self._converted(node, declared)
        except InputError as error:
            raise InputError(f"--input {name}: {error}") from None

    def _converted(self, node: Node, declared: Type) -> Value:
        if node[0] == "digits":
            if declared.kind == "bit" and len(node[1].replace("_", "")) != declared.size:
                raise InputError(f"give all {declared.size} bit(s), with bit 0 rightmost")
            node = ("string", node[1]) if declared.kind == "bit" else parse_value(node[1])
        value = self._evaluator.evaluate(node, values.CONSTANTS, Use.ANGLE)
        if declared.kind not in values.INTEGERS:
            return self._evaluator.cast(declared, value)
        number = self._evaluator.number(value)
        whole = values.computed("the value", int, number)
        if whole != number or values.wrapped(whole, declared) != whole:
            raise InputError(f"the value is not one that `{declared}` can hold")
        return self._evaluator.cast(declared, whole)

    def check_all_taken(self) -> None:
        for name in self._given:
            if name not in self._taken:
                remedy = f"its inputs are {', '.join(self._taken)}" if self._taken else "it has none"
                raise InputError(f"--input {name}: the circuit has no such input; {remedy}")
