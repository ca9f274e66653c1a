"""Labelling while recording: the subject holds a button during each prompted activity.

This is the protocol-for-pushbutton mechanism of Liu (2021, sections 2.4 and 3.5.2). The thesis
gives neither a rule against contact bounce nor one for outliers; both are ours.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import median_abs_deviation

from har.errors import HarError
from har.events import event_table, label_codes


def events_from_button(
    button: ArrayLike, prompts: Sequence[str], *, threshold: float = 0.5, bounce: int = 0
) -> pd.DataFrame:
    """Give the k-th press the k-th prompt. `button` is above `threshold` while it is held.

    Releases of `bounce` samples or fewer are bridged, and presses that short are then dropped. A
    press too many or too few would shift every later label, so it is an error.

    >>> events_from_button([0, 1, 1, 0, 1], ["sit", "stand"]).values.tolist()
    [[1, 3, 'sit'], [4, 5, 'stand']]
    """
    values = np.asarray(button, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise HarError("The button must be one channel of finite numbers. Fill in what is missing.")
    edges = np.flatnonzero(np.diff(values > threshold, prepend=False, append=False))
    brief = 2 * np.flatnonzero(edges[2::2] - edges[1:-1:2] <= bounce)
    starts, ends = np.delete(edges, np.r_[brief + 1, brief + 2]).reshape(-1, 2).T
    held = ends - starts > bounce
    if held.sum() != len(prompts):
        raise HarError(
            f"The button was pressed {held.sum()} times for {len(prompts)} prompts. Check "
            "`threshold` and `bounce`, and give a prompt for each press."
        )
    return event_table(starts[held], ends[held], prompts)


def button_from_events(events: pd.DataFrame, n_samples: int) -> np.ndarray:
    """The signal that would have recorded these events: 1 while held, else 0.

    Where two events touch, the first gives up its last sample for the release.
    """
    button = (label_codes(events, n_samples)[0] > 0).astype(float)
    starts = events["start"].to_numpy()
    button[starts[starts > 0] - 1] = 0
    return button


def annotation_table(events: pd.DataFrame) -> pd.DataFrame:
    """Events as the thesis's Table 2.2 has them: numbered from 1, with both ends counted.

    >>> annotation_table(event_table([3647], [3647 + 2517], ["sit"])).values.tolist()
    [[1, 'sit', 3647, 6163]]
    """
    return pd.DataFrame(
        {
            "number": np.arange(1, len(events) + 1),
            "activity": events["label"].to_numpy(),
            "from sample": events["start"].to_numpy(),
            "to sample": events["end"].to_numpy() - 1,
        }
    )


def duration_outliers(durations: ArrayLike, labels: ArrayLike, limit: float = 3.0) -> np.ndarray:
    """Mark the durations over `limit` robust standard deviations from their class's median.

    >>> duration_outliers([2.0, 2.1, 1.9, 9.0, 9.0], ["a", "a", "a", "a", "b"]).tolist()
    [False, False, False, True, False]
    """
    by_class = pd.Series(np.asarray(durations, dtype=float)).groupby(np.asarray(labels))
    spread = by_class.transform(median_abs_deviation, scale="normal")
    return ((by_class.obj - by_class.transform("median")).abs() > limit * spread).to_numpy()
