"""Classify a segment by the votes of its windows."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from har.errors import HarError
from har.windows import sliding_windows


def window_moments(segment: ArrayLike, length: int, hop: int) -> np.ndarray:
    """The means and then the variances of each window, shape (n_windows, 2 * n_channels).

    A segment shorter than `length` is one window.

    >>> window_moments([[0.0], [2.0], [2.0]], length=2, hop=1)
    array([[1., 1.],
           [2., 0.]])
    """
    signals = np.asarray(segment, dtype=float)
    if signals.ndim != 2 or signals.size == 0 or not np.isfinite(signals).all():
        raise HarError(
            f"A segment of shape {signals.shape} is empty or has gaps. "
            "Give finite values, a row per sample and a column per channel."
        )
    windows = sliding_windows(signals, min(length, len(signals)), hop)
    return np.hstack([windows.mean(axis=1), windows.var(axis=1)])


class WindowVoteClassifier(ClassifierMixin, BaseEstimator):
    """Mean and variance per window, a label per window, and the majority (Ogris 2009, 7.3).

    `X` is a list of (n_samples, n_channels) segments; `length` and `hop` are in samples.
    `estimator` labels the windows; by default, the 5 nearest neighbours of their z-scores. The
    thesis gives neither k nor the scaling. A tied vote goes to the first class by name.
    """

    def __init__(self, estimator: Any = None, *, length: int = 30, hop: int = 15) -> None:
        self.estimator = estimator
        self.length = length
        self.hop = hop

    def fit(self, X: Sequence[ArrayLike], y: ArrayLike) -> Self:
        self.classes_, codes = np.unique(np.asarray(y), return_inverse=True)
        if len(X) != len(codes):
            raise HarError(f"Got {len(X)} segments and {len(codes)} labels. Give one label each.")
        features, owners = self._windows(X)
        if self.estimator is None:
            neighbours = KNeighborsClassifier(min(5, len(features)), algorithm="brute")
            self.estimator_ = make_pipeline(StandardScaler(), neighbours)
        else:
            self.estimator_ = clone(self.estimator)
        self.estimator_.fit(features, codes[owners])
        return self

    def predict_proba(self, X: Sequence[ArrayLike]) -> np.ndarray:
        """The share of each segment's windows that each class wins, (n_segments, n_classes)."""
        check_is_fitted(self)
        votes = np.zeros((len(X), len(self.classes_)))
        if len(X):
            features, owners = self._windows(X)
            np.add.at(votes, (owners, self.estimator_.predict(features)), 1)
        return votes / votes.sum(axis=1, keepdims=True)

    def predict(self, X: Sequence[ArrayLike]) -> np.ndarray:
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]

    def _windows(self, X: Sequence[ArrayLike]) -> tuple[np.ndarray, np.ndarray]:
        """The features of all windows, and the segment of each."""
        moments = [window_moments(segment, self.length, self.hop) for segment in X]
        if len({each.shape[1] for each in moments}) != 1:
            raise HarError("Give at least one segment, and the same channels in all.")
        return np.concatenate(moments), np.repeat(np.arange(len(X)), list(map(len, moments)))
