"""The `emgwb` command. Each part imports what it needs, so that none waits for another's."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from emgwb.checks import InputError
from emgwb.workspace.kernel import skip_slow_import


def _parser(command: str) -> argparse.ArgumentParser:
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
    if command == "estimate":
        import_module("emgwb.cli.estimate").add_arguments(estimate)

    about = "list the data sets, download them, or draft a study sheet"
    actions = commands.add_parser("data", help=about, description=about).add_subparsers(
        dest="action"
    )
    get = actions.add_parser("get", help="download data sets")
    get.add_argument("names", nargs="+", metavar="NAME", help='a set such as "cube", or a member')
    sheet = actions.add_parser("sheet", help="write a draft study.csv into a folder of recordings")
    sheet.add_argument("folder", metavar="FOLDER")

    about = "build a static site that runs the notebooks in a browser"
    site = commands.add_parser("site", help=about, description=about)
    site.add_argument("folder", type=Path, metavar="FOLDER")
    site.add_argument(
        "--pyodide", type=Path, metavar="FOLDER", help="a Pyodide distribution to use"
    )
    about = "a data set, folder or file to include; repeatable"
    site.add_argument("--data", action="append", default=[], metavar="NAME_OR_PATH", help=about)
    site.add_argument("--credit", default="", metavar="TEXT", help="who recorded your own data")
    site.add_argument("--solutions", action="store_true", help="add the labs' solutions")
    return parser


def _lab(args: argparse.Namespace, options: list[str]) -> int:
    from emgwb import workspace

    folder = args.folder.expanduser()
    for name, old in workspace.refresh(folder, args.solutions):
        print(f"Brought {name.as_posix()} up to date. The old copy is now {old.as_posix()}.")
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


def _site(args: argparse.Namespace) -> int:
    from emgwb.site import build

    options = {name: getattr(args, name) for name in ("pyodide", "data", "credit", "solutions")}
    build(args.folder, **options)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0, 1 if a run fails or differs, or 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    # Only the word after "lab" can be the folder: in `--port 9000` the number is JupyterLab's.
    if words[:1] == ["lab"] and words[1:] and not words[1].startswith("-"):
        words[1] = f"--folder={words[1]}"
    for stream in (sys.stdout, sys.stderr):
        # On Windows, piped output is in a code page that cannot spell every file's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser(words[0] if words else "")
    args, others = parser.parse_known_args(words)
    if others and args.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(others)}")
    warnings.formatwarning = lambda message, *where: f"emgwb: warning: {message}\n"
    try:
        if args.command == "lab":
            return _lab(args, others)
        if args.command in ("run", "site"):
            skip_slow_import()
            return _run(args) if args.command == "run" else _site(args)
        return int(import_module(f"emgwb.cli.{args.command}").run(args))
    except (InputError, ChildProcessError) as error:
        print(f"emgwb: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
