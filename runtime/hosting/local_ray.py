"""The one way in which the project gets a Ray: the caller's, a cluster's, or a private one on loopback.

Import `ray` after `connect`, and make no Ray call once the session is no longer `alive`: Ray would answer it by
starting a default instance, which listens on the outside address and asks cloud metadata addresses where it runs.
"""

import atexit
import contextlib
import logging
import os
import secrets
import sys
import threading
from typing import Any, Self
from urllib.parse import urlsplit

from ...codes.errors import InputError, RunError
from . import ray_internals
from .interrupts import uninterrupted
from .private_ray import RayNode, private_settings
from .probe import greet
from .ray_internals import current_node, environment, import_ray, ray_is_up, reload_settings

PROBE_SECONDS = 3
_PRIVATE = "local"  # Ray's own word for it
_QUIET_DRIVER = {"RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1"}


class _Connection:
    """This process's link to a Ray, with what must be undone when its last session closes."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.sessions = 0
        self._pid = os.getpid()
        self._node: object = None
        self._undo = contextlib.ExitStack()
        try:
            if address == _PRIVATE:
                self._start()
            else:
                self._join(address)
            # Registered after Ray's own hook, so as to run before it: that one sleeps if it finds a connection.
            atexit.register(self.close)
        except BaseException:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        """False also where the caller has shut this Ray down, and perhaps started another."""
        return _is_current(self._node)

    def close(self) -> None:
        atexit.unregister(self.close)
        if os.getpid() == self._pid:
            with uninterrupted():
                self._undo.close()

    def _start(self) -> None:
        token = secrets.token_hex(32)
        with uninterrupted():
            node = RayNode(token)
            self._undo.callback(node.close)
            import_ray()  # while the node starts
        from ray.job_config import JobConfig

        self._undo.callback(reload_settings)
        report = node.wait()
        users_settings = dict.fromkeys(name for name in os.environ if name.startswith("RAY_"))
        with environment(users_settings | private_settings(token) | _QUIET_DRIVER):
            try:
                # Workers can import whatever this process can. Each entry goes to the front of their path in turn.
                job = JobConfig(_py_driver_sys_path=[os.path.abspath(path) for path in reversed(sys.path)])
                self._init(report["address"], loopback=True, _temp_dir=report["folder"], job_config=job)
            except Exception as error:
                raise RunError(f"the local Ray did not answer: {error}; `--runtime inline` needs no Ray") from error

    def _join(self, address: str) -> None:
        loopback = address != "auto" and _probe(address)
        with uninterrupted():
            import_ray()
        if "://" not in address and not ray_internals.node_runs_here():
            raise InputError(
                f"cannot join the Ray cluster at {address}: no Ray node runs on this machine; run this on one of the "
                "cluster's machines, or join through Ray Client with ray://HOST:10001"
            )
        self._undo.callback(reload_settings)
        one_attempt = {"RAY_gcs_server_port_wait_time_s": "1"}  # not twenty
        with environment(_QUIET_DRIVER | one_attempt):
            try:
                if address == "auto":
                    address = ray_internals.cluster_of_this_machine()
                    loopback = _probe(address)
                self._init(address, loopback=loopback)
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"cannot join the Ray cluster at {address}: {error}") from error

    def _init(self, address: str, *, loopback: bool, **options: Any) -> None:
        """Always with a full address, for which Ray never starts an instance of its own."""
        import ray

        logger = logging.getLogger("ray")
        self._undo.callback(_restore_level, logger, logger.level)
        logger.setLevel(logging.CRITICAL)
        asked_for_uv = os.environ.get("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0").lower() in ("1", "true")
        with uninterrupted(), ray_internals.tamed_init(loopback, asked_for_uv):
            reload_settings()
            try:
                ray.init(address, log_to_driver=False, configure_logging=False, **options)
            except BaseException:
                ray.shutdown()
                raise
            self._node = current_node()
            self._undo.callback(lambda: self.alive and ray.shutdown())


class RaySession:
    """One user's hold on this process's Ray. The last to close ends what `connect` started, and nothing else."""

    def __init__(self, connection: _Connection | None) -> None:
        self._connection = connection
        self._closed = False
        self._node = current_node()
        if connection is not None:
            connection.sessions += 1

    @property
    def alive(self) -> bool:
        """Whether Ray may still be called on behalf of this session."""
        return not self._closed and _is_current(self._node)

    def close(self) -> None:
        with _lock:
            was_open, self._closed = not self._closed, True
            if was_open and self._connection is not None:
                self._connection.sessions -= 1
                if not self._connection.sessions:
                    self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


_lock = threading.RLock()
_current: _Connection | None = None


def connect(address: str | None = None) -> RaySession:
    """Use the Ray that this process already has; failing that, join `address` or RAY_ADDRESS, or start its own."""
    global _current
    with _lock:
        if _current is not None and not _current.alive:
            _current.close()
            _current = None
        if _current is not None:
            if address is not None and _chosen(address) != _current.address:
                using = "a private one" if _current.address == _PRIVATE else _current.address
                raise InputError(
                    f"cannot join {address}: a process has one Ray at a time, and this one is using {using}; "
                    "close its networks first"
                )
        elif ray_is_up():
            import_ray()
        else:
            _current = _open(address)
        return RaySession(_current)


def would_be_private(address: str | None) -> bool:
    """Whether `connect` would start a Ray on this machine."""
    return _chosen(address) == _PRIVATE and not ray_is_up()


def _chosen(address: str | None) -> str:
    """As in Ray, RAY_ADDRESS stands in for no address and for `auto`. `ray job submit` sets it too."""
    if address in (None, "auto"):
        address = os.environ.get("RAY_ADDRESS", "").strip() or address
    return _PRIVATE if address is None else address


def _open(address: str | None) -> _Connection:
    chosen = _chosen(address)
    try:
        return _Connection(chosen)
    except InputError as error:
        if chosen == address:
            raise
        raise InputError(f"RAY_ADDRESS: {error}") from None


def _is_current(node: object) -> bool:
    return ray_is_up() and current_node() is node


def _probe(address: str) -> bool:
    """Refuse an address at which no gRPC server answers, as Ray would retry for minutes. True if it is loopback."""
    try:
        url = urlsplit(address if "://" in address else f"ray://{address}")
        if url.scheme != "ray" or not url.hostname or not url.port:
            raise ValueError
        peer = greet(url.hostname, url.port, PROBE_SECONDS)
    except ValueError:
        raise InputError(f"{address!r} is not a Ray address; give HOST:PORT, ray://HOST:PORT, auto or local") from None
    except OSError as error:
        raise InputError(
            f"no Ray cluster answers at {address}: {error.strerror or error}; "
            "check the host and port, or use `--address local` for a private Ray"
        ) from None
    return peer == "::1" or peer.startswith("127.")


def _restore_level(logger: logging.Logger, level: int) -> None:
    if logger.level == logging.CRITICAL:
        logger.setLevel(level)
