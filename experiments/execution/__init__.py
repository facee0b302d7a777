"""Carrying a scenario out: the user's process drives, and the client's process conducts."""
