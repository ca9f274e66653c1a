"""A causal majority vote over the latest predictions (Siirtola 2015, §3.1.2)."""

from collections import Counter, deque
from collections.abc import Hashable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from har.errors import HarError


class MajorityVote:
    """Votes as predictions arrive. A tie keeps the previous result; the thesis leaves it open."""

    def __init__(self, size: int = 3) -> None:
        if size < 1:
            raise HarError(f"A vote needs 1 prediction or more, not {size}.")
        self._latest: deque[Hashable] = deque(maxlen=size)
        self._result: Hashable = None

    def push(self, label: Hashable) -> Hashable:
        """Take the next prediction, and return the label to show."""
        self._latest.append(label)
        (first, most), *others = Counter(self._latest).most_common()
        if not others or most > others[0][1]:
            self._result = first
        return self._result


def majority_vote(labels: ArrayLike, size: int = 3, streams: ArrayLike | None = None) -> np.ndarray:
    """Vote along labels in time order, afresh wherever `streams` (a recording per row) changes.

    >>> "".join(majority_vote(list("AABAA"))), "".join(majority_vote(list("AAABBB")))
    ('AAAAA', 'AAAABB')
    """
    raw = np.asarray(labels)
    voted = raw.copy()
    for rows in stream_slices(len(raw), streams):
        vote = MajorityVote(size)
        voted[rows] = [vote.push(label) for label in raw[rows].tolist()]
    return voted


def stream_slices(n_rows: int, streams: ArrayLike | None) -> list[slice]:
    """The runs of equal values in `streams`; `None` is one stream.

    >>> stream_slices(3, [7, 7, 2])
    [slice(0, 2, None), slice(2, 3, None)]
    """
    ids = np.zeros(n_rows) if streams is None else np.asarray(streams)
    if ids.shape != (n_rows,):
        raise HarError(f"Name a stream for each row; got {ids.size} for {n_rows} rows.")
    bounds = [0, *(np.flatnonzero(ids[1:] != ids[:-1]) + 1).tolist(), n_rows]
    return [slice(start, end) for start, end in pairwise(bounds) if start < end]
