"""One reader for OpenQASM 2 and 3, which knows the line of everything and the size of a gate before it expands."""
