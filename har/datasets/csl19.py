"""CSL19 (Liu 2021, section 3.5): a bandage on the right knee, 19 subjects, 22 classes.

The release holds cut segments in shuffled order, so each recording is one segment with one event.
Classes carry the thesis's names (LF, RF: left or right foot first). The 16 segments labelled
`lay`, which is no class of the thesis, are left out.

The files hold 16-bit counts at 1000 Hz. Only EMG and microphone were sampled at that rate; the
other channels repeat each value ten times. Recordings are at 100 Hz:

- `{thigh,shank}_{acc,gyr}_{x,y,z}`: every value. The release has no calibration, so the SI units
  are nominal, with one scale and zero for all subjects. Gravity at rest gives the acceleration's
  scale to about 5%. The thigh's turn in rising from a chair gives the gyroscope's, only roughly.
  The gyroscopes clip near 3.6 rad/s and act as high-pass filters (time constant about 0.3 s), so
  their integral is no angle.
- `gonio_x`, `gonio_y` (knee flexion, negative when bent): every value, in counts from mid-range.
- `emg_1` to `emg_4` (vastus medialis, tibialis anterior, biceps femoris, gastrocnemius) and `mic`:
  the RMS of each 10 ms about the segment's mean, in counts. This envelope is already centred and
  rectified. It keeps a frame's RMS; its mean stands in for the mean of the rectified signal.

Channels are named as the release names them. Some subjects wore sensors turned or plugged into
other inputs, which is left as recorded: see `har.features.mounting`.

A recording's `meta["duration_s"]` is exact to the millisecond. The dataset's
`meta["contest_subjects"]` are the test subjects of the Bremen Big Data Challenge 2019.
"""

import csv
from pathlib import Path

import numpy as np
import pyarrow.csv

from har.events import event_table
from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording, axes

RATE_HZ = 100.0
POSITIONS = ("thigh", "shank")
_BLOCK = 10  # rows of a file per sample
_MID_RANGE = 32768
_COUNTS_PER_G = 4800.0
_COUNTS_PER_RAD_S = 8000.0
_GYR_ZERO = 29100

_ACC = (_MID_RANGE, STANDARD_GRAVITY_M_S2 / _COUNTS_PER_G)
_GYR = (_GYR_ZERO, 1 / _COUNTS_PER_RAD_S)
# channel -> (column, zero in counts, units per count)
_SLOW = {
    name: (first + axis, *scale)
    for kind, position, first, scale in [
        ("acc", "thigh", 5, _ACC),
        ("gyr", "thigh", 13, _GYR),
        ("acc", "shank", 9, _ACC),
        ("gyr", "shank", 16, _GYR),
    ]
    for axis, name in enumerate(axes(kind, position))
} | {"gonio_x": (8, _MID_RANGE, 1.0), "gonio_y": (12, _MID_RANGE, 1.0)}
_FAST = ("emg_1", "emg_2", "emg_3", "emg_4", "mic")  # the first five columns
_CHANNELS = (*_SLOW, *_FAST)
_RENAMED = {
    "curve-left-step": "walk-curve-left",
    "curve-right-step": "walk-curve-right",
    "stair-up": "walk-upstairs",
    "stair-down": "walk-downstairs",
    "lateral-shuffle-left": "shuffle-left",
    "lateral-shuffle-right": "shuffle-right",
} | {
    source.format(side, foot): name.format(side, foot)
    for source, name in [
        ("curve-{}-spin-{}first", "spin-{}-{}F"),
        ("v-cut-{}-{}first", "V-cut-{}-{}F"),
    ]
    for side in ("left", "right")
    for foot in "LR"
}


def load(folder: Path) -> Dataset:
    training, contest = (_index(folder / name) for name in ("train.csv", "challenge_labels.csv"))
    recordings = []
    for subject, file, label in sorted(training + contest):
        counts = _read_counts(folder / file)
        signals = _reduce(counts)
        recordings.append(
            Recording(
                signals,
                _CHANNELS,
                RATE_HZ,
                subject=subject,
                name=Path(file).stem,
                events=event_table([0], [len(signals)], [label]),
                positions=POSITIONS,
                meta={"duration_s": len(counts) / (_BLOCK * RATE_HZ)},
            )
        )
    meta = {"contest_subjects": sorted({subject for subject, _, _ in contest})}
    return Dataset("csl19", tuple(recordings), meta)


def _index(path: Path) -> list[tuple[str, str, str]]:
    """The subject, file and class of each segment."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [(row["Subject"], row["Datafile"], row["Label"]) for row in csv.DictReader(file)]
    return [
        (subject.removeprefix("Subject"), name, _RENAMED.get(label, label))
        for subject, name, label in rows
        if label != "lay"
    ]


def _read_counts(path: Path) -> np.ndarray:
    options = pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False)
    table = pyarrow.csv.read_csv(path, options)
    return np.array([column.to_numpy() for column in table.columns], dtype=np.float64).T


def _reduce(counts: np.ndarray) -> np.ndarray:
    """From 1000 Hz to 100 Hz. The last block is usually one row short."""
    starts = np.arange(0, len(counts), _BLOCK)
    columns, zeros, scales = (np.array(each) for each in zip(*_SLOW.values(), strict=True))
    slow = (counts[::_BLOCK, columns] - zeros) * scales
    fast = counts[:, : len(_FAST)]
    energy = np.add.reduceat((fast - fast.mean(axis=0)) ** 2, starts)
    envelope = np.sqrt(energy / np.diff(starts, append=len(counts))[:, None])
    return np.hstack([slow, envelope]).astype(np.float32)
