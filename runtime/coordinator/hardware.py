"""A leaf's hardware, where it is not ideal: its operations take time and go wrong, and its qubits decay."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..engine.amplitudes import Angle
from ..engine.register import Qubit, Register
from ..noise import Noise
from .clock import Clock, Seconds
from .faults import Faults


def is_ideal(noise: Noise) -> bool:
    """Whether a node can act on the register directly. Idle cycles and links are no matter of its operations."""
    errors = noise.gate or noise.two_qubit_error or noise.readout or noise.decays
    return not (errors or noise.gate_time or noise.two_qubit_time or noise.readout_time)


class Hardware:
    """It has the operations of `Register`. `clock` is that of the node at work, which does one thing at a time."""

    def __init__(self, register: Register, noise: Noise, faults: Faults, clock: Clock, perfect: set[Qubit]) -> None:
        self._register = register
        self._noise = noise
        self._faults = faults
        self._clock = clock
        self._perfect = perfect  # the qubits that are exempt from noise
        self._decays = noise.decays
        self._touched: dict[Qubit, Seconds] = {}

    def take(self, qubit: Qubit, now: Seconds, waited: Seconds | None = None) -> None:
        """A qubit comes into the node's memory, or has been there for that long."""
        if self._decays:
            self._touched[qubit] = now
            if waited is not None:
                self._decay(qubit, waited)

    def release(self, qubit: Qubit) -> None:
        """A qubit leaves the node."""
        self._work((qubit,), 0, None)
        self._touched.pop(qubit, None)

    def allocate(self) -> Qubit:
        qubit = self._register.allocate()
        self.take(qubit, self._clock.now)
        return qubit

    def prepare(self, amplitudes: ArrayLike) -> list[Qubit]:
        qubits = self._register.prepare(amplitudes)
        for qubit in qubits:
            self.take(qubit, self._clock.now)
        return qubits

    def gate(self, name: str, qubit: Qubit, when: int | None = None) -> None:
        self._work((qubit,), self._noise.gate_time, when)
        self._register.gate(name, qubit, when)
        self._depolarize((qubit,), self._noise.gate, when)

    def pair_gate(self, name: str, control: Qubit, target: Qubit, when: int | None = None) -> None:
        self._work((control, target), self._noise.two_qubit_time, when)
        self._register.pair_gate(name, control, target, when)
        self._depolarize((control, target), self._noise.two_qubit_error, when)

    def select(self, first: Qubit, second: Qubit, when: int | None) -> None:
        """No error and no time: the node only decides which of two qubits it calls by which name."""
        self._work((first, second), 0, None)
        self._register.select(first, second, when)

    def rotate(self, letter: str, qubit: Qubit, angle: Angle, when: int | None = None) -> None:
        self._work((qubit,), self._noise.gate_time, when)
        self._register.rotate(letter, qubit, angle, when)
        self._depolarize((qubit,), self._noise.gate, when)

    def measure(self, qubit: Qubit, basis: str) -> int:
        self._work((qubit,), self._noise.readout_time, None)
        outcome = self._register.measure(qubit, basis)
        if self._noise.readout and qubit not in self._perfect:
            outcome ^= self._faults.flips(self._noise.readout)
        self._touched.pop(qubit, None)
        return outcome

    def discard(self, qubit: Qubit) -> None:
        self._register.discard(qubit)
        self._touched.pop(qubit, None)

    def _work(self, qubits: Sequence[Qubit], seconds: float, when: int | None) -> None:
        """An operation takes its time, and its qubits have decayed for as long as they have waited."""
        if seconds:
            self._clock.advance(seconds, when)
        now = self._clock.now
        for qubit in qubits if self._decays else ():
            if (touched := self._touched.get(qubit, now)) is not now:
                self._decay(qubit, now - touched)
            self._touched[qubit] = now

    def _decay(self, qubit: Qubit, seconds: Seconds) -> None:
        if qubit not in self._perfect:
            x, z = self._faults.decay(self._noise, seconds)
            qubit.x ^= x
            qubit.z ^= z

    def _depolarize(self, qubits: Sequence[Qubit], probability: float, when: int | None) -> None:
        errors = self._faults.depolarizing(probability, len(qubits)) if probability else ()
        for qubit, (x, z) in zip(qubits, errors, strict=False):
            if (x or z) and qubit not in self._perfect:
                qubit.x ^= x if when is None else x & when
                qubit.z ^= z if when is None else z & when
