"""What each recovery costs for the same crash: leaf 3 dies after the first gate of H T H."""

from pathlib import Path

import blindleaf

CIRCUIT = Path(__file__).with_name("h_t_h.qasm")
ROW = "{:<11}{:<10}{:>11}{:>8}{:>8}"

print(ROW.format("protocol", "recovery", "Bell pairs", "bits", "P(0)"))
for protocol in ("paper", "oblivious"):
    for recover in ("repair", "reencode", "restart"):
        result = blindleaf.run(
            CIRCUIT, protocol=protocol, crash="3@1", recover=recover, shots=10_000, seed=7, runtime="inline"
        )
        pairs, bits = (result.cost[kind]["recover"] for kind in ("bell_pairs", "classical_bits"))
        print(ROW.format(protocol, recover, pairs, f"{bits:.1f}", f"{result.counts['0'] / result.accepted:.3f}"))
print("Costs are per shot, for the recovery alone. The ideal P(0) is 0.854.")
