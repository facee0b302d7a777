import runpy
from functools import partial
from pathlib import Path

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


@pytest.mark.parametrize(("letter", "hit", "missed"), [("X", 1, 0.5745), ("Z", 2, 0.3293)])
def test_a_fixed_letter_is_missed_as_often_over_rounds_of_fresh_bases(letter, hit, missed):
    result = run(ONE, traps=40, attack=Hits(letter, hit, 1000), rounds=30, shots=30000)
    low, high = result.intervals["trap"]
    assert low < 1 - missed < high
    assert 1 - result.rejected["trap"] / 30000 == pytest.approx(missed, abs=0.04)


@pytest.mark.parametrize(
    ("protocol", "attack", "qubits", "missed"),
    [("paper", "z:0,1", 1, 41 / 60), ("paper", "lie:0", 1, 2 / 3), ("oblivious", "x:0", 5, 2 / 3 + 1 / 24)],
)
def test_fixed_cheats_pass_as_often_as_the_closed_forms_say(protocol, attack, qubits, missed):
    circuit = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{qubits}];'
    result = run(circuit, protocol=protocol, code="four22", traps=2, attack=attack, rounds=50, shots=50)
    low, high = result.intervals["trap"]
    assert 0.1 < low < 1 - missed < high < 0.6
    if "lie" not in attack:
        assert result.security["undetected"][attack.count(",")]["x_or_z"] == pytest.approx(missed)


def test_informed_leaves_flip_the_result_unseen_under_paper_and_are_caught_under_oblivious():
    fooled = run(ONE, traps=40, attack="informed:all", rounds=2, on_syndrome="reject")
    assert (fooled.verdict, fooled.counts, fooled.trap_rate) == ("accepted", {"0": 40}, 0)
    assert fooled.security["pass_bound"] == 1
    caught = run(ONE, traps=40, attack="informed:all", rounds=2, protocol="oblivious")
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


@PROTOCOLS
@pytest.mark.parametrize("kind", GARBAGE)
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
        (lambda seal, payload: seal(payload)[:-1], "malformed"),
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


@PROTOCOLS
def test_false_flags_can_reject_a_shot_but_never_change_it(protocol):
    class CriesWolf(Attack):
        def before(self, leaf, instruction):
            if instruction.name == "prepare":
                self.flags = int(leaf.rng.integers(2**40) & leaf.rng.integers(2**40))

        def after_last_gate(self, leaf):
            leaf._shares.flag(0, self.flags)

    result = run(ONE, protocol=protocol, attack=CriesWolf())
    assert set(result.counts) == {"1"}
    assert result.rejected["code"] > 0


@pytest.mark.parametrize("flip", [lambda bits: ~bits, lambda bits: bits + 1, lambda bits: (bits == 0).tolist()])
def test_each_usual_way_to_write_a_flip_flips(flip):
    class Flips(Attack):
        def reply(self, leaf, instruction, bits):
            return flip(bits) if instruction.name == "measure" else bits

    assert run(ONE, attack=Flips()).counts == {"0": 40}


@pytest.mark.parametrize("local_code", ["none", "four", "five"])
def test_an_attack_sees_its_own_leaf_and_acts_on_the_encoded_share(local_code):
    views = {}

    class Probes(Attack):
        def after_last_gate(self, leaf):
            views[leaf.index] = leaf
            leaf.measure("Z")
            for gate in ("H", "S", "SX", "SXDG", "SDG", "H"):
                leaf.apply(gate)
            leaf.apply("X", when=np.arange(leaf.shots) < 10)

    assert run(ONE, attack=Probes(), local_code=local_code).counts == {"0": 10, "1": 30}
    assert (sum(view.outcomes[0] for view in views.values()) % 2).all()
    view = views[3]
    assert np.array_equal(view.replies[-1], view.outcomes[0] ^ (np.arange(40) < 10))
    assert (view.transcript[0].name, view.transcript[0].arguments) == ("prepare", (0, 3))
    public = {name for name in dir(view) if not name.startswith("_")}
    assert public == {"index", "shots", "rng", "blocks", "transcript", "replies", "outcomes", "apply", "measure"}


@pytest.mark.parametrize(
    ("bug", "cause"),
    [
        (lambda leaf: 1 / 0, "ZeroDivisionError"),
        (lambda leaf: leaf.apply("T"), "can apply X, Y, Z"),
        (lambda leaf: leaf.apply("X", 5), "no share of block 5"),
        (lambda leaf: leaf.apply("X", when=[1, 0]), "each of the 40 shots"),
        (lambda leaf: leaf.measure(0), "can measure in X, Y or Z"),
    ],
)
def test_a_bug_in_an_attack_is_named_with_its_hook_and_line(bug, cause):
    class Buggy(Attack):
        def after_last_gate(self, leaf):
            bug(leaf)

    note, _ = run(ONE, attack=Buggy(1)).notes
    line = Buggy.after_last_gate.__code__.co_firstlineno + 1
    assert f"Buggy.after_last_gate ({__name__}, line {line}) has a bug" in note
    assert cause in note


def test_the_example_attack_passes_paper_and_not_oblivious(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "own_attack.py"), run_name="__main__")
    paper, oblivious = (float(line.split()[3][:-1]) for line in capsys.readouterr().out.splitlines())
    assert paper == 0
    assert oblivious == pytest.approx(100 * (1 - 0.75**7), abs=12)
