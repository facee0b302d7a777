"""Level 2: the codes in which a leaf keeps its own share."""

from .builtin import LOCAL_CODES, local_code
from .choice import choose_local_code
from .code import LocalCode
from .steps import Step

__all__ = ["LOCAL_CODES", "LocalCode", "Step", "choose_local_code", "local_code"]
