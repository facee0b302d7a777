"""Each driver is a fresh Python with an empty home. The oracles are the process table, the sockets and strace."""

import os
import re
import secrets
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
from blindleaf.codes.errors import InputError
from blindleaf.runtime.hosting.local_ray import _probe
from local_cluster import LocalCluster

pytestmark = [pytest.mark.ray, pytest.mark.skipif(sys.platform != "linux", reason="these tests read /proc")]

PRELUDE = """
import os, signal, sys, threading, time
from blindleaf.codes.errors import InputError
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

        first, second = connect(), connect()
        assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == before[:2]
        first.close()
        first.close()
        assert second.alive and not first.alive
        dozen = actors(12)
        pids = [ask(actor, os.getpid) for actor in dozen]
        assert len(set(pids)) == 12
        environment = ask(dozen[0], lambda: dict(os.environ))
        assert environment["OPENBLAS_NUM_THREADS"] == "1" and environment["HOME"] == os.environ["HOME"]
        assert ask(dozen[0], is_token_auth_enabled) and len(environment["RAY_AUTH_TOKEN"]) == 64
        assert ask(dozen[0], site.getusersitepackages) == site.getusersitepackages()

        import psutil
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = {link.laddr.ip for process in family for link in process.net_connections() if link.status == "LISTEN"}
        assert hosts and hosts <= {"127.0.0.1", "::ffff:127.0.0.1"}, hosts

        os.kill(pids[0], signal.SIGKILL)
        os.kill(pids[1], signal.SIGSTOP)
        os.kill(pids[2], signal.SIGSTOP)  # left for close to end
        ray.kill(dozen[1])
        psutil.Process(pids[1]).wait(60)
        for dead in dozen[:2]:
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
        thread = threading.Thread(target=lambda: sessions.append(connect()))
        thread.start()
        thread.join()
        assert ask(actors(1)[0], lambda: os.environ["RAY_AUTH_TOKEN"]) != environment["RAY_AUTH_TOKEN"]
        """
    )


@pytest.mark.parametrize(
    ("number", "moment"),
    [(signal.SIGINT, "starting"), (signal.SIGKILL, "starting")]
    + [(number, "running") for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL)],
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


def test_joining_a_cluster_and_using_the_callers_ray(driver):
    with LocalCluster(3) as cluster:
        process = driver.start(
            f"""
            address = {cluster.address!r}
            with connect():
                try:
                    connect(address)
                except InputError as error:
                    assert "one Ray at a time" in str(error)
                else:
                    sys.exit("the address was ignored")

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

            with connect(address):
                assert sum(node["Alive"] for node in ray.nodes()) == 3
                [actor] = actors(1, label_selector={{"ray.io/node-id": {cluster.node_ids[2]!r}}})
                print(ask(actor, os.getpid), flush=True)
                input()
                while sum(node["Alive"] for node in ray.nodes()) != 2:
                    time.sleep(0.05)
                assert ask(actors(1)[0], lambda: 7) == 7
            """,
            env=cluster.env,
        )
        pid = int(process.stdout.readline() or pytest.fail(process.stderr.read()))
        assert cluster.node_of(pid) == cluster.node_ids[2]
        cluster.remove_node(cluster.node_ids[2])
        assert not Path(f"/proc/{pid}").exists()
        assert process.communicate("\n", timeout=240) == ("", "") and process.returncode == 0
    assert driver.leftovers() == []


@pytest.mark.parametrize("address", ["", "localhost", "localhost:port", "http://localhost:8265", "localhost:99999"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="not a Ray address"):
        _probe(address)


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
