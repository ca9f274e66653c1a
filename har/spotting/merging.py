"""From concurrent candidates to one stream of events (Ogris 2009, §2.3 and §6.5.2)."""

from bisect import bisect_right

import numpy as np
import pandas as pd

from har.errors import HarError
from har.spotting.timeline import bounds_of, overlapping_pairs


def merge_by_confidence(candidates: pd.DataFrame, minor_overlap: float = 0.3) -> pd.DataFrame:
    """Keep the most confident candidates that do not overlap. Bounds are samples.

    First, two candidates whose overlap is under `minor_overlap` of both give up half of it each,
    as long as no side of a candidate loses more than half that share. The thesis then keeps the
    overlap-free sub-list that holds the most confident candidate; we go on in order of
    confidence, which picks one of those sub-lists.

    >>> found = {"start": [0, 2, 8], "end": [10, 6, 18], "label": list("abc")}
    >>> merge_by_confidence(pd.DataFrame(found).assign(confidence=[3, 2, 1])).values.tolist()
    [[0, 9, 'a', 3], [9, 18, 'c', 1]]
    """
    if not 0 <= minor_overlap < 1:
        raise HarError(f"minor_overlap must be from 0 to under 1, not {minor_overlap}.")
    ranked = candidates.sort_values("confidence", ascending=False, kind="stable")
    bounds = _without_minor_overlaps(bounds_of(ranked), minor_overlap)
    starts: list[int] = []
    ends: list[int] = []
    kept: list[int] = []
    for row, (start, end) in enumerate(bounds.tolist()):
        place = bisect_right(ends, start)
        if place == len(starts) or starts[place] >= end:
            starts.insert(place, start)
            ends.insert(place, end)
            kept.insert(place, row)
    merged = ranked.iloc[kept].assign(start=bounds[kept, 0], end=bounds[kept, 1])
    return merged.reset_index(drop=True)


def merge_invariant(candidates: pd.DataFrame, random_state: int | None = 0) -> pd.DataFrame:
    """Settle each contested piece of time on its own, without confidences.

    Time is cut wherever any candidate starts or ends. A contested piece goes to the candidate
    that has no piece to itself. With none or several such, it is drawn at random: among those
    several, where the thesis does not say.

    >>> found = pd.DataFrame({"start": [0, 4], "end": [10, 6], "label": ["long", "short"]})
    >>> merge_invariant(found).values.tolist()
    [[0, 4, 'long'], [4, 6, 'short'], [6, 10, 'long']]
    """
    bounds = bounds_of(candidates)
    cuts = np.unique(bounds)
    piece, rival = overlapping_pairs(np.c_[cuts[:-1], cuts[1:]], bounds)
    is_safe = np.zeros(len(bounds), dtype=bool)
    is_safe[rival[np.bincount(piece)[piece] == 1]] = True
    lots = np.random.default_rng(random_state).random(len(piece))
    order = np.lexsort((lots, is_safe[rival], piece))
    won = order[np.diff(piece[order], prepend=-1) > 0]
    piece, rival = piece[won], rival[won]
    is_first, is_last = np.diff(rival, prepend=-1) != 0, np.diff(rival, append=-1) != 0
    merged = candidates.iloc[rival[is_first]]
    merged = merged.assign(start=cuts[piece[is_first]], end=cuts[piece[is_last] + 1])
    return merged.reset_index(drop=True)


def _without_minor_overlaps(bounds: np.ndarray, limit: float) -> np.ndarray:
    early, late = overlapping_pairs(bounds, bounds)
    length = bounds[:, 1] - bounds[:, 0]
    overlap = bounds[early, 1] - bounds[late, 0]
    is_minor = (overlap < limit * length[early]) & (overlap < limit * length[late])
    early, late = early[is_minor], late[is_minor]
    # Each side yields to its deepest minor overlap, which keeps it within half of the limit.
    middle = (bounds[early, 1] + bounds[late, 0]) // 2
    trimmed = bounds.copy()
    np.minimum.at(trimmed[:, 1], early, middle)
    np.maximum.at(trimmed[:, 0], late, middle)
    return trimmed
