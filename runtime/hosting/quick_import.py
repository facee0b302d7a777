"""Imports PennyLane into a process that Ray has started for us, in less time and memory than usual."""

import gc
import sys
from importlib import import_module


def import_pennylane() -> None:
    """Without its drawings, for which Matplotlib would take time and write to the user's home."""
    if "pennylane" in sys.modules or "matplotlib" in sys.modules:
        return
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    gc.disable()
    try:
        import_module("pennylane")
    finally:
        del sys.modules["matplotlib"]
        gc.freeze()  # later collections need not walk through all of that
        gc.enable()
