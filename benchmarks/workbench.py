"""A slider move on 64 s at 2000 Hz: its cost to the kernel, and key press to repaint in Chromium.

python benchmarks/workbench.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import machine, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from jupyter import browser_page, lab_server, run_all

from emgwb._system.labels import label
from emgwb.widgets.controls import RANGES
from emgwb.widgets.workbench import Workbench

SLIDERS = {"moment": "Close-up (s)"} | {name: label(name) for name in RANGES}
SLIDERS["q"] = SLIDERS.pop("q")  # last, because it needs the other smoother
KEYS = ["ArrowRight"] * 12 + ["ArrowLeft"] * 12  # there and back
BARE = """
import ipywidgets, numpy as np, plotly.graph_objects as go
t = np.linspace(0, 64, 6400)
figure = go.FigureWidget([go.Scatter(x=t, y=np.sin(t)), go.Scatter(x=t, y=np.cos(t))])
slider = ipywidgets.IntSlider(50, max=200, description="Bare")
def move(change):
    with figure.batch_update():
        for i, trace in enumerate(figure.data):
            trace.y = np.sin(t + i + change.new / 10)
slider.observe(move, "value")
ipywidgets.VBox([slider, figure])
"""
WATCH = """plot => {
  window.repaint = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("no repaint")), 10000);
    let pressed;
    const first = {once: true, capture: true};
    document.addEventListener("keydown", () => pressed = performance.now(), first);
    plot.once("plotly_afterplot", () =>
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - pressed))));
  });
}"""


def first_move(view, name, value):
    """Return the kernel's milliseconds until the estimate is sent, and until the curve is."""
    view.buttons["Reset"].click()
    view.controls["smoother"].value = "kalman" if name == "q" else "butterworth"
    view.controls["G" if name == "snr_db" else "snr_db"].value *= 0.9  # the curve is another's
    return timed(view, name, value * view.controls[name].value)


def timed(view, name, value):
    sent = []

    def note(_):
        sent.append(time.process_time())

    view.figure.feed.observe(note, "frame")
    began = time.process_time()
    view.controls[name].value = value
    view.figure.feed.unobserve(note, "frame")
    return 1000 * (sent[0] - began), 1000 * (sent[-1] - began)


def kernel():
    view = Workbench("simulated")
    for name in SLIDERS:
        moves = [first_move(view, name, share) for share in (0.6, 0.7, 0.8, 1.2, 1.3)]
        estimate, curve = np.median(moves, axis=0)
        cost = f"{estimate:.0f} ms to the estimate, {curve:.0f} ms to the curve"
        report(f"kernel, first move of {name}", cost, "30 ms", estimate <= 30)
    view.controls["method"].value = "recommended"
    estimate = np.median([timed(view, "snr_db", snr_db)[0] for snr_db in range(10, 40, 4)])
    report("kernel, recommended", f"{estimate:.0f} ms", "100 ms", estimate < 100)


def repaint(page, label, key):
    plot = page.locator(".jp-Notebook .js-plotly-plot")
    plot.locator("path.js-line").first.wait_for(state="attached")
    page.wait_for_timeout(400)  # for the last move's curve, and for the other page
    plot.evaluate(WATCH)
    page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press(key)
    return page.evaluate("window.repaint")


def browser():
    import nbformat
    from playwright.sync_api import Error as PlaywrightError

    with (
        tempfile.TemporaryDirectory() as base,
        lab_server(Path(base)) as lab,
        browser_page() as bare,
    ):
        kernelspec = {"name": "python3", "display_name": "Python 3"}
        notebook = nbformat.v4.new_notebook(metadata={"kernelspec": kernelspec})
        notebook.cells = [nbformat.v4.new_code_cell(BARE)]
        nbformat.write(notebook, lab.folder / "bare.ipynb")
        lab.open(bare, "bare")
        try:
            bare.locator("path.js-line").first.wait_for(state="attached", timeout=30_000)
        except PlaywrightError:  # plotly's own widget stays empty if its script is slow to load
            run_all(bare)
        bare.locator(".js-plotly-plot").scroll_into_view_if_needed()
        page = bare.context.browser.new_page(viewport=bare.viewport_size)
        lab.open(page, "00_workbench")
        page.get_by_role("button", name="More", exact=True).click()
        for name, words in SLIDERS.items():
            if name == "q":
                page.get_by_label("Smoother").select_option("Kalman")
                page.get_by_text(words).first.wait_for()
            # In turn, so that both meet the same load: neither meets the search for advice.
            pairs = []
            for key in KEYS:
                page.get_by_text("Trying other settings").wait_for(state="detached")
                pairs.append((repaint(bare, "Bare", key), repaint(page, words, key)))
            floor, ours = np.median(pairs, axis=0)
            cost = f"{ours / floor:.2f} times a bare figure ({ours:.0f} ms against {floor:.0f} ms)"
            report(f"key press to repaint, {name}", cost, "1.5 times", ours <= 1.5 * floor)


if __name__ == "__main__":
    print(machine())
    kernel()
    browser()
