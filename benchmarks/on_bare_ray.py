"""Start Ray and actors that only import PennyLane. Usage: on_bare_ray.py ACTORS"""

import importlib
import os
import sys

from blindleaf.runtime.hosting.local_ray import connect
from workload import require


class Bare:
    def start(self) -> int:
        importlib.import_module("pennylane")
        return os.getpid()


def main(count: int) -> None:
    with connect():
        import ray

        actor = ray.remote(num_cpus=0)(Bare)
        actors = [actor.remote() for _ in range(count)]
        pids = set(ray.get([each.start.remote() for each in actors]))
    require(len(pids) == count, f"{len(pids)} processes")


if __name__ == "__main__":
    main(int(sys.argv[1]))
