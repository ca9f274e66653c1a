"""Shoulder exercises (Burns et al. 2018): a smartwatch, 50 Hz, 10 subjects, 7 classes.

Each recording is one exercise with one arm; `meta["side"]` is the source's 0 or 1 for the arm.
"""

import io
from pathlib import Path

import numpy as np

from har.datasets.entries import entry
from har.datasets.pinned_pickle import read_pinned, unpickle_arrays
from har.events import event_table
from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording, axes

RATE_HZ = 50.0
_EXERCISES = {
    "PEN": "pendulum",
    "ABD": "abduction",
    "FEL": "forward-elevation",
    "IR": "internal-rotation",
    "ER": "external-rotation",
    "TRAP": "trapezius-extension",
    "ROW": "upright-row",
}


def load(folder: Path) -> Dataset:
    stream = io.BytesIO(read_pinned(folder / "watch_dataset.npy", entry("watch").package["sha256"]))
    np.lib.format.read_magic(stream)
    np.lib.format.read_array_header_1_0(stream)
    source = unpickle_arrays(stream).item()
    to_si = np.repeat([STANDARD_GRAVITY_M_S2, 1.0], 3)
    recordings = []
    for signals, label_id, subject, side in zip(
        source["X"], source["y"], source["subject"], source["side"].astype(int), strict=True
    ):
        exercise = _EXERCISES[source["y_labels"][label_id]]
        recordings.append(
            Recording(
                signals * to_si,
                axes("acc") + axes("gyr"),
                RATE_HZ,
                subject=f"{subject:02}",
                name=f"{subject:02}-{exercise}-{side}",
                events=event_table([0], [len(signals)], [exercise]),
                positions=("wrist",),
                meta={"side": int(side)},
            )
        )
    return Dataset("watch", tuple(sorted(recordings, key=lambda recording: recording.name)))
