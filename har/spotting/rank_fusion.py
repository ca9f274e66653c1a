"""Fusing a motion and a location classifier on one segment (Ogris 2009, section 5.5.3).

Scores have shape (n_segments, n_classes), and higher is better. The rules return a class index
per segment. The thesis leaves ties open: here motion breaks them.
"""

import numpy as np
from numpy.typing import ArrayLike

from har.errors import HarError

REJECTED = -1


def ranks(scores: ArrayLike) -> np.ndarray:
    """1 for the best score of a row. Equal scores share a rank, and no rank is skipped.

    So the gestures of one location all take that location's rank.

    >>> ranks([[0.2, 0.9, 0.9, 0.1]])
    array([[2, 1, 1, 3]])
    """
    values = np.asarray(scores, dtype=float)
    if values.ndim != 2 or np.isnan(values).any():
        raise HarError("Ranking needs a score, not NaN, for each segment and class.")
    order = np.argsort(-values, axis=1, kind="stable")
    ordered = np.take_along_axis(values, order, axis=1)
    steps = np.ones(values.shape, dtype=int)
    steps[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    return np.take_along_axis(steps.cumsum(axis=1), order.argsort(axis=1), axis=1)


def average_order(motion: ArrayLike, location: ArrayLike) -> np.ndarray:
    """The class indices of each segment, from the lowest mean rank to the highest."""
    by_motion, by_location = _paired(motion, ranks(location))
    return np.lexsort((by_motion, by_motion + by_location), axis=1)


def fuse_average(motion: ArrayLike, location: ArrayLike) -> np.ndarray:
    """`avg`: the class of lowest mean rank."""
    return average_order(motion, location)[:, 0]


def fuse_average_of_best(motion: ArrayLike, location: ArrayLike) -> np.ndarray:
    """`aob`: the class of lowest mean rank among the winners of either classifier."""
    order = average_order(motion, location)
    winners = (ranks(motion) == 1) | (ranks(location) == 1)
    return order[np.arange(len(order)), np.take_along_axis(winners, order, axis=1).argmax(axis=1)]


def fuse_plausible(
    motion: ArrayLike, plausible: ArrayLike, *, depth: int = 4, reject: bool = False
) -> np.ndarray:
    """`pa`: the first of the `depth` best motion classes whose location is `plausible`.

    If none is, the best motion class, or with `reject` the index `REJECTED`.

    >>> fuse_plausible([[3, 2, 1]] * 2, [[False, True, True], [False] * 3], reject=True)
    array([ 1, -1])
    """
    by_motion, allowed = _paired(motion, np.asarray(plausible, dtype=bool))
    order = np.argsort(by_motion, axis=1, kind="stable")[:, :depth]
    passes = np.take_along_axis(allowed, order, axis=1)
    chosen = order[np.arange(len(order)), passes.argmax(axis=1)]
    return np.where(passes.any(axis=1), chosen, REJECTED) if reject else chosen


def fuse_naive_bayes(
    motion: ArrayLike, location: ArrayLike, motion_counts: ArrayLike, location_counts: ArrayLike
) -> np.ndarray:
    """The class under which the two winners are likeliest, by confusion counts from training.

    The counts have a row per true class and a column per winner; one is added to each.
    """
    by_motion, by_location = _paired(motion, ranks(location))
    likelihood = np.ones(by_motion.shape)
    for ranked, counts in ((by_motion, motion_counts), (by_location, location_counts)):
        smoothed = np.asarray(counts) + 1.0
        likelihood *= (smoothed / smoothed.sum(axis=1, keepdims=True)).T[ranked.argmin(axis=1)]
    return np.lexsort((by_motion, -likelihood), axis=1)[:, 0]


def _paired(motion: ArrayLike, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    by_motion = ranks(motion)
    if by_motion.shape != other.shape:
        raise HarError(
            f"Motion has shape {by_motion.shape} and location {other.shape}. "
            "Score the same segments and classes with both."
        )
    return by_motion, other
