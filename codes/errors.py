"""The two errors that users see."""


class InputError(ValueError):
    """A file, option or argument is wrong, or over a limit. The command line exits with 2."""


class RunError(RuntimeError):
    """An experiment started and could not finish. The command line exits with 1."""
