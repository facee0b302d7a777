"""Each driver is a fresh Python with an empty home. The oracles are the process table, the sockets and strace."""

import os
import re
import secrets
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
from pathlib import Path

import pytest
from blindleaf.codes.errors import InputError, RunError
from blindleaf.runtime.hosting import private_ray
from blindleaf.runtime.hosting.interrupts import uninterrupted
from blindleaf.runtime.hosting.local_ray import _probe
from blindleaf.runtime.hosting.ray_internals import TESTED_RAY
from local_cluster import LocalCluster

pytestmark = [pytest.mark.ray, pytest.mark.skipif(sys.platform != "linux", reason="these tests read /proc")]

PRELUDE = """
import os, signal, sys, threading, time
from blindleaf.codes.errors import InputError, RunError
from blindleaf.runtime.hosting.local_ray import connect

class Actor:
    def call(self, function):
        return function()

def actors(count, **options):
    import ray
    return [ray.remote(Actor).options(num_cpus=0, **options).remote() for _ in range(count)]

def ask(actor, function):
    import ray
    return ray.get(actor.call.remote(function), timeout=120)
"""


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Driver:
    """Runs scripts, and finds all that they leave behind by a mark in the environment."""

    def __init__(self, home, temp):
        self.home, self.temp, self.mark = home, temp, secrets.token_hex(8)
        self.started = []

    def start(self, script, env=os.environ, wrapper=()):
        # SPT_NOENV stops Ray from writing its process titles over the environment.
        env = {**env, "HOME": str(self.home), "TMPDIR": str(self.temp), "SPT_NOENV": "1", "MARK": self.mark}
        command = [*wrapper, sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.started.append(subprocess.Popen(command, env=env, text=True, start_new_session=True, **pipes))
        return self.started[-1]

    def run(self, script, **options):
        process = self.start(script, **options)
        assert process.communicate(timeout=240) == ("", "") and process.returncode == 0
        assert self.leftovers() == []

    def processes(self):
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            try:
                found += [entry.name] * (self.mark.encode() in (entry / "environ").read_bytes())
            except OSError:
                continue
        return found

    def leftovers(self):
        return [*self.processes(), *self.temp.iterdir(), *self.home.iterdir()]


@pytest.fixture
def driver(tmp_path):
    with tempfile.TemporaryDirectory(prefix="t", dir="/tmp") as temp:  # short enough for Ray's sockets
        driver = Driver(tmp_path, Path(temp))
        yield driver
        for process in driver.started:
            with process:
                process.kill()


def test_a_private_ray_is_quiet_shared_and_restartable(driver):
    driver.run(
        """
        assert "ray" not in sys.modules
        os.environ.update(RAY_ADDRESS="127.0.0.1:1", RAY_AUTH_MODE="disabled", RAY_AUTH_TOKEN="the user's")
        import ray, site
        from ray._private.authentication.authentication_utils import is_token_auth_enabled
        from ray._raylet import AuthenticationTokenLoader
        before = dict(os.environ), signal.getsignal(signal.SIGTERM), is_token_auth_enabled()

        first, second = connect("local"), connect()
        assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == before[:2]
        first.close()
        first.close()
        assert second.alive and not first.alive
        crowd = actors(3)
        pids = [ask(actor, os.getpid) for actor in crowd]
        assert len(set(pids)) == 3
        environment = ask(crowd[0], lambda: dict(os.environ))
        assert environment["OPENBLAS_NUM_THREADS"] == "1" and environment["HOME"] == os.environ["HOME"]
        assert ask(crowd[0], is_token_auth_enabled) and len(environment["RAY_AUTH_TOKEN"]) == 64
        assert ask(crowd[0], site.getusersitepackages) == site.getusersitepackages()

        import psutil
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = {link.laddr.ip for process in family for link in process.net_connections() if link.status == "LISTEN"}
        assert hosts and hosts <= {"127.0.0.1", "::ffff:127.0.0.1"}, hosts

        os.kill(pids[0], signal.SIGKILL)
        os.kill(pids[1], signal.SIGSTOP)
        os.kill(pids[2], signal.SIGSTOP)  # left for close to end
        ray.kill(crowd[1])
        psutil.Process(pids[1]).wait(60)
        for dead in crowd[:2]:
            try:
                ask(dead, os.getpid)
            except ray.exceptions.RayActorError:
                continue
            sys.exit("a dead actor answered")
        second.close()
        assert not ray.is_initialized() and not psutil.Process().children(recursive=True)
        assert (dict(os.environ), signal.getsignal(signal.SIGTERM), is_token_auth_enabled()) == before
        assert AuthenticationTokenLoader.instance().get_raw_token() != environment["RAY_AUTH_TOKEN"]

        sessions = []
        thread = threading.Thread(target=lambda: sessions.append(connect("local")))
        thread.start()
        thread.join()
        assert ask(actors(1)[0], lambda: os.environ["RAY_AUTH_TOKEN"]) != environment["RAY_AUTH_TOKEN"]
        """
    )


@pytest.mark.parametrize(
    ("number", "moment"),
    [
        (signal.SIGINT, "starting"),
        pytest.param(signal.SIGKILL, "starting", marks=pytest.mark.slow),
        pytest.param(signal.SIGKILL, "running", marks=pytest.mark.slow),
    ],
)
def test_nothing_outlives_the_driver(driver, number, moment):
    process = driver.start(
        """
        signal.signal(signal.SIGINT, signal.default_int_handler)
        connect()
        [actor] = actors(1)
        os.kill(ask(actor, os.getpid), signal.SIGSTOP)
        print(flush=True)
        time.sleep(240)
        """
    )
    if moment == "running":
        assert process.stdout.readline() == "\n"
    eventually(lambda: len(driver.processes()) >= 4)
    os.killpg(process.pid, number)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode != 0
    assert errors.endswith("KeyboardInterrupt\n") if number == signal.SIGINT else errors == ""
    eventually(lambda: not driver.leftovers())


@pytest.mark.slow
def test_ctrl_c_waits_until_ray_is_whole(driver):
    """The signal comes as Ray's compiled part is loaded, and as it connects."""
    driver.run(
        """
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def interrupted_start():
            try:
                connect()
            except KeyboardInterrupt:
                return
            sys.exit("the signal was lost")

        def on_import(event, arguments):
            if event == "import" and arguments[0] == "ray._raylet" and not sent:
                sent.append(signal.raise_signal(signal.SIGINT))

        sent = []
        sys.addaudithook(on_import)
        interrupted_start()
        worker = sys.modules["ray"]._private.worker
        plain_connect = worker.connect

        def connect_with_signal(*arguments, **options):
            signal.raise_signal(signal.SIGINT)
            sent.append(plain_connect(*arguments, **options))

        worker.connect = connect_with_signal
        interrupted_start()
        assert len(sent) == 2 and not sys.modules["ray"].is_initialized()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        """
    )


def test_a_second_ctrl_c_is_not_held_back():
    steps = []
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), uninterrupted():
            for step in range(3):
                signal.raise_signal(signal.SIGINT)
                steps.append(step)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert steps == [0]


@pytest.mark.slow
def test_workers_start_under_uv_run(driver, tmp_path_factory):
    pytest.importorskip("uv")
    cache = str(tmp_path_factory.mktemp("uv"))
    uv_run = [sys.executable, "-m", "uv", "run", "--offline", "--no-project", "--cache-dir", cache]
    script = """
        from ray._private.runtime_env.uv_runtime_env_hook import _get_uv_run_cmdline
        assert _get_uv_run_cmdline()
        with connect():
            assert ask(actors(1)[0], lambda: sys.executable) == sys.executable
        """
    driver.run(script, wrapper=uv_run)


# Each stands in for a later Ray, and is run in every Python process once `ray` has been imported.
CHANGES = {
    "set_sigterm_handler": "del ray._private.utils.set_sigterm_handler",
    "start_api_server": "del ray._private.node.Node.start_api_server",
    "kind newcomer": "ray._private.node.Node.start_head_processes = lambda node: "
    "ray._private.services.start_ray_process(['true'], 'newcomer', fate_share=False)",
    "would contact 127.0.0.2": "ray._private.node.Node.start_head_processes = lambda node: "
    "__import__('socket').create_connection(('127.0.0.2', server_port))",
}
CHANGE_ON_IMPORT = """
import importlib.machinery, sys

run = importlib.machinery.SourceFileLoader.exec_module

def run_and_change(loader, module):
    run(loader, module)
    if module.__name__ == "ray":
        exec({change!r}, {{"ray": module, "server_port": {port}}})

importlib.machinery.SourceFileLoader.exec_module = run_and_change
"""


@pytest.mark.parametrize(
    "sign", [pytest.param(sign, marks=() if "contact" in sign else pytest.mark.slow) for sign in CHANGES]
)
def test_a_ray_whose_private_parts_have_moved_is_refused(driver, tmp_path_factory, sign):
    site = tmp_path_factory.mktemp("site")
    with socket.create_server(("127.0.0.2", 0)) as server:
        change = CHANGE_ON_IMPORT.format(change=CHANGES[sign], port=server.getsockname()[1])
        (site / "sitecustomize.py").write_text(change)
        path = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
        process = driver.start("connect()", env=os.environ | {"PYTHONPATH": path})
        message = process.communicate(timeout=240)[1].splitlines()[-1]
        assert select.select([server], [], [], 0)[0] == []
    assert re.search(f"RunError: blindleaf cannot use the installed Ray .*{sign}.*pip install", message)
    assert driver.leftovers() == []


def test_a_version_of_ray_that_was_not_tested_is_not_started(monkeypatch):
    monkeypatch.setattr(private_ray, "version", lambda _: "2.610.0")
    monkeypatch.delattr(subprocess, "Popen")
    with pytest.raises(RunError, match=rf"pip install \"ray=={TESTED_RAY}"):
        private_ray.RayNode("token")


@pytest.mark.slow
def test_no_address_but_loopback_is_tried(driver, tmp_path_factory):
    isolated = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not all(map(shutil.which, ("unshare", "ip", "strace"))) or subprocess.run([*isolated, "true"]).returncode:
        pytest.skip("needs strace, ip and a network namespace")
    log = tmp_path_factory.mktemp("strace") / "log"
    tracer = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind,sendto,sendmsg,sendmmsg", "-o", str(log)]
    script = "import blindleaf\nassert blindleaf.run('OPENQASM 2.0; qreg q[1];', traps=40, processes=1).accepted"
    driver.run(script, wrapper=isolated + tracer)
    calls = log.read_text()
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', calls))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(53)" not in calls


@pytest.mark.slow
def test_joining_a_cluster_and_using_the_callers_ray(driver):
    with LocalCluster(2, head_cpus=0) as cluster:
        process = driver.start(
            f"""
            import json, logging, blindleaf
            from blindleaf.runtime.hosting import machines
            from blindleaf.runtime.hosting.ray_tasks import as_completed, cores

            address = {cluster.address!r}
            import ray
            ray._private.ray_constants.ENABLE_RAY_CLUSTER = False
            ray.init(address, logging_level="critical")
            with connect() as session:
                assert session.alive
            assert ray.is_initialized()
            ray.shutdown()

            token, os.environ["RAY_AUTH_TOKEN"] = os.environ["RAY_AUTH_TOKEN"], "another"
            try:
                connect(address)
            except InputError as error:
                assert "token" in str(error)
            else:
                sys.exit("a wrong token was accepted")
            os.environ["RAY_AUTH_TOKEN"] = token

            # As `ray job submit` passes them.
            job = dict(runtime_env=dict(env_vars=dict(JOB="yes")), metadata=dict())
            os.environ.update(RAY_ADDRESS=address, RAY_JOB_CONFIG_JSON_ENV_VAR=json.dumps(job))
            with connect() as session:
                assert sum(node["Alive"] for node in ray.nodes()) == 2
                try:
                    connect("local")
                except InputError as error:
                    assert "one Ray at a time" in str(error)
                else:
                    sys.exit("the address was ignored")
                assert list(as_completed(session, os.getenv, ["JOB"])) == [("JOB", "yes")]

                hog = ray.remote(Actor).options(num_cpus=cores(session)).remote()
                ask(hog, os.getpid)
                while ray.available_resources().get("CPU"):
                    time.sleep(0.05)
                logging.getLogger("blindleaf").addFilter(lambda _: ray.kill(hog) or True)
                assert list(as_completed(session, abs, [-7])) == [(-7, 7)]

                print(flush=True)
                input()
                while sum(node["Alive"] for node in ray.nodes()) != 1:
                    time.sleep(0.05)
                machines.CPU_WAIT_SECONDS = 1
                circuit = "OPENQASM 2.0; qreg q[1];"
                for start in (lambda: next(as_completed(session, abs, [0])), lambda: blindleaf.run(circuit)):
                    try:
                        start()
                    except RunError as error:
                        assert "has no CPU to run on" in str(error)
                    else:
                        sys.exit("a head with no CPUs was given work")
            """,
            env=cluster.env,
        )
        assert process.stdout.readline() == "\n", process.stderr.read()
        cluster.remove_node(cluster.node_ids[1])
        errors = process.communicate("\n", timeout=240)[1]
        assert process.returncode == 0, errors
    busy, *none = errors.splitlines()
    assert (
        "are all in use" in busy
        and none == ["The Ray cluster has no CPU; waiting up to 1 s for a machine that has one."] * 2
    )
    assert driver.leftovers() == []


@pytest.mark.parametrize("address", ["", "localhost", "localhost:port", "http://localhost:8265", "localhost:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="not a Ray address"):
        _probe(address)


def test_a_bad_address_from_the_environment_is_named_as_such(driver):
    process = driver.start("connect()", env=os.environ | {"RAY_ADDRESS": "http://127.0.0.1:8265"})
    assert "RAY_ADDRESS: 'http://127.0.0.1:8265' is not a Ray address" in process.communicate(timeout=60)[1]


def test_an_address_with_no_ray_is_refused():
    def answer_as_a_web_server():
        with server.accept()[0] as link:
            link.recv(100)
            link.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Ray cluster answers at {address}: Connection refused"):
            _probe(address)
        server.listen()
        threading.Thread(target=answer_as_a_web_server).start()
        with pytest.raises(InputError, match="another kind of server"):
            _probe(address)
