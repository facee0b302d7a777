"""The command line."""

import signal
import sys


def main(arguments: list[str] | None = None) -> None:
    try:
        from . import app
    except KeyboardInterrupt:  # from here on, the commands deal with it
        sys.exit(128 + signal.SIGINT)
    app.main(arguments)
