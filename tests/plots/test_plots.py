"""What the figures of one recording draw, and what they call it."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import emgwb
from emgwb.plots import estimates, signals


@pytest.mark.parametrize("feature", ["WAMP", "MYOP", "RMS"])
def test_a_threshold_is_drawn_over_what_it_is_compared_with(short, feature):
    rec = short.crop(0, 4).pick(0)
    trace = emgwb.estimator("myopm-kalman", feature=feature).fit(rec).trace(rec)
    close = signals.windows(rec, trace["feature"].rename(feature), 100, 0.1, around_s=0)
    x = rec.emg[:, 0]
    wanted = np.diff if feature == "WAMP" else np.asarray
    np.testing.assert_array_equal(close.data[0].y, wanted(x[:500]))
    assert close.data[1].visible == (feature != "RMS")
    whole = estimates.stages(rec, trace)
    assert whole.data[0].y.max() == wanted(x).max()
    assert (whole.data[1].name == "threshold") == (feature != "RMS")


def test_a_paced_angle_is_never_called_measured(short):
    rec = short.replace(meta={"paced": True})
    trace = emgwb.estimator("dynamic-wamp").fit(rec).trace(rec)
    for fig in [
        signals.raw(rec),
        estimates.stages(rec, trace),
        estimates.scored(rec, trace["estimate"]),
        estimates.side_by_side(rec, trace[["estimate"]], ""),
        estimates.agreement(rec, trace["estimate"], ""),
    ]:
        words = json.dumps([fig.layout.to_plotly_json(), [t.name for t in fig.data]], default=str)
        assert "paced" in words and not re.search("(?i)measured|rmse|absolute error", words)


def test_a_name_with_tags_stays_text(short):
    name, x = "<b>mine</b>", short.emg[:, 0]
    gallery = signals.gallery(short, pd.DataFrame({name: x[:50]}))
    spectrum = signals.time_and_spectrum({name: x, "other": x}, short.fs, "mV", "")
    shown = [gallery.layout.annotations[0].text, gallery.data[0].name, spectrum.data[0].name]
    assert shown == ["&lt;b&gt;mine&lt;/b&gt;"] * 3
