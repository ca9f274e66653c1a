"""Daily and Sports Activities (Altun et al. 2010): five body sites, 25 Hz, 8 subjects, 19 classes.

The 60 consecutive files of one subject and activity are joined into one five-minute recording.
Five recordings (the stairs of p1 and p6, and p6 jumping) pad their files with rows of zeros. Those
rows are dropped, as they would give the activity away; the joins that this leaves are not smooth.
The magnetometer (`mag`) keeps the source's units, in which the earth's field is about 1.
"""

from pathlib import Path

import numpy as np

from har.events import event_table
from har.recording import Dataset, Recording, axes

RATE_HZ = 25.0
POSITIONS = ("torso", "right_arm", "left_arm", "right_leg", "left_leg")
ACTIVITIES = (
    "sitting",
    "standing",
    "lying-back",
    "lying-side",
    "upstairs",
    "downstairs",
    "elevator-still",
    "elevator-moving",
    "walking",
    "treadmill-flat",
    "treadmill-inclined",
    "running",
    "stepper",
    "cross-trainer",
    "cycling-horizontal",
    "cycling-vertical",
    "rowing",
    "jumping",
    "basketball",
)
_CHANNELS = tuple(
    name for site in POSITIONS for kind in ("acc", "gyr", "mag") for name in axes(kind, site)
)


def load(folder: Path) -> Dataset:
    recordings = []
    for part in sorted(folder.glob("a??/p?"), key=lambda path: (path.name, path.parent.name)):
        activity = ACTIVITIES[int(part.parent.name[1:]) - 1]
        files = sorted(part.glob("s??.txt"))
        signals = np.vstack([np.loadtxt(file, delimiter=",", dtype=np.float32) for file in files])
        signals = signals[signals.any(axis=1)]
        recordings.append(
            Recording(
                signals,
                _CHANNELS,
                RATE_HZ,
                subject=part.name,
                name=f"{part.name}-{activity}",
                events=event_table([0], [len(signals)], [activity]),
                positions=POSITIONS,
            )
        )
    return Dataset("dsads", tuple(recordings))
