"""The options of a run: from flags, keywords and files, to a checked `Scenario`."""
