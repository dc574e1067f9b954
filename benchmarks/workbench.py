"""A slider move on 64 s at 2000 Hz: its cost to the kernel, and key press to repaint in Chromium.

python benchmarks/workbench.py
"""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
from timing import machine, report

from emgwb.widgets.workbench import Workbench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from jupyter import browser_page, lab_server

SLIDERS = {"snr_db": "SNR", "window_ms": "Window", "C": "C (", "G": "Gain G"}
BARE = """
import ipywidgets, numpy as np, plotly.graph_objects as go
t = np.linspace(0, 64, 6400)
figure = go.FigureWidget([go.Scatter(x=t, y=np.sin(t)), go.Scatter(x=t, y=np.cos(t))])
slider = ipywidgets.IntSlider(50, description="Bare")
def move(change):
    with figure.batch_update():
        for i, trace in enumerate(figure.data):
            trace.y = np.sin(t + i + change.new / 10)
slider.observe(move, "value")
ipywidgets.VBox([slider, figure])
"""
WATCH = """plot => {
  window.repaint = new Promise(done => {
    let pressed;
    const first = {once: true, capture: true};
    document.addEventListener("keydown", () => pressed = performance.now(), first);
    plot.once("plotly_afterplot", () =>
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - pressed))));
  });
}"""


def kernel():
    view = Workbench("simulated")
    for name in reversed(SLIDERS):
        times = []
        for value in view.controls[name].value * np.linspace(0.5, 1.4, 20):
            began = time.perf_counter()
            view.controls[name].value = value
            times.append(1000 * (time.perf_counter() - began))
        cost = (
            f"median {np.median(times):.0f} ms; {times[0]:.0f} ms for the move that makes the curve"
        )
        report(f"kernel, {name}", cost, "30 ms", np.median(times) <= 30)


def repaint(page, label):
    plot = page.locator(".js-plotly-plot")
    plot.locator("path.js-line").first.wait_for(state="attached")
    plot.scroll_into_view_if_needed()
    page.wait_for_timeout(2000)
    handle, times = page.locator(".widget-slider", has_text=label).locator(".noUi-handle"), []
    for _ in range(15):
        plot.evaluate(WATCH)
        handle.press("ArrowRight")
        times.append(page.evaluate("window.repaint"))
        page.wait_for_timeout(300)
    return np.median(times)


def browser():
    with (
        tempfile.TemporaryDirectory() as base,
        lab_server(Path(base)) as lab,
        browser_page() as page,
    ):
        kernelspec = {"name": "python3", "display_name": "Python 3"}
        bare = nbformat.v4.new_notebook(metadata={"kernelspec": kernelspec})
        bare.cells = [nbformat.v4.new_code_cell(BARE)]
        nbformat.write(bare, lab.folder / "bare.ipynb")
        lab.open(page, "bare")
        floor = repaint(page, "Bare")
        page = page.context.browser.new_page(viewport=page.viewport_size)
        lab.open(page, "00_workbench")
        for name, label in SLIDERS.items():
            ours = repaint(page, label)
            cost = f"{ours / floor:.2f} times a bare figure ({ours:.0f} ms against {floor:.0f} ms)"
            report(f"key press to repaint, {name}", cost, "2 times", ours <= 2 * floor)


if __name__ == "__main__":
    print(machine())
    kernel()
    browser()
