"""What users touch: scenarios, networks, results, games, sweeps and the command line."""
