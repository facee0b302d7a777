"""Runs OpenQASM's blocks, branches, loops and subroutines, as far as they are known on reading."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...errors import InputError
from .. import limits, logic
from ..circuit import Builder
from ..flow import Label
from ..program import Expression
from . import values
from .definitions import Sizes, Table
from .evaluation import Callee, Evaluator, Scope, use_for
from .expression_syntax import Node, name_of
from .memory import Memory
from .syntax import Parameter, Statement, within
from .tokens import located
from .values import Bits, Qubits, Type, Value
from .variables import Array, Variable

_TOP_LEVEL = {"include": "an include", "qubits": "a declaration of qubits", "define": "a gate definition"}
_TOP_LEVEL |= {"opaque": "an opaque gate", "subroutine": "a subroutine", "extern": "an `extern`"}


class _Frame(NamedTuple):
    """The subroutine that is running."""

    end: Label
    result: Variable | None


class Control(ABC):
    """The reader adds the statements that declare, store and act on qubits."""

    def __init__(self, max_passes: int) -> None:
        self.builder = Builder()
        self._max_passes = max_passes
        self._evaluator = Evaluator(self.builder)
        self._memory = Memory(self._evaluator)
        self._sizes = Sizes(self._evaluator)
        self._gates: Table = {}
        self._file = ""
        self._end = Label()
        self._frames: list[_Frame] = []

    @abstractmethod
    def _value(self, node: Node, declared: Type) -> Value:
        """An expression or a measurement, for a place of that type."""

    def _run(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            if self.builder.stopped and not (self._memory.is_global and statement.kind in ("qubits", "declare")):
                continue
            with located(self._file, statement.line):
                if statement.kind in _TOP_LEVEL and not self._memory.is_global:
                    raise InputError(f"{_TOP_LEVEL[statement.kind]} cannot stand inside a block; move it out")
                getattr(self, f"_{statement.kind}")(statement)

    def _run_block(self, statements: list[Statement]) -> None:
        with self._memory.inner_scope():
            self._run(statements)

    def _block(self, statement: Statement) -> None:
        self._run_block(statement.parts[0])

    def _condition(self, node: Node) -> Expression:
        return self._evaluator.condition(node, self._memory.scope)

    def _if(self, statement: Statement) -> None:
        self._branch((self._condition(node), body) for node, body in statement.parts[0])

    def _switch(self, statement: Statement) -> None:
        node, cases = statement.parts
        evaluator, scope = self._evaluator, self._memory.scope
        subject = evaluator.evaluate(node, scope)

        def matches(labels: list[Node] | None) -> Expression:
            if labels is None:
                return logic.TRUE
            tests = (evaluator.binary("==", subject, evaluator.evaluate(label, scope)) for label in labels)
            return logic.join("or", *map(values.truth, tests))

        self._branch((matches(labels), body) for labels, body in cases)

    def _branch(self, branches: Iterable[tuple[Expression, list[Statement]]]) -> None:
        bodies = []

        def conditions() -> Iterator[Expression]:
            for condition, body in branches:
                if condition != logic.FALSE:
                    bodies.append(body)
                    yield condition
                if condition == logic.TRUE:
                    return

        for index in self.builder.cases(conditions()):
            self._run_block(bodies[index])

    def _for(self, statement: Statement) -> None:
        type_node, name, node, body = statement.parts
        memory = self._memory
        items = self._evaluator.loop_values(node, memory.scope)
        if memory.is_global:
            limits.check_operations(self.builder.spent + self._sizes.least([statement], memory.scope, self._gates))
        stated = self._evaluator.type(type_node, memory.scope) if type_node else None
        written = any(inner.kind == "assign" and name_of(inner.parts[0]) == name for inner in within(body))
        for item in self.builder.passes(items):
            declared = stated or values.type_of(item)
            with memory.inner_scope():
                if written:
                    memory.bind(name, place := memory.new(name, declared))
                    memory.store(place, item)
                else:
                    memory.bind(name, self._evaluator.frozen(self._evaluator.cast(declared, item)))
                self._run(body)

    def _while(self, statement: Statement) -> None:
        node, body = statement.parts
        for _ in self.builder.passes_while(lambda: self._condition(node), self._max_passes):
            self._run_block(body)

    def _jump(self, statement: Statement) -> None:
        word, node = statement.parts
        if word == "end":
            self.builder.jump(self._end)
        elif word == "return":
            self._return(node)
        else:
            self.builder.leave_pass(word)

    def _return(self, node: Node | None) -> None:
        if not self._frames:
            raise InputError("`return` stands outside any subroutine; use `end`")
        end, result = self._frames[-1]
        if (node is None) != (result is None):
            raise InputError("`return` takes a value if the subroutine states its type after `->`, and only then")
        if node and result:
            result.write(self._value(node, result.type))
        self.builder.jump(end)

    def _extern(self, statement: Statement) -> None:
        [name] = statement.parts

        def refuse(arguments: Sequence[Node], scope: Scope) -> None:
            raise InputError(f"`{name}` is `extern`, so its code is not here; write it with `def`")

        self._memory.bind(name, Callee(refuse))

    def _subroutine(self, statement: Statement) -> None:
        self._memory.bind(statement.parts[0], Callee(partial(self._invoke, statement, self._file)))

    def _invoke(self, definition: Statement, file: str, arguments: Sequence[Node], scope: Scope) -> Value:
        name, parameters, result_node, body = definition.parts
        if len(arguments) != len(parameters):
            raise InputError(f"`{name}` takes {len(parameters)} argument(s), but got {len(arguments)}")
        limits.check_nesting(len(self._frames) + 1, "calls of subroutines")
        limits.spend_effort(100)
        given = [self._argument(*pair, scope) for pair in zip(parameters, arguments, strict=True)]
        qubits = [qubit for value in given if isinstance(value, Qubits) for qubit in value.members]
        if len(set(qubits)) < len(qubits):
            raise InputError(f"`{name}` is given the same qubit twice")
        outer, self._file = self._file, file
        with self._memory.subroutine_scope():
            for parameter, value in zip(parameters, given, strict=True):
                self._pass(parameter, value)
            returns = self._evaluator.type(result_node, self._memory.scope) if result_node else None
            result = Variable(self._evaluator, f"{name}()", returns) if returns else None
            with self.builder.subroutine() as end:
                self._frames.append(_Frame(end, result))
                self._run(body)
                self._frames.pop()
        self._file = outer
        if result and not result.is_written and not self.builder.stopped:
            raise InputError(f"`{name}` ends without `return`; let it return a value")
        return result.read() if result else None

    def _argument(self, parameter: Parameter, node: Node, scope: Scope) -> Value:
        if parameter.type.kind == "qubit":
            return values.paid(self._evaluator.qubits(node, scope))
        if parameter.type.shape and not parameter.readonly:
            self._memory.check_writable(node)
        return self._evaluator.frozen(self._evaluator.evaluate(node, scope, use_for(Type(parameter.type.kind))))

    def _pass(self, parameter: Parameter, value: Any) -> None:
        """Qubits and arrays go by reference, and all else by value."""
        (name, node, readonly), memory = parameter, self._memory
        if node.kind == "qubit":
            size = self._evaluator.size(node.width, memory.scope) if node.width else 1
            if len(value.members) != size:
                raise InputError(f"`{name}` takes {size} qubit(s), but got {len(value.members)}")
            memory.bind(name, Qubits(value.members, node.width is None))
            return
        declared = self._evaluator.type(node, memory.scope)
        if not node.shape:
            if declared.kind == "bit" and isinstance(value, Bits) and len(value.members) != declared.size:
                raise InputError(f"`{name}` takes {declared.size} bit(s), but got {len(value.members)}")
            memory.bind(name, place := memory.new(name, declared))
            memory.store(place, value)
            return
        wanted = [length and self._evaluator.size(length, memory.scope) for length in node.shape]
        shape = value.shape if isinstance(value, Array) else ()
        if len(shape) != len(wanted) or any(a not in (None, b) for a, b in zip(wanted, shape, strict=True)):
            raise InputError(f"`{name}` takes an array of another shape")
        if next(value.variables()).type != declared:
            raise InputError(f"`{name}` takes an array of `{declared}`")
        memory.bind(name, value, readonly)
