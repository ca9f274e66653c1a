"""Features of a window's distribution. Moments divide by n; kurtosis is the excess.

A flat window has skewness, kurtosis and correlation 0, where SciPy gives NaN.
"""

import numpy as np

from har.features.block import Block, Feature, ratio


def _kurtosis(block: Block) -> np.ndarray:
    squared_variance = block.sums.moment2**2
    return ratio(block.sums.moment4 - 3 * squared_variance, squared_variance)


def _correlation(first: Block, second: Block) -> np.ndarray:
    covariance = np.einsum("ij,ij->i", first.centred, second.centred) / first.n
    return ratio(covariance, np.sqrt(first.sums.moment2 * second.sums.moment2)).clip(-1, 1)


FEATURES = {
    "max": Feature(lambda block: block.sums.maximum),
    "min": Feature(lambda block: block.sums.minimum),
    "mean": Feature(lambda block: block.sums.mean),
    "median": Feature(lambda block: block.percentile(50)),
    "std": Feature(lambda block: np.sqrt(block.sums.moment2)),
    "variance": Feature(lambda block: block.sums.moment2),
    "iqr": Feature(lambda block: block.percentile(75) - block.percentile(25)),
    "skewness": Feature(lambda block: ratio(block.sums.moment3, block.sums.moment2**1.5)),
    "kurtosis": Feature(_kurtosis),
    "mean_abs_deviation": Feature(lambda block: block.sums.abs_deviation),
    "rms": Feature(lambda block: np.sqrt(block.sums.energy / block.n)),
    "correlation": Feature(_correlation, n_signals=2),
    "total_variance": Feature(
        lambda x, y, z: x.sums.moment2 + y.sums.moment2 + z.sums.moment2, n_signals=3
    ),
}
