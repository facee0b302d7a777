from functools import partial

import blindleaf
import numpy as np
import pytest
from blindleaf import Attack
from blindleaf.codes.stabilizer import load_code
from blindleaf.runtime import bus
from blindleaf.runtime.topology import CLIENT

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; '
ONE = HEADER + "x q;"
PROTOCOLS = pytest.mark.parametrize("protocol", ["paper", "oblivious"])
slow = pytest.mark.slow

run = partial(blindleaf.run, runtime="inline", seed=3, shots=40)


class Hits(Attack):
    """Each shot has victims of its own, so that one round samples many seatings. Each draws one of the letters."""

    def __init__(self, letters, hit, shots):
        super().__init__("all")
        self.letters = letters
        self.victims = np.random.default_rng(hit).random((shots, 47)).argsort(axis=1) < hit

    def __deepcopy__(self, memo):
        return self

    def after_last_gate(self, leaf):
        drawn = leaf.rng.integers(len(self.letters), size=leaf.shots)
        for index, letter in enumerate(self.letters):
            leaf.apply(letter, when=self.victims[:, leaf.index] & (drawn == index))


@pytest.mark.parametrize(
    ("letters", "hit", "missed"),
    [("XZ", 1, 0.5745), ("XZ", 2, 0.3293), ("XZ", 3, 0.1884), ("Y", 1, 0.1489), ("Y", 2, 0.0194), ("Y", 3, 0.0022)],
)
def test_trap_rates_with_47_leaves_and_40_traps(letters, hit, missed):
    result = run(ONE, traps=40, attack=Hits(letters, hit, 40000), shots=40000)
    assert 1 - result.rejected["trap"] / 40000 == pytest.approx(missed, abs=4 * (missed * (1 - missed) / 40000) ** 0.5)
    row = result.security["undetected"][hit - 1]
    assert row["y" if letters == "Y" else "x_or_z"] == pytest.approx(missed, abs=5e-5)
    assert row["paper"] == pytest.approx((7 / 47) ** hit)
    assert result.intervals["trap"] is None


@slow
@pytest.mark.parametrize(("letter", "hit", "missed"), [("X", 1, 0.5745), ("Z", 2, 0.3293)])
def test_a_fixed_letter_is_missed_as_often_over_rounds_of_fresh_bases(letter, hit, missed):
    result = run(ONE, traps=40, attack=Hits(letter, hit, 1000), rounds=30, shots=30000)
    low, high = result.intervals["trap"]
    assert low < 1 - missed < high
    assert 1 - result.rejected["trap"] / 30000 == pytest.approx(missed, abs=0.04)


@pytest.mark.parametrize(
    ("protocol", "attack", "qubits", "missed"),
    [
        ("paper", "z:0,1", 1, 41 / 60),
        pytest.param("paper", "lie:0", 1, 2 / 3, marks=slow),
        pytest.param("oblivious", "x:0", 5, 2 / 3 + 1 / 24, marks=slow),
    ],
)
def test_fixed_cheats_pass_as_often_as_the_closed_forms_say(protocol, attack, qubits, missed):
    circuit = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}];'
    result = run(circuit, protocol=protocol, code="four22", traps=2, attack=attack, rounds=50, shots=50)
    low, high = result.intervals["trap"]
    assert 0.1 < low < 1 - missed < high < 0.6
    if "lie" not in attack:
        assert result.security["undetected"][attack.count(",")]["x_or_z"] == pytest.approx(missed)


def test_informed_leaves_flip_the_result_and_fire_no_trap():
    fooled = run(ONE, traps=40, attack="informed:all", rounds=2, on_syndrome="reject")
    assert (fooled.verdict, fooled.counts, fooled.trap_rate) == ("accepted", {"0": 40}, 0)
    assert fooled.security["pass_bound"] == 1
    caught = run(ONE, traps=20, attack="informed:all", rounds=2, protocol="oblivious")
    assert (caught.verdict, caught.rejected["trap"]) == ("rejected", 40)


def test_a_stored_state_is_rejected_when_its_traps_fire():
    with blindleaf.Network(runtime="inline", protocol="oblivious", traps=1, attack="y:all", shots=8) as network:
        stored = network.store([0.6, 0.8])
        with pytest.raises(blindleaf.RunError, match="traps rejected 8"):
            network.retrieve(stored)


def test_one_false_bit_in_algorithm_1_encodes_logical_one_with_a_clean_syndrome():
    class Liar(Attack):
        """Flips its part of the logical Z, which is measured after all the checks."""

        asked = 0

        def reply(self, leaf, instruction, bits):
            about_z = instruction.name == "scst_target" and instruction.arguments[2] == "Z"
            self.asked += about_z
            return bits ^ (about_z and self.asked == last)

    code = load_code("steane")
    leaf = code.logical_z[0].letters()[0][0]
    last = 1 + sum(generator.letter(leaf) == "Z" for generator in code.generators)
    result = run(HEADER, attack=Liar(leaf), on_syndrome="reject")
    assert (result.verdict, result.counts) == ("accepted", {"1": 40})


@PROTOCOLS
@pytest.mark.parametrize("code", ["steane", "five"])
def test_on_syndrome_corrects_or_rejects_one_error(protocol, code):
    assert run(ONE, protocol=protocol, code=code, attack="x:2").counts == {"1": 40}
    strict = run(ONE, protocol=protocol, code=code, attack="x:2", on_syndrome="reject")
    assert (strict.counts, strict.rejected) == ({}, {"trap": 0, "code": 40})


def test_a_shot_that_fails_both_checks_counts_under_trap_and_tolerate_counts_traps():
    options = {"code": "shor", "traps": 2, "attack": ["y:all", "y:0,1"], "on_syndrome": "reject", "seed": 1}
    fired = round(run(ONE, **options).trap_rate * 2)
    assert fired > 0
    assert run(ONE, tolerate=fired - 1, **options).rejected == {"trap": 40, "code": 0}
    assert run(ONE, tolerate=fired, **options).rejected == {"trap": 0, "code": 40}


class Garbles(Attack):
    def __init__(self, leaves, change):
        super().__init__(leaves)
        self.change = change

    def reply(self, leaf, instruction, bits):
        return self.change(bits)


GARBAGE = {
    "missing": lambda bits: None,
    "one shot short": lambda bits: bits[:, 1:],
    "scalar": lambda bits: 1,
    "no rows": lambda bits: bits[:0],
    "too many rows": lambda bits: np.tile(bits, (50, 1)),
    "cube": lambda bits: bits[None],
    "text": lambda bits: "junk",
    "table": lambda bits: {"bits": bits},
}


@pytest.mark.parametrize(
    ("protocol", "kind"), [*(("paper", kind) for kind in GARBAGE), ("oblivious", "missing"), ("oblivious", "cube")]
)
def test_a_malformed_or_missing_reply_costs_the_leaf_its_seat(protocol, kind):
    result = run(ONE, protocol=protocol, code="five", attack=Garbles(2, GARBAGE[kind]))
    assert (result.counts, result.failures) == ({"1": 40}, [{"leaves": [2], "strategy": "repair"}])
    assert ("no reply" if kind == "missing" else "malformed") in result.notes[0]


def test_silence_beyond_recovery_ends_the_run_with_its_cause():
    first, silent = (Garbles(leaves, GARBAGE["missing"]) for leaves in ("0-7", "all"))
    assert run(ONE, attack=first, traps=1, protocol="oblivious").counts == {"1": 40}
    with pytest.raises(blindleaf.RunError, match="it sent no reply.*too few spare leaves"):
        run(ONE, attack=silent, traps=1, protocol="oblivious")
    with pytest.raises(blindleaf.RunError, match="it sent no reply.*recover is none"):
        run(ONE, attack=silent, recover="none")


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (lambda seal, payload: bytes(32) + seal(payload)[32:], "forged or altered"),
        (lambda seal, payload: seal(payload)[:-1], "refused"),
        (lambda seal, payload: (seal(payload), seal(payload))[1], "reordered"),
        (lambda seal, payload: seal(payload) + bytes(2**20), "oversized"),
        (lambda seal, payload: seal(None), "malformed"),
        (lambda seal, payload: seal((payload[0], [("block", b"")])), "malformed"),
    ],
)
def test_a_frame_that_is_not_genuine_costs_the_leaf_its_seat(monkeypatch, forge, cause):
    seal = bus.Endpoint.seal

    def tampered(self, receiver, payload):
        own = partial(seal, self, receiver)
        return forge(own, payload) if (self.node, receiver) == (2, CLIENT) else own(payload)

    monkeypatch.setattr(bus.Endpoint, "seal", tampered)
    monkeypatch.setattr(bus, "MAX_MESSAGE_BYTES", 2**20)
    result = run(ONE, protocol="oblivious", code="five")
    assert (result.counts, result.failures) == ({"1": 40}, [{"leaves": [2], "strategy": "repair"}])
    assert cause in result.notes[0]


@pytest.mark.parametrize("flip", [lambda bits: ~bits, lambda bits: bits + 1, lambda bits: (bits == 0).tolist()])
def test_each_usual_way_to_write_a_flip_flips(flip):
    class Flips(Attack):
        def reply(self, leaf, instruction, bits):
            return flip(bits) if instruction.name == "measure" else bits

    assert run(ONE, attack=Flips()).counts == {"0": 40}
