"""Is a filter's model right? Then its innovations are Gaussian, white and as large as it expects.

Innovations have shape (n_fixes, n_channels), with NaN where a channel was missing.
"""

from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from har.errors import HarError
from har.tracking.model import Track


class Diagnosis(NamedTuple):
    """What `diagnose` finds. The ideal values are 0, 0, 1 and, without outliers, 0.

    Attributes
    ----------
    normal_distance : the Kolmogorov distance of the innovations from N(0, their RMS).
    correlation : the size of the correlation between consecutive ones, averaged over channels.
    variance_ratio : their mean square, in units of the variance that the filter expected.
    rejected : the share of measurements that the gate dropped, which the rest leaves out.
    """

    normal_distance: float
    correlation: float
    variance_ratio: float
    rejected: float


def diagnose(track: Track) -> Diagnosis:
    """Put numbers to what Ogris (2009, section 4.5) judges by eye."""
    innovations = np.where(track.rejected, np.nan, track.innovations_m)
    heard = (np.abs(innovations) > 0).sum(axis=0) > 2
    if not heard.any():
        raise HarError("Diagnosis needs a filter's track with three innovations or more.")
    innovations, expected = innovations[:, heard], track.innovation_sd_m[:, heard]
    scaled = innovations / np.sqrt(np.nanmean(innovations**2, axis=0))
    pairs = scaled[1:] * scaled[:-1]
    correlations = np.nansum(pairs, axis=0) / np.isfinite(pairs).sum(axis=0).clip(1)
    return Diagnosis(
        float(stats.kstest(scaled[np.isfinite(scaled)], "norm", method="asymp").statistic),
        float(np.abs(correlations).mean()),
        float(np.nanmean((innovations / expected) ** 2)),
        float(track.rejected.sum() / np.isfinite(track.innovations_m).sum()),
    )


def spectrum(
    innovations_m: np.ndarray, fix_rate_hz: float, length: int = 32
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies (Hz) and Welch's power density, scaled so that white noise gives 1."""
    values = np.nan_to_num(innovations_m)
    frequencies_hz, power = signal.welch(
        values, fix_rate_hz, nperseg=min(length, len(values)), detrend=False, axis=0
    )
    # The bins at 0 Hz and at the Nyquist frequency are half as wide as the rest.
    inner = slice(1, -1)
    return frequencies_hz[inner], power[inner] * fix_rate_hz / 2 / (values**2).mean(axis=0)
