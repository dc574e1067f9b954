"""A live figure and its controls, on the kernel's side."""

import json

import numpy as np
import plotly.graph_objects as go
from jupyter import run_notebook

from emgwb.plots import signals
from emgwb.widgets.explore import Explorer, choice
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.workbench import Workbench


def test_updates_follow_paths_and_are_joined():
    live, frames = LiveFigure(go.Figure(go.Scatter(name="a"), {"shapes": [{"x1": 1}]})), []
    live.feed.observe(lambda change: frames.append(change.new), "frame")
    live.zoom = {"xaxis": (0, 1)}
    with live.hold():
        live.update({0: (np.arange(6)[::2], [1.0, np.nan, 3.0])}, {"shapes[0].x1": 5})
        live.update(traces={0: {"name": None, "line.color": "red"}})
    assert len(frames) == 1 and live.zoom
    assert frames[0]["arrays"] == [[0, "x", 3], [0, "y", 3]]
    np.testing.assert_equal(np.frombuffer(frames[0]["values"]), [0, 2, 4, 1, np.nan, 3])
    figure = json.loads(frames[0]["json"])
    assert figure["data"] == [{"type": "scatter", "line": {"color": "red"}}]
    assert figure["layout"]["shapes"] == [{"x1": 5}]
    live.reset_zoom()
    assert not live.zoom
    assert json.loads(frames[1]["json"])["layout"]["uirevision"] != figure["layout"]["uirevision"]


def test_explore_credits_the_chosen_recording(short):
    theirs = short.replace(meta={"credit": "<A. Person>"})
    view = Explorer(signals.raw, rec=choice("Recording", [("ours", short), ("theirs", theirs)]))
    assert view.credit.value == ""
    view.controls["rec"].index = 1
    assert "Recorded by &lt;A. Person&gt;." in view.credit.value


def test_with_no_browser_a_figure_points_to_the_report(short, tmp_path):
    assert "HTML report" in Workbench(short)._repr_mimebundle_()["text/plain"]
    run = run_notebook("01_features", tmp_path, seconds=8)
    assert run.text.count("HTML report") == run.widgets + len(run.figures) > 2
