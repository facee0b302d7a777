"""The schedule, the fault model and the decoder, against the slots written out in Stim. No network takes part."""

import gc
import tracemalloc

import numpy as np
import pytest
import stim
from blindleaf.codes.bits import from_array, random_bit
from blindleaf.codes.pauli import Pauli
from blindleaf.codes.spacetime import History, PauliChannel, ShareNoise, checks_of, decoder, for_coupling, schedule
from blindleaf.codes.spacetime.matching import graphlike
from blindleaf.codes.spacetime.model import FaultModel
from blindleaf.codes.spacetime.window import Exposure, Layer, Step, Window
from blindleaf.codes.stabilizer import StabilizerCode, load_code
from fault_tolerant.decoding import decoded_signs, operators_of, slots_of
from fault_tolerant.slots_in_stim import chance_of_wrong_result
from hypothesis import given
from hypothesis import strategies as st
from random_codes import random_code

NOISE = {"bell": 0.999, "gate": 1e-4, "readout": 1e-4}


def xzzx(d):
    """The surface code with a Hadamard on every other position: not CSS, and still a graph."""
    odd = sum(1 << position for position in range(1, d * d, 2))
    generators = load_code(f"surface:{d}").generators
    return StabilizerCode([Pauli(x & ~odd | z & odd, z & ~odd | x & odd) for x, z, _ in generators], d * d)


def code_named(name):
    return xzzx(3) if name == "xzzx" else load_code(name)


def one_step(code, letter, noise):
    """A check round and a step of two couplings."""
    exposures = (Exposure((noise,) * code.n),)
    layers = tuple(Layer(exposures, step) for step in (None, 0, None, 0))
    return Window(checks_of(code), layers, (Step((operators_of(code)[letter],), (0,), False),), 0)


@pytest.mark.parametrize(
    ("name", "turns"), [("surface:3", "XXZZ"), ("surface:9", "XXZZ"), ("five", "XXZZ"), ("steane", "XXXZZZ")]
)
def test_a_check_round_takes_as_many_slots_as_the_busiest_position_needs(name, turns):
    assert "".join(turn.letter for turn in checks_of(load_code(name)).round.turns) == turns


@given(st.integers(2, 7), st.integers(0, 999))
def test_the_schedule_and_its_phases_make_the_controlled_generators(n, seed):
    generators = [Pauli(x, z) for x, z, _ in random_code(n, 1, seed).generators]
    planned, direct = stim.Circuit(f"I {2 * n}"), stim.Circuit(f"I {2 * n}")
    turns, crossings = schedule(generators, n)
    for letter, users in turns:
        for position, user in enumerate(users):
            if user is not None:
                planned.append("C" + letter, [n + user, position])
    for pair in crossings:
        planned.append("CZ", [n + user for user in pair])
    for user, generator in enumerate(generators):
        for position, letter in generator.letters():
            direct.append("C" + letter, [n + user, position])
            planned.append("S_DAG" if letter == "Y" else "I", n + user)
    assert planned.to_tableau() == direct.to_tableau()


def test_heavy_generators_are_made_light_and_keep_their_signs():
    rows = [
        generator._replace(negative=index % 3 == 0) for index, generator in enumerate(load_code("surface:5").generators)
    ]
    heavy = [row.times(rows[index - 1]) if index % 12 % 2 else row for index, row in enumerate(rows)]
    code = StabilizerCode(heavy, 25)
    light = checks_of(code).generators
    assert max(row.weight for row in heavy) > 4
    assert sorted(row.weight for row in light) == sorted(row.weight for row in rows)
    assert {code.as_logical(row) for row in light} == {Pauli(0, 0)}
    assert StabilizerCode(light, 25).k == 1


@pytest.mark.parametrize("code", [load_code("surface:3"), load_code("surface:6"), load_code("shor"), xzzx(5)], ids=str)
@pytest.mark.parametrize("letter", "XYZ")
def test_couplings_follow_the_boundary_so_that_matching_applies(code, letter):
    logical = Pauli.single(0, letter)._replace(negative=True)
    assert code.as_logical(for_coupling(code, code.representative(logical))) == logical
    assert graphlike(FaultModel(one_step(code, letter, ShareNoise())))


@pytest.mark.parametrize("code", [load_code("five"), load_code("surface:3"), random_code(5, 1, 4)], ids=str)
def test_the_fault_model_is_stims(code):
    slots = slots_of(code, **NOISE)
    slots.check_round()
    slots.step("Y", 2)
    outcomes, chances = slots.single_faults()
    first, coupled, second, again = np.split(outcomes, np.cumsum([len(layer[2]) for layer in slots.layers])[:-1])
    detectors = np.vstack([first, np.zeros_like(coupled), first ^ second, coupled ^ again])
    pair = PauliChannel.depolarizing(1e-3).then(PauliChannel(z=1e-4))
    model = FaultModel(one_step(code, "Y", ShareNoise(pair=pair, gate=1e-4)))
    ours = {}
    for (fired, effect), chance in model.whole():
        key = fired, bool(effect >> model.effects - 1)
        ours[key] = ours.get(key, 0) + chance
    theirs = {
        (frozenset(np.flatnonzero(fired).tolist()), bool(sign)): chance
        for fired, sign, chance in zip(detectors.T, coupled[0], chances, strict=True)
        if fired.any()
    }
    # Ours also allows for an undeclared error on a share that waits.
    assert set(theirs) <= set(ours)
    assert ours == pytest.approx(dict.fromkeys(ours, 0) | theirs, rel=0.02, abs=5e-6)


@pytest.mark.parametrize("name", ["five", "steane", "surface:3", "shor", "xzzx"])
def test_no_single_fault_turns_a_sign(name):
    code = code_named(name)
    slots = slots_of(code, **NOISE).run("ZXYZ", 3)
    for _ in range(7):  # long enough for the window to slide with no step in it
        slots.check_round()
    slots.step("X", 3)
    outcomes, _ = slots.single_faults()
    assert outcomes.shape[1] > 1000
    for declared in (True, False):
        assert not decoded_signs(code, slots, outcomes, 3, declared).any()


@pytest.mark.parametrize("name", ["five", "steane", "surface:3"])
def test_no_single_fault_spoils_a_start_from_fresh_shares(name):
    code = load_code(name)
    slots = slots_of(code, **NOISE).run("ZXXY", 3)
    outcomes, _ = slots.single_faults()
    unknown = slots_of(code)
    unknown.forget_phases()
    outcomes ^= unknown.run("ZXXY", 3).sample(outcomes.shape[1], 1)
    assert not chance_of_wrong_result(decoded_signs(code, slots, outcomes, 3, fresh=True)).any()


def test_the_sliding_window_is_as_good_as_matching_on_the_whole_history():
    code = load_code("surface:3")
    slots = slots_of(code, bell=0.997, gate=1e-3, readout=1e-3).run("ZXXY", 3)
    outcomes = slots.sample(30_000, 2)
    windowed = decoded_signs(code, slots, outcomes, 3).any(axis=0).sum()
    whole = slots.signs_by_matching(outcomes).any(axis=0).sum()
    assert whole > 1000
    assert windowed == pytest.approx(whole, rel=0.05)


@pytest.mark.parametrize(("name", "erased"), [("steane", 2), ("five", 2), ("surface:3", 2), ("surface:5", 4)])
@pytest.mark.parametrize("layer", [2, 5, 6])
def test_each_shot_may_have_its_own_erasures(name, erased, layer):
    code, shots, rng = load_code(name), 400, np.random.default_rng(3)
    slots = slots_of(code).run("ZXY", code.d)
    chosen = rng.permuted(np.tile(np.arange(code.n) < erased, (shots, 1)), axis=1).T
    xs, zs = (chosen & (rng.random(chosen.shape) < 0.5) for _ in "XZ")
    rows = []
    for index, (letter, _, _) in enumerate(slots.layers):
        for text in [slots.logicals[letter]] if letter else slots.generators:
            has_x, has_z = stim.PauliString(text).to_numpy()
            rows.append(np.logical_xor.reduce(np.vstack([zs[has_x], xs[has_z]])) & (index >= layer))
    flags = [(layer, position, from_array(where)) for position, where in enumerate(chosen)]
    assert not decoded_signs(code, slots, np.array(rows), code.d, erased=flags).any()
    assert decoded_signs(code, slots, np.array(rows), code.d).any()


def test_memory_does_not_grow_with_the_steps():
    code, shots, rng = load_code("surface:3"), 4096, np.random.default_rng(4)
    history = History(checks_of(code), 1, shots, 3)
    noise = [(ShareNoise(gate=1e-3),) * code.n]

    def outcomes(count):
        return [random_bit(rng, 8) << shots - 8 for _ in range(count)]

    def memory_after(steps):
        for _ in range(steps):
            history.begin_step([{0: operators_of(code)["X"]}])
            for _ in range(3):
                history.coupling(outcomes(1), noise)
                history.check_round(outcomes(8), noise)
            history.end_step()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    memory_after(3)
    tracemalloc.start()
    try:
        few, many = memory_after(5), memory_after(50)
    finally:
        tracemalloc.stop()
    assert many - few < 50 * 27 * shots / 8 / 10  # a tenth of what the outcomes take


def test_decoders_are_kept_up_to_a_limit(monkeypatch):
    windows = [one_step(load_code("five"), "X", ShareNoise(gate=0.001 * rate)) for rate in range(1, 5)]
    first = decoder.decoder_for(windows[0])
    assert decoder.decoder_for(one_step(load_code("five"), "X", ShareNoise(gate=0.001))) is first
    monkeypatch.setattr(decoder, "MAX_CACHED_FAULTS", 3 * first.faults)
    kept = list(map(decoder.decoder_for, windows[1:]))
    assert decoder.decoder_for(windows[1]) is kept[0]
    assert decoder.decoder_for(windows[0]) is not first
