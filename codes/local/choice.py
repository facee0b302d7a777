"""The rule behind `auto`: the local code that fails least often per storage cycle."""

from functools import cache, lru_cache
from itertools import product

from ..pauli import Pauli
from .builtin import LOCAL_CODES, local_code
from .code import LocalCode

# A flag is an erasure at level 1, and a code repairs twice as many erasures as errors.
FLAG_WEIGHT = 0.5


def _harm(code: LocalCode, signature: int, seen: int) -> float:
    """What one fault costs, after the correction that it misleads and a faultless one in the next cycle."""
    left, flagged = code.corrected(signature, seen)
    left, flagged_later = code.corrected(left, left)
    return FLAG_WEIGHT if flagged or flagged_later else float(left != 0)


@cache
def extraction_harm(code: LocalCode) -> tuple[float, float]:
    """Failures per unit of gate noise and of readout noise, from every single fault in one syndrome extraction.

    Each check in turn takes an ancilla, H, one controlled Pauli per letter, H and a measurement. Gates depolarize.
    """
    per_gate = per_readout = 0.0
    for index, check in enumerate(code.checks):
        false_bit = _harm(code, 0, 1 << index)
        per_readout += false_bit
        per_gate += 2 * (2 / 3) * false_bit
        for (position, _), on_data, spreads, flips in product(check.letters(), "IXYZ", (0, 1), (0, 1)):
            # An X on the ancilla spreads to the letters that are still to come; a Z flips its outcome.
            rest = -(spreads << position + 1)
            signature = code.signature(Pauli.single(position, on_data).times(Pauli(check.x & rest, check.z & rest)))
            later_checks = signature >> index + 1 << index + 1
            per_gate += _harm(code, signature, later_checks | flips << index) / 15
    return per_gate, per_readout


@lru_cache(maxsize=1024)
def choose_local_code(x: float, y: float, z: float, gate: float, readout: float) -> tuple[str, str]:
    """The best code's name, and the reason. A code that needs perfect ancillas is never chosen."""
    rates = {}
    for code in sorted(map(local_code, LOCAL_CODES), key=lambda code: code.n):
        if not code.perfect_positions:
            failed, flagged = code.logical_error(x, y, z)
            per_gate, per_readout = extraction_harm(code)
            rates[code.name] = failed + FLAG_WEIGHT * flagged + gate * per_gate + readout * per_readout
    if not rates["none"]:
        return "none", "With x = y = z = 0, a storage cycle causes no error for a local code to correct."

    def best_of(names: list[str]) -> str:
        lowest = min(rates[name] for name in names)
        return next(name for name in names if rates[name] <= lowest * (1 + 1e-9))

    best = best_of(list(rates))
    rival = best_of([name for name in rates if name not in (best, "none")])
    if best == "none":
        verdict = f"No local code helps: a bare qubit fails with probability {rates[best]:.3g} per cycle, against"
    else:
        verdict = (
            f"The {best} code fails with probability {rates[best]:.3g} per cycle, "
            f"against {rates['none']:.3g} for a bare qubit and"
        )
    return best, (
        f"{verdict} {rates[rival]:.3g} for the {rival} code, "
        f"counting a flag as {FLAG_WEIGHT:g} of an error and gate and readout noise to first order."
    )
