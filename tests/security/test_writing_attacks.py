"""What a user's attack can do, how it is loaded, and how its mistakes are reported."""

import hashlib
import math
import runpy
from functools import partial
from pathlib import Path

import blindleaf
import numpy as np
import pytest
from blindleaf import Attack
from security.spies import Witness

HEADER = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; '
ONE = HEADER + "x q;"
OWN_ATTACK = Path(__file__).parents[2] / "examples" / "own_attack.py"

run = partial(blindleaf.run, runtime="inline", seed=3, shots=40)


@pytest.mark.parametrize("local_code", ["none", "four", "five"])
def test_an_attack_sees_its_own_leaf_and_acts_on_the_encoded_share(local_code):
    class Probes(Witness):
        def after_last_gate(self, leaf):
            leaf.measure("Z")
            for gate in ("H", "S", "SX", "SXDG", "SDG", "H"):
                leaf.apply(gate)
            leaf.apply("X", when=np.arange(leaf.shots) < 10)

    attack = Probes()
    assert run(ONE, attack=attack, local_code=local_code).counts == {"0": 10, "1": 30}
    assert (sum(view.outcomes[0] for view in attack.views.values()) % 2).all()
    view = attack.views[3]
    assert np.array_equal(view.replies[-1], view.outcomes[0] ^ (np.arange(40) < 10))
    assert (view.transcript[0].name, view.transcript[0].arguments) == ("prepare", (0, 3))
    assert {name for name in dir(view) if not name.startswith("_")} == {
        *("index", "shots", "rng", "blocks", "halves", "transcript", "replies", "outcomes", "heard"),
        *("apply", "rotate", "measure", "flag", "tell"),
    }


@pytest.mark.parametrize(
    ("protocol", "options", "digest"),
    [
        ("paper", {"traps": 2}, "c5f17de25c87"),
        ("paper", {"code": "five", "topology": "line", "purify": 1}, "1562cc70612c"),
        ("oblivious", {"code": "four22", "local_code": "six", "idle": 2, "correct_every": 1}, "fad90890a8a4"),
    ],
)
def test_an_attack_sees_the_instructions_that_it_saw_in_the_first_release(protocol, options, digest):
    body = "qreg r[1]; creg c[1]; h q; t q; cx q,r; measure q -> c; if(c==1) x r; s r; h r; measure r -> c;"
    witness = Witness()
    run(HEADER + body, attack=witness, protocol=protocol, **options)
    views = sorted(witness.views.items())
    seen = [[(each.name, each.arguments, len(each.bits)) for each in view.transcript] for _, view in views]
    assert hashlib.sha256(repr(seen).encode()).hexdigest()[:12] == digest


@pytest.mark.parametrize("local_code", ["none", "four"])
@pytest.mark.parametrize(("axis", "sign"), [("X", -1), ("y", 1)])
def test_a_rotation_has_its_axis_and_its_sense(local_code, axis, sign):
    """From |0⟩, RY(θ) gives ⟨X⟩ = sin θ, and RX(θ) gives ⟨Y⟩ = -sin θ."""

    class Turns(Witness):
        def after_last_gate(self, leaf):
            leaf.rotate(axis, 0.7, when=np.arange(leaf.shots) < 6000)
            leaf.measure("Y" if axis == "X" else "X")

    attack = Turns(0)
    run(HEADER, attack=attack, code="surface:1", local_code=local_code, shots=12000)
    values = 1 - 2.0 * attack.views[0].outcomes[0]
    assert values[:6000].mean() == pytest.approx(sign * math.sin(0.7), abs=0.04)
    assert values[6000:].mean() == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("act", "fires"),
    [
        (lambda leaf, half: leaf.apply("Z", half=half), 1),
        (lambda leaf, half: leaf.rotate("Z", 0.8, half=half), math.sin(0.4) ** 2),
        (lambda leaf, half: leaf.measure("Z", half=half), 0.5),
        (lambda leaf, half: leaf.apply("Z", half=half, when=False), 0),
    ],
)
def test_an_attack_acts_on_a_bell_half(act, fires):
    """A Z on the half flips the reply, and in the readout of a bare qubit, that flips the result."""

    class OnHalf(Attack):
        late = False

        def after_last_gate(self, leaf):
            self.late = True

        def before(self, leaf, instruction):
            if self.late and instruction.name == "slot" and instruction.arguments[2] == "Z":
                assert instruction.arguments[1] in leaf.halves
                act(leaf, instruction.arguments[1])

    result = run(HEADER, attack=OnHalf(0), protocol="oblivious", code="surface:1", shots=8000)
    assert result.failures == []
    assert result.counts.get("1", 0) / 8000 == pytest.approx(fires, abs=0.02)


@pytest.mark.parametrize("protocol", ["paper", "oblivious", "fault-tolerant"])
def test_false_flags_can_reject_a_shot_but_never_change_it(protocol):
    class CriesWolf(Attack):
        def after_last_gate(self, leaf):
            leaf.flag(np.int64(0), when=leaf.rng.random(leaf.shots) < 0.4)

    result = run(ONE, protocol=protocol, attack=CriesWolf())
    assert (set(result.counts), result.failures) == ({"1"}, [])
    assert result.rejected["code"] > 0


class Steers(Attack):
    """The members pool their Z values. Where those show the logical 0, they apply logical X."""

    linked = True
    told = done = False

    def after_last_gate(self, leaf):
        leaf.measure("Z")
        self.told = None

    def reply(self, leaf, instruction, bits):
        if self.told is None:
            leaf.tell({("z", leaf.index): leaf.outcomes[0]})
            self.told = True
        return bits

    def before(self, leaf, instruction):
        if self.told and not self.done:
            self.done = True
            values = [leaf.outcomes[0], *(message["z", sender] for sender, message in leaf.heard)]
            leaf.apply("X", when=sum(values) % 2 == 0)


def test_linked_leaves_act_on_what_they_have_seen_together(code_file):
    """In this code, only Z on all three leaves is logical Z."""
    with blindleaf.Network(runtime="inline", seed=1, shots=100, code=code_file("XXI", "IXX")) as network:
        stored = network.store([0.6, 0.8], attack=Steers("0-2"))
        assert network.retrieve(stored) == pytest.approx(np.diag([0, 1]))


class Chatters(Witness):
    linked = True

    def before(self, leaf, instruction):
        super().before(leaf, instruction)
        leaf.tell([instruction, np.float32(0.5), 2j, np.eye(2)])


def test_only_the_leaves_of_one_attack_hear_each_other():
    chatters, bystander = Chatters([0, 2]), Witness(1)
    assert run(ONE, attack=[chatters, bystander], code="four22").failures == []
    assert bystander.views[1].heard == []
    heard, transcript = chatters.views[0].heard, chatters.views[2].transcript
    assert [(sender, message[0][0]) for sender, message in heard] == [(2, each.name) for each in transcript]
    _, half, imaginary, matrix = heard[0][1]
    assert (half, imaginary, matrix.tolist()) == (0.5, 2j, [[1, 0], [0, 1]])


def test_a_spare_joins_its_linked_attack_when_it_is_seated():
    attack = Chatters("all")
    result = run(ONE, attack=attack, code="four22", crash="1", protocol="oblivious")
    assert (result.counts, result.failures) == ({"1": 40}, [{"leaves": [1], "strategy": "repair"}])
    assert {sender for sender, _ in attack.views[4].heard} == {0, 2, 3}


def test_a_linked_attack_and_a_coalition_can_share_leaves():
    report = blindleaf.collude("0,1,2", "state", 20, attack=Chatters([2, 3]), rounds=2, runtime="inline", seed=1)
    assert (report["win_rate"], report["failures"]) == (1, [])


@pytest.mark.parametrize(
    ("bug", "cause"),
    [
        (lambda leaf: 1 / 0, "ZeroDivisionError"),
        (lambda leaf: leaf.apply("T"), "can apply X, Y, Z"),
        (lambda leaf: leaf.apply("X", 5), "no share of block 5"),
        (lambda leaf: leaf.apply("X", half=5), "no half 5"),
        (lambda leaf: leaf.apply("X", when=[1, 0]), "each of the 40 shots"),
        (lambda leaf: leaf.measure(0), "can measure in X, Y or Z"),
        (lambda leaf: leaf.rotate("X", math.nan), "one finite number"),
        (lambda leaf: leaf.flag([0]), "for one block"),
        (lambda leaf: leaf.tell(leaf), "not LeafView"),
    ],
)
def test_a_bug_in_an_attack_is_named_with_its_hook_file_and_line(bug, cause):
    class Buggy(Attack):
        def after_last_gate(self, leaf):
            bug(leaf)

    note, *_ = run(ONE, attack=Buggy(1), code="four22").notes
    assert f"Buggy.after_last_gate ({__file__}, line {bug.__code__.co_firstlineno}) has a bug" in note
    assert cause in note


def test_telling_without_links_names_the_remedy():
    class Unlinked(Chatters):
        linked = False

    assert "set linked = True" in run(ONE, attack=Unlinked(1), code="four22").notes[0]


LOADED = """import blindleaf

class FlipAll(blindleaf.Attack):
    def after_last_gate(self, leaf):
        leaf.apply("X")

class Other(FlipAll):
    name = "Flip-Too"

class Buggy(blindleaf.Attack):
    def before(self, leaf, instruction):
        return {}["key"]

class Needy(FlipAll):
    def __init__(self, leaves, strength):
        super().__init__(leaves)
"""


@pytest.fixture
def loaded(tmp_path):
    (tmp_path / "mine.py").write_text(LOADED)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("attack", ["FlipAll:all", "flipall:0-2", "FLIP-TOO:0,1,2", ["flip-too:0", "x:1,2"]])
def test_a_loaded_attack_goes_by_its_name_in_any_letter_case(loaded, attack):
    assert run(ONE, load=loaded, attack=attack).counts == {"0": 40}


def test_mistakes_in_a_loaded_attack_come_with_file_and_line(loaded):
    assert f"Buggy.before ({loaded}, line 12) has a bug: KeyError" in run(ONE, load=loaded, attack="buggy:1").notes[0]
    with pytest.raises(blindleaf.InputError, match=r"mine.py, line 14: Needy\(leaves\) failed.*strength"):
        run(ONE, load=loaded, attack="needy:1")
    with pytest.raises(blindleaf.InputError, match="'flop' is not known.*flipall, flip-too"):
        run(ONE, load=loaded, attack="flop:1")
    with pytest.raises(blindleaf.InputError, match="'flipall' is not known"):
        run(ONE, attack="flipall:1")


def test_the_example_attack_can_be_loaded():
    assert run(ONE, load=OWN_ATTACK, attack="peek:all", traps=3).verdict == "accepted"
    assert run(ONE, load=OWN_ATTACK, attack="peek:all", traps=9, protocol="oblivious").rejected["trap"] > 0


@pytest.mark.slow
def test_the_example_attack_passes_paper_and_not_oblivious(capsys):
    runpy.run_path(str(OWN_ATTACK), run_name="__main__")
    paper, oblivious = (float(line.split()[3][:-1]) for line in capsys.readouterr().out.splitlines())
    assert paper == 0
    assert oblivious == pytest.approx(100 * (1 - 0.75**7), abs=12)
