"""How many processes this machine has room for."""

import os
import sys

PROCESS_BYTES = 160 * 2**20


def physical_memory() -> int:
    """In bytes. Where the system does not say, nothing is refused."""
    if not hasattr(os, "sysconf"):
        return sys.maxsize
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
