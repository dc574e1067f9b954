"""A student's visit to a site, in Chromium."""

import json
import re
import shutil
from urllib.parse import urljoin

import lite
import papers
import pytest
from jupyter import command, new_page, run_all
from lite import AWKWARD, needs_pyodide
from playwright.sync_api import expect

from emgwb.bench import Bench

pytestmark = pytest.mark.own_page


def test_a_blocked_python_host_is_named(built, page):
    page.route("**/pyodide.js", lambda route: route.abort())
    with lite.serve(built) as site:
        site.open(page, "00_workbench", wait=False)
        expect(page.locator("#emgwb-notice")).to_contain_text("no cell will run")


def test_over_plain_http_a_notebook_opens_and_says_that_it_needs_https(built, page):
    with lite.serve(built) as site:
        site.address = site.address.replace("127.0.0.1", "classroom.test")
        site.open(page, "00_workbench", wait=False)
        expect(page.locator("#emgwb-notice")).to_contain_text("needs an https address")
        assert lite.cells(page) and "digest" not in page.inner_text("body")


def test_a_correction_reaches_a_student_and_their_work_is_kept(built, page, tmp_path):
    folder = shutil.copytree(built, tmp_path / "site")
    path, notice = folder / "files/labs/lab1_features.ipynb", page.locator("#emgwb-notice")
    page.route("**/start.js", lambda route: route.fulfill(body=""))  # no cell is run

    def correct_and_reload(old, new):
        command(page, "docmanager:save")
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        page.reload()
        lite.opened(page)
        return [cell["source"] for cell in lite.cells(page)]

    page.route("**/pyodide.js", lambda route: route.fulfill(body=""))
    with lite.serve(folder) as site:
        site.open(page, "labs/lab1_features", wait=False)
        assert correct_and_reload("# Lab 1", "# Lab one")[0].startswith("# Lab one")
        assert notice.is_hidden()

        lite.edit(page, 1, "seed = 7")
        title, answer, *_ = correct_and_reload("# Lab one", "# Lab I")
        assert title.startswith("# Lab one") and answer == "seed = 7"
        notice.get_by_role("button", name="Open the new one").click()
        page.wait_for_function(f"() => {lite.PANEL}.context.path.includes('corrected')")
        lite.opened(page)
        assert lite.cells(page)[0]["source"].startswith("# Lab I")


@needs_pyodide
def test_included_files_arrive_byte_for_byte_or_the_student_is_told(built, page, tmp_path):
    folder = shutil.copytree(built, tmp_path / "site")
    (folder / "files/recordings/arms/lib/trial.csv").write_text("changed by the host")
    ipad = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 Safari/605.1.15"
    page = new_page(page.context.browser, user_agent=ipad)
    with lite.serve(folder) as site:
        site.open(page, "00_workbench")
        assert lite.python(page, "import js; print(js.navigator.platform)") == "iPad\n"
        for name, content in AWKWARD.items():
            read = f"print(open({'/drive/recordings/arms/' + name!r}, 'rb').read().hex())"
            assert lite.python(page, read).strip() == content.hex(), name
        assert page.locator("#emgwb-notice").is_hidden()
        assert lite.python(page, "print(open('recordings/arms/lib/trial.csv').read())") == "\n"
        expect(page.locator("#emgwb-notice")).to_contain_text("trial.csv did not arrive whole")


def test_opened_as_a_file_the_first_page_says_what_to_do(built, page):
    page.goto((built / "index.html").as_uri())
    assert page.get_by_text("works only from").is_visible()


@needs_pyodide
def test_a_student_works_in_the_browser_with_nothing_from_outside(built, page, export, short):
    asked = []
    page.context.on("request", lambda request: asked.append(request.url))
    with lite.serve(built) as site:
        page.goto(site.address)
        assert page.get_by_text("works only from").is_hidden()
        page.get_by_role("link", name="Open the workbench").click()
        lite.ready(page)
        run_all(page)
        native = Bench().run().scores["rmse"]
        scores = page.locator(".emgwb-scores").first
        expect(scores).to_contain_text(f"RMSE {native:.2f}°")
        there = lite.python(
            page, "from emgwb import notebook as nb\nprint(nb.Bench().run().scores.rmse)"
        )
        assert float(there) == pytest.approx(native, rel=1e-9)
        assert "↓" not in page.locator(".emgwb-bench").inner_text()  # nothing to download
        for label in ["SNR (dB)", "Window (ms)", "C (× RMS)", "Gain G"]:
            line = page.locator(".emgwb-live").first
            drawn = "plot => plot.data.find(trace => trace.name == 'estimate').y.join()"
            before = scores.inner_text(), line.evaluate(drawn)
            page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press("PageDown")
            expect(scores).not_to_have_text(before[0], use_inner_text=True)
            page.wait_for_function(
                f"([plot, y]) => ({drawn})(plot) != y", arg=[line.element_handle(), before[1]]
            )

        trial = "import emgwb\nrec = emgwb.read('/drive/recordings/arms/lib/trial.csv')\n"
        unit, size = lite.python(page, trial + "print(rec.unit, rec.emg.std())").split()
        assert (unit, float(size)) == ("mV", pytest.approx(short.emg[:, 0].std()))
        for code, words in [
            ("import emgwb.live; emgwb.live.SerialPort('COM3', 1000)", 'Set port to "browser"'),
            ("nb.studies.sweep.sweep(dict, [{}], jobs=2)", "one core"),
            ("emgwb.datasets.load('knee')", "not part of this site"),
            ("open('/tmp/a.h5', 'wb').write(b'\\x89HDF\\r\\n\\x1a\\n' + bytes(600))\n"
             "emgwb.read('/tmp/a.h5')", "the browser lacks"),
        ]:  # fmt: skip
            assert words in lite.python(page, code)

        lite.swap(page, built / "files/07_your_recording.ipynb")
        run_all(page)
        page.get_by_label("or a path").fill("nowhere.csv")
        page.get_by_label("or a path").press("Enter")
        page.get_by_text("'nowhere.csv' is not a file").wait_for()
        with page.expect_file_chooser() as chooser:
            page.locator(".widget-upload").click()
        chooser.value.set_files(export)
        page.locator(".legendtext", has_text=re.compile("^Biceps")).first.wait_for()
        page.get_by_role("button", name="Estimate the angle").click()
        expect(scores).to_contain_text("RMSE")
        assert float(re.search(r"RMSE ([\d.]+)°", scores.inner_text())[1]) < 0.7 * short.angle.std()

        lite.swap(page, built / "files/09_live.ipynb")
        run_all(page)
        page.get_by_role("button", name="Start", exact=True).click()
        arm = page.locator(".emgwb-estimate path")
        expect(arm).not_to_have_attribute("d", arm.get_attribute("d"))
        page.get_by_role("button", name="Stop", exact=True).click()

        lite.swap(page, built / "files/labs/lab1_features.ipynb")
        at = next(i for i, cell in enumerate(lite.cells(page)) if "def rms" in cell["source"])
        answer = "def rms(x):\n    return (sum(x * x) / len(x)) ** 0.5"
        lite.edit(page, at, answer)
        run_all(page)
        shown = json.dumps([cell.get("outputs") for cell in lite.cells(page)], ensure_ascii=False)
        assert "✓ rms" in shown and "Not written yet" in shown and not lite.errors(page)

        page.get_by_role("slider", name="Close-up at (s)").press("ArrowRight")
        page.wait_for_function("document.querySelector('.emgwb-live').layout.shapes[0].x0 > 4.4")

        # Nobody presses Save.
        page.wait_for_function("() => !jupyterapp.shell.currentWidget.context.model.dirty")
        site.open(page, "00_workbench", wait=False)  # which now holds the lab's cells
        with page.expect_download() as download:
            command(page, "docmanager:download")
        downloaded = lite.read(download.value.path())
        assert "".join(downloaded[at]["source"]) == answer
        outputs = [output for cell in downloaded for output in cell.get("outputs", [])]
        assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
        assert "Close-up at (s): 4.5" in str(outputs) and "widget-view" not in str(outputs)
    # At the root of the same host, JupyterLite's service worker answers its own heartbeat, and
    # Chromium looks for an icon if JupyterLite has not yet named one.
    at_root = ["/api/service-worker-heartbeat", "/favicon.ico"]
    allowed = (site.address, *(urljoin(site.address, path) for path in at_root), "blob:")
    assert asked
    assert not [url for url in asked if not url.startswith(allowed)]


@needs_pyodide
def test_each_papers_two_cells_run_on_a_site(built, page):
    with lite.serve(built) as site:
        site.open(page, "02_noise_robustness")
        for number, small in papers.SMALL.items():
            (path,) = (built / "files").glob(f"{number}_*.ipynb")
            lite.swap(page, path)
            given = {"use_real": False, "subjects": 1, **small}
            lines = [f"{name} = {value!r}" for name, value in given.items()]
            lite.edit(page, 1, "\n".join([lite.cells(page)[1]["source"], *lines]))
            run_all(page)
            assert not lite.errors(page)
            score = "error" if number == "05" else "rmse"
            there = float(lite.python(page, f"print(results[{score!r}].mean())"))
            here = papers.run_cells(number)["results"][score].mean()
            assert there == pytest.approx(here, rel=0.01)
