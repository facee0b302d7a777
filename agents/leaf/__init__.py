"""An untrusted leaf: its instructions and its locally encoded shares."""
