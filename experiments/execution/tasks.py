"""What users ask of a batch: run a circuit, or store a state, work on it and take it back."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...agents.round.failures import MAX_RECOVERIES, Restart, Unrecoverable
from ...runtime.nodes import CLIENT
from .batch_run import BatchRun
from .compiling import Compiled
from .script import at_rest
from .workload import Tallied


@dataclass(frozen=True)
class RunProgram:
    compiled: Compiled

    def __call__(self, job: BatchRun) -> Tallied:
        program = self.compiled.program
        job.begin()
        job.perform(self.compiled.script)
        job.client.read(program.readout)
        return job.tally(program)


@dataclass(frozen=True)
class Store:
    amplitudes: NDArray[np.complex128]

    def __call__(self, job: BatchRun) -> None:
        job.begin()
        job.client.store([self.amplitudes])


@dataclass(frozen=True)
class Apply:
    compiled: Compiled

    def __call__(self, job: BatchRun) -> None:
        job.client.roll_call()
        job.perform(self.compiled.script)


@dataclass(frozen=True)
class Idle:
    cycles: int

    def __call__(self, job: BatchRun) -> None:
        job.client.roll_call()
        job.idle(self.cycles)


class Retrieved(NamedTuple):
    state: NDArray[np.complex128] | None  # that reached the client, as a mean over the shots that it accepts
    tallied: Tallied


def retrieve(job: BatchRun) -> Retrieved:
    job.client.roll_call()
    return _after_rest(job)


class RoundTrip(NamedTuple):
    tallied: Tallied
    fidelity: float  # summed over the accepted shots
    lost: str | None = None  # why, if the state is


@dataclass(frozen=True)
class StoreAndRetrieve:
    amplitudes: NDArray[np.complex128]

    def __call__(self, job: BatchRun) -> RoundTrip:
        try:
            Store(self.amplitudes)(job)
            state, tallied = _after_rest(job)
        except Restart:  # only while the client still has the state
            if job.attempt + 1 < MAX_RECOVERIES:
                raise
            return RoundTrip(Tallied(Counter()), 0.0, "leaves kept failing before it could be stored")
        except Unrecoverable as error:
            return RoundTrip(Tallied(Counter()), 0.0, str(error))
        fidelity = 0.0 if state is None else (self.amplitudes.conj() @ state @ self.amplitudes).real
        return RoundTrip(tallied, float(np.clip(fidelity, 0, 1)) * tallied.counts.total())


def _after_rest(job: BatchRun) -> Retrieved:
    job.perform(at_rest(job.setup.idles, last=True))
    wires = job.client.retrieve()
    accepted = job.verdict().accepted
    return Retrieved(job.density_matrix(CLIENT, wires, accepted) if accepted else None, job.tally())
