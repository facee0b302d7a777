"""Logical circuits: reading them, compiling them and their ideal results."""

from .circuit import Circuit
from .compiler import compile_circuit
from .ideal import ideal_probabilities
from .loading import load_circuit

__all__ = ["Circuit", "compile_circuit", "ideal_probabilities", "load_circuit"]
