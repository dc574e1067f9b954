"""White noise at an exact signal-to-noise ratio."""

import numpy as np
from numpy.typing import ArrayLike

from emgwb.checks import Array, InputError, as_signal, number, whole
from emgwb.conditioning import rms


def unit_noise(x: Array, seed: int) -> Array:
    """Return white Gaussian noise with exactly the power of `x`, channel by channel."""
    level = rms(x)
    if np.any(level == 0):
        raise InputError(
            "A channel is all zeros or gaps, so no amount of noise gives it a signal-to-noise "
            "ratio. Leave that channel out."
        )
    noise = np.random.default_rng(whole(seed, "seed")).standard_normal(x.shape)
    noise[np.isnan(x)] = np.nan
    return noise * (level / rms(noise))


def noise_share(snr_db: float) -> float:
    """Return the noise's RMS over the signal's at an SNR in dB. Infinity means no noise."""
    return 0.0 if snr_db == np.inf else 10 ** (-number(snr_db, "snr_db", -200) / 20)


def add_noise(x: ArrayLike, snr_db: float, seed: int = 0) -> Array:
    """Add white Gaussian noise so that each channel has exactly the given SNR.

    Parameters
    ----------
    x : array, (samples,) or (samples, channels)
        Its power is its mean square, so remove any offset first. Gaps stay gaps.
    snr_db : float
        10 log10(signal power / noise power).
    seed : int
        The same seed gives the same draw, only scaled, at every SNR.
    """
    clean = as_signal(x)
    return clean + noise_share(snr_db) * unit_noise(clean, seed)
