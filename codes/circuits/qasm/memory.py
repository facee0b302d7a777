"""OpenQASM's names: their scopes, and how values are stored under them."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from . import values
from .evaluation import Evaluator, label, use_for
from .expression_syntax import Node, TypeNode, name_of
from .values import Bits, Qubits, Type, Value
from .variables import Array, Slice, Variable


class _Names(dict[str, Any]):
    def __init__(self) -> None:
        self.readonly: set[str] = set()


class _Predefined(dict[str, Any]):
    """The constants, and physical qubits, which exist once they are named."""

    def __init__(self, physical: Callable[[str], Qubits]) -> None:
        super().__init__(values.CONSTANTS)
        self._physical = physical

    def __missing__(self, name: str) -> Qubits:
        if name[0] != "$" or not name[1:].isdecimal():
            raise KeyError(name)
        return self._physical(name)


class Memory:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._builder = evaluator, evaluator.builder
        self.physical = False
        self.scope: ChainMap[str, Any] = ChainMap(_Names(), _Predefined(self._physical_qubit))
        self._in_subroutine = False

    @property
    def is_global(self) -> bool:
        return len(self.scope.maps) == 2

    @contextmanager
    def inner_scope(self) -> Iterator[None]:
        self.scope.maps.insert(0, _Names())
        yield
        del self.scope.maps[0]

    @contextmanager
    def subroutine_scope(self) -> Iterator[None]:
        """It sees the global names, and none of its caller's."""
        outer = self.scope, self._in_subroutine
        self.scope, self._in_subroutine = ChainMap(_Names(), *self.scope.maps[-2:]), True
        yield
        self.scope, self._in_subroutine = outer

    def bind(self, name: str, value: Value, readonly: bool = False) -> None:
        names: Any = self.scope.maps[0]
        if name in names:
            raise InputError(f"`{name}` is declared twice; rename one")
        names[name] = value
        if readonly:
            names.readonly.add(name)

    def new_qubits(self, name: str, count: int | None) -> None:
        if self.physical:
            raise InputError("declared qubits cannot be mixed with physical ones such as $0; use one kind")
        self.bind(name, Qubits(self._builder.new_qubits(1 if count is None else count), count is None))

    def new(self, name: str, declared: Type) -> Bits | Variable:
        """A place for a value of that type."""
        if declared.kind not in ("bit", "bool"):
            return Variable(self._evaluator, name, declared)
        bits = self._builder.new_bits(1 if declared.width is None else declared.width)
        self._builder.spend(len(bits) // 16)
        return Bits([("bit", bit) for bit in bits], declared.kind)

    def new_array(self, name: str, node: TypeNode) -> Array:
        if None in node.shape:
            raise InputError("`#dim` is for a subroutine's parameters; give the array's lengths")
        shape = [self._evaluator.size(length, self.scope) for length in node.shape if length]
        return Array.new(self._evaluator, name, self._evaluator.type(node, self.scope), shape)

    def target(self, node: Node) -> Bits | Variable | Slice | Array:
        """The place that an assignment names."""
        found = self._evaluator.reference(node, self.scope)
        self.check_writable(node)
        if isinstance(found, Bits):
            if all(bit[0] == "bit" and not self._builder.is_frozen(bit) for bit in found.members):
                return found
        elif isinstance(found, Variable | Slice | Array):
            return found
        raise InputError(f"{label(node)} cannot be written to; declare it as a variable")

    def check_writable(self, node: Node) -> None:
        name = name_of(node)
        owner = next((names for names in self.scope.maps if name in names), None)
        if isinstance(owner, _Names) and name in owner.readonly:
            raise InputError(f"`{name}` is constant or read-only, and cannot be written to")
        if self._in_subroutine and owner is self.scope.maps[-2]:
            raise InputError(f"a subroutine cannot change the global `{name}`; let it `return` the value")

    def store(self, place: Bits | Variable | Slice | Array, value: Value) -> None:
        if isinstance(place, Array):
            place.copy_from(value)
        elif isinstance(place, Variable):
            place.write(value)
        elif isinstance(place, Slice):
            place.write(self._evaluator.cast(place.type, value))
        else:
            to = Type("bool") if place.kind == "bool" else place.type
            word = values.pattern(self._evaluator.cast(to, value))
            self._builder.assign([bit[1] for bit in place.members], word[: len(place.members)])

    def fill(self, place: Any, node: Node, value_of: Callable[[Node, Type], Value]) -> None:
        """Store what the node gives. For an array it may be a list in braces."""
        if not isinstance(place, Array):
            self.store(place, value_of(node, place.type))
        elif node[0] != "set":
            self.store(place, value_of(node, values.INT))
        elif len(node[1]) != len(place.items):
            raise InputError(f"{len(node[1])} value(s) are given for an array of length {len(place.items)}")
        else:
            for item, inner in zip(place.items, node[1], strict=True):
                self.fill(item, inner, value_of)

    def evaluated(self, node: Node, declared: Type) -> Value:
        return self._evaluator.evaluate(node, self.scope, use_for(declared))

    def _physical_qubit(self, name: str) -> Qubits:
        if self._builder.qubits and not self.physical:
            raise InputError(f"the physical qubit {name} cannot be mixed with declared ones; use one kind")
        self.physical = True
        index = int(name[1:20])
        self._builder.new_qubits(max(0, index + 1 - self._builder.qubits))
        return Qubits([index], True)
