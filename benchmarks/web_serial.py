"""On the site, a board's two columns at 1000 Hz: samples lost, and how far the view is behind.

python benchmarks/web_serial.py PYODIDE_FOLDER [SECONDS]

The board is the tests' stand-in for Web Serial. It plays a simulated arm, while an estimator runs.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from startup import ROOT
from timing import machine, report

import emgwb
from emgwb.site import build

sys.path.insert(0, str(ROOT / "tests/support"))
import lite
from boards import WEB_SERIAL
from jupyter import browser_page, run_all

CALIBRATE_S = 20
# Every 10 ms the board sends what is due, and the seconds that the view shows are compared with it.
PLAY = """lines => new Promise((done) => {
    const began = performance.now(), behind = [];
    const state = () => document.querySelector(".emgwb-state").textContent;
    let sent = 0;
    board.send("\\n");
    const timer = setInterval(() => {
        const due = Math.min(lines.length, Math.floor(performance.now() - began));
        board.send(lines.slice(sent, due).join(""));
        sent = due;
        behind.push(due / 1000 - Number(/([\\d.]+) s recorded/.exec(state())[1]));
        if (sent === lines.length) done((clearInterval(timer), behind));
    }, 10);
})"""


def play(folder, lines):
    """Return the view's delays in seconds, and the rows that Python holds afterwards."""
    with lite.serve(folder) as site, browser_page() as page:
        page.set_default_timeout(300_000)
        page.add_init_script(path=WEB_SERIAL)
        site.open(page, "09_live")
        given = "\nport, fs, baud = 'browser', 1000, 250000"
        lite.edit(page, 1, lite.cells(page)[1]["source"] + given)
        run_all(page)
        page.get_by_role("button", name="Connect").click()
        page.get_by_text("Running").wait_for()
        page.evaluate(f"lines => {{ window.playing = ({PLAY})(lines) }}", lines)
        page.wait_for_timeout(1000 * CALIBRATE_S)
        page.get_by_role("button", name="Calibrate").click()
        behind = page.evaluate("window.playing")
        page.get_by_text(f"{len(lines) / 1000:.1f} s recorded · recommended").wait_for()
        page.wait_for_timeout(1000)  # The view rounds to a tenth of a second.
        held = lite.python(page, "print(session.samples.all().tobytes().hex())")
        return np.array(behind), np.frombuffer(bytes.fromhex(held)).reshape(-1, 2)


if __name__ == "__main__":
    print(machine())
    seconds = float(sys.argv[2]) if sys.argv[2:] else 300
    rec = emgwb.simulate(period_s=6, duration_s=seconds, fs=1000)
    sent = np.column_stack([512 + 150 * rec.emg[:, 0], rec.angle]).astype(int)
    with tempfile.TemporaryDirectory() as scratch:
        folder = build(Path(scratch, "site"), pyodide=sys.argv[1]).parent
        behind, held = play(folder, [f"{emg},{angle}\r\n" for emg, angle in sent])
    whole = np.array_equal(held, sent)
    report("samples held, as they were sent", f"{len(held)} of {len(sent)}", "all", whole)
    delays = f"median {np.median(behind):.2f} s, most {behind.max():.2f} s"
    report("the view behind the board", delays, "1 s", behind.max() <= 1)
