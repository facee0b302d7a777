"""The trusted client: its view of the network, a round, and recovery."""
