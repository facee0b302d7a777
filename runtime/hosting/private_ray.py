"""Starts a Ray node that listens on loopback only, has a token of its own, and contacts no other address."""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from ...codes.errors import RunError
from .ray_internals import TESTED_RAY, unsupported

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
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

    def __init__(
        self, token: str, head: str | None = None, config: Mapping[str, object] | None = None, cpus: int | None = None
    ) -> None:
        if not version("ray").startswith(f"{TESTED_RAY}."):
            raise unsupported("what it would contact on starting is not known")
        request = {"owner": os.getpid(), "head": head, "cpus": cpus, "config": {**_CONFIG, **(config or {})}}
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        flags = ["-P", "-s"] if sys.flags.no_user_site else ["-P"]
        self._keeper = subprocess.Popen(
            [sys.executable, *flags, str(Path(__file__).with_name("ray_node.py")), json.dumps(request)],
            env=inherited | _ONE_THREAD | private_settings(token),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Ctrl-C is for the owner, who may catch it and go on. Each system heeds one of these.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.pid = self._keeper.pid

    def wait(self) -> dict[str, str]:
        """The node's `address`, `node_id` and `folder`, once it is up. Call this once."""
        assert self._keeper.stdout is not None
        report = json.loads(self._keeper.stdout.readline() or '{"error": "its process ended"}')
        if "moved" in report:
            raise unsupported(report["moved"])
        if "error" in report:
            raise RunError(f"the local Ray did not start: {report['error']}; `--runtime inline` needs no Ray")
        return report

    def close(self) -> None:
        """Kill the node's processes and remove its files."""
        if self._keeper.returncode is None:
            with contextlib.suppress(OSError):  # it has ended by itself
                self._keeper.communicate(b"\n")
