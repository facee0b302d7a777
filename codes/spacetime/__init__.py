"""Decoding in space and time: the slots of a check round, the faults that they can suffer, and the decoder."""

from .checks import checks_of, for_coupling
from .history import History
from .noise import Noises, PauliChannel, ShareNoise
from .schedule import Turn, schedule

__all__ = ["History", "Noises", "PauliChannel", "ShareNoise", "Turn", "checks_of", "for_coupling", "schedule"]
