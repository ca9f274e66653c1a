"""The event table: a row per half-open interval [start, end) with its label.

Bounds are samples (integers) inside a `Recording` and seconds (floats) in event files. Events
may touch or overlap. Time that no event covers is `UNLABELLED`.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from har.errors import HarError

UNLABELLED = ""
EVENT_COLUMNS = ["start", "end", "label"]


def event_table(start: ArrayLike = (), end: ArrayLike = (), label: ArrayLike = ()) -> pd.DataFrame:
    """Build a checked event table, sorted by start and then end. No arguments give an empty one.

    >>> event_table([5, 0], [9, 5], ["sit", "walk"]).values.tolist()
    [[0, 5, 'walk'], [5, 9, 'sit']]
    """
    starts, ends, labels = np.asarray(start), np.asarray(end), np.asarray(label, dtype=object)
    if starts.ndim != 1 or not starts.shape == ends.shape == labels.shape:
        raise HarError("Events need one start, one end and one label each.")
    whole = starts.size == 0 or (starts.dtype.kind in "iu" and ends.dtype.kind in "iu")
    dtype = np.int64 if whole else np.float64
    starts, ends = starts.astype(dtype), ends.astype(dtype)
    invalid = np.flatnonzero(~(np.isfinite(starts) & np.isfinite(ends) & (starts < ends)))
    if invalid.size:
        row = invalid[0]
        raise HarError(
            f"Event {row + 1} ({labels[row]!r}) runs from {starts[row]} to {ends[row]}. "
            "Each event must end after it starts."
        )
    order = np.lexsort((ends, starts))
    names = pd.Series([str(name) for name in labels[order]], dtype=str)
    return pd.DataFrame({"start": starts[order], "end": ends[order], "label": names})


def events_from_labels(labels: ArrayLike) -> pd.DataFrame:
    """Turn a label per sample into an event per run of equal labels.

    >>> events_from_labels(["", "sit", "sit", "walk"]).values.tolist()
    [[1, 3, 'sit'], [3, 4, 'walk']]
    """
    labels = np.asarray(labels)
    if labels.size == 0:
        return event_table()
    starts = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1]
    ends = np.r_[starts[1:], labels.size]
    kept = labels[starts].astype(str) != UNLABELLED
    return event_table(starts[kept], ends[kept], labels[starts[kept]])


def label_codes(events: pd.DataFrame, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Give each sample an index into the returned names, of which the first is `UNLABELLED`.

    Where events overlap, the later row wins.
    """
    labels = events["label"].tolist()
    names = [UNLABELLED, *sorted(set(labels) - {UNLABELLED})]
    code_of = {name: code for code, name in enumerate(names)}
    codes = np.zeros(n_samples, dtype=np.int32)
    for start, end, label in zip(events["start"], events["end"], labels, strict=True):
        codes[max(start, 0) : max(end, 0)] = code_of[label]
    return codes, np.array(names)


def labels_from_events(events: pd.DataFrame, n_samples: int) -> np.ndarray:
    """Turn events in samples into a label per sample, shape (n_samples,)."""
    codes, names = label_codes(events, n_samples)
    return names[codes]


def clip_events(events: pd.DataFrame, start: float, end: float) -> pd.DataFrame:
    """Keep what lies inside [start, end), with bounds counted from `start`."""
    starts = np.maximum(events["start"].to_numpy(), start) - start
    ends = np.minimum(events["end"].to_numpy(), end) - start
    kept = starts < ends
    return event_table(starts[kept], ends[kept], events["label"].to_numpy()[kept])
