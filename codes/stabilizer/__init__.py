"""Level 1: the stabilizer code that spreads a state over the leaves."""

from .access import AccessStructure, SizeCount
from .code import StabilizerCode
from .decoder import Correction, Readout
from .load import load_code

__all__ = ["AccessStructure", "Correction", "Readout", "SizeCount", "StabilizerCode", "load_code"]
