"""Decoding in space and time: the slots of a check round, the faults that they can suffer, and the decoder."""

from .checks import Checks, checks_of, for_coupling
from .history import History
from .noise import PauliChannel, ShareNoise
from .schedule import Schedule, schedule

__all__ = ["Checks", "History", "PauliChannel", "Schedule", "ShareNoise", "checks_of", "for_coupling", "schedule"]
