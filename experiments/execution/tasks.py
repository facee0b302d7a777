"""What users ask of a job: run a circuit, or store a state, work on it and take it back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...codes.circuits.program import Program
from ...runtime.topology import CLIENT
from .workload import Tallied

if TYPE_CHECKING:
    from .batch_run import BatchRun


@dataclass(frozen=True)
class RunProgram:
    program: Program
    padding: int

    def __call__(self, job: "BatchRun") -> Tallied:
        job.client.start()
        job.perform(self.program, self.padding)
        job.client.read(self.program.readout)
        return job.tally(self.program.bits)


@dataclass(frozen=True)
class Store:
    amplitudes: NDArray[np.complex128]

    def __call__(self, job: "BatchRun") -> None:
        job.client.start()
        job.client.roll_call()  # while the client still has the state, any loss can be made good
        job.client.store([self.amplitudes])


@dataclass(frozen=True)
class Apply:
    program: Program
    padding: int

    def __call__(self, job: "BatchRun") -> None:
        job.client.roll_call()
        job.perform(self.program, self.padding)


@dataclass(frozen=True)
class Idle:
    cycles: int

    def __call__(self, job: "BatchRun") -> None:
        job.client.roll_call()
        job.idle(self.cycles)


def retrieve(job: "BatchRun") -> tuple[NDArray[np.complex128] | None, Tallied]:
    """The state that reached the client, as a mean over the shots that it accepts."""
    job.client.roll_call()
    job.interlude()
    wires = job.client.retrieve()
    accepted, _, _ = job.verdict()
    return job.observer.density_matrix(job.number, CLIENT, wires, accepted) if accepted else None, job.tally(0)
