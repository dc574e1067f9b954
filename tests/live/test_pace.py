"""An angle from a metronome's period and the EMG alone."""

import numpy as np
import pytest

import emgwb
from emgwb import InputError
from emgwb.live.pace import paced


def trial(rest_s=0.0, **settings):
    """Five simulated cycles of 4 s, after a rest."""
    rec = emgwb.simulate(3, period_s=4, cycles=5, fs=1000, **settings)
    quiet = np.random.default_rng(0).normal(0, 0.003, (round(rest_s * 1000), 2))
    return rec.replace(emg=np.r_[quiet, rec.emg], angle=np.r_[0 * quiet[:, 0], rec.angle])


def error(made, rec):
    return np.sqrt(np.nanmean((made.angle - rec.angle) ** 2))


@pytest.mark.parametrize("rest_s", [0.5, 2.7, 9])
@pytest.mark.parametrize("load_kg", [0, 3])
def test_the_phase_is_found_without_the_angle(rest_s, load_kg):
    rec = trial(rest_s, load_kg=load_kg)
    made = paced(rec.replace(angle=None), 4, 145)
    assert error(made, rec) < 10  # a cosine that is 0.13 s out errs by 10°
    assert made.paced and "paced" in made.label and "5 cycles" in made.account[-1]
    assert not rec.paced and not np.isnan(made.angle).any()


@pytest.mark.parametrize("lag_s", [-0.3, 0.2, 0.8])
def test_the_lag_behind_a_known_beat_is_measured_and_allowed_for(lag_s):
    rec = trial(3 + lag_s)
    made = paced(rec, 4, 145, start_s=3)
    assert made.meta["lag_s"] == pytest.approx(lag_s, abs=0.15) and error(made, rec) < 10


def test_a_cut_cycle_gets_no_angle_and_gaps_and_dead_channels_do_no_harm():
    rec = trial().crop(1.5)
    emg = np.c_[rec.emg[:, 0] * 300 + 512, np.zeros(len(rec.emg)), np.full(len(rec.emg), np.nan)]
    emg[8000:8200, 0] = np.nan
    made = paced(rec.replace(emg=emg, channels=None), 4, (90, -55))
    assert np.isnan(made.angle[:1000]).all()
    assert error(made, rec.replace(angle=90 - rec.angle)) < 12


def test_a_slow_envelope_can_be_paced():
    rec = trial(2)
    envelope = np.abs(rec.emg[:, 0]).reshape(-1, 20).mean(axis=1)
    slow = emgwb.Recording(300 + 400 * envelope, 50, rec.angle[10::20])
    assert error(paced(slow, 4, 145, band=None), slow) < 10


@pytest.mark.parametrize(
    "period_s, range_deg, cause",
    [(2, 145, "every 2 s"), (8, 145, "every 8 s"), (6, 145, "every 6 s"), (60, 145, "too short")]
    + [(4, (5, 5), "range_deg"), (4, (0, 1, 2), "range_deg"), (None, 145, "period_s")],
)
def test_a_wrong_period_or_range_is_refused(period_s, range_deg, cause):
    with pytest.raises(InputError, match=cause):
        paced(trial(1), period_s, range_deg)


def test_a_muscle_at_rest_is_refused():
    with pytest.raises(InputError, match="hardly changes"):
        paced(trial(20).crop(0, 20), 4, 145)
