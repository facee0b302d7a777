"""The one way in which the project gets a Ray: the caller's, a cluster's, or a private one on loopback.

Import `ray` after `connect`, and make no Ray call once the session is no longer `alive`: Ray would answer it by
starting a default instance, which listens on the outside address and asks cloud metadata addresses where it runs.
"""

import atexit
import contextlib
import json
import logging
import os
import secrets
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self
from unittest.mock import patch
from urllib.parse import urlsplit

from ...codes.errors import InputError, RunError
from .probe import greet

PROBE_SECONDS = 3

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
_QUIET_DRIVER = {"RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1"}
_CONFIG = {
    # How long ray.kill waits for an actor to leave by itself, which a stopped one never does, before SIGKILL.
    "kill_worker_timeout_milliseconds": 500,
    # By default Ray starts one worker per core at a time, and gives up on one that a busy machine holds back.
    "worker_maximum_startup_concurrency": 16,
    "worker_register_timeout_seconds": 600,
    # The raylet's first try at its object store comes too early, and by default it then sleeps for a second.
    "raylet_client_connect_timeout_milliseconds": 10,
    "raylet_client_num_connect_attempts": 3000,
    "prestart_worker_first_driver": False,  # or the driver waits for idle workers
    # The monitor kills our actors when other programs fill the memory.
    "memory_monitor_refresh_ms": 0,
    "enable_metrics_collection": False,
    "task_events_report_interval_ms": 0,
    "enable_timeline": False,
    "event_stats": False,
}


def private_settings(token: str) -> dict[str, str]:
    """The environment variables of every process in a private cluster."""
    return {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": token,
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
    }


class RayNode:
    """One private Ray node, on its way up. It is a head, or it joins the private head at the address `head`."""

    def __init__(self, token: str, head: str | None = None, config: Mapping[str, object] | None = None) -> None:
        request = {"owner": os.getpid(), "head": head, "config": {**_CONFIG, **(config or {})}}
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        flags = ["-P", "-s"] if sys.flags.no_user_site else ["-P"]
        self._keeper = subprocess.Popen(
            [sys.executable, *flags, str(Path(__file__).with_name("ray_node.py")), json.dumps(request)],
            env=inherited | _ONE_THREAD | private_settings(token),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the owner, who may catch it and go on
        )
        self.pid = self._keeper.pid

    def wait(self) -> dict[str, str]:
        """The node's `address`, `node_id` and `folder`, once it is up. Call this once."""
        assert self._keeper.stdout is not None
        report = json.loads(self._keeper.stdout.readline() or '{"error": "its process ended"}')
        if "error" in report:
            raise RunError(f"the local Ray did not start: {report['error']}; `--runtime inline` needs no Ray")
        return report

    def close(self) -> None:
        """Kill the node's processes and remove its files."""
        with self._keeper:
            self._keeper.terminate()


class _Connection:
    """This process's link to a Ray, with what must be undone when its last session closes."""

    def __init__(self, address: str | None) -> None:
        self.address = address
        self.sessions = 0
        self._pid = os.getpid()
        self._node: object = None
        with contextlib.ExitStack() as self._undo:
            if address is None:
                self._start()
            else:
                self._join(address)
            self._undo = self._undo.pop_all()
        # Registered after Ray's own hook, so as to run before it: that one sleeps if it finds a connection.
        atexit.register(self.close)

    @property
    def alive(self) -> bool:
        """False also where the caller has shut this Ray down, and perhaps started another."""
        return _is_current(self._node)

    def close(self) -> None:
        atexit.unregister(self.close)
        if os.getpid() == self._pid:
            self._undo.close()

    def _start(self) -> None:
        token = secrets.token_hex(32)
        node = RayNode(token)
        self._undo.callback(node.close)
        with _environment({}):
            import ray  # while the node starts

        self._undo.callback(_reload_settings)
        report = node.wait()
        users_settings = dict.fromkeys(name for name in os.environ if name.startswith("RAY_"))
        with _environment(users_settings | private_settings(token) | _QUIET_DRIVER):
            _reload_settings()
            # Workers can import whatever this process can. Each entry goes to the front of their path in turn.
            job = ray.job_config.JobConfig(_py_driver_sys_path=[os.path.abspath(path) for path in reversed(sys.path)])
            try:
                self._init(report["address"], loopback=True, _temp_dir=report["folder"], job_config=job)
            except Exception as error:
                raise RunError(f"the local Ray did not answer: {error}; `--runtime inline` needs no Ray") from error

    def _join(self, address: str) -> None:
        loopback = address != "auto" and _probe(address)
        with _environment({}):
            from ray._private import services

        if "://" not in address and not services.find_node_ids():
            raise InputError(
                f"cannot join the Ray cluster at {address}: no Ray node runs on this machine; run this on one of the "
                "cluster's machines, or join through Ray Client with ray://HOST:10001"
            )
        self._undo.callback(_reload_settings)
        with _environment(_QUIET_DRIVER | {"RAY_gcs_server_port_wait_time_s": "1"}):  # one attempt, not twenty
            _reload_settings()
            try:
                self._init(address, loopback=loopback)
            except Exception as error:
                raise InputError(f"cannot join the Ray cluster at {address}: {error}") from error

    def _init(self, address: str, *, loopback: bool, **options: Any) -> None:
        import ray
        from ray._private import ray_constants, worker

        logger = logging.getLogger("ray")
        self._undo.callback(_restore_level, logger, logger.level)
        logger.setLevel(logging.CRITICAL)
        on_sigterm = signal.getsignal(signal.SIGTERM)
        try:
            with (
                # Ray otherwise swaps a loopback address for the outside one, and reads this setting only on import.
                patch.object(ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER and not loopback),
                # This thread prints a paragraph for each killed actor, whatever the log settings.
                patch.object(worker, "listen_error_messages", lambda *_: None),
            ):
                ray.init(address, log_to_driver=False, configure_logging=False, **options)
        except BaseException:
            ray.shutdown()
            raise
        finally:
            if on_sigterm is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGTERM, on_sigterm)
        self._node = _current_node()
        self._undo.callback(lambda: self.alive and ray.shutdown())


class RaySession:
    """One user's hold on this process's Ray. The last to close ends what `connect` started, and nothing else."""

    def __init__(self, connection: _Connection | None) -> None:
        self._connection = connection
        self._closed = False
        self._node = _current_node()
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
    """Use the Ray that this process already has; failing that, join `address`, or start a private one."""
    global _current
    with _lock:
        if _current is not None and not _current.alive:
            _current.close()
            _current = None
        if _current is None and not ray_is_up():
            _current = _Connection(address)
        elif _current is not None and address not in (None, _current.address):
            raise InputError(
                f"cannot join {address}: a process has one Ray at a time, and this one is using "
                f"{_current.address or 'a private one'}; close its networks first"
            )
        return RaySession(_current)


def ray_is_up() -> bool:
    return hasattr(sys.modules.get("ray"), "is_initialized") and sys.modules["ray"].is_initialized()


def _current_node() -> object:
    """What tells one `ray.init` from the next."""
    ray = sys.modules["ray"]
    return ray.util.client.ray.get_context().client_worker or ray._private.worker._global_node


def _is_current(node: object) -> bool:
    return ray_is_up() and _current_node() is node


def _probe(address: str) -> bool:
    """Refuse an address at which no gRPC server answers, as Ray would retry for minutes. True if it is loopback."""
    try:
        url = urlsplit(address if "://" in address else f"ray://{address}")
        if url.scheme != "ray" or not url.hostname or not url.port:
            raise ValueError
        peer = greet(url.hostname, url.port, PROBE_SECONDS)
    except ValueError:
        raise InputError(f"{address!r} is not a Ray address; give HOST:PORT, ray://HOST:PORT or auto") from None
    except OSError as error:
        raise InputError(
            f"no Ray cluster answers at {address}: {error.strerror or error}; "
            "check the host and port, or leave out the address to start a private Ray"
        ) from None
    return peer == "::1" or peer.startswith("127.")


@contextlib.contextmanager
def _environment(changes: Mapping[str, str | None]) -> Iterator[None]:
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


def _reload_settings() -> None:
    """Make Ray read its settings and token from the environment again; it keeps them for the life of the process."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    if not ray_is_up():
        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()


def _restore_level(logger: logging.Logger, level: int) -> None:
    if logger.level == logging.CRITICAL:
        logger.setLevel(level)
