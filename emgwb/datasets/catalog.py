"""The named data sets: whose they are, how their files are named, and what the names say."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

KG_PER_LB = 0.45359237


@dataclass(frozen=True)
class Layout:
    """How a data set names its files, and what its documentation says that they leave out."""

    about: str
    credit: str
    licence: str
    pattern: str  # matches the end of a file's path; its groups are facts about the trial
    facts: Callable[[re.Match[str]], dict[str, Any]]
    naming: Callable[[re.Match[str]], str] = lambda m: Path(m[0]).name.split(".")[0]
    options: Mapping[str, Any] = field(default_factory=dict)  # defaults for `read`
    default: str = ""  # matches the members that the bare name stands for
    first: str = ""  # the member to open first, where the first by name is a poor example
    copies: tuple[str, ...] = ()  # members that hold another's samples
    columns: tuple[str, ...] = ()  # plain names for a trial's channels, in the order stored
    files: int = 1  # in each trial
    caveat: str = ""

    def match(self, path: Path) -> re.Match[str] | None:
        """Match a file's path against the set's way of naming."""
        return re.search(rf"/{self.pattern}$", path.absolute().as_posix())

    def member(self, path: Path) -> str:
        """Return what follows the set's name in a file's source, such as "3Nsen", or ""."""
        return self.naming(match) if (match := self.match(path)) else ""


def _cube_trial(match: re.Match[str]) -> tuple[float, int]:
    """Return the load in pounds and the trial's number, from an EMG or an IMU folder."""
    pounds = {"275": "2.75", "444": "4.4", "555": "5.5"}.get(match[1], match[3])
    return float(pounds), int(match[2] or match[4])


def _cube_facts(subject: str, pounds: float, trial: int) -> dict[str, Any]:
    movement = {"motion": "continuous", "period_s": 6.0, "load_kg": round(pounds * KG_PER_LB, 3)}
    return {"subject": subject, **movement, "trial": trial}


_KIROV_TRIALS = {
    "bb_0g": {"motion": "single", "load_kg": 0.0, "trial": 1},
    "bb_0g_7": {"motion": "continuous", "load_kg": 0.0, "trial": 2},
    "bb_0g_faster": {"motion": "continuous", "load_kg": 0.0, "trial": 3},
    "bb_900g_5": {"motion": "continuous", "load_kg": 0.9, "trial": 1},
    "bb_900g_2_with_stops": {"motion": "with stops", "load_kg": 0.9, "trial": 2},
    "bb_10kg_5": {"motion": "continuous", "load_kg": 10.0, "trial": 1},
    "too_heavy": {"motion": "no movement", "trial": 1},
}
_KNEE_MOTIONS = {"sen": "seated extension", "pie": "standing flexion", "mar": "gait"}
_ELBOW_MOTIONS = {"flex": "flexion", "pronsup": "pronation"}

LAYOUTS = {
    "cube": Layout(
        about="One person's elbow: three muscles, three loads, cycles of 6 s",
        credit="J. Fu (2021), the CUBE project, GitHub jiruifu-jerry0219/UpperLimbEstimator",
        licence="Apache-2.0",
        pattern=r"(?:EMG/(275|444|555)/(\d)/Noraxon Ultium-RT "
        r"(?:BICEPS BR\.|BRACHIORAD\.|LAT\. TRICEPS)|"
        r"IMU/[^/]+ collection_(2\.75|4\.4|5\.5)_T_(\d)/Noraxon MyoMotion-Joints-Elbow RT-Flexion)"
        r"\.csv",
        facts=lambda m: _cube_facts("C1", *_cube_trial(m)),
        naming=lambda m: "{:g}lb_{}".format(*_cube_trial(m)),
        options={"emg": ["biceps", "triceps", "brachioradialis"], "angle": "angle"},
        columns=("biceps", "brachioradialis", "triceps", "angle"),
        files=4,
        caveat="The angle comes from two inertial sensors, not from a goniometer.",
    ),
    "cube2": Layout(
        about="A second person's elbow, as in cube",
        credit="J. Fu (2021), the CUBE project, GitHub jiruifu-jerry0219/EMG_Process_Toolkit",
        licence="MIT",
        # Any lab might name its files so. They count only in a folder with the set's name.
        pattern=r"(?:(?<=/cube2/)|(?<=/cube2\.partial/))"
        r"(2\.75|4\.4|5\.5)lb_(\d)/(?:angle|biceps|brachioradialis|triceps)\.csv",
        facts=lambda m: _cube_facts("C2", float(m[1]), int(m[2])),
        naming=lambda m: f"{m[1]}lb_{m[2]}",
        options={"emg": ["biceps", "triceps", "brachioradialis"], "angle": "angle"},
        columns=("angle", "biceps", "brachioradialis", "triceps"),
        files=4,
        caveat="The angle comes from two inertial sensors, not from a goniometer.",
    ),
    "kirov": Layout(
        about="One person's elbow: biceps and a goniometer, three loads",
        credit="D. Kirov (2024), GitHub BombVoyage/soft_elbow_orthosis",
        licence="MIT",
        pattern=rf"david_({'|'.join(_KIROV_TRIALS)})\.txt",
        facts=lambda m: {"subject": "K1", **_KIROV_TRIALS[m[1]]},
        naming=lambda m: m[1],
        options={"emg": 0, "angle": 1, "fs": 1000, "calibration": [(0, 0), (1000, 45)]},
        default="bb_",
        first="bb_0g_7",
        columns=("biceps", "angle"),
        caveat="The angle's scale is assumed: 0.045° a count, the goniometer maker's default. "
        "The author used 0.0573°, which would make every angle and error 27% larger.",
    ),
    "curls": Layout(
        about="Two people's fast biceps curls, with the forearm's angle",
        credit="J. Thomas, University of Exeter (2025), GitHub j-tom03/IMU-EMG-RPE-Estimation",
        licence="none",
        pattern=r"([A-Z]\d+)_(\d+)_(\d+)\.csv\.gz",
        facts=lambda m: {"subject": m[1], "motion": "curl", "load": int(m[2]), "trial": int(m[3])},
        caveat="The angle comes from a wrist sensor, so it includes shoulder movement.",
    ),
    "knee": Layout(
        about="Knees, healthy and not: four thigh muscles and a goniometer",
        credit="O. Sanchez and J. Sotelo (2014), EMG dataset in Lower Limb, UCI Machine Learning "
        "Repository, doi:10.24432/C5ZW3P",
        licence="reported as CC BY 4.0",
        pattern=r"(\d+([NA]))(sen|pie|mar)\.txt",
        facts=lambda m: {
            "subject": m[1],
            "motion": _KNEE_MOTIONS[m[3]],
            "trial": 1,
            "healthy": m[2] == "N",
        },
        # The third channel is vastus medialis, under whichever of its names.
        options={"emg": 2, "fs": 1000},
        default="Nsen",
        copies=("2Nsen", "2Npie"),
    ),
    "wrist": Layout(
        about="Three people's forearms: ten channels, no angle",
        credit="U. Côté-Allard et al. (2019), the 3DC data set, IEEE TNSRE 27(4)",
        licence="none",
        pattern=r"(P\d+)/(rest|hand_open|wrist_extension)_(\d+)\.txt",
        facts=lambda m: {"subject": m[1], "motion": m[2].replace("_", " "), "trial": int(m[3])},
        naming=lambda m: f"{m[1]}/{m[2]}_{m[3]}",
        options={"emg": range(10), "angle": False, "fs": 1000},
        columns=tuple(f"EMG {i + 1}" for i in range(10)),
    ),
    "elbow": Layout(
        about="Ten people's elbows: biceps and triceps, three loads",
        credit="A. Toro-Ossaba and J. C. Tejada, EMG elbow dataset, Zenodo, "
        "doi:10.5281/zenodo.7946782",
        licence="reported as CC BY 4.0",
        pattern=r"([^/.]+)_(flex|pronsup)_(train|test)_(\d+)\.txt",
        facts=lambda m: {
            "subject": m[1],
            "motion": _ELBOW_MOTIONS[m[2]],
            "trial": m[3],
            "load": int(m[4]) / 1000,
            "load_kg": int(m[4]) / 1000,
        },
        options={"emg": [0, 1], "angle": 4, "fs": 1024},
        default="_flex_",
        columns=("biceps", "triceps", "biceps filtered", "triceps filtered", "angle"),
    ),
}
