"""What nodes do: the client, the leaves, the protocols and the adversaries."""
