"""Attempts and latency on lossy fibre, against closed forms."""

import numpy as np
import pytest
from blindleaf.runtime.coordinator.heralding import Heralding, Order
from blindleaf.runtime.noise import Noise, NoiseModel
from blindleaf.runtime.topology import CLIENT, Star
from noisy_runs import ZERO, bare_code, qasm, run

KM = 5e-6  # seconds in fibre
SHOTS = 200_000
ERROR = 4 / SHOTS**0.5  # four standard errors of an exponential's mean


@pytest.mark.parametrize(
    ("noise", "attempts", "attempt_time"),
    [
        ("attenuation=0.2", 10, 0),
        ("attenuation=0.2,efficiency=0.5,loss=0.2,attempt_time=0.002", 25, 0.002),
        ("attenuation=1.6", 1e8, 0),
    ],
)
def test_fifty_kilometres(tmp_path, noise, attempts, attempt_time):
    options = {"code": bare_code(tmp_path), "shots": SHOTS}
    lossless, lossy = (run(ZERO, noise=each, **options) for each in ("length=50", f"length=50,{noise}"))
    assert lossy.cost["bell_pairs"]["total"] == 1
    assert lossy.links["attempts"] == pytest.approx(attempts, rel=ERROR)
    # One pair, and then a round trip each for the remote gate and the readout.
    round_trip = 2 * 50 * KM
    assert lossless.latency == pytest.approx(3 * round_trip)
    assert lossy.latency == pytest.approx(lossy.links["attempts"] * (round_trip + attempt_time) + 2 * round_trip)


def test_a_wave_waits_for_the_slowest_of_its_links(tmp_path):
    fibres = tmp_path / "fibres.csv"
    fibres.write_text("from,to,fibre_km\nHub,Ash,50\nHub,Elm,50\n")
    options = {"code": bare_code(tmp_path), "layout": "spread", "topology": fibres, "client": "Hub", "shots": SHOTS}
    result = run(qasm("", 2), noise="attenuation=0.2", **options)
    slower_of_two = 2 / 0.1 - 1 / (1 - 0.9**2)
    assert result.links["attempts"] == pytest.approx(20, rel=ERROR)
    assert result.latency == pytest.approx((slower_of_two + 2) * 2 * 50 * KM, rel=ERROR)


@pytest.mark.parametrize("success", [1e-8, 1e-16, 1e-19, 1e-60])
def test_counts_of_attempts_do_not_overflow(success):
    noise = NoiseModel(Noise(efficiency=success, length=0, attempt_time=1))
    [arrival] = Heralding(SHOTS, Star(1), noise).arrivals([Order((CLIENT, 0), None)], seed=(1,))
    assert arrival.made.attempts * success / SHOTS == pytest.approx(1, rel=ERROR)
    assert np.median(arrival.seconds) * success == pytest.approx(np.log(2), rel=2 * ERROR)
