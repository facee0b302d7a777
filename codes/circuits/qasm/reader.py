"""Runs OpenQASM's statements, as far as they are known on reading, to make a circuit."""

import os
from collections import ChainMap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files import MAX_FILE_BYTES, read_text
from .. import limits, logic
from ..circuit import Builder, Circuit
from ..gates import STANDARD
from ..program import Expression
from . import definitions, values
from .definitions import Definition, Expander, Table, located, qubits_of
from .syntax import LocatedError, Node, Parser, Statement
from .values import Bits, Qubits, Value

_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_TOP_LEVEL = {"include": "an include", "qubits": "a declaration of qubits", "define": "a gate definition"}


def read_qasm(text: str, path: Path | None = None) -> Circuit:
    """`path` is where the text came from, if from a file."""
    reader = _Reader()
    try:
        reader.read(text, path)
    except LocatedError as error:
        raise InputError(str(error)) from None
    except InputError as error:
        raise InputError(f"{path or 'OpenQASM text'}: {error}") from None
    return reader.builder.finish(path.name if path else "OpenQASM text", reader.key if reader.measures else None)


class _Names(dict[str, Any]):
    """One scope's names, with the type of each variable and the condition under which the scope was opened."""

    def __init__(self, when: int | None = None) -> None:
        self.types: dict[str, tuple[str, int | None]] = {}
        self.when = when


class _Reader:
    def __init__(self) -> None:
        self.builder = Builder()
        self.key: list[int] = []
        self.measures = False
        self._scopes = [_Names()]
        self._scope: ChainMap[str, Any] = ChainMap(self._scopes[0], dict(values.CONSTANTS))
        self._gates: Table = dict(STANDARD)
        self._expander = Expander()
        self._files: list[Path | None] = []
        self._file = ""
        self._version: int | None = None
        self._characters = 0
        self._physical = False

    def read(self, text: str, path: Path | None) -> None:
        self._characters += max(len(text), 4096)
        if self._characters > MAX_FILE_BYTES:
            raise InputError(f"with its includes, the text is over the limit of {MAX_FILE_BYTES >> 20} MiB; shorten it")
        outer = self._file, self._version
        parser = Parser(text, str(path or "OpenQASM text"), self._version)
        self._file, self._version = parser.name, parser.version
        self._files.append(path)
        self._run(parser.statements())
        self._files.pop()
        self._file, self._version = outer

    def _run(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            with located(self._file, statement.line):
                if statement.kind in _TOP_LEVEL and len(self._scopes) > 1:
                    raise InputError(f"{_TOP_LEVEL[statement.kind]} cannot stand inside a block; move it out")
                getattr(self, f"_{statement.kind}")(statement)

    @contextmanager
    def _inner_scope(self) -> Iterator[_Names]:
        self._scopes.append(_Names(self.builder.when))
        self._scope.maps.insert(0, self._scopes[-1])
        yield self._scopes[-1]
        del self._scopes[-1], self._scope.maps[0]

    def _run_block(self, statements: list[Statement]) -> None:
        with self._inner_scope():
            self._run(statements)

    def _bind(self, name: str, value: Value | None) -> None:
        if name in self._scopes[-1]:
            raise InputError(f"`{name}` is declared twice; rename one")
        self._scopes[-1][name] = value

    def _block(self, statement: Statement) -> None:
        self._run_block(statement.parts[0])

    def _include(self, statement: Statement) -> None:
        [name] = statement.parts
        if name.lower() in _LIBRARIES:
            return
        here = self._files[-1]
        path = (here.parent if here else Path()) / name
        limits.check_nesting(len(self._files), "includes")
        if path in self._files:
            raise InputError(f"{name} includes itself; remove the include")
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a terminal would be waited on for ever
            raise InputError(f"{name} is not a regular file; include a file of OpenQASM")
        self.read(read_text(path), path)

    def _qubits(self, statement: Statement) -> None:
        name, width = statement.parts
        if self._physical:
            raise InputError("declared qubits cannot be mixed with physical ones such as $0; use one kind")
        self._bind(name, Qubits(self.builder.new_qubits(values.size(width, self._scope) if width else 1), not width))

    def _declare_physical(self, operands: Iterable[Node]) -> None:
        for kind, name, *_ in operands:
            if kind == "name" and name[0] == "$" and name[1:].isdigit() and name not in self._scope:
                if self.builder.qubits and not self._physical:
                    raise InputError(f"the physical qubit {name} cannot be mixed with declared ones; use one kind")
                self._physical = True
                index = int(name[1:20])
                self.builder.new_qubits(max(0, index + 1 - self.builder.qubits))
                self._scopes[0][name] = Qubits([index], True)

    def _declare(self, statement: Statement) -> None:
        kind, name, width_node, initial = statement.parts
        width = values.size(width_node, self._scope) if width_node else None
        measured = initial is not None and initial[0] == "measure"
        value = values.evaluate(initial, self._scope, "int" in kind) if initial and not measured else None
        if kind not in ("bit", "bool") and not measured and not isinstance(value, Bits):
            self._bind(name, None if value is None else values.cast(kind, width, value))
            self._scopes[-1].types[name] = (kind, width)
            return
        if kind in ("float", "angle"):
            raise InputError(f"measured bits in a variable of type `{kind}` are not supported; use `bit`")
        if width is None:
            width = len(value.members) if isinstance(value, Bits) and "int" in kind else 1
        self._bind(name, self._new_variable(width, kind == "int" and width_node is not None))
        self._scopes[-1].types[name] = (kind, width)
        if kind == "bit" and len(self._scopes) == 1:
            self.key += self._bits_of(("name", name))
            limits.check_bits(len(self.key))
        if measured:
            self._measure(initial[1], ("name", name))
        elif value is not None:
            self._write(("name", name), value)

    def _alias(self, statement: Statement) -> None:
        name, node = statement.parts
        value = values.evaluate(node, self._scope)
        if not isinstance(value, Qubits | Bits):
            raise InputError("`let` names qubits or bits; for a number, use `const`")
        self._bind(name, value)

    def _assign(self, statement: Statement) -> None:
        target, source = statement.parts
        if source[0] == "measure":
            self._measure(source[1], target)
            return
        owner = self._owner(target)
        if owner is None or isinstance(owner[target[1]], Bits):
            self._write(target, values.evaluate(source, self._scope, whole=True))
            return
        name = target[1]
        kind, width = owner.types[name]
        value = values.evaluate(source, self._scope, "int" in kind)
        always = owner.when == self.builder.when
        self.builder.spend(1)
        if isinstance(value, Bits) and not value.known and "int" in kind and (always or owner[name] is None):
            # From here on only a shot knows the value. Qiskit writes the subject of a `switch` this way.
            owner[name] = self._new_variable(width or len(value.members), kind == "int" and width is not None)
            self._write(target, value)
        elif not always:
            raise InputError(f"changing `{name}` under a measured condition is not supported; use `bit` variables")
        else:
            owner[name] = values.cast(kind, width, values.number(value))
            if owner is self._scopes[0]:
                self._expander.forget()

    def _new_variable(self, width: int, signed: bool) -> Bits:
        bits = self.builder.new_bits(width)
        self.builder.spend(width // 16)
        return Bits([("bit", bit) for bit in bits], signed)

    def _owner(self, target: Node) -> _Names | None:
        """The scope of the variable, if the target is the whole of one."""
        if target[0] == "name":
            for names in reversed(self._scopes):
                if target[1] in names:
                    return names if target[1] in names.types else None
        return None

    def _bits_of(self, target: Node) -> list[int]:
        value = values.evaluate(target, self._scope)
        if not isinstance(value, Bits) or any(bit[0] != "bit" for bit in value.members):
            raise InputError(f"{values.label(target)} cannot be written to; declare it as `bit`")
        return [bit[1] for bit in value.members]

    def _write(self, target: Node, value: Value) -> None:
        bits, owner = self._bits_of(target), self._owner(target)
        word = [values.truth(value)] if owner and owner.types[target[1]][0] == "bool" else values.word(value, len(bits))
        if any(bit != logic.FALSE for bit in word[len(bits) :]):
            raise InputError(f"the value does not fit the {len(bits)} bit(s) of {values.label(target)}")
        self.builder.assign(bits, logic.resized(word, len(bits)))

    def _measure(self, source: Node, target: Node | None) -> None:
        qubits = self._operands([source])
        bits = self._bits_of(target) if target else self.builder.new_bits(len(qubits))
        if len(bits) != len(qubits):
            raise InputError(f"{len(qubits)} qubit(s) are measured into {len(bits)} bit(s); make the sizes equal")
        self.measures |= target is not None
        for qubit, bit in zip(qubits, bits, strict=True):
            self.builder.measure(qubit, bit)

    def _operands(self, nodes: list[Node]) -> list[int]:
        self._declare_physical(nodes)
        return [qubit for node in nodes for qubit in qubits_of(node, self._scope).members]

    def _reset(self, statement: Statement) -> None:
        if not statement.parts[0]:
            raise InputError("`reset` needs a qubit")
        for qubit in self._operands(statement.parts[0]):
            self.builder.reset(qubit)

    def _barrier(self, statement: Statement) -> None:
        self.builder.spend(len(self._operands(statement.parts[0])) // 256)

    def _define(self, statement: Statement) -> None:
        name = statement.parts[0]
        if isinstance(self._gates.get(name), Definition) or name in ("U", "gphase"):
            raise InputError(f"the gate `{name}` is defined twice; rename one")
        self._gates[name] = definitions.define(statement, self._file, _Numbers(self._scope.maps), self._gates)

    def _call(self, statement: Statement) -> None:
        self._declare_physical(statement.parts[-1])
        for unitaries in self._expander.call(statement, self._scope, self._gates):
            self.builder.apply(unitaries)
            self.builder.end_gate()

    def _for(self, statement: Statement) -> None:
        kind, name, node, body = statement.parts
        items = definitions.loop_values(kind, node, self._scope)
        if len(self._scopes) == 1:
            limits.check_operations(self.builder.spent + definitions.least_size([statement], self._scope, self._gates))
        for item in items:
            before = self.builder.spent
            with self._inner_scope() as names:
                names[name] = item
                self._run(body)
            self.builder.spend(self.builder.spent == before)

    def _if(self, statement: Statement) -> None:
        [branches] = statement.parts
        self._branch((values.truth(values.evaluate(node, self._scope, whole=True)), body) for node, body in branches)

    def _switch(self, statement: Statement) -> None:
        node, cases = statement.parts
        subject = values.evaluate(node, self._scope, whole=True)

        def matches(labels: list[Node] | None) -> Expression:
            if labels is None:
                return logic.TRUE
            tests = (values.binary("==", subject, values.evaluate(label, self._scope, whole=True)) for label in labels)
            return logic.join("or", *map(values.truth, tests))

        self._branch((matches(labels), body) for labels, body in cases)

    def _branch(self, branches: Iterable[tuple[Expression, list[Statement]]]) -> None:
        conditions: list[Expression] = []
        bodies = []
        for condition, body in branches:
            if condition == logic.TRUE and not conditions:
                self._run_block(body)
                return
            if condition != logic.FALSE:
                conditions.append(condition)
                bodies.append(body)
            if condition == logic.TRUE:
                break
        for index in self.builder.cases(conditions):
            self._run_block(bodies[index])


class _Numbers(ChainMap[str, Any]):
    """What a gate's body sees of the file: its numbers, but no register."""

    def __init__(self, maps: Iterable[Any]) -> None:
        super().__init__(*maps)

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        if isinstance(value, Qubits | Bits):
            raise InputError(f"a gate's body cannot use the register `{name}`; pass it as an argument")
        return value
