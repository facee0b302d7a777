"""The numbers and names of nodes. Leaves count from 0."""

from collections.abc import Collection, Iterable

from .topology import CLIENT

COORDINATOR = -2


def node_name(node: int) -> str:
    return {CLIENT: "client", COORDINATOR: "coordinator"}.get(node) or f"leaf-{node}"


def listed(leaves: Iterable[int]) -> str:
    numbers = sorted(leaves)
    shown = ", ".join(map(str, numbers[:16])) + (f" and {len(numbers) - 16} more" if len(numbers) > 16 else "")
    return f"leaf {shown}" if len(numbers) == 1 else f"leaves {shown}"


def lost(leaves: Collection[int], cause: str) -> str:
    return f"Lost {listed(leaves)}{':' if len(leaves) == 1 else '. For each,'} {cause}"
