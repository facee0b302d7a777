"""Files and Python objects become documents of rows, and documents become a code."""
