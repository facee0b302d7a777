"""The client's classical record of a Clifford computation, from which it can prepare the state again."""

from operator import xor
from typing import TYPE_CHECKING, NamedTuple

from ...codes.bits import ones
from ...codes.circuits.program import Gate, Measure, Operation, Rotation
from ...codes.clifford import conjugate
from ...codes.pauli import Pauli

if TYPE_CHECKING:
    import stim

_STIM_NAMES = {"SDG": "S_DAG"}


def obstacle(operation: Operation) -> str | None:
    """Why the state has no list of stabilizers after this operation, if that is so."""
    if isinstance(operation, Gate) and operation.name in ("T", "TDG"):
        return "a T gate has been applied, so the state has no stabilizers for the client to track"
    if isinstance(operation, Rotation) and operation.when is None:
        return "a non-Clifford rotation has been applied, so the state has no stabilizers for the client to track"
    if isinstance(operation, Rotation | Measure) and operation.when is not None:
        return "a conditional operation other than a Pauli has been applied, so the shots have different stabilizers"
    return None


class StabilizerState(NamedTuple):
    """In each shot, the state is that shot's X and Z corrections on `tableau`·|0…0⟩."""

    tableau: "stim.Tableau"
    x: list[int]
    z: list[int]


def from_stim(string: "stim.PauliString") -> Pauli:
    return Pauli.parse(str(string))


class Record:
    def __init__(self, qubits: int, shots: int) -> None:
        self.obstacle: str | None = None
        self._qubits = qubits
        self._shots = shots
        self._entries: list[tuple[Gate | Measure, int | None]] = []

    def note(self, operation: Gate | Rotation | Measure, bit: int | None) -> None:
        """`bit` is a measurement's outcome, or the condition of a gate."""
        if reason := self.obstacle or obstacle(operation):
            self.give_up(reason)
        elif not isinstance(operation, Rotation):
            self._entries.append((operation, bit))

    def give_up(self, reason: str) -> None:
        self.obstacle, self._entries = reason, []

    def state(self) -> StabilizerState:
        """Replay the record for one reference shot, and keep each real shot's difference from it as a Pauli."""
        import stim

        reference = stim.TableauSimulator(seed=0)
        reference.set_num_qubits(self._qubits)
        x, z = [0] * self._qubits, [0] * self._qubits

        def flip(pauli: Pauli, shots: int) -> None:
            for qubit, letter in pauli.letters():
                x[qubit] ^= shots * (letter != "Z")
                z[qubit] ^= shots * (letter != "X")

        for operation, bit in self._entries:
            if isinstance(operation, Measure):
                result, kickback = reference.measure_kickback(operation.qubit)
                if kickback is not None and bit is not None:
                    flip(from_stim(kickback), bit ^ x[operation.qubit] ^ ones(self._shots) * result)
            elif bit is not None:
                flip(Pauli.single(operation.qubits[0], operation.name), bit)
            else:
                reference.do_tableau(_tableau(operation.name), list(operation.qubits))
                conjugate(operation.name, operation.qubits, z, x, xor)  # a Z in the frame is a sign on X
        return StabilizerState(stim.Tableau.from_stabilizers(reference.canonical_stabilizers()), x, z)


def _tableau(name: str) -> "stim.Tableau":
    import stim

    return stim.Tableau.from_named_gate(_STIM_NAMES.get(name, name))
