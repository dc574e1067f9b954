import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from jupyter import Lab, run_notebook

from emgwb import show
from emgwb._system.labels import label
from emgwb.plots.tables import readable


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(show, "display", lambda output, **_: outputs.append(output))
    return outputs


@pytest.mark.parametrize(
    ("name", "value", "title", "text"),
    [
        ("p_holm", 8.54e-296, "p (Holm)", "< 0.001"),
        ("p", 0.04321, "p", "0.043"),
        ("rmse", 12.3456, "RMSE (°)", "12.3"),
        ("rmse_percent", 9.87, "RMSE (% of range)", "9.9"),
        ("lag_s", -0.00621, "Lag (s)", "-0.01"),
        ("lag_s", -0.002, "Lag (s)", "0.00"),
        ("snr_db", np.inf, "SNR (dB)", "∞"),
        ("fit_time_s", 0.004321, "Fit time (s)", "0.0043"),
        ("n", 12345.0, "Count", "12345"),
        ("RMS", 3.21e-5, "RMS", "3.21×10⁻⁵"),
        ("r", np.nan, "Correlation r", "–"),
        ("rectify", True, "Rectify", "yes"),
        ("recording", "bb_0g_7", "Recording", "bb_0g_7"),
    ],
)
def test_a_column_gets_words_and_sensible_digits(name, value, title, text):
    assert readable(pd.DataFrame({name: [value]})).to_dict("list") == {title: [text]}


def test_settings_that_head_columns_get_their_unit():
    tidy = pd.DataFrame({"feature": "ZC", "snr_db": [20.0, 5.0], "rmse": [1.0, 2.0]})
    wide = tidy.pivot(index="feature", columns="snr_db")
    assert list(readable(wide["rmse"])) == ["Feature", "SNR 5 dB", "SNR 20 dB"]
    assert list(readable(wide))[1] == "RMSE (°), SNR 5 dB"
    assert list(readable(wide["rmse"].rename(columns="{:g}".format)))[1] == "SNR 5 dB"
    assert label("myopm-kalman") == "myopm-kalman"


def test_decimals_are_for_results_whose_heading_sets_none():
    frame = pd.DataFrame({"load": [0.25], "change": [-0.0128], "p": [0.0432]}).set_index("load")
    assert readable(frame, decimals=1).iloc[0].tolist() == ["0.25", "0.0", "0.043"]


def test_the_csv_keeps_names_and_digits_and_text_stays_text(shown):
    frame = pd.DataFrame({"bias": [1.23456], "p_holm": [1e-200], "verdict": ["similar here"]})
    show.table(frame, "t", "<i>", headings={"bias": "<b>Bias (°)"}, folded=True)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(shown[0][show.TABLE_TYPE]["csv"])), frame)
    markup = shown[0]["text/html"].replace(show.STYLE, "")
    assert markup.startswith("<details><summary") and 'class="similar"' in markup
    assert "&lt;b&gt;Bias (°)" in markup and "<td>1.2</td>" in markup and "<i>" not in markup
    assert "<table" in show.table_html(frame.iloc[:0]) and "<table" in show.table_html(frame[[]])


def test_figures_are_shown_without_nbformat():
    code = """if True:
        import sys, emgwb
        from emgwb import notebook as nb
        for interactive in (True, False):
            nb.explore(nb.plots.signals.raw, interactive, rec=emgwb.simulate(cycles=1))
        nb.workbench, nb.your_recording, nb.live
        print({"nbformat", "jsonschema"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


def test_a_notebook_shows_our_warnings_as_notes_and_leaves_others_alone():
    code = """if True:
        from IPython import InteractiveShell
        shell = InteractiveShell.instance()
        shell.run_cell("import warnings, emgwb.show; from emgwb.checks import GapWarning")
        for cell in range(2):
            shell.run_cell("warnings.warn('A gap.', GapWarning)\\n" * 2)
        shell.run_cell("warnings.warn('Not ours.')")"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "A gap.\n" * 2
    assert "UserWarning: Not ours." in done.stderr and "gap" not in done.stderr


def test_a_loading_message_gives_way_to_the_next_output(tmp_path):
    waiting = "from emgwb import notebook as nb\nnb.loading('<b>wait')"
    Lab(tmp_path, "", "").write("slow", waiting, "nb.loading('again')\nprint('done')")
    run = run_notebook(tmp_path / "slow.ipynb", tmp_path)
    assert [f["layout"]["title"]["text"] for f in run.figures] == ["&lt;b&gt;wait"]
    assert "done" in run.text


def test_only_a_table_of_claims_has_verdicts():
    assert 'class="holds"' in show.table_html(pd.DataFrame({"claim": ["A"], "real": ["holds"]}))
    assert "<td>holds</td>" in show.table_html(pd.DataFrame({"trial": ["holds"]}))
