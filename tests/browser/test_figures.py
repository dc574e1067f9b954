"""Figures are drawn and stay drawn, in JupyterLab in a browser."""

import re
import time
from pathlib import Path

import ipykernel
import papers
import pytest
from jupyter import NOTEBOOKS, command, run_all, scroll_to
from playwright.sync_api import expect

SURVEY = Path(__file__).with_name("figures.js").read_text(encoding="utf-8")
NAMES = [
    path.relative_to(NOTEBOOKS).with_suffix("").as_posix()
    for path in sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("labs/*.ipynb")])
]
SMALL = papers.SMALL | {"08": {"methods": ["dynamic-wamp", "constant"]}}
TWO = [[0, 200]] * 2  # the cell and the height of each of these
TWO_FIGURES = """
import ipywidgets as widgets, numpy as np, plotly.graph_objects as go
from emgwb.widgets.figure import LiveFigure
t, heard = np.linspace(0, 10, 101), widgets.Text()
one, two = (LiveFigure(go.Figure(go.Scatter(), {"height": 200})) for _ in range(2))
slider = widgets.IntSlider(1)
slider.observe(lambda change: one.update({0: (t, change.new * t)}), "value")
one.on_click(lambda x, axis: setattr(heard, "value", f"{axis} {x:.0f}"))
one.observe(lambda c: setattr(heard, "value", str(np.round(c.new.get("xaxis", [])))), "zoom")
display(widgets.VBox([slider, heard, one, two]))
for figure in (one, two):
    figure.update({0: (t, t)})
"""
# anywidget gives a widget two seconds to start. Here they are over at once, as on a busy machine.
BUSY = """AbortSignal.timeout = () => {
  const timer = new AbortController();
  queueMicrotask(() => timer.abort());
  return timer.signal;
}"""


def survey(page, wanted=None):
    """Return the figures once they are `wanted`, or once two looks agree, or at last as they are.

    A widget's parts appear one by one, so a single look can come before its figure exists.
    """
    before = wanted
    pause_ms = 100 if wanted else 1000
    deadline = time.monotonic() + 60
    while True:
        found = page.evaluate(SURVEY)
        if (found and found == before) or time.monotonic() > deadline:
            break
        before = wanted or found
        page.wait_for_timeout(pause_ms)
    return found


@pytest.mark.parametrize("name", NAMES)
def test_every_figure_is_drawn_and_stays_so(lab, page, name):
    small = {"subjects": 2, "use_real": False, **SMALL.get(name[:2], {})}
    where = lab.open(page, name, **small, **{"port": "practice"} if "lab4" in name else {})
    if name == "09_live":  # it has nothing to draw until it has run
        page.get_by_role("button", name="Start", exact=True).click()
        page.get_by_text(re.compile(r"[1-9]\d*\.\d s recorded")).wait_for()
        page.get_by_role("button", name="Stop", exact=True).click()
    if "lab4" in name:  # likewise, both of its recorders
        page.keyboard.press("Shift")
        for which in range(2):
            scroll_to(page, "nb.recorder", which)
            recorder = page.locator(".jp-Cell", has_text="Light (kg)").nth(which)
            recorder.get_by_role("button", name="Watch").click()
            recorder.get_by_text("the potentiometer reads").wait_for()
            recorder.get_by_role("button", name="Stop", exact=True).click()
    if not name.startswith("labs"):
        first = page.locator(".emgwb-live").first
        expect(first).to_be_in_viewport(ratio=0.95)
    page.keyboard.press("Shift")  # the reader takes over
    drawn = survey(page)
    assert drawn

    lab.write("other", "# another tab")
    command(page, "docmanager:open", path="other.ipynb", kernelPreference={"shouldStart": False})
    page.get_by_text("# another tab").wait_for()
    command(page, "docmanager:open", path=where)
    assert survey(page, drawn) == drawn, "after a change of tab"

    for width, height in [(1366, 650), (1100, 650)]:
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            "([w, h]) => { const b = jupyterapp.shell.currentWidget.node.getBoundingClientRect();"
            " return b.right <= w && b.bottom <= h }",
            arg=[width, height],
        )
        assert survey(page, drawn) == drawn, f"at {width} by {height}"

    command(page, "docmanager:save")
    page.reload()
    page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
    command(page, "docmanager:open", path=where)
    assert survey(page, drawn) == drawn, "after a reload"


@pytest.mark.own_page
@pytest.mark.parametrize("extension", [True, False], ids=["with", "without plotly's extension"])
def test_a_live_figure_on_a_busy_machine(lab, page, extension):
    sizes = []
    page.on("websocket", lambda ws: ws.on("framereceived", lambda data: sizes.append(len(data))))
    page.add_init_script(BUSY)
    if not extension:
        page.route("**/jupyterlab-plotly/**", lambda request: request.abort())
    lab.write("two", TWO_FIGURES)
    lab.open(page, "two")
    assert survey(page, TWO) == TWO
    command(page, "notebook:clear-all-cell-outputs")
    run_all(page)
    assert survey(page, TWO) == TWO
    assert sum(size > 1e6 for size in sizes) == (0 if extension else 1)

    plot, heard = page.locator(".emgwb-live").first, page.locator(".widget-text input")
    plot.scroll_into_view_if_needed()
    area = plot.locator(".nsewdrag").bounding_box()

    def at(x):
        return area["x"] + area["width"] * x / 10, area["y"] + area["height"] / 2

    page.mouse.click(*at(7))
    expect(heard).to_have_value("xaxis 7")
    page.mouse.move(*at(2))
    page.mouse.down()
    page.mouse.move(*at(5), steps=4)
    page.mouse.up()
    expect(heard).to_have_value("[2. 5.]")
    page.locator(".noUi-handle").press("ArrowRight")
    doubled = "document.querySelector('.emgwb-live')?.data?.[0].y.at(-1) == 20"
    page.wait_for_function(doubled)
    assert plot.evaluate("p => p.layout.xaxis.range") == pytest.approx([2, 5], abs=0.1)

    with page.expect_download() as saved:
        plot.locator(".modebar-btn").first.dispatch_event("click")
    assert saved.value.suggested_filename.endswith(".svg")
    assert "js-line" in Path(saved.value.path()).read_text(encoding="utf-8")

    command(page, "docmanager:save")
    page.reload()
    page.wait_for_function(doubled)
    expect(heard).to_have_value("[]")  # the kernel learns that the zoom is gone

    sizes.clear()
    lab.write(f"second-{extension}", TWO_FIGURES)
    command(page, "docmanager:open", path=f"second-{extension}.ipynb")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.ready")
    run_all(page)
    assert survey(page, TWO) == TWO and max(sizes) < 1e6


SLOW = """
import os, time
import plotly.graph_objects as go
from emgwb import notebook as nb
def plot(n, word):
    while n == 2 and not os.path.exists("drawn"):
        time.sleep(0.05)
    return go.Figure(layout={"title": f"{word} is {n}"})
nb.explore(plot, True, n=nb.slider("n", 1, 0, 9), word=nb.choice("word", ["n", "m"]))
"""


def test_a_figure_says_that_it_is_working_until_it_has_caught_up(lab, page):
    lab.write("slow", SLOW)
    lab.open(page, "slow")
    page.get_by_text("n is 1").wait_for()
    working = page.locator('.emgwb-live[aria-busy="true"]')
    expect(working).to_have_count(0)
    page.get_by_role("slider").press("ArrowRight")
    working.wait_for()
    assert "Working" in working.evaluate("plot => getComputedStyle(plot, '::after').content")
    page.locator(".widget-dropdown select").select_option("m")  # which the kernel cannot hear yet
    (lab.folder / "drawn").touch()
    page.get_by_text("m is 2").wait_for()
    expect(working).to_have_count(0)


OPENING = """
import plotly.graph_objects as go
from emgwb import notebook as nb
nb.opening(lambda n: go.Figure(layout={"title": f"n is {n}"}), True, n=nb.slider("n", 1, 0, 9))
"""
WORKING = """
import os, time
from emgwb.studies.shared.sweep import grid, sweep
def case(i):
    while i == 2 and not os.path.exists("go on"):
        time.sleep(0.05)
    return {}
sweep(case, grid(i=range(3)), label="Waiting");
"""


@pytest.mark.skipif(ipykernel.version_info < (7,), reason="subshells came with ipykernel 7")
def test_the_first_figure_shows_progress_and_answers_while_later_cells_run(lab, page):
    lab.write("busy", OPENING, WORKING)
    lab.open(page, "busy", run=False)
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
    page.get_by_text("n is 1").wait_for()
    page.get_by_text("(Waiting: 2 of 3)").wait_for()
    page.wait_for_function(
        """async () => {
            const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
            while (!(await kernel.requestListSubshell({}).done).content.subshell_id.length);
            return true;
        }"""
    )
    page.get_by_role("slider").press("ArrowRight")
    page.get_by_text("n is 2").wait_for()
    (lab.folder / "go on").touch()
    page.get_by_text("(Waiting: 2 of 3)").wait_for(state="detached")


def test_a_student_pastes_the_thing_to_try_and_then_asks_for_every_interpretation(lab, page):
    def run_from_the_menu():
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()

    small = {"subjects": 1, "use_real": False, **SMALL["04"]}
    lab.open(page, "04_dynamic_threshold", **small)
    first = page.locator(".emgwb-live").first
    expect(first).to_contain_text("fixed: ")
    scroll_to(page, "def wamp")
    page.locator(".cm-content", has_text="def wamp").click()
    page.keyboard.press("Control+End")
    page.keyboard.insert_text("\n" + papers.thing_to_try("04") + "slip")
    run_from_the_menu()
    failure = page.get_by_text("A cell below stopped. Scroll down to mend it. NameError")
    expect(failure).to_be_in_viewport()

    page.keyboard.press("Shift")  # the reader takes over
    scroll_to(page, "def wamp")
    page.locator(".cm-content", has_text="def wamp").click()
    page.keyboard.press("Control+End")
    for _ in "slip":
        page.keyboard.press("Backspace")
    run_from_the_menu()
    expect(first).to_contain_text("each window: ")
    expect(failure).to_have_count(0)

    page.keyboard.press("Shift")  # the reader takes over
    scroll_to(page, "nb.summary")
    page.get_by_role("cell", name="each window", exact=True).first.wait_for()
    scroll_to(page, "nb.interpretations")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    last = page.locator(".jp-Cell", has_text="nb.interpretations")
    last.get_by_text("Python has restarted").wait_for()

    run_all(page)
    page.keyboard.press("Shift")
    scroll_to(page, "nb.interpretations")
    page.get_by_role("button", name="Run every interpretation").click()
    page.get_by_text("under each interpretation").wait_for()
