"""Logical circuits: reading them, compiling them and their ideal results."""
