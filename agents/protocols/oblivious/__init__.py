"""The protocol that is blind to all leaves together."""
