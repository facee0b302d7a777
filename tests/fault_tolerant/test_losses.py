"""Lost leaves and flagged shares are erasures, whenever they come."""

import random
from functools import partial

import blindleaf
import numpy as np
import pennylane as qml
import pytest
from fault_tolerant.runs import HEADER, ONE, OPTIONS, ZERO, InSlots, noise, run, wrong
from recovery.mishaps import TELEPORT, WITH_T, at, certain_run, stored_round_trip

one_qubit = partial(stored_round_trip, 1, [qml.RY(0.6, 0)])
with_t = partial(certain_run, WITH_T, "01")
teleport = partial(certain_run, TELEPORT, "1")
CASES = [
    (one_qubit, {"code": "five", "traps": 1}),
    (one_qubit, {"code": "surface:2", "topology": "ring", "purify": 1}),
    (one_qubit, {"code": "surface:3", "repeats": 1}),
    (with_t, {"code": "four22", "on_syndrome": "reject", "traps": 2}),
    (with_t, {"code": "surface:2", "layout": "spread"}),
    (teleport, {"code": "four22", "recover": "reencode", "traps": 1}),
    (with_t, {"code": "surface:1", "traps": 1, "repeats": 3}),
]


@pytest.mark.parametrize("deaths", [4, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("work", "options"), CASES, ids=[str(options) for _, options in CASES])
def test_an_unannounced_death_at_any_message_is_survived(work, options, deaths):
    work = partial(work, protocol="fault-tolerant", **options)
    with at() as deliveries:
        work()
    for death in random.Random(deaths).sample(range(len(deliveries)), deaths):
        with at(death):
            assert work().failures


class Silent(InSlots):
    """Each leaf stops answering at its slot."""

    def __init__(self, slots):
        super().__init__(slots)
        self._slots = slots

    def reply(self, leaf, instruction, bits):
        if instruction.name == "slot" and self._next("reply") == self._slots[leaf.index]:
            return None
        return bits


@pytest.mark.parametrize("slot", range(26, 40))
def test_two_leaves_lost_within_a_rotation_and_its_repair(slot):
    """A step has 14 slots. The second leaf goes in the first check round of the repair."""
    result = run(code="five", attack=Silent({0: slot, 3: (slot - 26) // 2 * 2 + 30}), recover="repair", shots=64)
    assert result.counts == {"1": 64}
    assert sorted(leaf for failure in result.failures for leaf in failure["leaves"]) == [0, 3]


def test_more_losses_than_the_code_corrects_one_after_another():
    result = run(code="five", crash=["0,1@1", "2,3@2", "4,5@3"], recover="repair", shots=64)
    assert (result.counts, len(result.failures)) == ({"1": 64}, 3)


@pytest.mark.parametrize(("crash", "strategy"), [("0,1,2@1", "reencode"), ("0,1,2@2", "restart")])
def test_too_many_at_once_need_another_recovery(crash, strategy):
    result = run(code="five", crash=crash, shots=64)
    assert (result.counts, result.failures[0]["strategy"]) == ({"1": 64}, strategy)


def test_or_lose_a_stored_state():
    with blindleaf.Network(code="five", shots=4, **OPTIONS) as network:
        stored = network.store([0.6, 0.8])
        with pytest.raises(blindleaf.RunError, match="stored state is lost"):
            network.crash([0, 1, 2])
            network.retrieve(stored)


class Spoiler(blindleaf.Attack):
    """After the last gate, `count` leaves in each shot depolarize their shares, and may say so."""

    def __init__(self, leaves, count, flags):
        super().__init__()
        self._settings = leaves, count, flags

    def after_last_gate(self, leaf):
        leaves, count, flags = self._settings
        rows = np.random.default_rng(0).permuted(np.tile(np.arange(leaves) < count, (leaf.shots, 1)), axis=1)
        chosen = rows[:, leaf.index]
        for letter in "XZ":
            leaf.apply(letter, when=chosen & (leaf.rng.random(leaf.shots) < 0.5))
        leaf.flag(when=chosen & flags)


@pytest.mark.parametrize(("code", "leaves"), [("five", 5), ("surface:3", 9)])
def test_flags_double_the_errors_that_are_corrected(code, leaves):
    flagged = run(code=code, attack=Spoiler(leaves, 2, True), on_syndrome="reject", shots=500)
    assert flagged.counts == {"1": 500}
    assert run(code=code, attack=Spoiler(leaves, 2, False), shots=500).counts["0"] > 20


def test_flags_that_hide_a_logical_operator_reject_the_shot():
    assert run(code="five", attack=Spoiler(5, 3, True), shots=50).rejected == {"trap": 0, "code": 50}


@pytest.mark.parametrize(("repeats", "slot", "rejected"), [(1, 14, 8), (2, 22, 0)])
def test_a_flag_in_the_last_coupling_rejects_the_shot_only_if_there_is_no_other(repeats, slot, rejected):
    class Flag(InSlots):
        def before_slot(self, leaf, number):
            if number == slot:
                leaf.apply("X", when=np.arange(leaf.shots) < 4)
                leaf.flag(when=np.arange(leaf.shots) < 8)

    result = run(ZERO, code="surface:3", repeats=repeats, attack=Flag([0]), shots=20)
    assert (result.rejected["code"], result.counts) == (rejected, {"0": 20 - rejected})


def test_a_local_codes_flags_are_used():
    """One Z among six raises a flag, and is an error half the time. Two flags are corrected, and three rejected."""
    plus = HEADER + "qreg q[1]; ry(1) q; ry(-1) q;"
    result = run(plus, code="five", local_code="six", noise="z=0.02", idle="1@1", shots=20_000)
    flag = 2 * (3 * 0.02 * 0.98**2 + 0.02**3) * (0.98**3 + 3 * 0.02**2 * 0.98)
    assert result.rejected["code"] / 20_000 == pytest.approx(10 * flag**3 * (1 - flag) ** 2, rel=0.5)
    assert result.counts.get("1", 0) < 0.005 * 20_000


def test_on_syndrome_reject_keeps_only_shots_without_events():
    kept = run(code="five", noise=noise(), on_syndrome="reject", shots=20_000)
    assert kept.counts == {"1": kept.accepted}
    assert 0.2 < kept.rejected["code"] / 20_000 < 1 - (1 - 1.2e-3) ** 340


@pytest.mark.slow
@pytest.mark.parametrize(("leaf", "gate"), [(0, 1), (12, 2), (2, 3), (10, 5)])
def test_surface_5_under_noise_with_a_crash(leaf, gate):
    assert wrong(run(ONE, code="surface:5", noise=noise(), crash=f"{leaf}@{gate}", shots=30_000)) < 3e-3


def test_leaves_that_die_at_random_never_give_a_wrong_result():
    result = run(code="five", noise="lifetime=0.002", rounds=6, shots=48)
    assert result.counts == {"1": 48}
    assert len(result.failures) > 10
