"""95% percentile intervals, by resampling whole subjects (or days, or recordings)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from har.errors import HarError

N_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A value and its 95% interval; NaN bounds mean that there is none.

    >>> f"{Estimate(0.5, 0.25, 0.75):.0%}", f"{Estimate(0.5)}"
    ('50% [25%, 75%]', '0.500')
    """

    value: float
    ci_low: float = np.nan
    ci_high: float = np.nan

    def __format__(self, spec: str) -> str:
        value, low, high = (format(number, spec or ".3f") for number in self)
        return value if np.isnan(self.ci_low) else f"{value} [{low}, {high}]"


def bootstrap(
    per_group: ArrayLike,
    statistic: Callable[[np.ndarray], float],
    *,
    n_resamples: int = N_RESAMPLES,
    seed: int = 0,
) -> Estimate:
    """Apply `statistic` to `per_group`, shape (n_groups, ...), and to resamples of its rows.

    One group gives no interval. Resamples on which the statistic is NaN are left out.
    """
    groups = np.asarray(per_group)
    if len(groups) == 0:
        raise HarError("There is nothing to score: no subject has a result. Check the labels.")
    value = float(statistic(groups))
    if len(groups) == 1 or np.isnan(value):
        return Estimate(value)
    draws = np.random.default_rng(seed).integers(len(groups), size=(n_resamples, len(groups)))
    low, high = np.nanquantile([statistic(groups[draw]) for draw in draws], [0.025, 0.975])
    return Estimate(value, float(low), float(high))


def bootstrap_mean(per_group: ArrayLike, *, seed: int = 0) -> Estimate:
    """The mean of one value per group, NaN left out. Pass differences for a paired comparison."""
    values = np.asarray(per_group, dtype=float)
    values = values[~np.isnan(values)]
    if values.size == 0:
        return Estimate(np.nan)
    return bootstrap(values, lambda sample: sample.sum() / sample.size, seed=seed)


def bootstrap_ratio(numerators: ArrayLike, denominators: ArrayLike, *, seed: int = 0) -> Estimate:
    """A pooled share, such as hits over events, from one pair of counts per group."""

    def pooled(pairs: np.ndarray) -> float:
        numerator, denominator = pairs.sum(axis=0)
        return numerator / denominator if denominator else np.nan

    return bootstrap(np.stack([numerators, denominators], axis=1), pooled, seed=seed)
