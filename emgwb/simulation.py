"""Simulated biceps and triceps EMG with the true elbow angle.

The chain is movement → joint torque → muscle activation → EMG. The EMG therefore reflects effort,
not position: it is stronger on the way up than on the way down, and changes with load and speed.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from emgwb._system.memory import require
from emgwb.checks import Array, InputError, number, one_of, positive, whole
from emgwb.conditioning import below_nyquist
from emgwb.recording import Recording

MOTIONS = ("single", "continuous", "random")
# Size, as a share of the subject's wrist extension, and the corner of the spectrum in Hz. Both are
# set from the 3DC data set's forearms, whose mean frequency in these motions is about 125 Hz.
FOREARM = {"wrist extension": (1.0, 66), "hand open": (0.8, 61), "rest": (0.06, 48)}
TYPICAL_RISE = 1.4  # of the mean frequency: the median of the three public elbows
BODY_HZ = 100  # the mechanics are slow, so they are worked out at this rate
GRAVITY = 9.81


@dataclass(frozen=True)
class Subject:
    """What differs from one simulated person to the next."""

    forearm_kg: float  # with the hand
    forearm_m: float  # elbow to grip
    strength_n: float  # of the flexors together, at their best length
    shortening: float  # share of that length lost at full flexion
    cocontraction: float  # share of one muscle's activation that its opponent copies
    lead_s: float  # from EMG to force
    full_mv: float  # RMS of the EMG at full activation
    corner_hz: float  # sets where the spectrum lies

    @classmethod
    def draw(cls, subject: int) -> "Subject":
        """Return subject number `subject`, who is the same in every trial."""
        low = [1.3, 0.30, 1100, 0.42, 0.05, 0.04, 1.4, 34]
        high = [1.9, 0.37, 1600, 0.52, 0.15, 0.08, 2.0, 37]
        return cls(*np.random.default_rng([1, subject]).uniform(low, high))


def _wander(rng: np.random.Generator, count: int, seconds: float) -> Array:
    """Return unit-variance noise that changes over about `seconds`."""
    sigma = seconds * BODY_HZ
    smooth = ndimage.gaussian_filter1d(rng.standard_normal(count), sigma)
    return smooth * np.sqrt(2 * np.sqrt(np.pi) * sigma)


def _movement(
    rng: np.random.Generator, t: Array, motion: str, period_s: float, range_deg: float
) -> Array:
    """Return the angle in degrees: half cosines from one turning point to the next."""
    times, angles = [0.0], [0.0]
    while times[-1] <= t[-1]:
        start = times[-1]
        if motion == "random":
            top = rng.uniform(0.55, 1)
            half = period_s / 2 * rng.uniform(0.6, 1.4, 2)
            times += [start + half[0], start + half.sum()]
            angles += [top, rng.uniform(0, 0.25)]
            continue
        # A person follows a metronome, but never exactly.
        top = rng.uniform(0.96, 1)
        turn = period_s * rng.uniform(0.47, 0.53)
        rest = period_s / 4 if motion == "single" else 0.0
        times += [start + rest, start + rest + turn, start + rest + period_s]
        times += [start + 2 * rest + period_s]
        angles += [0, top, 0, 0]
    leg = np.searchsorted(times, t, side="right") - 1
    progress = (t - np.take(times, leg)) / np.diff(times)[leg]
    share = np.take(angles, leg) + np.diff(angles)[leg] * (1 - np.cos(np.pi * progress)) / 2
    return range_deg * share


def _activation(angle: Array, body: Subject, load_kg: float) -> Array:
    """Return the activation of biceps and triceps, 0 to 1, that the movement takes."""
    theta = np.radians(angle)  # 0 is the arm hanging straight
    speed = np.gradient(theta) * BODY_HZ
    acceleration = ndimage.gaussian_filter1d(np.gradient(speed) * BODY_HZ, 0.08 * BODY_HZ)
    inertia = (0.3 * body.forearm_kg + load_kg) * body.forearm_m**2
    weight = (0.5 * body.forearm_kg + load_kg) * body.forearm_m * GRAVITY
    tissue = 0.1 * speed + 0.5 * np.expm1(np.maximum(theta - 1.7, 0))  # damping and end stop
    torque = inertia * acceleration + weight * np.sin(theta) + tissue

    # A muscle is weaker when short and while shortening, and its lever changes with the angle.
    lever_m = 0.02 + 0.025 * np.sin(theta * 0.9)
    length = 1.1 - body.shortening * theta / np.radians(145)
    by_length = np.exp(-(((length - 1) / 0.42) ** 2))
    by_speed = 1 - 0.25 * np.tanh(speed / 1.5)
    flexing = np.maximum(torque, 0) / (body.strength_n * lever_m * by_length * by_speed)
    extending = np.maximum(-torque, 0) / (body.strength_n * 0.025)
    both = np.column_stack([flexing, extending])
    return np.minimum(both + body.cocontraction * both[:, ::-1], 1)


def _interference(rng: np.random.Generator, fs: float, firing_hz: Array, corner_hz: Array) -> Array:
    """Return unit-variance EMG: action potentials that arrive `firing_hz` times a second."""
    count = len(firing_hz)
    per_sample = firing_hz / fs
    spikes = np.sqrt(rng.poisson(per_sample) / per_sample) * rng.standard_normal(count)
    padded = fft.next_fast_len(count, real=True)
    spectrum = fft.rfft(spikes, padded)
    jf = 1j * fft.rfftfreq(padded, 1 / fs)

    def shaped(corner: float) -> Array:
        shape = jf / ((jf + corner) * (jf + 2.2 * corner) ** 2)
        return fft.irfft(spectrum * shape, padded)[:count] / np.sqrt(np.mean(np.abs(shape) ** 2))

    # A spectrum that changes is blended from fixed ones. Those far apart would partly cancel.
    highest, lowest = corner_hz.max(), corner_hz.min()
    steps = math.ceil(math.log(highest / lowest, 1.45))
    carrier = shaped(highest)
    for above, below in itertools.pairwise(np.geomspace(highest, lowest, steps + 1)):
        mix = np.clip((corner_hz - above) / (below - above), 0, 1)
        carrier = (1 - mix) * carrier + mix * shaped(below)
    return carrier


def _emg(
    rng: np.random.Generator,
    body: Subject,
    activation: Array,
    *,
    fs: float,
    tiredness: Array,
    noise_mv: float,
    pitch: Array | float = 1.0,
) -> Array:
    """Return each muscle's EMG in mV, with a sample for each value of `tiredness`.

    `pitch` multiplies the biceps' frequencies.
    """
    t = np.arange(len(tiredness)) / fs
    slow = np.arange(len(activation)) / BODY_HZ
    emg = rng.normal(0, noise_mv, (len(t), 2))
    for muscle, needed in enumerate(activation.T):
        # The share of the work that falls to the muscle under the electrodes keeps drifting.
        drift = np.exp(0.10 * _wander(rng, len(slow), 0.1) + 0.06 * _wander(rng, len(slow), 2))
        drive = np.interp(t + body.lead_s, slow, needed * drift + 0.001)
        corner_hz = body.corner_hz * (1 - 0.3 * tiredness)
        if muscle == 0:
            corner_hz *= pitch
        carrier = _interference(rng, fs, 450 + 600 * drive, corner_hz)
        emg[:, muscle] += body.full_mv * drive * (1 + 0.5 * tiredness) * carrier
    return emg


def _clock(duration_s: float, fs: float, length: str) -> tuple[Array, Array]:
    """Return the times of the samples and of the mechanics, if a simulation so long can be made."""
    samples = positive(duration_s, "duration_s") * fs
    if not 10 <= samples <= 1e8:
        raise InputError("A simulation needs 10 to 100 million samples. Change its length or fs.")
    require(160 * samples + 200 * duration_s * BODY_HZ, f"Simulating {length} at {fs:g} Hz")
    return np.arange(round(samples)) / fs, np.arange(int((duration_s + 1) * BODY_HZ)) / BODY_HZ


def simulate(
    seed: int = 0,
    *,
    subject: int | None = None,
    motion: str = "continuous",
    period_s: float = 8.0,
    cycles: int = 8,
    duration_s: float | None = None,
    range_deg: float = 145.0,
    load_kg: float = 1.0,
    fatigue: float = 0.0,
    fs: float = 2000.0,
    noise_mv: float = 0.003,
    hum_mv: float = 0.0,
    mains_hz: float = 50.0,
    frequency_rise: float = 1.0,
) -> Recording:
    """Simulate elbow flexion and extension: biceps and triceps EMG in mV, and the true angle.

    Parameters
    ----------
    seed : int
        Chooses the trial: its noise and the small departures of its movement.
    subject : int, optional
        Chooses the body. By default it follows `seed`.
    motion : {"continuous", "single", "random"}
        Cycles back to back; each with a quarter period of rest before and after; or of random
        size and pace.
    period_s : float
        Seconds for one flexion and extension.
    cycles, duration_s
        The length in cycles, unless it is given in seconds.
    range_deg : float
        Full flexion in degrees. 0° is the arm hanging straight.
    load_kg : float
        Mass in the hand.
    fatigue : float
        0 to 1. At 1 the EMG ends 50% larger, with its spectrum 30% lower, than it began.
    fs : float
        Sampling rate in Hz.
    noise_mv, hum_mv : float
        RMS of the amplifier's white noise, and of hum at `mains_hz`.
    frequency_rise : float
        The biceps' mean frequency at full flexion over that with the arm straight, after
        `condition`: 0.5 to 2.5. Halfway it is unchanged. In the public elbows it is 1.4 to 2.
    """
    seed = whole(seed, "seed")
    subject = seed if subject is None else whole(subject, "subject")
    motion = one_of(motion, MOTIONS, "motion")
    period_s = number(period_s, "period_s", 0.5)
    fs = number(fs, "fs", 200)
    fatigue = number(fatigue, "fatigue", 0, 1)
    rise = number(frequency_rise, "frequency_rise", 0.5, 2.5)
    length = f"cycles={cycles}" if duration_s is None else f"duration_s={duration_s}"
    if duration_s is None:
        duration_s = whole(cycles, "cycles", 1) * period_s * (1.5 if motion == "single" else 1)
    t, slow = _clock(duration_s, fs, length)
    body = Subject.draw(subject)
    rng = np.random.default_rng([2, seed, subject])

    angle = _movement(rng, slow, motion, period_s, number(range_deg, "range_deg", 1, 160))
    activation = _activation(angle, body, number(load_kg, "load_kg", 0, 30))
    tiredness = fatigue * t / duration_s
    noise_mv = number(noise_mv, "noise_mv", 0)
    angle = np.interp(t, slow, angle)
    mean_frequency = (1 + (rise - 1) * angle / range_deg) / ((1 + rise) / 2)
    # The band-pass trims the spectrum's low end, so the whole must move further than its mean does.
    pitch = mean_frequency**1.35
    emg = _emg(rng, body, activation, fs=fs, tiredness=tiredness, noise_mv=noise_mv, pitch=pitch)
    if number(hum_mv, "hum_mv", 0) > 0:
        phase = 2 * np.pi * (below_nyquist(mains_hz, fs, "mains_hz") * t + rng.uniform())
        emg += np.sqrt(2) * hum_mv * np.sin(phase)[:, None]

    name = f"simulated subject {subject}"
    meta = {
        "dataset": "simulated",
        "subject": subject,
        "trial": seed,
        "motion": motion,
        "period_s": period_s,
        "load_kg": load_kg,
    }
    if rise != 1:
        name += f", frequency × {rise:.3g}"
        meta["frequency_rise"] = rise
    channels = ["biceps", "triceps"]
    return Recording(
        emg, fs, angle, channels=channels, unit="mV", name=name, simulated=True, meta=meta
    )


def simulate_following(
    target: Callable[[Array], Array],
    duration_s: float,
    *,
    seed: int = 0,
    subject: int = 0,
    load_kg: float = 1.0,
    fs: float = 1000.0,
) -> tuple[Array, Array]:
    """Return the biceps' EMG in mV and the angle of someone who follows a target, a little late.

    `target` gives degrees for times in seconds. The rest is as in `simulate`.
    """
    t, slow = _clock(duration_s, number(fs, "fs", 200), f"duration_s={duration_s}")
    body = Subject.draw(subject)
    rng = np.random.default_rng([5, seed, subject])
    late_s = rng.uniform(0.15, 0.45) + 0.06 * _wander(rng, len(slow), 1.5)
    reach = 1 + 0.02 * _wander(rng, len(slow), 1.5)
    angle = reach * target(slow - late_s)
    activation = _activation(angle, body, load_kg)
    emg = _emg(rng, body, activation, fs=fs, tiredness=np.zeros(len(t)), noise_mv=0.003)
    return emg[:, 0], np.interp(t, slow, angle)


def simulate_forearm(
    seed: int = 0,
    *,
    subject: int = 0,
    motion: str = "wrist extension",
    duration_s: float = 5.0,
    fs: float = 1000.0,
    spectrum: float = 1.0,
) -> Recording:
    """Simulate a forearm extensor's EMG in mV while a posture is held. There is no angle.

    `motion` is "wrist extension", "hand open" or "rest"; the rest is as in `simulate`. The size,
    about 0.1 mV RMS in wrist extension, is an assumption. `spectrum` multiplies the frequencies of
    the action potentials: at 1 the mean frequency is about 125 Hz, as measured in real forearms.
    """
    motion = one_of(motion, FOREARM, "motion")
    fs = number(fs, "fs", 200)
    t, slow = _clock(duration_s, fs, f"duration_s={duration_s}")
    who = whole(subject, "subject")
    which = list(FOREARM).index(motion)
    body = np.random.default_rng([3, who])
    size_mv = 0.1 * body.lognormal(0, 0.3)
    habits = body.lognormal(0, [0.25, 0.08], (3, 2))
    share, corner_hz = FOREARM[motion] * habits[which]
    corner_hz *= positive(spectrum, "spectrum")
    rng = np.random.default_rng([4, whole(seed, "seed"), who, which])
    drive = share * np.interp(t, slow, np.exp(0.25 * _wander(rng, len(slow), 0.3)))
    carrier = _interference(rng, fs, np.full(len(t), 600.0), np.array([corner_hz]))
    return Recording(
        size_mv * drive * carrier + rng.normal(0, 0.003, len(t)),
        fs,
        channels=["extensor"],
        unit="mV",
        name=f"simulated subject {who}, {motion}",
        simulated=True,
        meta={"dataset": "simulated", "subject": who, "trial": seed, "motion": motion},
    )
