"""Showing results in a notebook so that they also reach a report."""

import base64
import html
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from IPython.core.getipython import get_ipython
from IPython.display import HTML, clear_output, display

from emgwb._system.files import csv_text
from emgwb._system.labels import error_heading
from emgwb.checks import InputError, one_of
from emgwb.plots import style
from emgwb.plots.tables import readable
from emgwb.recording import Recording

TABLE_TYPE = "application/vnd.emgwb.table+json"
FIGURE_TYPE = "application/vnd.plotly.v1+json"
NO_BROWSER = (
    "This figure needs a browser. `emgwb run NOTEBOOK --out report` draws it in an HTML report, "
    "report/index.html."
)
_PLAIN = "tex2jax_ignore mathjax_ignore"  # keeps JupyterLab from reading $...$ as mathematics
_PARAMETERS = ("source", "seed", "interactive", "port")  # one of these is what a cell needs first
# How a verdict begins, and the class that colours it.
_VERDICTS = {
    "holds": "holds",
    "does not hold": "fails",
    "depends on": "depends",
    "similar here": "similar",
    "higher here": "differs",
    "lower here": "differs",
    "no crossover here": "differs",
    "inconclusive": "open",
    "cannot be tested": "open",
}

# Figures are drawn on white. In the dark theme their lightness is inverted and their hues kept.
STYLE = """<style>
body[data-jp-theme-light="false"] .js-plotly-plot { filter: invert(0.93) hue-rotate(180deg); }
.jp-RenderedHTMLCommon table.emgwb, table.emgwb { margin: 0.5em 0; table-layout: auto; }
.jp-RenderedHTMLCommon table.emgwb :is(td, th), table.emgwb :is(td, th) {
  text-align: left; vertical-align: top; padding-left: 0.7em; }
.emgwb-caption { font-weight: 600; font-size: 13px; margin-top: 0.6em; }
table.emgwb td.holds { box-shadow: inset 4px 0 #0072B2; }
table.emgwb td.fails { box-shadow: inset 4px 0 #D55E00; }
table.emgwb td.depends { box-shadow: inset 4px 0 #E69F00; }
table.emgwb td.similar { box-shadow: inset 4px 0 #56B4E9; }
table.emgwb td.differs { box-shadow: inset 4px 0 #CC79A7; }
summary.emgwb-caption { cursor: pointer; }
.emgwb-credit { font-size: 12px; line-height: 1.4; opacity: 0.75; }
.emgwb-note { border-left: 4px solid #E69F00; padding: 0.3em 0.8em; margin: 0.3em 0; }
.emgwb-good { border-color: #009E73; background: #009E7326; }
.emgwb-bad { border-color: #D32F2F; background: #D32F2F26; }
</style>"""

# JupyterLab's plotly forgets a figure's height on any resize and takes that of its box, so the box
# gets one. The animation tells the script when a figure shows. One that was drawn out of sight is
# then fitted, and a reopened notebook's snapshot, which waits for the mouse, is brought to life.
_BOX = """<style class="emgwb-HEIGHT">
.jp-OutputArea-child:has(.emgwb-HEIGHT) + * .jp-RenderedPlotly { height: HEIGHTpx; }
.jp-RenderedPlotly > :is(.plot-container, .plot-img[src]) { animation: emgwb-shown 1ms; }
@keyframes emgwb-shown { from { opacity: 0.99; } }
</style><script>
window.emgwbFit ??= new ResizeObserver((changes) => changes.forEach(({ target }) => {
  const drawn = target.querySelector(".main-svg");
  const off = (size) => Math.abs(drawn[size] - target[size]) > 1;
  if (drawn?.clientWidth && (off("clientWidth") || off("clientHeight")))
    window.Plotly?.Plots.resize(target);
}));
document.addEventListener("animationstart", window.emgwbShown ??= ({ animationName, target }) => {
  if (animationName != "emgwb-shown") return;
  if (target.src) target.dispatchEvent(new Event("mouseenter"));
  else window.emgwbFit.observe(target.parentNode);
});
</script>"""


def _verdict_cell(match: re.Match[str]) -> str:
    """Set a verdict in bold, with each of its details on a line beneath."""
    verdict, *details = re.sub(r"(\d) (?=for|against|undecided)", r"\1&nbsp;", match[1]).split("; ")
    lines = "<br>".join([f"<b>{verdict}</b>", *details])
    return f'<td class="{_VERDICTS[match[2]]}">{lines}</td>'


def _markup(text: pd.DataFrame, caption: str, rows: int | None, folded: bool) -> str:
    markup = text.to_html(index=False, border=0, max_rows=rows, classes=f"emgwb {_PLAIN}")
    markup = markup.replace("<td>&lt; ", "<td>&lt;&nbsp;")
    if {"Claim", "Verdict"} & set(text):  # Elsewhere, "holds" may be a trial's name.
        markup = re.sub(rf"<td>(({'|'.join(_VERDICTS)})\b[^<&]*)</td>", _verdict_cell, markup)
    title = f'class="emgwb-caption {_PLAIN}">{html.escape(caption)}'
    if folded:
        if len(text) > 1:
            title += f" ({len(text)} rows)"
        return f"<details><summary {title}</summary>{markup}</details>"
    return f"<div {title}</div>{markup}"


def table_html(
    frame: pd.DataFrame,
    caption: str = "",
    rows: int | None = 60,
    *,
    headings: Mapping[Any, str] | None = None,
    folded: bool = False,
) -> str:
    """Return a table, as `table` shows it, as HTML in which all text is escaped."""
    return _markup(readable(frame, headings), caption, rows, folded)


def table(
    frame: pd.DataFrame | pd.Series,
    name: str,
    caption: str = "",
    rows: int = 60,
    *,
    headings: Mapping[Any, str] | None = None,
    decimals: int | None = None,
    folded: bool = False,
    of: Recording | None = None,
) -> None:
    """Show a table, and keep all of it in the notebook for `emgwb run` to write as `name`.csv.

    Parameters
    ----------
    caption : str
        What the data are, and under which protocol. By default, ``frame.attrs["caption"]``.
    rows : int
        At most this many are shown.
    headings : mapping, optional
        Words for columns, where those made from their names will not do. A unit in brackets, such
        as "Bias (°)", sets the digits. The CSV keeps the columns' names and every digit. By
        default, ``frame.attrs["headings"]``.
    decimals : int, optional
        For columns whose heading does not set the digits. By default, three significant figures.
    folded : bool
        Show only the caption until it is clicked.
    of : Recording, optional
        Its provenance is shown below.
    """
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"A table's name becomes a file name: use letters, _ and -, not {name!r}.")
    caption = caption or frame.attrs.get("caption", "")
    headings = headings or frame.attrs.get("headings")
    frame = frame.to_frame().T.infer_objects() if isinstance(frame, pd.Series) else frame
    if of is not None:
        headings = {"rmse": error_heading(of.paced), **(headings or {})}
    text = readable(frame, headings, decimals)
    bundle = {
        "text/html": STYLE + _markup(text, caption, rows, folded),
        "text/plain": f"{caption}\n{text.to_string(index=False, max_rows=rows)}",
        TABLE_TYPE: {"name": name, "csv": csv_text(frame)},
    }
    display(bundle, raw=True)
    credit(of)


def keep(frame: pd.DataFrame, name: str) -> None:
    """Keep a table in the notebook for `emgwb run` to write as `name`.csv, without showing it."""
    table = {"name": name, "csv": csv_text(frame)}
    display({"text/html": "<div></div>", "text/plain": "", TABLE_TYPE: table}, raw=True)


def tables(frames: Mapping[str, pd.DataFrame], *, decimals: int | None = None) -> None:
    """Show each named table folded, as `table` does, under its ``attrs["caption"]``."""
    for name, frame in frames.items():
        table(frame, name, decimals=decimals, folded=True)


def figure(fig: go.Figure, *, of: Recording | None = None) -> None:
    """Show a figure as an ordinary output, with the provenance of the recording it is `of`."""
    display(HTML(STYLE + _BOX.replace("HEIGHT", str(round(fig.layout.height or 450)))))
    # plotly's own `show` imports nbformat, which takes seconds and which a browser's Python lacks.
    content = json.loads(fig.to_json()) | {"config": style.CONFIG | {"responsive": True}}
    display({FIGURE_TYPE: content, "text/plain": NO_BROWSER}, raw=True)
    credit(of)


def figures(several: Iterable[go.Figure]) -> None:
    """Show each of several figures, as `figure` does."""
    for fig in several:
        figure(fig)


def drawing(name: str) -> None:
    """Show one of lab 4's drawings: "electrodes" or "wiring"."""
    path = files("emgwb.labs") / f"{one_of(name, ['electrodes', 'wiring'], 'drawing')}.svg"
    svg = path.read_text(encoding="utf-8")
    words = svg.partition("<desc>")[2].partition("</desc>")[0]
    # As an image it also shows in a notebook that is not trusted, such as one that was handed in.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    display({"text/html": f'<img alt="{words}" src="{source}">', "text/plain": words}, raw=True)


def loading(message: str) -> None:
    """Show a message until the cell's next output takes its place. Call it first in a cell.

    It is drawn as a figure, so the page loads plotly while the kernel is at work and not after.
    """
    title = {"text": style.text(message), "y": 0.5, "font": {"size": 14}}
    hidden = {"visible": False}
    layout = {"title": title, "xaxis": hidden, "yaxis": hidden, "height": 60}
    content = {"data": [], "layout": layout, "config": {"staticPlot": True}}
    display(HTML(STYLE))
    display({FIGURE_TYPE: content}, raw=True)
    clear_output(wait=True)


def _provenance(values: Iterable[object]) -> str:
    every: list[object] = []
    for value in values:
        every += value if isinstance(value, list) else [value]
    return " ".join(dict.fromkeys(getattr(value, "provenance", "") for value in every)).strip()


def _small_html(text: str) -> str:
    if not text:
        return ""
    return f'<div class="emgwb-credit {_PLAIN}">{html.escape(text, quote=False)}</div>'


def small_print(text: str) -> None:
    """Show text, if there is any, that a reader may pass over at first."""
    if text:
        display({"text/html": STYLE + _small_html(text), "text/plain": text}, raw=True)


def credit_html(*values: object) -> str:
    """Return the provenance of the recordings among `values` as small print, or nothing."""
    return _small_html(_provenance(values))


def credit(*values: object) -> None:
    """Show whose data the recordings among `values` are, and what to beware of."""
    small_print(_provenance(values))


def note_html(message: str) -> str:
    """Return a message as HTML that shows it as plain text."""
    return f'<div class="emgwb-note {_PLAIN}">{html.escape(message)}</div>'


def verdict_html(good: bool, message: str) -> str:
    """Return a message as HTML whose colour and sign both say whether the news is good."""
    kind, sign = ("good", "✓") if good else ("bad", "✗")
    return f'<div class="emgwb-note emgwb-{kind} {_PLAIN}">{sign} {html.escape(message)}</div>'


def note(message: str) -> None:
    """Show a sentence that was worked out from the results."""
    display({"text/html": STYLE + note_html(message), "text/plain": message}, raw=True)


def _warnings_as_notes(shell: Any) -> None:
    """Show each of emgwb's own warnings once in a cell, as a sentence with no file or code."""
    usual = warnings.showwarning
    said = set[str]()

    def in_words(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if not category.__module__.startswith("emgwb."):
            usual(message, category, *where)
        elif str(message) not in said:
            said.add(str(message))
            note(str(message))

    shell.events.register("pre_execute", said.clear)
    warnings.showwarning = in_words  # type: ignore[assignment]


def _mistake_as_sentence(shell: Any, kind: type, error: Any, trace: Any, tb_offset: Any) -> None:
    """Show a user's mistake as one sentence, with no traceback. It stays an error."""
    sentence = str(error) if isinstance(error, InputError) else ""
    # Every notebook's parameters set `interactive`, so they have not run since Python started.
    if getattr(error, "name", "") in _PARAMETERS and "interactive" not in shell.user_ns:
        sentence = (
            f"{error.name} is not set yet. Run the parameters at the top, and then this cell."
        )
    if sentence:
        error._render_traceback_ = lambda: [sentence]  # IPython's way to shorten an error
    shell.showtraceback((kind, error, trace), tb_offset=tb_offset)


if _shell := get_ipython():
    _warnings_as_notes(_shell)
    _shell.set_custom_exc((InputError, NameError), _mistake_as_sentence)
