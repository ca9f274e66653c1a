"""What the day-long datasets share: moments in place of raw signals, and labels on two levels.

A row holds, per sensor, the mean (`<position>_mean_x`, ...) and the variance (`<position>_var_x`,
...) of the acceleration. A label reads `<routine>:<activity>`, with `OTHER` for time that was
annotated but fits no class of that level. `start_s` counts local time from some midnight.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from har.events import UNLABELLED, events_from_labels
from har.recording import axes

OTHER = "other"
DAY_S = 86_400


def moment_channels(positions: Iterable[str]) -> tuple[str, ...]:
    """Six channels per position: three means, then three variances."""
    return tuple(
        name for site in positions for kind in ("mean", "var") for name in axes(kind, site)
    )


def two_level_events(routines: np.ndarray, activities: np.ndarray) -> pd.DataFrame:
    """Events from a routine and an activity per row. An unlabelled activity gives no event.

    >>> two_level_events(np.array(["work", "work"]), np.array(["sitting", ""])).values.tolist()
    [[0, 1, 'work:sitting']]
    """
    joined = np.char.add(np.char.add(routines, ":"), activities)
    return events_from_labels(np.where(activities == UNLABELLED, UNLABELLED, joined))
