"""A report's HTML. Each page carries its own plotly and uses MathML, so it needs no network."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from emgwb import show
from emgwb.plots.style import CONFIG
from emgwb.reports.execute import load

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_EVIDENCE = ("results", "means", "differences", "by_person", "claims", "readings")
_OPEN = {"method", "experiment"}  # the tags of the cells whose code is the point
_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 1100px; margin: 2em auto;
  padding: 0 1em; }
p, li { max-width: 50em; } a { color: #0072B2; } h1 { line-height: 1.2; }
table { border-collapse: collapse; font-size: 13px; } .output { overflow-x: auto; }
td, th { border-bottom: 1px solid #ddd; padding: 0.3em 0.7em; text-align: left; }
pre { background: #f6f6f6; padding: 0.6em; overflow-x: auto; font-size: 13px; margin: 0.3em 0; }
summary { color: #666; font-size: 13px; cursor: pointer; } math[display=block] { margin: 0.8em 0; }
math { font-size: 1.1em; }
"""


def _math(latex: str, options: Mapping[str, Any]) -> str:
    try:
        return str(convert(latex, display="block" if options["display_mode"] else "inline"))
    except Exception:  # the converter has a dozen unrelated error types
        return f"<code>{escape(latex)}</code>"


def _markdown(source: str, notebooks: Collection[str]) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    markup = parser.use(dollarmath_plugin, renderer=_math, double_inline=True).render(source)

    def relink(match: re.Match[str]) -> str:
        return f'<a href="{match[1]}.html">{match[2]}</a>' if match[1] in notebooks else match[2]

    return re.sub(r'<a href="(?:[\w.]+/)*([\w-]+)\.ipynb">(.*?)</a>', relink, markup)


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if show.FIGURE_TYPE in data:
        figure = {**data[show.FIGURE_TYPE], "config": CONFIG | {"responsive": True}}
        script = json.dumps(figure).replace("<", "\\u003c")
        place = "document.currentScript.previousElementSibling"
        box = f'<div style="height:{float(figure.get("layout", {}).get("height", 450)):g}px"></div>'
        return f"{box}<script>Plotly.newPlot({place}, {script})</script>"
    if "emgwb-shown" in data.get("text/html", ""):  # styles that only JupyterLab needs
        return ""
    if "application/vnd.jupyter.widget-view+json" in data:
        return show.note_html("Live controls work in JupyterLab only. Run with interactive=False.")
    if "text/html" in data:
        return f'<div class="output">{data["text/html"].replace(show.STYLE, "")}</div>'
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return f'<img alt="figure" src="data:{kind};base64,{escape(data[kind])}">'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return _markdown(text, [])
    text = data.get("text/plain", output.get("text", ""))
    text = re.sub(r"\x1b\[[\d;]*\w|[^\n]*\r(?!\n)", "", text)  # colours, and progress bars
    return f"<pre>{escape(text)}</pre>" if text.strip() else ""


def _page(heading: str, body: Sequence[str]) -> str:
    script = get_plotlyjs() if "Plotly.newPlot" in "".join(body) else ""
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width"><title>{escape(heading)}</title>'
        f"<style>{_CSS}{HtmlFormatter().get_style_defs('.highlight')}</style>{show.STYLE}"
        f"<script>{script}</script></head><body>\n" + "\n".join(body) + "\n</body></html>\n"
    )


def _link(target: str, label: str) -> str:
    return f'<a href="{quote(target)}">{escape(label)}</a>'


def title(notebook: NotebookNode) -> str:
    """Return a notebook's first heading, if it has one."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    found = re.search(r"^# (.+)", prose, re.MULTILINE)
    return found[1] if found else ""


def notebook_page(
    notebook: NotebookNode, entry: Mapping[str, Any], tables: Sequence[str], others: Collection[str]
) -> str:
    """Return an executed notebook as a page, with most code folded and its record at the end."""
    body = [_link("index.html", "← Index of this report")]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            body.append(_markdown(cell.source, others))
        elif cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            code = highlight(cell.source, PythonLexer(), HtmlFormatter())
            if "injected-parameters" in cell.metadata.get("tags", []):
                body.append(
                    f"<details open><summary>Parameters of this run</summary>{code}</details>"
                )
            else:
                state = " open" if _OPEN.intersection(cell.metadata.get("tags", [])) else ""
                body.append(f"<details{state}><summary>Code</summary>{code}</details>")
            body += map(_output, cell.outputs)
    made = f"Run at {entry['made']} with emgwb {entry['versions'].get('emgwb')}"
    body.append(f"<hr><p>{made}; it read {len(entry['inputs'])} recording file(s). Tables as CSV: ")
    body.append(", ".join(_link(table, table.split("/")[-1]) for table in tables) or "none")
    return _page(entry["title"], body)


def main_outputs(notebook: NotebookNode) -> list[NotebookNode]:
    """Return a study's main figure and tables: the outputs of the cell that shows its summary."""
    for cell in notebook.cells:
        outputs = [output for output in cell.get("outputs", []) if "data" in output]
        if any(output.data.get(show.TABLE_TYPE, {}).get("name") == "summary" for output in outputs):
            return outputs
    return []


def _texts(path: Path) -> dict[str, str]:
    """Return a table's one row of sentences as HTML, by name."""
    rows = pd.read_csv(path, dtype=str).fillna("").to_dict("records") if path.is_file() else []
    return {str(name): escape(text) for name, text in rows[0].items()} if rows else {}


def _findings(name: str, folder: Path) -> str:
    """Return a study's citation, main figure and tables, with links to its CSV files.

    A study that was run from an earlier release's notebook has no main figure.
    """
    tables = folder / name
    if not (tables / "claims.csv").is_file():
        return ""
    methods, whose = _texts(tables / "methods.csv"), _texts(tables / "recordings.csv")
    body = [f"<p><cite>{methods.get('citation', '')}</cite></p>"]
    body.append(f"<p><b>{whose.get('warning', '')}</b></p>")
    if (notebook := folder / f"{name}.ipynb").is_file():
        body += map(_output, main_outputs(load(notebook)))
    folded = {
        "The recordings, and who made them": whose.get("about"),
        "Methods of the run over every interpretation, to quote": methods.get("methods"),
    }
    for heading, text in folded.items():
        if text:
            body.append(f"<details><summary>{heading}</summary><p>{text}</p></details>")
    files = [f"{table}.csv" for table in _EVIDENCE if (tables / f"{table}.csv").is_file()]
    links = [_link(f"{name}/{file}", file) for file in files]
    return "".join([*body, f"<p>The numbers: {', '.join(links)}</p>"])


def index_page(entries: Mapping[str, Mapping[str, Any]], places: Mapping[str, Path]) -> str:
    """Return the page of findings and notebooks. `places` has the folder of each one's files."""
    links = {name: _link(f"{name}.html", entry["title"]) for name, entry in entries.items()}
    findings = {name: part for name in entries if (part := _findings(name, places[name]))}
    body = ["<h1>emgwb report</h1>"]
    if findings:
        body.append(
            "<p>The papers' recordings are not public, so these findings are about their methods, "
            "on other data.</p>"
        )
    body += [f"<h2>{links[name]}</h2>{part}" for name, part in findings.items()]
    body.append("<h2>Notebooks in this report</h2><ul>")
    body += [f"<li><code>{escape(name)}</code> {link}</li>" for name, link in links.items()]
    body.append(
        f"</ul><p>{_link('manifest.json', 'manifest.json')} records parameters, seeds and "
        f"checksums, and {_link('requirements.txt', 'requirements.txt')} the exact versions. To "
        "repeat the run and compare every table: <code>emgwb run --verify THIS_FOLDER</code></p>"
    )
    return _page("emgwb report", body)
