"""Level 1: the stabilizer code that is spread over the leaves."""
