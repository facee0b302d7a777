"""The exact distribution of a circuit's results, found with no network, no engine and no synthesis."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .. import bits as packed
from . import dense
from .circuit import Circuit, Conditional, Controlled, Matrix, Swap, Unitary
from .program import Assign, Mark, Measure, Rotation, evaluate
from .schedule import Schedule, last_uses, schedule

MAX_LISTED = 2**16  # outcomes
# Work is counted and not timed, so that the answer does not depend on the machine.
_MAX_AMPLITUDES = 2**22
_MAX_WORK = 400_000_000  # amplitudes passed over
_STEP_WORK = 3000  # what any step costs, in the same unit
_NEGLIGIBLE = 1e-20  # a probability that is only rounding
_LEAST_SHARE = 1e-12  # of shots that leave a loop; the negligible ones would show in less


def ideal_probabilities(circuit: Circuit, keys: Collection[str] = ()) -> dict[str, float] | None:
    """Every possible key's probability, or None if that would take more than a second or two.

    Where more than MAX_LISTED keys are possible, the result holds just those of `keys`. With a `while`, they
    are the probabilities among the shots that left it; None if no shot does.
    """
    if len(circuit.instructions) > 300_000:
        return None
    plan = schedule(circuit)
    exact = _by_state_vector(plan, keys)
    if exact is None:
        from .ideal_clifford import by_stabilizers

        return by_stabilizers(plan, circuit.qubits, keys, MAX_LISTED)
    return exact


def _passes(step: object) -> float:
    """How many times a step goes over the state, roughly."""
    if isinstance(step, Controlled):
        return _passes(step.target) / 2 ** min(len(step.controls), 2)
    if isinstance(step, Conditional):
        return 2 + _passes(step.target)
    if isinstance(step, Rotation):
        return 1 + len(step.qubits) * (step.letters != "Z")
    if isinstance(step, Matrix):
        return 2 + len(step.entries) / 16
    return 2 if isinstance(step, Measure | Swap) or getattr(step, "name", "") in ("H", "X", "Y") else 0.5


class _Branches:
    """One unnormalized state for each history of outcomes. A classical bit is packed over the histories."""

    def __init__(self) -> None:
        self.states = np.ones(1, dtype=complex)
        self.axes: dict[int, int] = {}
        self.bits: dict[int, int] = {}

    @property
    def count(self) -> int:
        return self.states.shape[-1]

    def include(self, qubits: Collection[int]) -> None:
        """A qubit gets its axis when it is first used."""
        for qubit in qubits:
            if qubit not in self.axes:
                self.axes = {other: axis + 1 for other, axis in self.axes.items()} | {qubit: 0}
                self.states = np.stack([self.states, np.zeros_like(self.states)])

    def where(self, bit: int | None) -> NDArray[np.bool_]:
        value = packed.ones(self.count) if bit is None else self.bits.get(bit, 0)
        return packed.to_array(value, self.count).astype(bool)

    def apply(self, unitary: Unitary, when: int | None) -> None:
        if when is None:
            dense.apply(unitary, self.states, self.axes)
        elif (chosen := self.where(when)).any():
            states = self.states[..., chosen]
            dense.apply(unitary, states, self.axes)
            self.states[..., chosen] = states

    def select(self, chosen: NDArray[np.intp]) -> None:
        self.bits = {bit: packed.from_array(self.where(bit)[chosen]) for bit in self.bits}
        self.states = self.states.take(chosen, axis=-1)

    def merge(self) -> float:
        """Histories with the same bits are one mixed state, which needs only as many as its rank. Gives the work."""
        columns = np.array([self.where(bit) for bit in (None, *self.bits)])
        _, groups, sizes = np.unique(np.packbits(columns, axis=0), axis=1, return_inverse=True, return_counts=True)
        groups, states = groups.ravel(), self.states.reshape(-1, self.count)
        kept, work = sizes[groups] == 1, float(len(columns) * (_STEP_WORK + 10 * self.count))
        for group in np.flatnonzero(sizes > 1):
            [members] = np.nonzero(groups == group)
            cost = 10 * _STEP_WORK + self.count + len(members) * len(states) * min(len(members), len(states))
            if work + cost > _MAX_WORK / 16:
                kept[members] = True
                continue
            work += cost
            vectors, weights, _ = np.linalg.svd(states[:, members], full_matrices=False)
            rank = np.count_nonzero(weights**2 > _NEGLIGIBLE)
            states[:, members[:rank]] = vectors[:, :rank] * weights[:rank]
            kept[members[:rank]] = True
        self.states = states.reshape(self.states.shape)
        self.select(np.flatnonzero(kept))
        return work

    def keep_where_zero(self, bit: int) -> bool:
        """Condition on the bit being 0, if that is possible."""
        [chosen] = np.nonzero(~self.where(bit))
        share = np.linalg.norm(self.states[..., chosen]) ** 2
        if share > _LEAST_SHARE:
            self.select(chosen)
            self.states /= share**0.5
        return bool(share > _LEAST_SHARE)

    def measure(self, step: Measure) -> None:
        chosen, axis = self.where(step.when), self.axes[step.qubit]
        weights = np.moveaxis(np.abs(self.states) ** 2, axis, 0).reshape(2, -1, self.count).sum(axis=1)
        groups = [np.flatnonzero(mask) for mask in (~chosen, *(chosen & (weights > _NEGLIGIBLE)))]
        parents, outcomes = np.concatenate(groups), np.repeat([-1, 0, 1], [len(group) for group in groups])
        old = self.where(step.bit)[parents]
        self.select(parents)
        self.bits[step.bit] = packed.from_array(np.where(outcomes < 0, old, outcomes == 1))
        for value in (0, 1):
            np.moveaxis(self.states, axis, 0)[value][..., outcomes == 1 - value] = 0


def _by_state_vector(plan: Schedule, keys: Collection[str]) -> dict[str, float] | None:
    used: set[int] = set()
    least = 0.0
    for step in plan.steps:
        used.update([step.qubit] if isinstance(step, Measure) else getattr(step, "qubits", ()))
        least += _STEP_WORK + 2 ** min(len(used), 64) * _passes(step)
    if 2 ** len(used) > _MAX_AMPLITUDES or least > _MAX_WORK:
        return None
    branches, work, merged = _Branches(), 0.0, 8
    unneeded = last_uses(plan.steps, range(plan.bits + (plan.looping is not None)))
    for index, step in enumerate(plan.steps):
        if isinstance(step, Assign):
            branches.bits[step.bit] = evaluate(step.value, branches.bits, packed.ones(branches.count))
        elif not isinstance(step, Mark):
            qubits = (step.qubit,) if isinstance(step, Measure) else step.qubits
            if branches.count << len({*branches.axes, *qubits}) > _MAX_AMPLITUDES:
                return None
            branches.include(qubits)
            if isinstance(step, Measure):
                branches.measure(step)
                work += len(branches.bits) * (_STEP_WORK + branches.count)
            else:
                branches.apply(*((step.target, step.when) if isinstance(step, Conditional) else (step, None)))
        for bit in unneeded.get(index, ()):
            branches.bits.pop(bit, None)
        if branches.count > 2 * merged:  # else each pass of a loop would multiply the histories
            work += branches.merge()
            merged = max(branches.count, 8)
        work += _STEP_WORK + branches.states.size * _passes(step)
        if work > _MAX_WORK:
            return None
    if plan.looping is not None and not branches.keep_where_zero(plan.looping):
        return None
    return _distribution(branches, plan, keys)


def _distribution(branches: _Branches, plan: Schedule, keys: Collection[str]) -> dict[str, float] | None:
    read = {bit: branches.axes[qubit] for qubit, bit in plan.readout if qubit in branches.axes}
    others = tuple(set(branches.axes.values()) - set(read.values()))
    weights = (np.abs(branches.states) ** 2).sum(axis=others, keepdims=True)
    [found] = np.nonzero(weights.ravel() > _NEGLIGIBLE)
    overwritten = {bit for _, bit in plan.readout}
    varying = sorted({*read, *(bit for bit in branches.bits if bit < plan.bits and bit not in overwritten)})
    if len(found) * len(varying) > _MAX_WORK // 4 or min(len(found), MAX_LISTED) * plan.bits > _MAX_WORK // 4:
        return None
    places, histories = np.divmod(found, branches.count)
    columns = np.zeros((len(varying) + 1, len(found)), dtype=np.uint8)  # the last keeps the table from being empty
    for column, bit in zip(columns, varying, strict=False):
        if bit in read:
            column[:] = places >> sum(axis > read[bit] for axis in read.values()) & 1
        else:
            column[:] = branches.where(bit)[histories]
    rows = np.ascontiguousarray(np.packbits(columns, axis=0).T)
    distinct, groups = np.unique(rows.view(f"S{rows.shape[1]}").ravel(), return_inverse=True)
    totals = np.bincount(groups, weights.ravel()[found])
    if len(distinct) > MAX_LISTED:
        wanted = [key for key in keys if len(key) == plan.bits]
        codes = [np.packbits([key[bit] == "1" for bit in varying] + [False]) for key in wanted]
        nearest = np.searchsorted(distinct, np.array([code.tobytes() for code in codes], dtype=distinct.dtype))
        chosen = np.unique(nearest[nearest < len(distinct)])
    else:
        chosen = np.arange(len(distinct))
    digits = np.full((len(chosen), plan.bits), ord("0"), dtype=np.uint8)
    digits[:, varying] += np.unpackbits(distinct[chosen].view(np.uint8).reshape(-1, rows.shape[1]), axis=1)[
        :, : len(varying)
    ]
    listed = {row.tobytes().decode(): total for row, total in zip(digits, totals[chosen].tolist(), strict=True)}
    return {key: listed.get(key, 0.0) for key in keys} if len(distinct) > MAX_LISTED else listed
