"""Secure, delegated quantum computation and storage, emulated on a network of actors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agents.adversaries.attack import Attack as Attack
    from .agents.protocols.fault_tolerant.protocol import FaultTolerant as FaultTolerant
    from .agents.protocols.interface import Guarantee as Guarantee
    from .agents.protocols.interface import Protocol as Protocol
    from .agents.protocols.interface import Requirements as Requirements
    from .agents.protocols.oblivious.protocol import Oblivious as Oblivious
    from .agents.protocols.paper.protocol import Paper as Paper
    from .codes.errors import InputError as InputError
    from .codes.errors import RunError as RunError
    from .experiments.estimate import estimate as estimate
    from .experiments.games.collude import collude as collude
    from .experiments.network import Network as Network
    from .experiments.network import run as run
    from .experiments.results.result import Result as Result
    from .experiments.storage import StoredState as StoredState
    from .experiments.store import store as store
    from .experiments.sweep.api import sweep as sweep

__version__ = "0.2.0"

# Exports are lazy, so that `--help` and Ray's workers load only what they use.
_HOMES = {
    "Attack": "agents.adversaries.attack",
    "FaultTolerant": "agents.protocols.fault_tolerant.protocol",
    "Guarantee": "agents.protocols.interface",
    "Oblivious": "agents.protocols.oblivious.protocol",
    "Paper": "agents.protocols.paper.protocol",
    "Protocol": "agents.protocols.interface",
    "Requirements": "agents.protocols.interface",
    "InputError": "codes.errors",
    "Network": "experiments.network",
    "Result": "experiments.results.result",
    "RunError": "codes.errors",
    "StoredState": "experiments.storage",
    "collude": "experiments.games.collude",
    "estimate": "experiments.estimate",
    "run": "experiments.network",
    "store": "experiments.store",
    "sweep": "experiments.sweep.api",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
