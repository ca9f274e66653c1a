"""Swimming (Brunner et al. 2019): a smartwatch, resampled by its authors to 30 Hz.

The source's null class (rests) and its undocumented labels -1 and 6 become unlabelled time. The
magnetometer (`mag`) is in µT. Pressure, light and the derived norms are not read.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from har.events import UNLABELLED, events_from_labels
from har.recording import Dataset, Recording, axes

RATE_HZ = 30.0
_LABEL_OF_ID = {1: "freestyle", 2: "breaststroke", 3: "backstroke", 4: "butterfly", 5: "turn"}
_COLUMNS = [f"{sensor}_{axis}" for sensor in ("ACC", "GYRO", "MAG") for axis in range(3)]


def load(folder: Path) -> Dataset:
    paths = sorted(folder.glob("*/*.csv"), key=lambda path: (path.parent.name.zfill(2), path.name))
    return Dataset("swimming", tuple(map(_read_session, paths)))


def _read_session(path: Path) -> Recording:
    table = pd.read_csv(path, usecols=[*_COLUMNS, "label"], dtype=np.float32)
    subject = path.parent.name.zfill(2)
    return Recording(
        np.ascontiguousarray(table[_COLUMNS]),
        axes("acc") + axes("gyr") + axes("mag"),
        RATE_HZ,
        subject=subject,
        name=f"{subject}-{path.stem}",
        events=events_from_labels([_LABEL_OF_ID.get(x, UNLABELLED) for x in table["label"]]),
        positions=("wrist",),
    )
