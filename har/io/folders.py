"""A user's dataset: a folder of `<subject>/<recording>.csv`."""

from pathlib import Path

import pandas as pd

from har.events import events_from_labels
from har.recording import Dataset, Recording


def read_dataset(folder: Path) -> Dataset:
    """Read evenly sampled files in the plain format."""
    recordings = []
    for path in sorted(folder.glob("*/*.csv")):
        table = pd.read_csv(path, dtype={"label": str})
        time_s, labels = table.pop("time_s").to_numpy(), table.pop("label").fillna("")
        rate_hz = round((len(time_s) - 1) / (time_s[-1] - time_s[0]), 1)
        events = events_from_labels(labels.to_numpy())
        channels = tuple(table.columns)
        recordings.append(
            Recording(table.to_numpy(), channels, rate_hz, path.parent.name, path.stem, events)
        )
    return Dataset(folder.resolve().name, tuple(recordings))
