"""One round of each game. The referee knows the secret; the coalition's answer comes from its leader alone."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.adversaries.distinguisher import Clues
from ...codes.bits import ones, random_bit
from ...codes.errors import RunError
from ...codes.pauli import Pauli
from ...codes.span import Span
from ..execution.tasks import RunProgram

if TYPE_CHECKING:
    from ..execution.batch_run import BatchRun

Members = tuple[int, ...]

_EIGENSTATES = {"I": [1, 0], "Z": [1, 0], "X": [2**-0.5, 2**-0.5], "Y": [2**-0.5, 1j * 2**-0.5]}


def _ask(job: "BatchRun", members: Members, move: str, *arguments: Any) -> Any:
    """The members pool what they have, and the leader makes its move."""
    leader = members[0]
    job.client.catch_up()
    job.cue("pool", members, leader)
    answer = job.cue(move, [leader], *arguments).get(leader)
    if job.client.recovery.failures or (answer is None and move != "reconstruct"):
        raise RunError("a leaf was lost during the game, so its result would not be that of this coalition; play again")
    return answer


def _store_secret(job: "BatchRun", members: Members) -> tuple[Pauli, int]:
    """Store the +1 or the -1 state of a logical Pauli, one that the coalition holds if it holds any."""
    code, roster = job.setup.plan.code, job.client.round.seating
    held = code.supported_logicals(j for j, place in enumerate(roster.places(0)) if place.node in members)
    logical = held[0][0] if held else Pauli.single(0, "Z")
    secret = random_bit(job.rng("secret"), job.batch.shots)
    qubits = job.setup.plan.qubits
    qubit, letter = logical.letters()[0]
    job.client.start()
    job.client.store(
        [np.array(_EIGENSTATES[logical.letter(each)], complex) for each in range(qubits)],
        (qubit, "X" if letter == "Z" else "Z", secret),
    )
    job.interlude()
    return logical, secret


@dataclass(frozen=True)
class GuessState:
    members: Members

    def __call__(self, job: "BatchRun") -> int:
        """The number of shots that the coalition wins."""
        logical, secret = _store_secret(job, self.members)
        guess = _ask(job, self.members, "guess_state", job.setup.plan.code, logical)
        return job.batch.shots - (guess ^ secret).bit_count()


@dataclass(frozen=True)
class TraceDistance:
    """Read from the true state. The shares of the two states are stabilizer states that differ in signs at most,
    so their distance is 1 if some product of stabilizers has the secret for its sign, and 0 otherwise."""

    members: Members

    def __call__(self, job: "BatchRun") -> int:
        _, secret = _store_secret(job, self.members)
        job.client.catch_up()
        signs = [bit for _, bit in job.observer.stabilizers(job.number, self.members)]
        rest, _ = Span((bit, 0) for bit in [*signs, ones(job.batch.shots)]).reduce(secret)
        return int(not rest)


@dataclass(frozen=True)
class Reconstruct:
    members: Members

    def __call__(self, job: "BatchRun") -> float | None:
        """The fidelity with which the coalition takes a random state, if it holds all logical operators."""
        qubits = min(job.setup.plan.qubits, 6)
        rng = job.rng("state")
        parts = [part / np.linalg.norm(part) for part in rng.normal(size=(job.setup.plan.qubits, 2, 2)) @ [1, 1j]]
        job.client.start()
        job.client.store(parts)
        job.interlude()
        wires = _ask(job, self.members, "reconstruct", job.setup.plan.code, job.setup.plan.qubits)
        if wires is None:
            return None
        state = reduce(np.kron, parts[:qubits])
        rho = job.observer.density_matrix(job.number, self.members[0], wires[:qubits], ones(job.batch.shots))
        return round(float((state.conj() @ rho @ state).real), 12)


@dataclass(frozen=True)
class GatherClues:
    """The answer is yes in odd rounds: the second circuit runs or, in the game of roles, the subject is a trap.

    In practice for the game of circuits, the leader is a trap and holds data in turn, so that it meets both.
    """

    members: Members
    circuits: tuple[RunProgram, ...]
    about_roles: bool
    practice: bool = False

    def __call__(self, job: "BatchRun") -> Clues:
        turn, answer = divmod(job.batch.round, 2)
        subject = self.members[turn % len(self.members) if self.about_roles else 0]
        if self.about_roles or (self.practice and job.setup.plan.traps):
            job.client.round.seating.seat(subject, trap=bool(answer if self.about_roles else turn % 2))
        self.circuits[answer % len(self.circuits)](job)
        return _ask(job, self.members, "gather_clues", subject)
