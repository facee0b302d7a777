"""Signed Hermitian Pauli operators, as two bit masks."""

from typing import NamedTuple

from .errors import InputError

CONTROLLED = {"X": "CNOT", "Y": "CY", "Z": "CZ"}  # the gate that applies each letter under a control

_LETTERS = "IXZY"
_DIGITS = str.maketrans("0123", _LETTERS)
_X_BITS = str.maketrans("IXYZ_", "01100")
_Z_BITS = str.maketrans("IXYZ_", "00110")


def set_bits(mask: int) -> list[int]:
    """The places of the ones in `mask`, ascending."""
    places = []
    while mask:
        place = mask.bit_length() - 1
        places.append(place)
        mask ^= 1 << place
    return places[::-1]


class Pauli(NamedTuple):
    """Bit j of each mask belongs to qubit j, which carries Y where both are set."""

    x: int
    z: int
    negative: bool = False

    @classmethod
    def parse(cls, text: str) -> "Pauli":
        """Reads a string such as `-XIZY`, with qubit 0 leftmost and `_` for I."""
        letters = text[1:] if text.startswith(("+", "-")) else text
        if not set(letters) <= set("IXYZ_"):
            raise InputError(f"{text!r} is not a Pauli string; write an optional sign, then I, X, Y or Z per qubit")
        digits = "I" + letters[::-1]
        return cls(int(digits.translate(_X_BITS), 2), int(digits.translate(_Z_BITS), 2), text.startswith("-"))

    @classmethod
    def single(cls, qubit: int, letter: str) -> "Pauli":
        kind = _LETTERS.index(letter)
        return cls((kind & 1) << qubit, (kind >> 1) << qubit)

    @property
    def weight(self) -> int:
        return (self.x | self.z).bit_count()

    def letter(self, qubit: int) -> str:
        return _LETTERS[(self.x >> qubit & 1) | (self.z >> qubit & 1) << 1]

    def letters(self) -> list[tuple[int, str]]:
        """The (qubit, letter) pairs other than I, ascending."""
        return [(qubit, self.letter(qubit)) for qubit in set_bits(self.x | self.z)]

    def text(self, n: int) -> str:
        """What `parse` reads. Only a minus sign is written."""
        # Read as hexadecimal, each mask has one digit per qubit, so the two add up to the letters' numbers.
        digits = int(f"{self.x:b}", 16) + 2 * int(f"{self.z:b}", 16)
        return "-" * self.negative + f"{digits:0{n}x}"[::-1][:n].translate(_DIGITS)

    def commutes(self, other: "Pauli") -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1

    def times(self, other: "Pauli") -> "Pauli":
        """self·other. Where the two anticommute it is i·self·other, which is Hermitian: X times Z gives Y."""
        x, z = self.x ^ other.x, self.z ^ other.z
        power_of_i = (
            (self.x & self.z).bit_count()
            + (other.x & other.z).bit_count()
            + 2 * (self.z & other.x).bit_count()
            - (x & z).bit_count()
        )
        return Pauli(x, z, self.negative ^ other.negative ^ bool((power_of_i + 1) & 2))

    def shifted(self, offset: int) -> "Pauli":
        """The same operator with qubit j moved to j + offset."""
        return Pauli(self.x << offset, self.z << offset, self.negative)
