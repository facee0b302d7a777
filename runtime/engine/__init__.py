"""The exact simulator behind the coordinator. Shot s is frame[s] · Clifford · (amplitudes[s] ⊗ |0…0⟩)."""

from .amplitudes import MAX_ACTIVE, MAX_AMPLITUDES
from .state import JointState

__all__ = ["MAX_ACTIVE", "MAX_AMPLITUDES", "JointState"]
