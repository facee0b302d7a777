"""Settings of noise: what is refused, and what reaches which leaf and link."""

import pytest
from blindleaf import InputError
from blindleaf.runtime.noise import Noise, NoiseModel
from noisy_runs import PLUS, ZERO, assert_flipped, bare_code, odd, qasm, run

FOUR = qasm("", 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "x=0.5,y=0.3,z=0.3"}, r"x \+ y \+ z = 1\.1,"),
        ({"noise": "x=1,z=1e-9"}, r"x \+ y \+ z = 1\.000000001,"),
        ({"noise": "t1=1,t2=2.5"}, "t2=2.5 is above 2·t1"),
        ({"noise": "t1=1,t2=inf"}, "t2=inf is above 2·t1"),
        *(({"noise": f"{key}=nan"}, f"{key}=nan") for key in ("x", "gate", "bell", "loss", "t1", "t2", "length")),
        *(({"noise": f"{key}=-0.1"}, f"{key}=-0.1") for key in ("z", "readout", "loss", "t1", "t2", "cycle")),
        *(({"noise": f"{key}=-1"}, f"{key}=-1") for key in ("gate2", "lifetime", "attenuation", "readout_time")),
        *(({"noise": f"{key}=inf"}, f"{key}=inf") for key in ("gate_time", "gate2_time", "attempt_time")),
        ({"noise": "efficiency=0"}, "efficiency=0 no Bell pair"),
        ({"noise": "efficiency=80"}, r"efficiency=80\.0 is a probability"),
        ({"noise": "lifetime=0"}, "lifetime=0 .* above 0"),
        ({"noise": "attenuation=0.2dB"}, "attenuation needs a plain number of dB/km"),
        ({"hardware": "trapped-ion", "noise": "t1=0.01"}, "trapped-ion: noise: t2=0.085 is above 2·t1"),
        ({"leaf": {"3": {"noise": "efficiency=0.5"}}}, "leaf 3: noise: 'efficiency=0.5'"),
        ({"link": {"client-3": {"noise": "lifetime=1"}}}, "link client-3: noise: 'lifetime=1'"),
        ({"noise": "bell=95"}, r"bell=95\.0 is a probability"),
        ({"noise": "t1=0"}, "t1=0 .* above 0"),
        ({"noise": "loss=1"}, "loss=1 no Bell pair"),
        ({"noise": "t1=5ms"}, "t1 needs a plain number of seconds"),
        ({"noise": "x=0,05"}, "'05' is not KEY=VALUE"),
        ({"noise": "x=0.1,X=0.2"}, "x is set twice"),
        ({"noise": "depolarize=0.1"}, "'depolarize=0.1' is not KEY=VALUE"),
        ({"noise": "t1=1,t2=2", "leaf": {"3": {"noise": "t1=0.5"}}}, "leaf 3: noise: t2=2.0 is above 2·t1"),
        ({"noise": "x=0.6", "leaf": {"all": {"noise": "z=0.6"}}}, r"leaf all: noise: x \+ y \+ z"),
        ({"leaf": {"3": {"noise": "bell=0.9"}}}, "leaf 3: noise: 'bell=0.9'"),
        ({"leaf": {"7": {"noise": "x=0.1"}}}, "no leaf 7"),
        ({"link": {"client-3": {"noise": "x=0.1"}}}, "link client-3: noise: 'x=0.1'"),
        ({"link": {"2-3": {"noise": "bell=0.9"}}}, "link 2-3: .* no such link"),
        ({"link": {"client-30": {"noise": "bell=0.9"}}}, "link client-30: .* no leaf 30"),
        ({"link": {"3": {"noise": "bell=0.9"}}}, "link 3: name a link by its two ends"),
        ({"link": {"client-3": {"noise": "bell=0.9"}, "3-client": {"noise": "loss=0.1"}}}, "two tables"),
    ],
    ids=str,
)
def test_impossible_settings_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        run(ZERO, **options)


def test_two_qubit_gates_follow_the_others_unless_they_are_set():
    noise = Noise().updated("gate=0.1,gate_time=2")
    assert (noise.two_qubit_error, noise.two_qubit_time) == (0.1, 2)
    noise = noise.updated("gate2=0,gate2_time=0")
    assert (noise.two_qubit_error, noise.two_qubit_time, noise.harmless) == (0, 0, False)
    assert not Noise(gate2=0.1).harmless and Noise(gate_time=1, attenuation=1, lifetime=1).harmless


def test_none_switches_off_errors_and_deaths_and_keeps_times():
    noise = Noise(gate2=0.1, lifetime=5, efficiency=0.5, gate_time=2, length=3)
    assert noise.updated("none") == Noise(gate_time=2, length=3)
    assert NoiseModel(leaves={4: noise}).mortal and not NoiseModel(noise.updated("none")).mortal


def test_a_scenario_file_sets_noise_per_leaf_and_per_link(tmp_path):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(
        """
        layout = "spread"
        idle = 1
        noise = { x = 0.02 }
        leaf.1.noise = "y=0.1"
        leaf.2.noise = "none"
        leaf.3 = { noise = { x = 0.1 }, local_code = "repetition" }
        link.client-2.noise = "bell=0.7"
        """
    )
    result = run(FOUR, scenario=scenario, code=bare_code(tmp_path))
    # Two of the three errors of a Werner pair flip the outcome of the measurement that prepares |0⟩.
    for leaf, chance in enumerate([0.02, 0.02 + 0.1, 0.3 * 2 / 3, 3 * 0.1**2 - 2 * 0.1**3]):
        assert_flipped(result, chance, leaf)


def test_the_table_for_fewer_leaves_wins_in_any_order(tmp_path):
    tables = {"1": {"noise": "x=1"}, "0-2": {"noise": "x=0"}, "all": {"noise": "x=1"}}
    assert run(FOUR, code=bare_code(tmp_path), layout="spread", idle=1, leaf=tables).counts == {"0101": 100_000}


def test_the_table_for_all_leaves_holds_for_spares():
    tables = {"all": {"noise": "x=1", "local_code": "repetition"}}
    # The correction after the first cycle finds the dead, so the spares see the second alone.
    result = run(qasm("id q;"), leaf=tables, crash="all@0", idle=2, correct_every=1, shots=10)
    assert result.counts == {"1": 10}
    assert result.local_codes == [{"leaves": "all", "code": "repetition", "reason": None}]


def test_auto_picks_each_leafs_code_from_its_noise(tmp_path):
    noises = {"0": "x=0.1", "1": "x=0.01,y=0.001", "2": "t1=0.1,t2=0.1"}
    tables = {leaf: {"noise": noise} for leaf, noise in noises.items()}
    result = run(FOUR, code=bare_code(tmp_path), layout="spread", idle=1, local_code="auto", leaf=tables)
    chosen = [(entry["leaves"], entry["code"]) for entry in result.local_codes]
    assert chosen == [([0], "repetition"), ([1], "six"), ([2], "five"), ("others", "none")]
    assert "0.028 per cycle, against 0.1 for a bare qubit" in result.local_codes[0]["reason"]
    assert_flipped(result, 0.028)


def test_memory_noise_waits_for_idle_cycles_and_the_result_says_so():
    result = run(ZERO, noise="x=0.05")
    assert result.counts == {"0": result.shots}
    assert any("idle" in note for note in result.notes)


@pytest.mark.parametrize("cycles", [2, 1000])
def test_cycles_add_up(tmp_path, cycles):
    x, y, z = 0.1 / cycles, 0.2 / cycles, 0.5 / cycles
    options = {"code": bare_code(tmp_path), "noise": {"x": x, "y": y, "z": z}}
    assert_flipped(run(ZERO, idle=cycles, **options), odd(x + y, cycles))
    assert_flipped(run(PLUS, idle=f"{cycles}@1", **options), odd(z + y, cycles))
    assert_flipped(run(qasm("h q; s q; sdg q; h q;"), idle=f"{cycles}@2", **options), odd(x + z, cycles))


def test_noise_that_only_takes_time_leaves_shots_independent():
    assert run(ZERO, traps=2, noise="loss=0.5,length=20", shots=100).intervals["trap"] is not None
