"""How the loss of leaves reaches the code that deals with it."""

from ...codes.errors import RunError

MAX_RECOVERIES = 16  # in a row, with no progress between them


class Interrupted(Exception):
    """A step lost a leaf, and was undone. It can be tried again once the loss is made good."""


class Reencode(Exception):
    """The leaves' state is given up. The client prepares it anew from its record."""


class Restart(Exception):
    """The round must be run again."""


class Unrecoverable(RunError):
    """No recovery is valid. The job is lost, but the network is in order."""


def out_of_tries(recovery: str) -> Unrecoverable:
    return Unrecoverable(f"leaves kept failing: gave up after {MAX_RECOVERIES} tries to {recovery}")
