"""Old import paths, and what only the notebooks of earlier releases call.

Nothing else in the package uses these, and nobody who reads the package needs to know them.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# A released module, and where it is now.
MOVED = {
    "emgwb.bench.faults": "emgwb.bench.diagnosis",
    "emgwb.files": "emgwb._system.files",
    "emgwb.folders": "emgwb._system.folders",
    "emgwb.kernel": "emgwb.workspace.kernel",
    "emgwb.memory": "emgwb._system.memory",
    "emgwb.pace": "emgwb.live.pace",
    "emgwb.plots.findings": "emgwb._released.findings_plots",
    "emgwb.plots.studies": "emgwb._released.study_plots",
    "emgwb.resources": "emgwb._system.resources",
    "emgwb.studies.claims": "emgwb.studies.judging.claims",
    "emgwb.studies.dynamic_claims": "emgwb.studies.dynamic_threshold.paper",
    "emgwb.studies.dynamic_readings": "emgwb.studies.dynamic_threshold.readings",
    "emgwb.studies.material": "emgwb.studies.shared.material",
    "emgwb.studies.overall": "emgwb.studies.judging.overall",
    "emgwb.studies.scoring": "emgwb.studies.shared.scoring",
    "emgwb.studies.segmenting": "emgwb.studies.feature_tolerance.segmenting",
    "emgwb.studies.shell": "emgwb.bench.shell",
    "emgwb.studies.splits": "emgwb.studies.compare.splits",
    "emgwb.studies.stresses": "emgwb.studies.compare.stresses",
    "emgwb.studies.subject_tables": "emgwb.studies.dynamic_threshold.subject_tables",
    "emgwb.studies.sweep": "emgwb.studies.shared.sweep",
    "emgwb.studies.verdicts": "emgwb.studies.judging.verdicts",
    "emgwb.studies.workbench": "emgwb.bench.state",
    "emgwb.widgets.findings": "emgwb._released.findings",
}


def _in(module: str, names: str) -> dict[str, str]:
    return {name: f"emgwb.{module}:{name}" for name in names.split()}


_PAPER_C = "design error_map rules run load_design example references across_loads errors_by_load"
_TABLES = "PRINTED_P TABLES paper_table published repeated_rows tests"
_LESSONS = "WINDOWS_MS features_in_noise window_and_delay whose_rms tolerance networks"

# A module of today, the released names that it has lost, and where each is now.
RETIRED = {
    "emgwb.plots.estimates": _in("_released.agreement", "agreement"),
    "emgwb.plots.lessons": _in("_released.lessons", _LESSONS),
    "emgwb.plots.signals": _in("_released.signal_plots", "gallery tolerance"),
    "emgwb.studies.judging.claims": _in("_released.claims", "CAPTION crossing claims_table"),
    "emgwb.studies.shared.material": {
        **_in("_released.material", "ARM_SETS real_recordings"),
        **_in("studies.shared.usable", "PERIODS_S"),
    },
    "emgwb.studies.shared.scoring": _in("_released.tables", "means comparisons pairs"),
    "emgwb.studies.noise_robustness": {
        "claims": "emgwb._released.claims:of_paper_a",
        **_in("_released.noise_robustness", "example tune estimates evidence"),
    },
    "emgwb.studies.window_length": {
        "claims": "emgwb._released.claims:of_paper_b",
        **_in("_released.window_length", "example tune evidence"),
    },
    "emgwb.studies.dynamic_threshold": {
        **_in("_released.dynamic_threshold", f"{_PAPER_C} evidence"),
        **_in("_released.subject_tables", "per_trial beside_the_papers"),
        **_in("studies.dynamic_threshold.subject_tables", _TABLES),
    },
    "emgwb.studies.dynamic_threshold.subject_tables": _in(
        "_released.subject_tables", "per_trial stacked normality beside_the_papers pairs"
    ),
    "emgwb.studies.feature_tolerance": {
        "claims": "emgwb._released.claims:of_paper_d",
        **_in("_released.feature_tolerance", "example tolerance wamp_alone evidence"),
        **_in("studies.feature_tolerance.segmenting", "MOTIONS"),
    },
    "emgwb.studies.neural_networks": {
        "claims": "emgwb._released.claims:of_paper_e",
        **_in("_released.neural_networks", "run unseen leave_each_out evidence"),
    },
}


class _Moved:
    """Loads today's module under its old path too, so that both are one object."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _WithRetired(SourceFileLoader):
    """Loads a module as usual, and lets it fall back on the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def find(name: str) -> Any:
            if name in RETIRED[module.__name__]:
                return resolve_name(RETIRED[module.__name__][name])
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = find


class Finder:
    """Tells Python's import system about both tables."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _Moved())  # type: ignore[arg-type]
        if name not in RETIRED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _WithRetired(name, spec.origin)
        return spec


sys.meta_path.insert(0, Finder())
