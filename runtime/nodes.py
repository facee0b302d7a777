"""The numbers and names of nodes. Leaves count from 0."""

from collections.abc import Collection, Iterable, Sequence

CLIENT = -1
COORDINATOR = -2

Link = tuple[int, int]  # the lower node first


def link_between(a: int, b: int) -> Link:
    return (a, b) if a < b else (b, a)


def node_name(node: int) -> str:
    return {CLIENT: "client", COORDINATOR: "coordinator"}.get(node) or f"leaf-{node}"


def first_few(words: Sequence[str], most: int) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def listed(leaves: Iterable[int], names: Sequence[str] | None = None) -> str:
    """`names` has each leaf's name by its number, where the topology gives names."""
    words = [f"{leaf} ({names[leaf]})" if names else str(leaf) for leaf in sorted(leaves)]
    return f"{'leaf' if len(words) == 1 else 'leaves'} {first_few(words, 16)}"


def lost(leaves: Collection[int], cause: str, names: Sequence[str] | None = None) -> str:
    return f"Lost {listed(leaves, names)}{':' if len(leaves) == 1 else '. For each,'} {cause}"
