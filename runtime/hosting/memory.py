"""How many processes this machine has room for."""

PROCESS_BYTES = 160 * 2**20


def physical_memory() -> int:
    """In bytes."""
    import psutil

    return psutil.virtual_memory().total
