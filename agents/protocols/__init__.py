"""The interface of a protocol, the three that are built in, and the steps that they share."""
