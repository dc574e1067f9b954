"""The recommended estimator: the mean of a ridge regression and a tracker of the movement."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.memory import FEWER_CHANNELS, require
from emgwb.checks import Array, InputError, number, positive
from emgwb.conditioning import Band, Conditioner, rms
from emgwb.estimators.base import Estimator, Step
from emgwb.estimators.envelopes import History, Ratios, Scale, envelopes, whitener
from emgwb.estimators.matching import Matching, moving
from emgwb.estimators.reference import MOVEMENT
from emgwb.estimators.tracker import EVIDENCE_S, SIMILAR, Tracker, describe_poses, learn_tracker
from emgwb.frequency import correlations, size_and_frequency
from emgwb.noise import noise_share
from emgwb.recording import Recording, angle_at

LEAST_WINDOWS = 12
DRIFT = 1.2  # errors after the calibration run larger than those within it, by about this factor
# A load moves the ratio of the envelopes by less than this factor. More means another person or
# other electrodes, whose frequency follows the angle in another way, so `adapt` stops reading it.
SAME_SPECTRUM = 1.25


@dataclass(frozen=True)
class Design:
    """The one configuration for every recording. The benchmark removes each part in turn."""

    plain: bool = True  # the envelope of the EMG as it is
    whitened: bool = True  # the envelope after flattening its spectrum
    follows: float = 0.5  # their ratio, where the frequency's r with the angle is above this
    rest: float = 0.3  # of the plain envelope's mean, added below the line of that ratio
    thresholds: tuple[float, ...] = (0.2, 0.5, 0.8)
    time_constants_s: tuple[float, ...] = (0.1, 0.2, 0.4)
    ridge: float = 1.2e-5  # the penalty, for each input
    recency: float = 1.5  # a trial's last window counts e ** recency times as much as its first
    noisy_copies_db: tuple[float, ...] = (35, 28, 21, 14, 7, 0)  # as whitening amplifies noise
    tracker_share: float = 0.5
    evidence_s: float = EVIDENCE_S
    similar: float = SIMILAR
    least_doubt: float = 0.05  # in ranges of motion


# After `adapt`, levels are less to be trusted than the order of the movement, and there is twice
# the data to learn finer poses from.
ADAPTED: dict[str, Any] = {
    "time_constants_s": (0.1, 0.2, 0.4, 0.8),
    "tracker_share": 0.75,
    "evidence_s": 2 * EVIDENCE_S,
    "similar": 0.08,
    "least_doubt": 0.08,
}


def _ridge(inputs: Array, angle: Array, weight: Array, penalty: float) -> Array:
    """Return the coefficients of a weighted ridge regression, with the intercept last."""
    weight = weight / weight.sum()
    centre = weight @ inputs
    scaled = (inputs - centre) * np.sqrt(weight)[:, None]
    target = angle * np.sqrt(weight)
    windows, count = scaled.shape
    if count <= windows:
        gram = scaled.T @ scaled + penalty * count * np.eye(count)
        slopes = np.linalg.solve(gram, scaled.T @ target)
    else:  # The same slopes, from a system that does not grow with the channels.
        gram = scaled @ scaled.T + penalty * count * np.eye(windows)
        slopes = scaled.T @ np.linalg.solve(gram, target)
    return np.r_[slopes, weight @ angle - centre @ slopes]


def _combine(
    tracker: Tracker, coefficients: Array, design: Design, levels: Array, inputs: Array
) -> Array:
    """Return (windows, 2): the estimate and the doubt about it, in ranges of motion."""
    belief = tracker.push(levels)
    noise, pose = belief.sum(axis=2), belief.sum(axis=1)
    each_noise = np.clip(inputs @ coefficients[:, :-1].T + coefficients[:, -1], 0, 1)
    regressed = (noise * each_noise).sum(axis=1)
    tracked = pose @ tracker.angles
    estimate = regressed + design.tracker_share * (tracked - regressed)
    variance = pose @ tracker.angles**2 - tracked**2 + ((tracked - regressed) / 2) ** 2
    return np.column_stack([estimate, np.sqrt(variance + design.least_doubt**2)])


def _history(levels: Array, lengths: list[int], design: Design, step_s: float) -> Array:
    """Return the regression's inputs for trials of these `lengths`, laid end to end."""
    made = design.thresholds, design.time_constants_s, step_s
    parts = np.split(levels, np.cumsum(lengths)[:-1])
    return np.vstack([History(*made).push(part) for part in parts if len(part)])


def _train(
    known: dict[str, Any], hiss: Array, scale: Scale, ratios: Ratios, design: Design, step_s: float
) -> dict[str, Any]:
    """Learn the regression and the tracker from `known` windows and their noisier copies."""
    poses, weight = known["poses"], known["weight"]
    # A noisier copy of the calibration needs no second pass over the samples.
    shares = [0, *map(noise_share, design.noisy_copies_db)]
    levels = np.array([scale(ratios.noisier(known["envelopes"], share * hiss)) for share in shares])
    inputs = (_history(copy, known["lengths"], design, step_s) for copy in levels)
    return {
        "design": asdict(design),
        "ratios": vars(ratios),
        "scale": vars(scale),
        "coefficients": np.array([_ridge(x, poses[:, 0], weight, design.ridge) for x in inputs]),
        "tracker": learn_tracker(levels, poses, weight, design.similar),
    }


def _matching(known: dict[str, Array], ratios: Ratios, sizes: Array, step_s: float) -> Matching:
    """Learn to give new `sizes`, and their ratios, the percentiles of the `known` windows."""
    trials = [part for part in np.split(known["envelopes"], known["lengths"].cumsum()) if len(part)]
    floor = Scale.learn(known["envelopes"]).floor
    return Matching.learn(trials, ratios.added_to(sizes), floor, step_s, efforts=sizes.shape[1])


class Recommended(Estimator):
    """Reads the angle from the EMG's recent history in two ways, and takes their mean."""

    design = Design()

    @dataclass
    class Settings:
        """The windows of the envelopes, and the filters of `condition`. Nothing is tuned.

        Below 60 Hz the default window grows to three samples. `frequency` also reads the ratio of
        the envelopes, where it helps; False is for work in which the muscle tires.
        """

        window_ms: float = 50
        step_ms: float | None = 50
        band: Band = "auto"
        notch_hz: float | None = None
        frequency: bool = True

        def __post_init__(self) -> None:
            positive(self.window_ms, "window_ms")
            if self.step_ms is not None:
                positive(self.step_ms, "step_ms")
            if not isinstance(self.frequency, bool):
                raise InputError(f"frequency must be True or False, not {self.frequency!r}.")

    def _conditioner(self, fs: float) -> Conditioner:
        return Conditioner(fs, self.settings.band, self.settings.notch_hz)

    def _filters(self, x: Array, fs: float) -> list[list[Array]]:
        """Return, for each conditioned channel, the filter that comes before each envelope."""
        order = min(4, self._framer(fs).n // 3)
        filters = []
        for column in x.T:
            own = []
            if self.design.plain:
                own.append(np.ones(1))
            if self.design.whitened:
                own.append(whitener(column, order))
            filters.append(own)
        return filters

    def _ratios(self, recordings: list[Recording], signals: list[Array], sizes: Array) -> Ratios:
        """Give a ratio to each channel whose frequency followed the angle in the calibration.

        If most did, so do the rest: the muscles round a joint change their length together.
        """
        design = self.design
        if not (self.settings.frequency and design.plain and design.whitened):
            return Ratios()
        each = []
        for channel in range(signals[0].shape[1]):
            pairs = zip(signals, recordings, strict=True)
            table = pd.concat(size_and_frequency(x[:, channel], rec) for x, rec in pairs)
            each.append(abs(correlations(table)["frequency"]))
        r = np.array(each)
        chosen = r > design.follows
        if chosen.mean() > 0.5:
            chosen = ~np.isnan(r)  # An envelope or a flat channel has no frequency.
        plain = 2 * np.flatnonzero(chosen)
        return Ratios(plain, design.rest * sizes[:, plain].mean(axis=0))

    def _trial(
        self, rec: Recording, x: Array, filters: list[list[Array]], level: Array
    ) -> tuple[Array, Array, Array]:
        """Return the times without a gap, their envelopes, and those of noise as strong as EMG."""
        draw = np.random.default_rng(0).standard_normal((len(x), 1))
        noise = self._conditioner(rec.fs).push(draw) * level
        times, emg = zip(*envelopes(self._framer(rec.fs), x, filters), strict=True)
        hiss = [values for _, values in envelopes(self._framer(rec.fs), noise, filters)]
        good = ~np.isnan(np.vstack(emg)).any(axis=1)
        return np.concatenate(times)[good], np.vstack(emg)[good], np.vstack(hiss)[good]

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        design = self.design
        fs = recordings[0].fs
        step_s = self._framer(fs).step / fs
        windows = sum(rec.duration for rec in recordings) / step_s
        # Up to three envelopes a channel, each smoothed once and twice
        inputs_each = 3 * 2 * len(design.thresholds) * len(design.time_constants_s)
        needed = 5 * 8 * windows * inputs_each * len(recordings[0].channels)
        require(needed, f"Fitting {self.name} on {windows:.0f} windows", FEWER_CHANNELS)
        signals = [self._conditioner(fs).push(rec.emg) for rec in recordings]
        pooled = np.vstack(signals)
        filters = self._filters(pooled, fs)
        level = rms(pooled)
        times, emg, hiss, each_poses = [], [], [], []
        for rec, x in zip(recordings, signals, strict=True):
            t, envelope, noise = self._trial(rec, x, filters, level)
            times.append(t)
            emg.append(envelope)
            hiss.append(noise)
            each_poses.append(describe_poses(t, angle_at(rec, t)))
        poses = np.vstack(each_poses)
        known = ~np.isnan(poses[:, 0])
        if known.sum() < LEAST_WINDOWS or not np.ptp(poses[known, 0]):
            raise InputError(
                f"Fewer than {LEAST_WINDOWS} windows have both EMG on every channel and a moving "
                "angle. Give a few cycles of movement, and leave out any channel that is missing."
            )
        low = poses[known, 0].min()
        span = np.ptp(poses[known, 0])
        poses = np.nan_to_num((poses - low) / span)
        progress = np.concatenate([t / r.duration for t, r in zip(times, recordings, strict=True)])
        weight = np.where(known, np.exp(design.recency * progress), 0)

        lengths = [len(t) for t in times]
        ratios = self._ratios(recordings, signals, np.vstack(emg))
        envelope = ratios.added_to(np.vstack(emg))
        scale = Scale.learn(envelope)
        kept = {"envelopes": envelope, "poses": poses, "weight": weight, "lengths": lengths}
        levels = scale(envelope)
        inputs = _history(levels, lengths, design, step_s)
        errors = self._held_out_errors(levels, inputs, poses, weight, step_s)
        return {
            **_train(kept, np.vstack(hiss), scale, ratios, design, step_s),
            "filters": filters,
            "low": low,
            "span": span,
            "error_quantiles": np.quantile(errors, np.linspace(0, 1, 201)),
            "calibration": kept,
            "hiss": np.vstack(hiss)[:100],
            "tuned": {},
        }

    def _relearn(self, emg: Array) -> dict[str, Any]:
        """Match the new envelopes to the calibration's, label them, and learn from both."""
        state = self.state
        design = replace(Design(**self.state["design"]), **ADAPTED)
        framer = self._framer(state["fs"])
        step_s = framer.step / framer.fs
        x = self._conditioner(framer.fs).push(emg)
        batches = zip(*envelopes(framer, x, state["filters"]), strict=True)
        times, sizes = map(np.concatenate, batches)
        good = ~np.isnan(sizes).any(axis=1)
        if good.sum() < LEAST_WINDOWS:
            raise InputError(f"Too few windows have EMG on every channel. {MOVEMENT}")
        times, sizes = times[good], sizes[good]

        old = {key: np.asarray(value) for key, value in state["calibration"].items()}
        ratios = Ratios(**state.get("ratios", {}))
        matching = _matching(old, ratios, sizes, step_s)
        ratio_shifts = matching.shifts[sizes.shape[1] :]
        if (np.abs(ratio_shifts).mean(axis=1) > np.log(SAME_SPECTRUM)).any():
            old["envelopes"] = ratios.sizes(old["envelopes"])
            ratios = Ratios()
            matching = _matching(old, ratios, sizes, step_s)
        new = matching(ratios.added_to(sizes))
        scale = Scale.learn(old["envelopes"])

        # Matching has already made any new noise look like the calibration's.
        levels = scale(old["envelopes"])[None]
        clean = learn_tracker(levels, old["poses"], old["weight"], state["design"]["similar"])
        angle = Tracker(clean, step_s, design.evidence_s).hindsight(scale(new))
        weight = np.where(moving(sizes, step_s), np.exp(design.recency * times / times[-1]), 0)
        added = {
            "envelopes": new,
            "poses": describe_poses(times, angle),
            "weight": weight * old["weight"].sum() / weight.sum(),
            "lengths": [len(new)],
        }
        both = {key: np.concatenate([old[key], added[key]]) for key in old}
        hiss = np.resize(state["hiss"], ratios.sizes(both["envelopes"]).shape)
        return {**_train(both, hiss, scale, ratios, design, step_s), "matching": vars(matching)}

    def _held_out_errors(
        self, levels: Array, inputs: Array, poses: Array, weight: Array, step_s: float
    ) -> Array:
        """Leave out each half of the calibration in turn, and return its errors over the doubt."""
        errors = []
        for held in np.array_split(np.flatnonzero(weight), 2):
            rest = weight.copy()
            rest[held] = 0
            tracker = Tracker(learn_tracker(levels[None], poses, rest), step_s)
            fitted = _ridge(inputs, poses[:, 0], rest, self.design.ridge)[None]
            run = slice(max(0, held[0] - round(2 / step_s)), held[-1] + 1)  # 2 s to settle
            both = _combine(tracker, fitted, self.design, levels[run], inputs[run])
            estimate, doubt = both[held - run.start].T
            errors.append(np.abs(estimate - poses[held, 0]) / doubt)
        return np.concatenate(errors)

    def _start_with_band(self, coverage: float) -> Step:
        """Return a step function whose rows are the estimate and half the band's width."""
        state = self.state
        design = Design(**self.state["design"])
        conditioner = self._conditioner(state["fs"])
        framer = self._framer(state["fs"])
        filters = [list(map(np.asarray, own)) for own in state["filters"]]
        scale = Scale(**state["scale"])
        ratios = Ratios(**state.get("ratios", {}))  # which formats 1 and 2 lack
        coefficients = np.asarray(state["coefficients"])
        history = History(design.thresholds, design.time_constants_s, framer.step / framer.fs)
        tracker = Tracker(state["tracker"], framer.step / framer.fs, design.evidence_s)
        match = Matching(**state["matching"]) if "matching" in state else np.asarray
        factor = DRIFT * np.quantile(state["error_quantiles"], number(coverage, "coverage", 0, 1))

        def step(raw: Array) -> tuple[Array, Array]:
            rows = [np.empty((0, 3))]
            for times, envelope in envelopes(framer, conditioner.push(raw), filters):
                both = np.full((len(times), 2), np.nan)
                good = ~np.isnan(envelope).any(axis=1)
                if good.any():
                    levels = scale(match(ratios.added_to(envelope[good])))
                    inputs = history.push(levels)
                    both[good] = _combine(tracker, coefficients, design, levels, inputs)
                rows.append(np.column_stack([times, both * state["span"]]))
            times, estimate, doubt = np.concatenate(rows).T
            return times, np.column_stack([state["low"] + estimate, factor * doubt])

        return step

    def _start(self) -> Step:
        with_band = self._start_with_band(0.9)

        def step(raw: Array) -> tuple[Array, Array]:
            times, rows = with_band(raw)
            return times, rows[:, 0]

        return step

    def interval(self, rec: Recording, coverage: float = 0.9) -> pd.DataFrame:
        """Estimate the angle causally, with a band meant to hold `coverage` of the true angles.

        The band widens where the tracker is unsure or disagrees with the regression. Its scale
        comes from the two halves of the calibration, each estimated from the other, so it holds
        less than `coverage` when the load, the movement or the electrodes change.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper`` in degrees, indexed by time in seconds.
        """
        self._check(rec, self.state)
        times, rows = self._fronted(self._within()._start_with_band(coverage))(rec.emg)
        estimate, half = rows.T
        self._warn(rec, times, estimate)
        columns = {"estimate": estimate, "lower": estimate - half, "upper": estimate + half}
        return pd.DataFrame(columns, pd.Index(times, name="time_s"))
