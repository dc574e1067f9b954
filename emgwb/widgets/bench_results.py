"""The workbench's results in words and tables, beside its sliders or as ordinary outputs."""

import html
import math

import pandas as pd

from emgwb import show
from emgwb.bench import Bench, shell
from emgwb.bench.run import Run, explain_curve
from emgwb.metrics import score_cycles
from emgwb.plots.workbench import workbench_figure

_PARTS = ["offset", "scale", "lag", "left over"]


def status(run: Run, pinned: Run | None) -> str:
    """Return the scores, a bar of the error's parts and its main cause, as HTML."""
    rmse, *others = run.scores[["rmse", "r", "lag_s"]]
    r, lag = (f"{value:z.2f}" if math.isfinite(value) else "–" for value in others)
    error = f"{'Off the pace by' if run.rec.paced else 'RMSE'} {rmse:.2f}°"
    more = f"calibration {run.errors['calibration_rmse']:.1f}° · r {r} · lag {lag}" + " s" * (
        lag != "–"
    )
    more += f" · pinned {pinned.scores['rmse']:.2f}°" if pinned else ""
    bar = "".join(
        f'<span style="flex-grow:{100 * (size / (rmse or 1)) ** 2:.1f}">{name} {size:z.0f}°</span>'
        for name, size in zip(_PARTS, run.parts, strict=True)
    )
    return (
        f'<div class="emgwb-score"><b class="emgwb-scores">{error}</b><span>{more}</span>'
        f'<div class="emgwb-parts" title="Their squares add up to the error\'s">{bar}</div></div>'
        f'<div class="emgwb-cause">{html.escape(run.cause())}</div>'
    )


def notes(bench: Bench, run: Run, curve: pd.DataFrame) -> list[str]:
    """Return sentences on what to beware of in a run at the bench's settings, and in its curve."""
    limits = ", ".join(f"{name} = {value:g}" for name, value in bench.at_limit.items())
    gaps = run.stages["estimate"].isna().sum()
    found = [
        limits and f"Tuning stopped at the limit of its range: {limits}.",
        gaps and f"{gaps} windows are lost to gaps.",
        run.estimator.mismatch(run.rec),
        explain_curve(curve),
    ]
    return list(filter(None, found))


def code(bench: Bench) -> str:
    """Return the program and the commands that give the present result, as HTML."""
    commands = {
        f"In {shell.SHELLS[name]}, from this folder": bench.command(name) for name in shell.shells()
    }
    return "".join(
        f'<b>{heading}</b><pre class="mathjax_ignore">{html.escape(text)}</pre>'
        for heading, text in {"Python": bench.python(), **commands}.items()
        if text
    )


def _table(run: Run, table: pd.DataFrame | pd.Series, name: str, about: str) -> None:
    caption = f"{about}: {run.rec.label}, {run.rec.channels[0]} ({run.protocol})"
    caption += ". Against a pace, this is no accuracy." * run.rec.paced
    show.table(table, name, caption, headings={"rmse": "Off the pace (°)"} if run.rec.paced else {})


def show_plain(bench: Bench) -> None:
    """Show the workbench's figure, sentences and tables as ordinary outputs."""
    run, curve = bench.run(), bench.errors("snr_db", range(-10, 61, 10))
    show.figure(workbench_figure(run, curve))
    for sentence in [run.cause(), *notes(bench, run, curve)]:
        show.note(sentence)
    _table(run, run.parts, "error_parts", "The error's parts, whose squares add up to its square")
    _table(run, curve[["rmse"]], "rmse_by_snr", "The scored error as the SNR varies")
    _table(run, curve.drop(columns="rmse"), "errors_by_snr", "Its offset, and errors to compare")


def show_scores(bench: Bench) -> None:
    """Show the bench's present settings, its scores, and those of each scored cycle."""
    run = bench.run()
    cycles = score_cycles(run.stages["estimate"], run.rec).drop(columns=["n", "missing"])
    unseen = cycles[cycles["start_s"] >= run.rec.duration / 2]
    _table(run, pd.Series(run.settings), "settings", "Settings")
    _table(run, run.scores, "scores", "Scores on the second half")
    _table(run, unseen, "cycles", "Each whole cycle of that half")
    show.credit(run.rec)
