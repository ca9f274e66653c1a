"""TSFEL's and seglearn's versions of our features, for the tests and the benchmark."""

import numpy as np
import tsfel
from seglearn import feature_functions as seglearn

_TSFEL_WITH_RATE = {
    "total_energy": tsfel.average_power,
    "area_under_curve": tsfel.auc,
    "centroid": tsfel.calc_centroid,
    "fft_mean_coefficient": lambda x, rate: tsfel.spectrogram_mean_coeff(x, rate)["values"].mean(),
    "max_power": tsfel.max_power_spectrum,
    **{
        name: getattr(tsfel, name)
        for name in (
            *("power_bandwidth", "max_frequency", "fundamental_frequency", "spectral_roll_on"),
            *("spectral_roll_off", "spectral_centroid", "spectral_spread", "spectral_skewness"),
            *("spectral_kurtosis", "spectral_decrease", "spectral_distance", "spectral_slope"),
            "spectral_variation",
        )
    },
}
_TSFEL_PLAIN = {
    "autocorrelation": lambda x: tsfel.autocorr(x) or len(x) // 3 + 1,
    "zero_crossings": tsfel.zero_cross,
    "iqr": tsfel.interq_range,
    **{name: getattr(tsfel, f"calc_{name}") for name in ("max", "min", "mean", "std")},
    **{
        name: getattr(tsfel, name)
        for name in (
            *("abs_energy", "distance", "mean_diff", "mean_abs_diff", "sum_abs_diff", "slope"),
            *("kurtosis", "skewness", "mean_abs_deviation", "rms"),
        )
    },
}
# seglearn's zero_crossing is left out: at its default threshold it counts every pair of samples.
SEGLEARN = {
    "mean": seglearn.mean,
    "std": seglearn.std,
    "min": seglearn.minimum,
    "max": seglearn.maximum,
    "skewness": seglearn.skew,
    "kurtosis": seglearn.kurt,
    "abs_energy": seglearn.abs_energy,
    "rms": seglearn.root_mean_square,
    "mean_diff": seglearn.mean_diff,
    "mean_abs_diff": seglearn.means_abs_diff,
    "sum_abs_diff": seglearn.waveform_length,
}


def tsfel_features(windows, names, rate_hz):
    """Shape (n_windows, n_channels * n_features), in the order of FeatureBank's columns."""

    def value(name, signal):
        if name in _TSFEL_PLAIN:
            return _TSFEL_PLAIN[name](signal)
        return _TSFEL_WITH_RATE[name](signal, rate_hz)

    return np.array([[value(name, x) for x in window.T for name in names] for window in windows])


def seglearn_features(windows):
    values = [function(windows) for function in SEGLEARN.values()]
    return np.stack(values, axis=2).reshape(len(windows), -1)
