"""Hosts on this machine, each with its own network stack and process table. They reach each other and nothing else."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

PORT = 6379
_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
# Says that it is up, and lasts until its input closes, as it does when the tests end in whatever way.
_HOLD = ["sh", "-c", "ip link set lo up && echo && cat; :"]
_SWITCH = ["unshare", "--user", "--map-root-user", "--net"]
_HOST = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]


def obstacle():
    """Why hosts cannot be made here, or None."""
    if missing := [program for program in ("unshare", "nsenter", "ip") if not shutil.which(program)]:
        return f"{' and '.join(missing)} not found"
    links = "ip link add name hub type bridge && ip link add name near type veth peer name far"
    trial = subprocess.run([*_SWITCH, *_HOST, "sh", "-c", links], capture_output=True, text=True)
    return trial.stderr.strip() or "a trial failed" if trial.returncode else None


def _inside(pid, *kinds):
    return ["nsenter", "--target", str(pid), "--user", "--preserve-credentials", "--net", *kinds]


def _hold(wrapper, stack):
    holder = stack.enter_context(subprocess.Popen([*wrapper, *_HOLD], **_PIPES))
    assert holder.stdout.readline() == "\n"
    return holder


class Host:
    def __init__(self, number, switch, folder, env, stack):
        self.ip = f"192.0.2.{number + 1}"  # reserved for examples
        self.folder = folder / str(number)
        self.folder.mkdir()
        # Without this file, a head asks cloud metadata addresses where it runs.
        (self.folder / "ray_bootstrap_config.yaml").write_text("{}")
        self._env = env | {"HOME": str(self.folder)}
        self._switch, self._cable = switch, f"cable{number}"
        self._holder = _hold([*switch, *_HOST], stack)
        self._on_switch(f"add name {self._cable} type veth peer name eth0 netns {self._holder.pid}")
        self._on_switch(f"set {self._cable} master hub up")
        outer = f"/proc/{self._holder.pid}/ns"
        self._enter = _inside(self._holder.pid, "--mount", f"--pid={outer}/pid_for_children", f"--wdns={self.folder}")
        self.run("sh", "-c", f"ip address add {self.ip}/24 dev eth0 && ip link set eth0 up")
        assert [route["dst"] for route in json.loads(self.run("ip", "-json", "route"))] == ["192.0.2.0/24"]

    def start(self, *command, **variables):
        words = [*self._enter, *map(str, command)]
        return subprocess.Popen(words, env=self._env | variables, stderr=subprocess.PIPE, **_PIPES)

    def run(self, *command, **variables):
        return output_of(self.start(*command, **variables))

    def start_ray(self, *options):
        own = ["--node-ip-address", self.ip, "--temp-dir", self.folder, "--object-store-memory", 2**27]
        self.run(sys.executable, "-m", "ray.scripts.scripts", "start", "--disable-usage-stats", *own, *options)

    def cut_off(self):
        """Its processes run on, but what it sends or is sent vanishes."""
        self._on_switch(f"set {self._cable} nomaster")

    def kill(self):
        """End all its processes at once."""
        self._holder.kill()
        self._holder.wait()

    def _on_switch(self, words):
        subprocess.run([*self._switch, "ip", "link", *words.split()], check=True)


def output_of(process):
    output, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    return output


class Cluster:
    """Ray on each host, started as users start it. The first host is the head."""

    def __init__(self, cpus):
        env = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        env |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_USAGE_STATS_ENABLED": "0"}
        with ExitStack() as stack:
            folder = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="h", dir="/tmp"))
            )  # short, for sockets
            switch = _inside(_hold(_SWITCH, stack).pid)
            subprocess.run([*switch, "ip", "link", "add", "name", "hub", "up", "type", "bridge"], check=True)
            self.hosts = [Host(number, switch, folder, env, stack) for number in range(len(cpus))]
            self.address = f"{self.hosts[0].ip}:{PORT}"
            head = ["--head", "--port", PORT, "--include-dashboard=false"]
            for host, count in zip(self.hosts, cpus, strict=True):
                host.start_ray("--num-cpus", count, *(head if host is self.hosts[0] else ["--address", self.address]))
            self.close = stack.pop_all().close

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
