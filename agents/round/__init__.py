"""What the client holds in one round: its plan, its secrets, and its side of the conversation."""
