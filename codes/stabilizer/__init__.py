"""Level 1: the stabilizer code that spreads a state over the leaves."""

from .access import AccessStructure, SizeCount
from .code import StabilizerCode
from .decoder import Correction, Readout
from .load import CodeTable, load_code, portable_code

__all__ = [
    "AccessStructure",
    "CodeTable",
    "Correction",
    "Readout",
    "SizeCount",
    "StabilizerCode",
    "load_code",
    "portable_code",
]
