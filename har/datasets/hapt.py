"""HAPT (Reyes-Ortiz et al. 2016): a phone at the waist, 50 Hz, 30 subjects, 12 classes.

Read from the packaged pickle or from the original `RawData/`; both give the same recordings.
"""

import gzip
import io
from pathlib import Path

import numpy as np

from har.datasets.entries import entry
from har.datasets.pinned_pickle import read_pinned, unpickle_arrays
from har.events import events_from_labels
from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording, axes

RATE_HZ = 50.0
BASIC_ACTIVITIES = ("walking", "upstairs", "downstairs", "sitting", "standing", "lying")
TRANSITIONS = (
    "stand-to-sit",
    "sit-to-stand",
    "sit-to-lie",
    "lie-to-sit",
    "stand-to-lie",
    "lie-to-stand",
)
_LABEL_OF_ID = np.array(["", *BASIC_ACTIVITIES, *TRANSITIONS])


def load(folder: Path) -> Dataset:
    packaged = folder / "HAPT.pkl.gz"
    recordings = _read_pickle(packaged) if packaged.exists() else _read_text(folder / "RawData")
    return Dataset("hapt", tuple(recordings))


def _read_pickle(path: Path) -> list[Recording]:
    content = gzip.decompress(read_pinned(path, entry("hapt").package["sha256"]))
    recordings: list[Recording] = []
    for subject, frames in sorted(unpickle_arrays(io.BytesIO(content)).items()):
        for frame in frames:
            blocks = frame.state["_data"].state[3]["0.14.1"]["blocks"]
            signals, (_, label_ids) = (block["values"] for block in blocks)
            # The packager took the 1-based bounds for 0-based ones, so labels lie a sample late.
            label_ids = np.r_[label_ids[1:].clip(min=0), 0]
            recordings.append(_recording(signals.T, label_ids, len(recordings) + 1, subject))
    return recordings


def _read_text(folder: Path) -> list[Recording]:
    spans = np.loadtxt(folder / "labels.txt", dtype=int, ndmin=2)
    recordings = []
    for experiment, subject in np.unique(spans[:, :2], axis=0):
        stem = f"exp{experiment:02}_user{subject:02}.txt"
        signals = np.hstack([np.loadtxt(folder / f"{kind}_{stem}") for kind in ("acc", "gyro")])
        label_ids = np.zeros(len(signals), dtype=int)
        for label_id, first, last in spans[spans[:, 0] == experiment, 2:]:
            label_ids[first - 1 : last] = label_id
        recordings.append(_recording(signals, label_ids, experiment, subject))
    return recordings


def _recording(
    signals: np.ndarray, label_ids: np.ndarray, experiment: int, subject: int
) -> Recording:
    to_si = np.repeat([STANDARD_GRAVITY_M_S2, 1.0], 3)
    return Recording(
        np.ascontiguousarray(signals * to_si),
        axes("acc") + axes("gyr"),
        RATE_HZ,
        subject=f"{subject:02}",
        name=f"exp{experiment:02}",
        events=events_from_labels(_LABEL_OF_ID[label_ids]),
        positions=("waist",),
    )
