"""Errors that the users of blindleaf and those of PennyLane both know how to catch."""

from collections.abc import Iterator
from contextlib import contextmanager

from pennylane.exceptions import AllocationError, DeviceError, WireError

from ...codes.errors import InputError


class Unsupported(InputError, DeviceError):
    """The device cannot take this option or circuit."""


class NoSuchWire(Unsupported, WireError):
    """A circuit uses a wire that the device lacks."""


class NoFreeWire(Unsupported, AllocationError):
    """`qml.allocate` finds none, or a freed one is used."""


@contextmanager
def as_device_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, DeviceError):
            raise
        kind = NoFreeWire if isinstance(error.__cause__, AllocationError) else Unsupported
        raise kind(str(error)) from None
