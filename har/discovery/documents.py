"""Sums over spans of a stream of frames: moments, histograms, documents (Huynh 2008, §6.3, §7.4).

Recordings arrive stacked, with their `lengths`. A span is a row [start, end) into the stack, and
never reaches from one recording into the next.
"""

import numpy as np
from numpy.typing import ArrayLike

from har.errors import HarError
from har.windows import window_starts


def sliding_spans(lengths: ArrayLike, length: int, hop: int) -> np.ndarray:
    """Every whole window, shape (n_spans, 2).

    >>> sliding_spans([5, 2, 3], length=3, hop=2).tolist()
    [[0, 3], [2, 5], [7, 10]]
    """
    sizes = np.asarray(lengths, dtype=np.int64)
    firsts = np.cumsum(sizes) - sizes
    each = (first + window_starts(n, length, hop) for first, n in zip(firsts, sizes, strict=True))
    starts = np.concatenate([np.empty(0, dtype=np.int64), *each])
    return np.c_[starts, starts + length]


def centred_spans(lengths: ArrayLike, centres: ArrayLike, length: int) -> np.ndarray:
    """A window around each of some frames, cut short at the ends of its recording.

    >>> centred_spans([5, 4], [0, 2, 5], length=3).tolist()
    [[0, 2], [1, 4], [5, 7]]
    """
    if length < 1:
        raise HarError(f"A window needs 1 frame or more, not {length}.")
    bounds = np.r_[0, np.cumsum(np.asarray(lengths, dtype=np.int64))]
    frames = np.asarray(centres, dtype=np.int64)
    recording = np.searchsorted(bounds, frames, side="right") - 1
    starts = frames - length // 2
    return np.c_[
        np.maximum(starts, bounds[recording]), np.minimum(starts + length, bounds[recording + 1])
    ]


def span_sums(weights: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Sum finite `weights` (n_frames, n) over each span. Of soft words, these are the documents."""
    if not len(spans):
        return np.zeros((0, weights.shape[1]))
    edges, position = np.unique(spans, return_inverse=True)
    blocks = np.add.reduceat(weights[: edges[-1]], edges[:-1], dtype=np.float64)
    return _between(blocks, position.reshape(spans.shape))


def span_counts(codes: np.ndarray, spans: np.ndarray, n_codes: int) -> np.ndarray:
    """How often each of `n_codes` symbols occurs in each span. Negative codes are not counted.

    >>> span_counts(np.array([0, 1, 1, -1]), np.array([[0, 3], [2, 4]]), 2).tolist()
    [[1.0, 2.0], [0.0, 1.0]]
    """
    if not len(spans):
        return np.zeros((0, n_codes))
    edges, position = np.unique(spans, return_inverse=True)
    block = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    covered = codes[edges[0] : edges[-1]]
    cells = (block * n_codes + covered)[covered >= 0]
    blocks = np.bincount(cells, minlength=(len(edges) - 1) * n_codes).reshape(-1, n_codes)
    return _between(blocks, position.reshape(spans.shape))


def span_majority(codes: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The commonest code of each span; -1 where over half of its frames have a negative one."""
    counts = span_counts(codes, spans, max(codes.max(initial=0) + 1, 1))
    known = 2 * counts.sum(axis=1) >= spans[:, 1] - spans[:, 0]
    return np.where(known, counts.argmax(axis=1), -1)


def pooled_moments(moments: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The mean and variance of the raw signal over each span, from those of equal frames.

    `moments` has shape (n_frames, 2 * n_channels): all means, then all variances. The variance is
    the mean of the variances plus the variance of the means. Frames with NaN are left out, and a
    channel with no frame left is NaN.
    """
    means, variances = np.hsplit(moments, 2)
    present = np.isfinite(means + variances)
    # Squares are taken about a typical value, so that an offset costs no precision.
    origin = np.where(present, means, 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    shifted = np.where(present, means - origin, 0)
    stacked = np.hstack([present, shifted, shifted**2 + np.where(present, variances, 0)])
    count, first, second = np.hsplit(span_sums(stacked, spans), 3)
    count = np.where(count > 0, count, np.nan)
    mean = first / count
    return np.hstack([origin + mean, np.maximum(second / count - mean**2, 0)])


def _between(blocks: np.ndarray, positions: np.ndarray) -> np.ndarray:
    running = np.zeros((len(blocks) + 1, blocks.shape[1]))
    np.cumsum(blocks, axis=0, out=running[1:])
    return running[positions[:, 1]] - running[positions[:, 0]]
