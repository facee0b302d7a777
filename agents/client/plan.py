"""What the client has decided before a job begins."""

from dataclasses import dataclass

from ...codes.stabilizer import StabilizerCode

# Pairs are made and used a wave at a time, which bounds the qubits that are entangled at once.
WAVE_PAIRS = 512


@dataclass(frozen=True)
class Plan:
    code: StabilizerCode
    qubits: int  # logical
    protocol: str = "paper"
    layout: str = "shared"
    traps: int = 0
    magic: bool = False  # whether a block for magic states is needed
    purify: int = 0
    recover: str = "auto"
    on_syndrome: str = "correct"

    @property
    def blocks(self) -> int:
        return -(-self.qubits // self.code.k)

    @property
    def data_leaves(self) -> int:
        return self.code.n * (self.blocks + self.magic if self.layout == "spread" else 1)

    @property
    def leaves(self) -> int:
        return self.data_leaves + self.traps
