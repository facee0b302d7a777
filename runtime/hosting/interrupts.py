"""Holds back signals while Ray's compiled code runs: there they can crash the interpreter, or change its status."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Python's handlers of SIGINT and SIGTERM run when the block is over. A second signal is not held back."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if on_main_thread}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    held: list[int] = []

    def release() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held.pop())

    def hold(number: int, _: object) -> None:
        if held:
            release()
        else:
            held.append(number)

    for number in handlers:
        signal.signal(number, hold)
    try:
        yield
    finally:
        release()
