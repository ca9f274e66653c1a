"""ActRecTut gestures (Bulling et al. 2014): three sensors on the right arm, 32 Hz, 2 subjects.

One continuous recording a subject, with 11 gestures in a fixed order, 26 times over. The time
between them is unlabelled. The source gives no scale for its two-axis gyroscopes, so `rawgyr_1`
and `rawgyr_2` stay in 10-bit counts, less the recording's median.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from har.events import UNLABELLED, events_from_labels
from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording, axes

RATE_HZ = 32.0
POSITIONS = ("hand", "lower_arm", "upper_arm")
GESTURES = (
    "open-window",
    "drink",
    "water-plant",
    "close-window",
    "cut",
    "chop",
    "stir",
    "book",
    "forehand",
    "backhand",
    "smash",
)


def load(folder: Path) -> Dataset:
    return Dataset("actrectut", read_sessions(folder, "gesture", POSITIONS, GESTURES))


def read_sessions(
    folder: Path, session: str, positions: Sequence[str], classes: Sequence[str]
) -> tuple[Recording, ...]:
    """Read each `subject<n>_<session>/data.mat`, whose label 1 is the null class."""
    channels = tuple(
        name
        for site in positions
        for name in (*axes("acc", site), f"{site}_rawgyr_1", f"{site}_rawgyr_2")
    )
    label_of_id = np.array([UNLABELLED, *classes])
    recordings = []
    for path in sorted(folder.glob(f"subject?_{session}/data.mat")):
        content = loadmat(path)
        by_site = content["data"].reshape(len(content["data"]), len(positions), -1)
        milli_g, counts = by_site[..., :3], by_site[..., 3:5]
        signals = np.concatenate(
            [milli_g * STANDARD_GRAVITY_M_S2 / 1000, counts - np.median(counts, axis=0)], axis=2
        )
        recordings.append(
            Recording(
                signals.reshape(len(signals), -1),
                channels,
                RATE_HZ,
                subject=path.parent.name.partition("_")[0],
                name=path.parent.name,
                events=events_from_labels(label_of_id[content["labels"].ravel().astype(int) - 1]),
                positions=tuple(positions),
            )
        )
    return tuple(recordings)
