"""What the client has decided before a job begins."""

from dataclasses import dataclass

from ...codes.stabilizer import StabilizerCode

# Pairs are made and used a wave at a time, which bounds the qubits that are entangled at once.
WAVE_PAIRS = 512


@dataclass(frozen=True)
class Plan:
    code: StabilizerCode
    qubits: int  # logical
    layout: str = "shared"
    traps: int = 0
    magic: bool = False  # whether a block for magic states is needed
    purify: int = 0
    recover: str = "auto"
    on_syndrome: str = "correct"
    repeats: int | None = None
    stores: bool = False  # whether the job begins with a state of the client's, and not with |0…0⟩
    own_leaves: int | None = None  # for data, where the protocol and not the code says how many

    @property
    def blocks(self) -> int:
        return -(-self.qubits // self.code.k)

    @property
    def data_leaves(self) -> int:
        return self.own_leaves or self.code.n * (self.blocks + self.magic if self.layout == "spread" else 1)

    @property
    def leaves(self) -> int:
        return self.data_leaves + self.traps
