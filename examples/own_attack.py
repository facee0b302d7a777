"""An attack of your own: leaves that measure their shares, as an eavesdropper would. Run: python own_attack.py"""

import blindleaf

CIRCUIT = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; x q;'


class Peek(blindleaf.Attack):
    """Measures each share in Z after the last gate, unless an instruction has shown that the leaf is a trap."""

    trap = False

    def before(self, leaf, instruction):
        self.trap |= instruction.name == "receive"

    def after_last_gate(self, leaf):
        if not self.trap:
            for block in leaf.blocks:
                leaf.measure("Z", block)


if __name__ == "__main__":
    for protocol in ("paper", "oblivious"):
        result = blindleaf.run(
            CIRCUIT, protocol=protocol, traps=7, attack=Peek("all"), shots=2000, rounds=20, seed=1, runtime="inline"
        )
        low, high = result.intervals["trap"]
        print(f"{protocol}: traps reject {result.rejected['trap'] / result.shots:.1%} ({low:.1%} to {high:.1%})")
