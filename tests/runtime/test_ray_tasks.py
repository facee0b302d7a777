"""Tasks on a private Ray. The oracles are files that the tasks write, and the process table."""

import os
import signal
import sys
import time
from contextlib import closing
from functools import partial
from itertools import count

import pytest
from blindleaf.codes.errors import InputError, RunError
from blindleaf.runtime.hosting import ray_tasks
from blindleaf.runtime.hosting.local_ray import connect
from blindleaf.runtime.hosting.processes import Lost
from blindleaf.runtime.hosting.ray_tasks import as_completed, cores, warm_up

pytestmark = pytest.mark.ray


def test_tasks_are_warmed_up_bounded_retried_and_cancelled(tmp_path, caplog):
    """One test, since each would start a Ray. Its functions are local, so that they travel whole."""

    def appears(name):
        for _ in range(6000):
            if (tmp_path / name).exists():
                return True
            time.sleep(0.01)
        return False

    def note_worker():
        (tmp_path / f"worker {os.getpid()}").write_text(f"{'pennylane' in sys.modules} {'matplotlib' in sys.modules}")

    def power(base, exponent, offset):
        return base**exponent + offset

    def die(deaths):
        with (tmp_path / f"tries {deaths}").open("a") as tries:
            tries.write("x")
            again = tries.tell() <= deaths
        return os.kill(os.getpid(), signal.SIGKILL) if again else "done"

    def refuse(item):
        raise InputError(f"no {item}")

    def linger(item):
        try:
            (tmp_path / f"began {item}").touch()
            return appears("never") if item else None
        except KeyboardInterrupt:
            (tmp_path / f"cancelled {item}").touch()
            raise

    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # as for a command that a script runs in the background
    try:
        session = connect()
    finally:
        signal.signal(signal.SIGINT, usual)

    with session:
        warm_up(session, 1, note_worker)
        assert [path.read_text() for path in tmp_path.glob("worker *")] == ["True False"]

        drawn = count()
        results = as_completed(
            session, partial(power, exponent=2), drawn, in_flight=1, shared=lambda item: {"offset": item % 2}
        )
        with closing(results):
            assert [next(results) for _ in range(4)] == [(0, 0), (1, 2), (2, 4), (3, 10)]
        assert next(drawn) == 4

        with pytest.raises(InputError, match="^no 7"):
            list(as_completed(session, refuse, [7]))

        with closing(as_completed(session, linger, [0, 1])) as results:
            assert next(results) == (0, None) and appears("began 1")
        assert appears("cancelled 1")

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ray_tasks, "RETRIES", 1)
            outcomes = dict(as_completed(session, die, [1, 9]))
        assert outcomes[1] == "done" and isinstance(outcomes[9], Lost)
        assert (tmp_path / "tries 9").read_text() == "xx"
        assert 1 <= cores(session) <= os.cpu_count() and not caplog.text
    with pytest.raises(RunError, match="Ray was shut down"):
        cores(session)
