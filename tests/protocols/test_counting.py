from collections import Counter

import numpy as np
from blindleaf.codes.bits import from_array
from blindleaf.experiments.execution.counting import count_keys, more_than
from hypothesis import given
from hypothesis import strategies as st


@given(width=st.integers(1, 20), shots=st.integers(1, 70), most=st.integers(0, 6), seed=st.integers(0, 1000))
def test_bits_over_shots_agree_with_a_table_of_shots(width, shots, most, seed):
    rng = np.random.default_rng(seed)
    table, chosen = rng.random((shots, width)) < 0.3, rng.random(shots) < 0.7
    bits = [from_array(column) for column in table.T]
    assert more_than(most, bits) == from_array(table.sum(axis=1) > most)
    expected = Counter("".join("01"[value] for value in row.tolist()) for row in table[chosen])
    assert count_keys(bits, from_array(chosen), shots) == expected
