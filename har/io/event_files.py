"""Event files: a row per event, with `start_s`, `end_s` and `label`."""

import os

import pandas as pd

from har.events import event_table
from har.files import unescape_cell, write_csv


def read_events(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read an event file into an event table (start, end, label) in seconds."""
    table = pd.read_csv(path, dtype={"label": str}, keep_default_na=False)
    bounds = table[["start_s", "end_s"]].astype(float)
    return event_table(bounds["start_s"], bounds["end_s"], table["label"].map(unescape_cell))


def write_events(path: str | os.PathLike[str], events: pd.DataFrame) -> None:
    """Write an event table in seconds, to the microsecond. Further columns follow the label."""
    table = events.astype({"start": float, "end": float}).round({"start": 6, "end": 6})
    table = table.rename(columns={"start": "start_s", "end": "end_s"})
    first = ["start_s", "end_s", "label"]
    write_csv(path, table[first + [name for name in table.columns if name not in first]])
