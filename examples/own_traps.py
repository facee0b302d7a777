"""The paper's protocol with one change: traps are drawn from six states in place of four.

blindleaf run examples/h_t_h.qasm --load examples/own_traps.py --protocol six-state --traps 40
"""

import blindleaf


class SixState(blindleaf.Paper):
    name = "six-state"
    # Any Pauli error fires such a trap two times in three. A BB84 trap notices an X or a Z only half the time.
    trap_bases = "XYZ"
