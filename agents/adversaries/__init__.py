"""Leaves that cheat, and leaves that collude."""
