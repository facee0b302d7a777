"""Level 2: the codes in which one leaf keeps its share."""
