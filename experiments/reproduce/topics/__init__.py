"""One module for each group of claims. Its `measure` runs them, and draws the figure."""
