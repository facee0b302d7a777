"""All that this process does to Ray's private parts and settings. `ray_node.py` has the node's side."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping
from functools import reduce
from importlib import import_module
from importlib.metadata import version
from unittest.mock import patch

from ...codes.errors import RunError

TESTED_RAY = "2.61"  # as in pyproject.toml

_PRIVATE_PARTS = {
    "ray._private.ray_constants": ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_UV_RUN_RUNTIME_ENV"),
    "ray._private.services": ("find_node_ids", "get_ray_address_from_environment"),
    "ray._private.utils": ("set_sigterm_handler",),
    "ray._private.worker": ("_global_node", "listen_error_messages"),
    "ray._raylet": ("AuthenticationTokenLoader.instance", "Config.initialize"),
    "ray.util.client": ("ray.get_context",),
}


def unsupported(why: str) -> RunError:
    return RunError(
        f"blindleaf cannot use the installed Ray {version('ray')}: {why}; "
        f'run `pip install "ray=={TESTED_RAY}.*"`, or use `--runtime inline`, which needs no Ray'
    )


def import_ray() -> None:
    """Import it without a trace in the environment, and refuse one whose private parts have moved."""
    with environment({}):
        import_module("ray")
        for module, names in _PRIVATE_PARTS.items():
            for name in names:
                try:
                    reduce(getattr, name.split("."), import_module(module))
                except (ImportError, AttributeError):
                    raise unsupported(f"it has no {module}.{name}") from None


@contextlib.contextmanager
def tamed_init(loopback: bool, copy_uv_environment: bool) -> Iterator[None]:
    """For the time of `ray.init`. Ray reads the first two settings from the environment only on import."""
    from ray._private import ray_constants, utils, worker

    with (
        # Ray otherwise swaps a loopback address for the outside one.
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER and not loopback),
        # Under `uv run`, it otherwise builds the project's environment anew for each worker.
        patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", copy_uv_environment),
        # This thread prints a paragraph for each killed actor, whatever the log settings.
        patch.object(worker, "listen_error_messages", lambda *_: None),
        patch.object(utils, "set_sigterm_handler", lambda _: None),
    ):
        yield


def node_runs_here() -> bool:
    from ray._private import services

    return bool(services.find_node_ids())


def cluster_of_this_machine() -> str:
    """What the address `auto` stands for; a ConnectionError if there is none."""
    from ray._private import services

    with environment({"RAY_ADDRESS": None}):
        return services.get_ray_address_from_environment("auto", None)


def ray_is_up() -> bool:
    return hasattr(sys.modules.get("ray"), "is_initialized") and sys.modules["ray"].is_initialized()


def current_node() -> object:
    """What tells one `ray.init` from the next; None if Ray is not up."""
    if not ray_is_up():
        return None
    ray = sys.modules["ray"]
    return ray.util.client.ray.get_context().client_worker or ray._private.worker._global_node


def reload_settings() -> None:
    """Make Ray read its settings and token from the environment again; it keeps them for the life of the process."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    if not ray_is_up():
        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()


@contextlib.contextmanager
def environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    """Set or remove variables for a while, and afterwards undo what Ray has set too."""
    before = dict(os.environ)
    try:
        _assign(changes)
        yield
    finally:
        rays_own = (name for name in os.environ if name.startswith("RAY_") or name == "PYTHONBREAKPOINT")
        _assign({name: before.get(name) for name in (*changes, *rays_own)})


def _assign(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
