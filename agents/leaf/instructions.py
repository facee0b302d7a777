"""What the client can ask of a node. Each protocol module declares its leaf's half beside the client's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol


class Answer(Protocol):
    @property
    def bit(self) -> int: ...


# Called with the node's `Shares`, then the public arguments, then the bits that differ from shot to shot.
Handler = Callable[..., Sequence[Answer] | None]


@dataclass(frozen=True)
class Order:
    name: str
    handler: Handler
    answers: int
    uses: tuple[int, ...]  # the arguments that name a share which local correction should see to first


ORDERS: dict[str, Order] = {}


def instruction(*, answers: int = 0, uses: tuple[int, ...] = ()) -> Callable[[Handler], Order]:
    def declare(handler: Handler) -> Order:
        order = ORDERS[handler.__name__] = Order(handler.__name__, handler, answers, uses)
        return order

    return declare
