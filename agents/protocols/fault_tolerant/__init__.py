"""The blind protocol whose steps survive faults in single slots."""
