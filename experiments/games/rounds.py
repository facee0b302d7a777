"""One round of each game. The referee knows the secret; the coalition's answer comes from its leader alone."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ...agents.adversaries import coalition, thieves
from ...agents.leaf import Leaf
from ...agents.round.failures import Unrecoverable
from ...codes.bits import ones, random_bit
from ...codes.errors import RunError
from ...codes.pauli import Pauli
from ...codes.span import Span
from ...runtime.hosting.leaf_process import Work
from ..execution.batch_run import BatchRun
from ..execution.script import at_rest
from ..execution.tasks import RunProgram
from ..execution.workload import Tallied, derive

_EIGENSTATES = {"I": [1, 0], "Z": [1, 0], "X": [2**-0.5, 2**-0.5], "Y": [2**-0.5, 1j * 2**-0.5]}
SIX_STATES = [
    np.array(state, complex) / np.linalg.norm(state) for state in ([1, 0], [0, 1], [1, 1], [1, -1], [1, 1j], [1, -1j])
]
_MOST_QUBITS_TAKEN = 6


class Played(NamedTuple):
    answer: Any
    tallied: Tallied


def _ask(job: BatchRun, move: Callable[..., Work], *arguments: Any) -> Any:
    """The members that live pool what they have, and the first of them makes its move. None if all are dead."""
    job.client.catch_up()
    job.halt_deaths()
    members = job.alive(job.setup.coalition)
    if not members:
        return None
    job.cue(Leaf.collude, members, coalition.pool, members[0])
    answers = job.cue(Leaf.collude, members[:1], move, *arguments)
    if members != job.alive(members):
        raise RunError("a leaf was lost while the coalition conferred, so its answer is not known; play again")
    return answers[members[0]]


def _store(job: BatchRun, factors: list[np.ndarray], flip: tuple[int, str, int] | None = None) -> None:
    """The client stores the state, and looks after it once more. If it is lost, the coalition keeps what it has."""
    with suppress(Unrecoverable):
        job.begin()
        job.client.store(factors, flip)
        job.perform(at_rest(job.setup.idles, last=True))
        job.client.roll_call()


def _store_secret(job: BatchRun, basis: str) -> tuple[Pauli, int]:
    """Store the +1 or the -1 state of a logical Pauli: of the basis, unless the coalition will hold only others."""
    code, positions = job.setup.plan.code, _positions_in_the_end(job)
    logical = Pauli.single(0, basis)
    if code.supported(logical, positions) is None and (held := code.supported_logicals(positions)):
        logical = held[0][0]
    secret = random_bit(job.rng("secret"), job.batch.shots)
    qubit, letter = logical.letters()[0]
    factors = [np.array(_EIGENSTATES[logical.letter(each)], complex) for each in range(job.setup.plan.qubits)]
    _store(job, factors, (qubit, "X" if letter == "Z" else "Z", secret))
    return logical, secret


def _positions_in_the_end(job: BatchRun) -> list[int]:
    """Those of the first block that members hold once spares have made up for the scheduled crashes."""
    seating, code = job.client.round.seating.copy(), job.setup.plan.code
    if victims := {leaf for crash in job.setup.crashes for leaf in crash.leaves}:
        spares = seating.spares(job.setup.topology.routes(frozenset(victims)))
        seating.replace(victims.intersection(seating.seats), spares)
    return [position for position in range(code.n) if seating.place(0, position).node in job.setup.coalition]


@dataclass(frozen=True)
class GuessState:
    decodes: bool
    basis: str = "Z"

    def __call__(self, job: BatchRun) -> Played:
        """The answer is the number of shots that the coalition wins."""
        logical, secret = _store_secret(job, self.basis)
        guess = _ask(job, thieves.guess_state, job.setup.plan.code, logical, self.decodes) or 0
        return Played(job.batch.shots - (guess ^ secret).bit_count(), job.tally())


@dataclass(frozen=True)
class TraceDistance:
    """Read from the true state. The shares of the two states are stabilizer states that differ in signs at most,
    so their distance is 1 if some product of stabilizers has the secret for its sign, and 0 otherwise."""

    basis: str

    def __call__(self, job: BatchRun) -> int:
        _, secret = _store_secret(job, self.basis)
        job.client.catch_up()
        signs = [bit for _, bit in job.stabilizers(job.alive(job.setup.coalition))]
        rest, _ = Span((bit, 0) for bit in [*signs, ones(job.batch.shots)]).reduce(secret)
        return int(not rest)


@dataclass(frozen=True)
class Reconstruct:
    decodes: bool

    def __call__(self, job: BatchRun) -> float | None:
        """The fidelity with which the coalition takes a state, if it holds all logical operators.

        Each qubit takes the six eigenstates of X, Y and Z in turn, whose mean fidelity is that of a random state.
        """
        plan = job.setup.plan
        cycle, turn = divmod(job.batch.round, len(SIX_STATES))
        offsets = np.random.default_rng(derive(job.batch.seed, "states", cycle)).integers(6, size=plan.qubits)
        parts = [SIX_STATES[(turn + offset) % len(SIX_STATES)] for offset in offsets]
        _store(job, parts)
        wires = _ask(job, thieves.reconstruct, plan.code, plan.qubits, self.decodes)
        if wires is None:
            return None
        state = reduce(np.kron, parts[:_MOST_QUBITS_TAKEN])
        leader = job.alive(job.setup.coalition)[0]
        rho = job.density_matrix(leader, wires[:_MOST_QUBITS_TAKEN], ones(job.batch.shots))
        return round(float((state.conj() @ rho @ state).real), 12)


@dataclass(frozen=True)
class GatherClues:
    """The answer is yes in odd rounds: the second circuit runs or, in the game of roles, the subject is a trap.

    In practice for the game of circuits, the subject is a trap and holds data in turn, so that it meets both.
    """

    circuits: tuple[RunProgram, ...]
    about_roles: bool
    practice: bool = False

    def __call__(self, job: BatchRun) -> Played:
        turn, answer = divmod(job.batch.round, 2)
        seating = job.client.round.seating
        seated = [member for member in job.setup.coalition if member in seating.seats]
        candidates = seated or job.setup.coalition
        subject = candidates[turn % len(candidates) if self.about_roles else 0]
        if seated and (self.about_roles or (self.practice and job.setup.plan.traps)):
            seating.seat(subject, trap=bool(answer if self.about_roles else turn % 2))
        with suppress(Unrecoverable):
            self.circuits[answer % len(self.circuits)](job)
        return Played(_ask(job, coalition.gather_clues, subject) or {}, job.tally())
