"""The processes that hold the nodes, and the lock step between them."""
