"""The one place where a method call becomes a name, to cross to another process."""

from collections.abc import Callable
from functools import partial
from typing import Any


class Proxy:
    """Stands in for an object elsewhere. Annotate it with that object's class, and its calls are checked."""

    def __init__(self, send: Callable[..., Any]) -> None:
        self._send = send

    def __getattr__(self, method: str) -> Any:
        call = vars(self)[method] = partial(self._send, method)
        return call


def proxy(send: Callable[..., Any]) -> Any:
    return Proxy(send)
