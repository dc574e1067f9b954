"""Running one function over many cases: in this process, on several cores or on a Dask cluster."""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from numbers import Integral
from typing import Any, TypeAlias

import pandas as pd

from emgwb._system.resources import install_command
from emgwb._system.threads import one_thread
from emgwb.checks import InputError
from emgwb.recording import Recording

Jobs = int | str
Rows: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any]
# Each is called with a sweep's label, the cases that are done and their total.
watchers: list[Callable[[str, int, int], None]] = []


def grid(**axes: Iterable[Any]) -> list[dict[str, Any]]:
    """Return a case for every combination of the values. The last axis changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


@contextmanager
def _dask_client() -> Iterator[None]:
    """Use the Dask client that is open, or else a cluster on this computer's loopback."""
    try:
        import dask
        import joblib
        from distributed import Client, LocalCluster, default_client
    except ImportError:
        command = install_command("dask[distributed]")
        raise InputError(f"jobs='dask' needs Dask. Install it with: {command}") from None
    with ExitStack() as stack:
        # A case carries its recordings, so Dask's advice against large tasks would only be noise.
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
        )
        try:
            default_client()
        except ValueError:
            cluster = LocalCluster(
                host="127.0.0.1",
                n_workers=joblib.cpu_count(),
                threads_per_worker=1,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            )
            stack.enter_context(Client(stack.enter_context(cluster)))
        stack.enter_context(joblib.parallel_config(backend="dask"))
        yield


def _watched() -> bool:
    """Whether a person is there to see a progress bar: at a terminal or in a live notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):  # papermill tells the kernel that nobody can answer input()
        return bool(shell.kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return sys.stdout.isatty()


def _run(function: Callable[..., Rows], case: Mapping[str, Any]) -> pd.DataFrame:
    with one_thread():
        result = function(**case)
    rows = result if isinstance(result, pd.DataFrame) else pd.DataFrame([dict(result)])
    labels = {}
    for name, value in case.items():
        if isinstance(value, Recording):
            labels["recording"] = value.label
        elif pd.api.types.is_scalar(value):
            labels[name] = value
    return rows.assign(**labels)[[*labels, *(name for name in rows if name not in labels)]]


def _announced(results: Iterable[pd.DataFrame], label: str, total: int) -> Iterator[pd.DataFrame]:
    def tell(done: int) -> None:
        for watcher in watchers:
            watcher(label, done, total)

    tell(0)
    try:
        for done, rows in enumerate(results, start=1):
            tell(done)
            yield rows
    finally:  # also after an error or an interrupt
        tell(total)


def sweep(
    function: Callable[..., Rows],
    cases: Iterable[Mapping[str, Any]],
    *,
    jobs: Jobs = 1,
    label: str = "",
) -> pd.DataFrame:
    """Call ``function(**case)`` for each case and stack the results, in the order of the cases.

    Parameters
    ----------
    function : callable
        Returns one row (a mapping or Series) or several (a DataFrame; its index is dropped). Give
        it a seed in its case, or by ``functools.partial``: then `jobs` cannot change the result.
    cases : iterable of mappings
        See `grid`. A case's numbers and text become the first columns, and a Recording's label
        the column ``recording``.
    jobs : int or "dask"
        1 runs in this process, more on that many cores, and -1 on all. "dask" uses the open
        ``distributed.Client``, or starts a cluster on this computer for the sweep.
    label : str
        Names the progress bar, which shows only where someone is watching.
    """
    counted = isinstance(jobs, Integral) and not isinstance(jobs, bool)
    if jobs not in ("dask", -1) and not (counted and int(jobs) >= 1):
        raise InputError(f"jobs must be a number of cores, -1 for all, or 'dask', not {jobs!r}.")
    todo = list(cases)
    if not todo:
        raise InputError("There is nothing to sweep. Give at least one value of each setting.")
    browser = sys.platform == "emscripten"
    if browser and jobs not in (1, -1):
        raise InputError("A browser runs Python on one core. Set jobs=1.")
    results: Iterable[pd.DataFrame] = (_run(function, case) for case in todo)
    with _dask_client() if jobs == "dask" else nullcontext():
        if jobs != 1 and not browser:
            import joblib

            workers = -1 if jobs == "dask" else min(int(jobs), len(todo))
            parallel = joblib.Parallel(workers, return_as="generator")
            results = parallel(joblib.delayed(_run)(function, case) for case in todo)
        if not browser and _watched():
            from tqdm import tqdm

            results = tqdm(results, label, len(todo), leave=False, file=sys.stdout, delay=1)
        return pd.concat(list(_announced(results, label, len(todo))), ignore_index=True)
