"""The PennyLane device `blindleaf.network`."""

from .device import NetworkDevice

__all__ = ["NetworkDevice"]
