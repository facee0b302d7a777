"""Measures each quantitative claim of the paper, and writes the findings as a page and as JSON."""
