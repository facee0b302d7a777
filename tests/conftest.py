import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of public circuits, codes and networks that BLINDLEAF_CORPUS names."""
    if not os.environ.get("BLINDLEAF_CORPUS"):
        pytest.skip("BLINDLEAF_CORPUS is not set")
    return Path(os.environ["BLINDLEAF_CORPUS"])
