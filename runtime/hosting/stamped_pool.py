from .leaf_pool import LeafPool as StampedPool  # noqa: F401
