import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jupyter import run_notebook

import emgwb
from emgwb.cli import main
from emgwb.studies.workbench import Bench
from emgwb.widgets.controls import RANGES
from emgwb.widgets.workbench import Workbench


@pytest.fixture
def view(short):
    return Workbench(short)


def drawn(view, name):
    return np.asarray(next(view.figure.select_traces({"name": name})).y)


def expected_rmse(rec, snr_db, seed=0, **settings):
    noisy = rec.replace(emg=emgwb.add_noise(emgwb.condition(rec.emg, rec.fs), snr_db, seed))
    est = emgwb.estimator("dynamic-wamp", band=None, rectify=False, **settings)
    estimate = est.fit(noisy.crop(0, rec.duration / 2)).predict(noisy).loc[rec.duration / 2 :]
    return np.sqrt(np.mean((estimate - np.interp(estimate.index, rec.time, rec.angle)) ** 2))


@pytest.mark.parametrize("interactive", [True, False])
def test_the_notebook_gives_the_numbers_of_its_parameters(tmp_path, interactive):
    given = {"window_ms": 150, "C": 0.3, "G": 1.1, "cutoff_hz": 0.6, "snr_db": 25, "seed": 2}
    run = run_notebook("00_workbench", tmp_path, interactive=interactive, **given)
    wanted = expected_rmse(emgwb.simulate(2).pick(0), **given)
    assert run.tables["scores"].rmse[0] == pytest.approx(wanted)
    assert len(run.tables["cycles"]) in (3, 4)
    assert (run.widgets, len(run.figures)) == ((1, 0) if interactive else (0, 1))


@pytest.mark.parametrize("file", ["curls/A321_10_1.csv.gz", "knee/N_TXT/3Nsen.txt"])
def test_the_notebook_runs_on_real_files(real_data, tmp_path, file):
    run = run_notebook("00_workbench", tmp_path, source=str(real_data / file), interactive=False)
    assert run.tables["scores"].r2[0] > 0.5
    assert "simulated" not in run.figures[0]["layout"]["title"]["text"]


@pytest.mark.parametrize("name", ["snr_db", "window_ms", "C", "G", "cutoff_hz"])
def test_a_slider_moves_the_estimate_and_its_curve(view, short, name):
    before, low = drawn(view, "estimate"), view.controls[name].value
    view.controls[name].value = 0.5 * low
    assert not np.array_equal(before, drawn(view, "estimate"))
    settings = {k: view.bench.settings[k] for k in RANGES if k != "q"}
    assert drawn(view, "now")[0] == pytest.approx(expected_rmse(short.pick(0), **settings))
    along = next(view.figure.select_traces({"name": "RMSE"}))
    wanted = expected_rmse(short.pick(0), **settings | {name: along.x[3]})
    assert along.y[3] == pytest.approx(wanted)


def test_every_control_at_both_ends_gives_a_picture_or_a_message(view):
    for name, control in view.controls.items():
        if name in RANGES:
            values = RANGES[name][:2]
        elif name == "rectify":
            values = [True]
        else:
            values = [o[1] if isinstance(o, tuple) else o for o in control.options][:16]
        for value in values[: 2 if name == "source" else None]:
            control.value = value
            assert ("RMSE" in view.status.value) == bool(len(drawn(view, "estimate")))
            assert "RMSE" in view.status.value or 'class="emgwb-note' in view.status.value
        view.buttons["Reset"].click()


def test_an_impossible_setting_clears_the_picture_and_can_be_undone(view):
    view.controls["cutoff_hz"].value = 4
    view.controls["window_ms"].value = 200
    assert "Nyquist" in view.status.value and not len(drawn(view, "estimate"))
    view.controls["window_ms"].value = 100
    assert len(drawn(view, "estimate")) == 160


def test_controls_without_effect_are_disabled(view):
    def off():
        return {name for name, control in view.controls.items() if control.disabled}

    assert off() == {"q"}
    view.controls["feature"].value = "RMS"
    view.controls["smoother"].value = "none"
    assert off() == {"q", "cutoff_hz", "C", "reference", "rectify"}
    view.controls["method"].value = "recommended"
    assert set(view.controls) - off() == {"source", "channel", "method", "snr_db"}
    assert len(drawn(view, "90% band"))


def test_pin_presets_and_reset(view):
    opening = drawn(view, "estimate")
    view.buttons["Pin"].click()
    view.buttons["Paper A"].click()
    assert (view.controls["feature"].value, view.controls["smoother"].value) == ("MYOP", "kalman")
    assert 0.6 <= view.bench.settings["C"] <= 0.8
    assert np.array_equal(drawn(view, "pinned"), opening)
    view.buttons["Paper B"].click()
    assert view.controls["window_ms"].value == 250
    view.buttons["Reset"].click()
    assert np.array_equal(drawn(view, "estimate"), opening) and not len(drawn(view, "pinned"))


@pytest.mark.parametrize(
    "given", [{}, {"reference": "cycle", "feature": "ZC"}, {"method": "recommended"}]
)
def test_the_python_shown_reproduces_the_result(given):
    bench, scope = Bench(seed=3, snr_db=12, channel="triceps", **given), {}
    wanted = bench.run().scores.rmse
    exec(bench.python(), scope)
    assert scope["scores"].rmse == pytest.approx(wanted)


def test_the_command_shown_reproduces_the_result_whatever_the_names(short, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "it's $(x) <b>.csv"
    emgwb.write(short.replace(channels=["=1+1", "<img src=x>"], name=name), name)
    view = Workbench(name, channel="<img src=x>", smoother="kalman")
    assert "<img" not in view.figure.layout.title.text + view.code.value
    assert main(shlex.split(view.bench.command())[1:]) == 0
    assert pd.read_csv("report/00_workbench/scores.csv").rmse[0] == pytest.approx(
        view.run.scores.rmse
    )
    assert "<img src=x" not in Path("report/00_workbench.html").read_text()


def test_saved_settings_open_again_and_nothing_is_overwritten(tmp_path):
    bench = Bench(seed=5, snr_db=9, feature="SSC")
    table, settings = bench.save(tmp_path / "mine")
    assert Bench.load(settings).run().scores.equals(bench.run().scores)
    assert json.loads(settings.read_text())["version"] == 1
    assert set(pd.read_csv(table).recording) == {"simulated subject 5"}
    with pytest.raises(emgwb.InputError, match="already exists"):
        bench.save(tmp_path / "mine")


def test_settings_stored_by_a_release_still_open():
    bench = Bench.load(Path(__file__).parent / "stored/workbench-v1.json")
    assert (bench.seed, bench.settings["C"], bench.run().settings["feature"]) == (7, 0.4, "MYOP")


def test_in_the_browser_each_slider_changes_curve_and_rmse_and_keeps_the_zoom(lab, page):
    from playwright.sync_api import expect

    lab.open(page, "00_workbench")
    plot, scores = page.locator(".js-plotly-plot"), page.locator(".emgwb-scores")
    curve = plot.locator(".xy3 path.js-line").last
    curve.wait_for(state="attached")
    page.locator(".widget-gridbox").evaluate("e => e.scrollIntoView()")
    expect(page.locator(".widget-gridbox")).to_be_in_viewport(ratio=0.95)
    expect(plot).to_be_in_viewport(ratio=0.99)

    # Showing the sliders, or tuning them, must not count as moving one.
    opening = f"RMSE {Bench().run().scores.rmse:.2f}°"
    for _ in range(2):
        page.wait_for_timeout(1500)
        expect(scores).to_contain_text(opening)
        expect(plot.locator(".x2title")).to_have_text("SNR (dB)")
        page.get_by_role("button", name="Paper A").click()
        expect(plot.locator(".y2title")).to_contain_text("MYOP", timeout=30_000)
        page.get_by_role("button", name="Reset", exact=True).click()
        expect(scores).to_contain_text(opening, timeout=30_000)

    whole, box = plot.evaluate("p => p.data[0].x.at(-1)"), plot.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 270)
    page.mouse.down()
    page.mouse.move(box["x"] + 450, box["y"] + 272, steps=5)
    page.mouse.up()
    # The EMG is thinned afresh for the part in view.
    page.wait_for_function(
        f"document.querySelector('.js-plotly-plot').data[0].x.at(-1) < {whole - 5}"
    )
    zoom = plot.evaluate("p => p.layout.xaxis.range")

    for label in ["SNR", "Window", "C (", "Gain G"]:
        shape, text = curve.get_attribute("d"), scores.inner_text()
        handle = page.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        handle.press("PageDown")
        expect(curve).not_to_have_attribute("d", shape, timeout=30_000)
        expect(scores).not_to_have_text(text, timeout=30_000)
    assert plot.evaluate("p => p.layout.xaxis.range") == zoom


def test_reset_goes_back_to_the_opening_recording(view, short):
    opening = drawn(view, "estimate")
    view.controls["source"].value = "simulated/2"
    assert view.run.rec.label == "simulated subject 2"
    view.buttons["Reset"].click()
    assert view.run.rec.label == short.label and view.controls["source"].index == 0
    assert np.array_equal(drawn(view, "estimate"), opening)


def test_auto_tune_opens_disabled_where_there_is_nothing_to_tune(short):
    assert Workbench(short, method="recommended").buttons["Auto-tune"].disabled
