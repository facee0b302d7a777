"""What one node holds."""

from collections import defaultdict, deque
from collections.abc import Iterator

from ..bus import Refused
from ..engine.register import Qubit, Register
from ..nodes import node_name
from .hardware import Hardware

Name = int | str


class Holdings:
    __slots__ = ("hardware", "node", "qubits", "waiting")

    def __init__(self, node: int, hardware: Register | Hardware) -> None:
        self.node = node
        self.hardware = hardware
        self.qubits: dict[int | None, dict[Name, Qubit]] = defaultdict(dict)  # by position in a share, and then by name
        self.waiting: dict[int, deque[Qubit]] = {}  # by peer, the halves that it has not yet asked for

    def __iter__(self) -> Iterator[Qubit]:
        for named in self.qubits.values():
            yield from named.values()

    def give(self, position: int | None, name: Name, qubit: Qubit) -> None:
        if self.qubits[position].setdefault(name, qubit) is not qubit:
            raise Refused(f"{node_name(self.node)} already has a qubit {name!r}")

    def lacks(self, name: object) -> Refused:
        return Refused(f"{node_name(self.node)} does not own a qubit {name!r}")
