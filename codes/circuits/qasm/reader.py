"""Makes a circuit of OpenQASM's files, declarations, assignments and quantum statements."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files import MAX_FILE_BYTES, read_text
from .. import limits
from ..circuit import Circuit
from . import definitions, libraries, values
from .control import Control
from .definitions import Definition
from .evaluation import Callee, use_for
from .expansion import Expander
from .expression_syntax import Node
from .inputs import Inputs
from .libraries import Bodiless
from .syntax import Parser, Statement
from .tokens import LocatedError
from .values import Bits, Qubits, Type, Value
from .variables import Array


def read_qasm(text: str, path: Path | None, inputs: Mapping[str, Any], max_passes: int) -> Circuit:
    """`path` is where the text came from, if from a file."""
    reader = _Reader(inputs, max_passes)
    try:
        key = reader.read_all(text, path)
    except LocatedError as error:
        raise InputError(str(error)) from None
    except InputError as error:
        raise InputError(f"{path or 'OpenQASM text'}: {error}") from None
    return reader.builder.finish(path.name if path else "OpenQASM text", key)


class _Reader(Control):
    def __init__(self, inputs: Mapping[str, Any], max_passes: int) -> None:
        super().__init__(max_passes)
        self._inputs = Inputs(inputs, self.builder)
        self._expander = Expander(self._evaluator, self._sizes)
        self._key: list[int] = []
        self._measures = False
        self._files: list[Path | None] = []
        self._version: int | None = None
        self._characters = 0

    def read_all(self, text: str, path: Path | None) -> list[int] | None:
        """Gives the bits of the key."""
        with self.builder.region() as self._end:
            self._read(text, path)
        self._inputs.check_all_taken()
        if self._measures and self._key:
            return self._key
        if self._measures:
            self.builder.note("The circuit has no global register of bits, so the counts are of all qubits at its end.")
        if self._memory.physical:
            last = self.builder.qubits - 1
            self.builder.note(f"A key lists the physical qubits $0 to ${last}, not the qubits before any layout.")
        return None

    def _read(self, text: str, path: Path | None) -> None:
        self._characters += max(len(text), 4096)
        if self._characters > MAX_FILE_BYTES:
            raise InputError(f"with its includes, the text is over the limit of {MAX_FILE_BYTES >> 20} MiB; shorten it")
        outer = self._file, self._version
        parser = Parser(text, str(path or "OpenQASM text"), self._version)
        if not self._files:
            self._gates.update(libraries.primitives(parser.version))
        self._file, self._version = parser.name, parser.version
        self._files.append(path)
        self._run(parser.statements())
        self._measures |= parser.measures
        self._files.pop()
        self._file, self._version = outer

    def _include(self, statement: Statement) -> None:
        [name] = statement.parts
        if name.lower() in libraries.BUILT_IN:
            return
        here = self._files[-1]
        path = (here.parent if here else Path()) / name
        limits.check_nesting(len(self._files), "includes")
        if path in self._files:
            raise InputError(f"{name} includes itself; remove the include")
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a terminal would be waited on for ever
            raise InputError(f"{name} is not a regular file; include a file of OpenQASM")
        self._read(read_text(path), path)

    def _pragma(self, statement: Statement) -> None:
        [words] = statement.parts
        if "noise" in words:
            raise InputError("a pragma's own noise is not supported; remove it, and give the network's with --noise")
        if words[:2] == ["braket", "unitary"]:
            raise InputError("`#pragma braket unitary` is not supported; write the matrix as gates")
        if words[:2] == ["braket", "result"]:
            self.builder.note("Braket's result pragmas were left out; the counts are of measurements in the Z basis.")
        elif words != ["braket", "verbatim"]:
            self.builder.note("The circuit's pragmas were left out.")

    def _annotation(self, statement: Statement) -> None:
        self.builder.note("The circuit's annotations were left out.")

    def _qubits(self, statement: Statement) -> None:
        name, width = statement.parts
        self._memory.new_qubits(name, self._evaluator.size(width, self._memory.scope) if width else None)

    def _declare(self, statement: Statement) -> None:
        modifier, type_node, name, initial = statement.parts
        memory, declared = self._memory, self._evaluator.type(type_node, self._memory.scope)
        if modifier == "input" and (initial or not memory.is_global):
            raise InputError("an `input` stands outside all blocks, and takes its value from --input alone")
        if modifier == "const" and not type_node.shape:
            memory.bind(name, self._constant(initial, declared), readonly=True)
            return
        place = memory.new_array(name, type_node) if type_node.shape else memory.new(name, declared)
        if modifier == "input":
            memory.fill(place, self._inputs.node(name), partial(self._inputs.converted, name))
        elif initial and not self.builder.stopped:
            self._set(place, initial)
        memory.bind(name, place, readonly=modifier == "const")
        if isinstance(place, Bits) and declared.kind == "bit" and memory.is_global:
            self._key += [bit[1] for bit in place.members]
            limits.check_bits(len(self._key))
        elif modifier == "output":
            self.builder.note(f"The output `{name}` is no register of bits, so it is not in the counts.")

    def _constant(self, initial: Node | None, declared: Type) -> Value:
        value = self._evaluator.cast(declared, self._memory.evaluated(initial, declared)) if initial else None
        if value is None or (isinstance(value, Bits) and values.exact(value) is None):
            raise InputError("a `const` needs a value that depends on no register; give it one, or drop `const`")
        return value

    def _alias(self, statement: Statement) -> None:
        name, node = statement.parts
        scope = self._memory.scope
        value = self._evaluator.evaluate(node, scope)
        if not isinstance(value, Qubits | Bits | Array):
            raise InputError("`let` names qubits, bits or an array; for a number, use `const`")
        if any(name in names for names in scope.maps[1 : -2 if self._frames else None]):
            self.builder.note(f"`let {name}` in a block ends with that block, and leaves the outer `{name}` as it was.")
        self._memory.bind(name, value)

    def _assign(self, statement: Statement) -> None:
        target, source, symbol = statement.parts
        if target is None:
            for qubit in self._operands([source[1]]):
                self.builder.measure(qubit, self.builder.new_bits(1)[0])
            return
        place = self._memory.target(target)
        self.builder.spend(not isinstance(place, Bits) or source[0] != "measure")
        if not symbol:
            self._set(place, source)
        elif isinstance(place, Array):
            raise InputError(f"`{symbol}=` does not work on a whole array; use a loop")
        else:
            before = self._memory.evaluated(target, place.type)
            # An angle's factor or shift is an integer, and so is a quotient in it.
            counts = place.type.kind == "angle" and symbol not in ("+", "-")
            operand = self._value(source, values.INT if counts else place.type)
            self._memory.store(place, self._evaluator.binary(symbol, before, operand, use_for(place.type)))

    def _set(self, place: Any, source: Node) -> None:
        if source[0] == "measure" and isinstance(place, Bits):
            self._measure(self._operands([source[1]]), [bit[1] for bit in place.members])
        else:
            self._memory.fill(place, source, self._value)

    def _value(self, node: Node, declared: Type) -> Value:
        if node[0] != "measure":
            return self._memory.evaluated(node, declared)
        qubits = self._operands([node[1]])
        bits = self.builder.new_bits(declared.size if declared.kind == "bit" else len(qubits))
        self._measure(qubits, list(bits))
        return Bits(list(map(self.builder.freeze, bits)))

    def _measure(self, qubits: list[int], bits: list[int]) -> None:
        if len(bits) != len(qubits):
            raise InputError(f"{len(qubits)} qubit(s) are measured into {len(bits)} bit(s); make the sizes equal")
        self._measures = True
        for qubit, bit in zip(qubits, bits, strict=True):
            self.builder.measure(qubit, bit)

    def _operands(self, nodes: list[Node]) -> list[int]:
        return [qubit for node in nodes for qubit in self._evaluator.qubits(node, self._memory.scope).members]

    def _reset(self, statement: Statement) -> None:
        if not statement.parts[0]:
            raise InputError("`reset` needs a qubit")
        for qubit in self._operands(statement.parts[0]):
            self.builder.reset(qubit)

    def _barrier(self, statement: Statement) -> None:
        self.builder.spend(len(self._operands(statement.parts[-1])) // 256)

    def _delay(self, statement: Statement) -> None:
        self._skip_duration(statement.parts[0])
        self._barrier(statement)

    def _box(self, statement: Statement) -> None:
        duration, body = statement.parts
        if duration:
            self._skip_duration(duration)
        self._run_block(body)

    def _skip_duration(self, node: Node) -> None:
        self._memory.evaluated(node, Type("duration"))  # for its errors
        self.builder.skip_timing()

    def _check_new_gate(self, name: str) -> None:
        if isinstance(self._gates.get(name), Definition) or name in ("U", "gphase"):
            raise InputError(f"the gate `{name}` is defined twice; rename one")

    def _define(self, statement: Statement) -> None:
        self._check_new_gate(name := statement.parts[0])
        self._gates[name] = definitions.define(statement, self._file, self._memory.scope, self._gates, self._sizes)

    def _opaque(self, statement: Statement) -> None:
        name, parameters, qubits = statement.parts
        self._check_new_gate(name)
        self._gates[name] = Bodiless(len(parameters), len(qubits), "wait" if name in libraries.TIMING else "unknown")

    def _call(self, statement: Statement) -> None:
        name, modifiers, arguments, operands = statement.parts
        scope = self._memory.scope
        callee = scope.maps[-2].get(name)
        if not isinstance(callee, Callee):
            self._expander.apply(statement, scope, self._gates)
        elif modifiers:
            raise InputError(f"`{name}` is a subroutine, which takes no modifier; write it as a `gate`")
        else:  # early drafts of the language wrote the qubits as a gate's
            callee.call([*arguments, *operands], scope)
