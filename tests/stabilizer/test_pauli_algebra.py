import pytest
import stim
from blindleaf.codes.errors import InputError
from blindleaf.codes.pauli import Pauli
from hypothesis import given
from hypothesis import strategies as st

strings = st.builds(str.__add__, st.sampled_from(["", "-"]), st.text("IXYZ", min_size=6, max_size=6))


@given(strings, strings)
def test_products_and_commutation_match_stim(a, b):
    first, second = stim.PauliString(a), stim.PauliString(b)
    expected = first * second * (1 if first.commutes(second) else 1j)
    assert Pauli.parse(a).commutes(Pauli.parse(b)) == first.commutes(second)
    assert stim.PauliString(Pauli.parse(a).times(Pauli.parse(b)).text(6)) == expected


@given(strings)
def test_text_letters_and_weight(text):
    pauli = Pauli.parse(text)
    assert pauli.text(6) == text
    assert pauli.letters() == [(j, letter) for j, letter in enumerate(text.lstrip("-")) if letter != "I"]
    assert pauli.weight == stim.PauliString(text).weight


def test_bit_j_is_qubit_j():
    assert Pauli.parse("-X_ZY") == Pauli(0b1001, 0b1100, True)
    assert Pauli.single(2, "Y").shifted(5000).letters() == [(5002, "Y")]


def test_other_letters_are_refused():
    with pytest.raises(InputError, match="not a Pauli string"):
        Pauli.parse("X1")
