"""What it costs to calibrate on a pace, in place of a goniometer. Needs `emgwb data get cube`.

`recommended` is fitted on the first half of each trial, and scored on the measured angle of the
second half. The pace is found from that first half's EMG alone.
"""

import numpy as np
import pandas as pd

import emgwb
from emgwb import Recording
from emgwb.live.pace import Pace

PERIOD_S, RANGE_DEG = 6, 150  # the trials' nominal pace, the same for all of them


def well_timed(first: Recording, whole: Recording) -> Recording:
    """Return a cosine whose tops are the measured ones: a pace with no error of timing."""
    tops = []
    for start, stop in emgwb.find_cycles(whole).to_numpy():
        high = whole.crop(start, stop).measured_angle() > RANGE_DEG / 2
        tops.append(start + np.flatnonzero(high).mean() / whole.fs)
    times = [tops[0] - PERIOD_S / 2, *tops]
    cycles = np.interp(first.time, times, np.r_[0, np.arange(len(tops)) + 0.5])
    return first.replace(angle=Pace(PERIOD_S, RANGE_DEG).angle(cycles))


def errors(rec: Recording) -> dict[str, float]:
    """Return the RMSE in degrees after each kind of calibration."""
    first = rec.crop(0, rec.duration / 2)
    blind = first.replace(angle=None)
    calibrations = {
        "measured angle": first,
        "pace": emgwb.paced(blind, PERIOD_S, RANGE_DEG),
        "pace, range 20° too small": emgwb.paced(blind, PERIOD_S, RANGE_DEG - 20),
        "cosine timed by the measured angle": well_timed(first, rec),
    }
    fits = {name: emgwb.estimator().fit(made) for name, made in calibrations.items()}
    fits["constant"] = emgwb.estimator("constant").fit(first)
    return {
        name: emgwb.score(fit.stream().push(rec.emg), rec, first.duration)["rmse"]
        for name, fit in fits.items()
    }


def main() -> None:
    """Print the median and the worst RMSE over the trials."""
    if "cube" not in emgwb.datasets.available():
        raise SystemExit("This needs the cube recordings: emgwb data get cube")
    trials = emgwb.datasets.load_all("cube")
    muscles = {"biceps": [rec.pick("biceps") for rec in trials], "three muscles": trials}
    tables = {k: pd.DataFrame(map(errors, v)).agg(["median", "max"]) for k, v in muscles.items()}
    print(f"RMSE (°) over {len(trials)} trials. {trials[0].provenance}")
    print(pd.concat(tables).T.round(1).to_string())


if __name__ == "__main__":
    main()
