"""BROAD (Laidig et al. 2021): the trials in which a hand carries an IMU about, at 285.7 Hz.

`mag` is in µT. `true_pos` is optical, in the frame east, north, up, and NaN where the markers
were hidden. The event `moving` leaves out the rests. The set has no ranges.
"""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from har.events import events_from_labels
from har.recording import Dataset, Recording, axes

_CHANNELS = (*axes("acc"), *axes("gyr"), *axes("mag"), *axes("pos", "true"))
# Undisturbed trials with translation. The longer ones (13, 17, 19, 20, 22, 23) are not used.
_TRIALS = (10, 11, 12, 14, 15, 16, 18, 21)


def load(folder: Path) -> Dataset:
    paths = [path for trial in _TRIALS for path in sorted(folder.glob(f"{trial}_*.mat"))]
    return Dataset("broad", tuple(_trial(path) for path in paths))


def _trial(path: Path) -> Recording:
    content = loadmat(path, squeeze_me=True)
    return Recording(
        np.hstack([content[name] for name in ("imu_acc", "imu_gyr", "imu_mag", "opt_pos")]),
        _CHANNELS,
        float(content["sampling_rate"]),
        subject="hand",
        name=path.stem.replace("_undisturbed", "").replace("_", "-"),
        events=events_from_labels(np.where(content["movement"], "moving", "")),
        positions=("hand",),
    )
