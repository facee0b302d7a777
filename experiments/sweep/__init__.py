"""Grids of scenarios: read from a file, run point by point, kept in a CSV file, and plotted."""
