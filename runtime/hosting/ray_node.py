"""The process that keeps one private Ray node, run as a script by `private_ray.RayNode`.

It starts the node, reports on standard output, and waits. When its owner ends, however that happens, it kills every
process below it and removes the node's files. Being a process of its own, it also keeps Ray's settings out of the
owner's environment.
"""

import contextlib
import ctypes
import importlib
import json
import os
import shutil
import signal
import site
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, NoReturn
from unittest.mock import patch

import psutil

LOOPBACK = "127.0.0.1"
OBJECT_STORE_BYTES = 256 * 2**20  # larger objects fall back to files
_LONGEST_TEMP_ROOT = 20  # Ray's socket paths must fit in 103 bytes
_PR_SET_CHILD_SUBREAPER = 36
_HOME = "USERPROFILE" if os.name == "nt" else "HOME"
_NEEDED_PROCESSES = ("gcs_server", "raylet", "reaper")


class Moved(BaseException):
    """Ray is about to do what this file was not written for. It is no Exception, or Ray might catch it and go on."""


class Keeper:
    def __init__(self) -> None:
        root = tempfile.gettempdir()
        if os.name == "posix" and len(root) > _LONGEST_TEMP_ROOT:
            root = "/tmp"
        self._folder = tempfile.mkdtemp(prefix="blindleaf-", dir=root)
        self._node: object = None
        self._launching = threading.Lock()

    def start(self, head: str | None, cpus: int | None, config: dict[str, Any]) -> dict[str, str]:
        workers_home = {_HOME: os.path.expanduser("~")}
        # Ray's dashboard process asks cloud metadata addresses where it runs, unless this file is in its home.
        # That process is not started at all; the file is a second guard, should a later Ray start it another way.
        Path(self._folder, "ray_bootstrap_config.yaml").write_text("{}")
        os.environ.update({"PYTHONUSERBASE": site.getuserbase(), _HOME: self._folder})

        from ray._private import accelerators, services
        from ray._private.node import Node
        from ray._private.parameter import RayParams

        launch, get_node = services.start_ray_process, services.get_node

        def guarded_launch(command: list[str], process_type: str, *args: Any, **kwargs: Any) -> Any:
            if process_type not in _NEEDED_PROCESSES:
                raise Moved(f"it would start a process of the kind {process_type}")
            if process_type == "raylet":
                command = _without_metrics_agent(command)
            with self._launching:
                return launch(command, process_type, *args, **kwargs)

        def get_node_once_up(address: str, node_id: str) -> Any:
            _await_registration(address, node_id)
            return get_node(address, node_id)

        if sys.platform == "linux":  # orphans stay below this process, where `end` finds them
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        parameters = RayParams(
            gcs_address=head,
            node_ip_address=LOOPBACK,
            num_cpus=cpus,
            temp_dir=self._folder,
            object_store_memory=OBJECT_STORE_BYTES,
            include_dashboard=False,
            include_log_monitor=False,  # type: ignore[arg-type]
            no_monitor=True,
            webui="",
            env_vars=workers_home,
            _system_config={} if head else config,
        )
        with (
            patch.object(Node, "start_api_server"),
            patch.object(services, "start_ray_process", guarded_launch),
            patch.object(services, "get_node", get_node_once_up),
            # Looking for accelerators is slow, and on a machine with TPUs it too asks a metadata address.
            patch.object(accelerators, "get_all_accelerator_resource_names", list),
        ):
            node = self._node = Node(parameters, head=head is None, shutdown_at_exit=False, spawn_reaper=True)
        return {"address": node.gcs_address, "node_id": node.node_id, "folder": self._folder}

    def end(self) -> NoReturn:
        """Clean up, even while another thread is still in `start`."""
        try:
            self._launching.acquire()
            _kill_descendants()
            for _ in range(10):
                shutil.rmtree(self._folder, ignore_errors=True)
                if not os.path.exists(self._folder):
                    break
        finally:
            os._exit(0)


def _without_metrics_agent(command: list[str]) -> list[str]:
    """The raylet insists on a metrics agent, which is slow to start and may open ports. Give it one that sleeps."""
    raylet = importlib.import_module("ray._raylet")
    options = dict(word.split("=", 1) for word in command if "=" in word)
    if "--dashboard_agent_command" not in options:
        raise Moved("its metrics agent cannot be turned off")
    for port in ("METRICS_AGENT", "METRICS_EXPORT", "DASHBOARD_AGENT_LISTEN"):
        raylet.persist_port(options["--session_dir"], options["--node_id"], getattr(raylet, f"{port}_PORT_NAME"), -1)
    sleeper = subprocess.list2cmdline([sys.executable, "-I", "-S", "-c", "import threading; threading.Event().wait()"])
    return [*command, f"--dashboard_agent_command={sleeper}"]  # the last one counts


def _stay_on_loopback(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook, which sees each connection and look-up of this process's Python code before it is made."""
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in (None, "localhost", LOOPBACK, "::1"):
        raise Moved(f"it would contact {host}")


def _await_registration(address: str, node_id: str) -> None:
    """Ray itself looks only once a second."""
    client = importlib.import_module("ray._raylet").GcsClient(address=address)
    for _ in range(1000):
        if any(node.hex() == node_id for node in client.get_all_node_info()):
            return
        time.sleep(0.01)


def _kill_descendants() -> None:
    while children := psutil.Process().children(recursive=True):
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        psutil.wait_procs(children, timeout=0.005)


def _await_end(owner: int, stop: threading.Event) -> None:
    """The owner is watched as well as its pipe, which a fork of it would hold open."""
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(owner)
        while not stop.wait(0.1) and process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            pass


def main() -> None:
    request = json.loads(sys.argv[1])
    # Ray's processes must neither read the owner's order to stop nor write into the report.
    orders, report = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.addaudithook(_stay_on_loopback)
    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # Ray cancels a task by SIGINT, which the workers of a command in the background would otherwise go on ignoring.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    keeper = Keeper()

    def start() -> None:
        try:
            outcome = keeper.start(request["head"], request["cpus"], request["config"])
        except (Moved, ImportError, AttributeError, TypeError) as error:
            outcome = {"moved": str(error)}
        except Exception as error:
            outcome = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(outcome), file=report, flush=True)
        threading.Event().wait()  # Linux ends Ray's processes with the thread that started them

    def await_order() -> None:
        orders.readline()
        stop.set()

    try:
        threading.Thread(target=start, daemon=True).start()
        threading.Thread(target=await_order, daemon=True).start()
        _await_end(request["owner"], stop)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        keeper.end()


if __name__ == "__main__":
    main()
