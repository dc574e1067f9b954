"""Showing results in a notebook so that they also reach a report."""

import html
import re

import pandas as pd
import plotly.graph_objects as go
from IPython.display import HTML, display

from emgwb.checks import InputError
from emgwb.files import csv_text
from emgwb.plots.style import CONFIG

TABLE_TYPE = "application/vnd.emgwb.table+json"
_PLAIN = "tex2jax_ignore mathjax_ignore"  # keeps JupyterLab from reading $...$ as mathematics

# Figures are drawn on white. In the dark theme their lightness is inverted and their hues kept.
STYLE = """<style>
body[data-jp-theme-light="false"] .js-plotly-plot { filter: invert(0.93) hue-rotate(180deg); }
.jp-RenderedHTMLCommon table.emgwb, table.emgwb { margin: 0.5em 0; table-layout: auto; }
.jp-RenderedHTMLCommon table.emgwb :is(td, th), table.emgwb :is(td, th) {
  text-align: left; vertical-align: top; }
.emgwb-caption { font-weight: 600; font-size: 13px; margin-top: 0.6em; }
table.emgwb td.holds { box-shadow: inset 4px 0 #0072B2; font-weight: 600; }
table.emgwb td.fails { box-shadow: inset 4px 0 #D55E00; font-weight: 600; }
.emgwb-note { border-left: 4px solid #E69F00; padding: 0.3em 0.8em; margin: 0.3em 0; }
</style>"""


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}"


def table_html(frame: pd.DataFrame, caption: str = "", rows: int | None = 60) -> str:
    """Return a table as HTML in which all text is escaped."""
    markup = frame.to_html(
        index=any(name is not None for name in frame.index.names),
        float_format=_number,
        na_rep="–",
        border=0,
        max_rows=rows,
        classes=f"emgwb {_PLAIN}",
    )
    for verdict, mark in {"holds": "holds", "does not hold": "fails"}.items():
        markup = markup.replace(f"<td>{verdict}</td>", f'<td class="{mark}">{verdict}</td>')
    return f'<div class="emgwb-caption {_PLAIN}">{html.escape(caption)}</div>{markup}'


def table(frame: pd.DataFrame | pd.Series, name: str, caption: str = "", rows: int = 60) -> None:
    """Show a table, and keep all of it in the notebook for `emgwb run` to write as `name`.csv.

    At most `rows` rows are shown. The caption says what the data are and under which protocol.
    """
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"A table's name becomes a file name: use letters, _ and -, not {name!r}.")
    frame = frame.to_frame().T.infer_objects() if isinstance(frame, pd.Series) else frame
    bundle = {
        "text/html": STYLE + table_html(frame, caption, rows),
        "text/plain": f"{caption}\n{frame.to_string(max_rows=rows)}",
        TABLE_TYPE: {"name": name, "csv": csv_text(frame)},
    }
    display(bundle, raw=True)


def figure(fig: go.Figure) -> None:
    """Show a figure as an ordinary output, which is stored with the notebook."""
    display(HTML(STYLE))
    fig.show(renderer="plotly_mimetype", config=dict(CONFIG))


def note_html(message: str) -> str:
    """Return a message as HTML that shows it as plain text."""
    return f'<div class="emgwb-note {_PLAIN}">{html.escape(message)}</div>'


def note(message: str) -> None:
    """Show a sentence that was worked out from the results."""
    display({"text/html": STYLE + note_html(message), "text/plain": message}, raw=True)
