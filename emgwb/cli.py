"""The `emgwb` command."""

import argparse
import json
import math
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from emgwb import datasets
from emgwb.checks import InputError
from emgwb.estimators import METHODS, estimator
from emgwb.files import write_csv
from emgwb.metrics import estimate_table, score
from emgwb.readers import read
from emgwb.recording import Recording


def _channel(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("emgwb", description="Estimate a joint's angle from EMG.")
    parser.add_argument("--version", action="version", version=f"emgwb {version('emgwb')}")
    commands = parser.add_subparsers(dest="command", required=True)

    about = "put the notebooks in a folder and open them; further options go to JupyterLab"
    usage = "emgwb lab [FOLDER] [--solutions] [--copy-only] [JUPYTERLAB OPTIONS]"
    lab = commands.add_parser("lab", help=about, description=about, usage=usage, allow_abbrev=False)
    lab.add_argument("--folder", type=Path, default="emgwb-notebooks", help=argparse.SUPPRESS)
    lab.add_argument("--solutions", action="store_true", help="add the labs' solutions")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    about = "run notebooks headlessly into a report, or check a stored report"
    run = commands.add_parser("run", help=about, description=about)
    run.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help='a name, a path or "all"')
    run.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter"
    )
    run.add_argument("--out", type=Path, metavar="DIR", help="the report's folder")
    run.add_argument("--overwrite", action="store_true", help="replace files you edited there")
    run.add_argument("--verify", type=Path, metavar="DIR", help="repeat a report and compare")

    about = "fit on a recording's first half, and report RMSE and r on its second"
    estimate = commands.add_parser("estimate", help=about, description=about)
    estimate.add_argument("file", metavar="FILE", help='a path, or a source such as "simulated"')
    estimate.add_argument(
        "--method", default="recommended", metavar="NAME", help=f"one of {', '.join(METHODS)}"
    )
    estimate.add_argument("--json", action="store_true", help="print the result as JSON")
    estimate.add_argument(
        "--emg", type=_channel, action="append", help="an EMG channel's name or row; repeatable"
    )
    estimate.add_argument("--angle", type=_channel, help="the angle channel's name or row")
    estimate.add_argument("--fs", type=float, help="sampling rate in Hz, if the file has none")
    estimate.add_argument("--envelope", action="store_true", help="do not band-pass the signal")
    estimate.add_argument("--out", type=Path, metavar="CSV", help="write the estimates here")
    estimate.add_argument("--save", type=Path, metavar="JSON", help="write the estimator here")
    estimate.add_argument("--overwrite", action="store_true", help="let those two replace a file")
    return parser


def _lab(args: argparse.Namespace, options: list[str]) -> int:
    from emgwb import workspace

    folder = args.folder.expanduser()
    kept = workspace.fill(folder, args.solutions)
    print(f"The notebooks are in {folder.resolve()}", flush=True)
    if kept:
        names = ", ".join(path.as_posix() for path in kept)
        print(f"Kept your version of {names}. Rename one to get a fresh copy.", flush=True)
    if not args.copy_only:
        workspace.launch(folder, options)
    return 0


def _run(args: argparse.Namespace) -> int:
    from emgwb.reports.run import run_report
    from emgwb.reports.verify import verify_report

    if args.verify:
        if args.notebooks or args.p or args.out:
            raise InputError("--verify repeats the stored run. Give it no notebook, -p or --out.")
        return 0 if verify_report(args.verify) else 1
    if not args.notebooks or not args.out:
        raise InputError("Name a notebook and a folder, as in: emgwb run all --out report")
    print(f"Open {run_report(args.notebooks, dict(args.p), args.out, args.overwrite)}")
    return 0


def _estimate(args: argparse.Namespace) -> int:
    method = estimator(args.method, **({"band": None} if args.envelope else {}))
    if len(members := datasets.members(args.file)) > 1 and args.file != "simulated":
        raise InputError(f"{args.file} holds {len(members)} recordings. Name one: {members[0]}")
    load: Callable[..., Recording] = read if Path(args.file).is_file() else datasets.load
    rec = load(args.file, emg=args.emg, angle=args.angle, fs=args.fs)
    half = rec.duration / 2
    estimate = method.fit(rec.crop(0, half)).predict(rec)
    scores = score(estimate, rec, half)
    if args.out:
        write_csv(args.out, estimate_table(estimate, rec, half), overwrite=args.overwrite)
    if args.save:
        method.save(args.save, overwrite=args.overwrite)
    if args.json:
        facts = {"recording": rec.label, "simulated": rec.simulated, "channels": rec.channels}
        facts |= {"method": method.name, "protocol": "causal", "fitted_until_s": half}
        numbers = {name: value if math.isfinite(value) else None for name, value in scores.items()}
        print(json.dumps({**facts, "tuned": method.tuned, **numbers}))
        return 0
    tuned = (
        f"{k} {v:.3g}" if isinstance(v, float) else f"{k} {v}" for k, v in method.tuned.items()
    )
    shown = scores.map(lambda value: "undefined" if pd.isna(value) else f"{value:.2f}")
    print(f"{rec.label}: {', '.join(rec.channels)} at {rec.fs:g} Hz")
    print(f"{method.name}, causal; fitted on 0 to {half:.1f} s, scored from there to the end")
    print(f"tuned: {', '.join(tuned) or 'nothing'}")
    print(
        f"RMSE {shown.rmse} deg ({shown.rmse_percent}% of range), r {shown.r}, lag {shown.lag_s} s"
    )
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0, 1 if a run fails or differs, or 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    # Only the word after "lab" can be the folder: in `--port 9000` the number is JupyterLab's.
    if words[:1] == ["lab"] and words[1:] and not words[1].startswith("-"):
        words[1] = f"--folder={words[1]}"
    parser = _parser()
    args, others = parser.parse_known_args(words)
    if others and args.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(others)}")
    warnings.formatwarning = lambda message, *where: f"emgwb: warning: {message}\n"
    try:
        if args.command == "lab":
            return _lab(args, others)
        return _run(args) if args.command == "run" else _estimate(args)
    except (InputError, ChildProcessError) as error:
        print(f"emgwb: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
