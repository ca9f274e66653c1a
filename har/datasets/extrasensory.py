"""ExtraSensory (Vaizman et al. 2017): days of free living, a row of features a minute.

Only the moments of the phone's and the watch's acceleration are read, in m/s² and (m/s²)², since
location would give routines away. They are NaN where a device sent nothing, as the watch often
does. Rows come at uneven times: each whole minute takes the nearest row, and a pause of over six
minutes starts a new recording. The clock is that of San Diego, where the study took place.

The users' own reports are merged into four routines and 14 activities by the tables below, in
which the first match wins. Minutes with no report at all are unlabelled.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from har.datasets.moments import OTHER, moment_channels, two_level_events
from har.events import UNLABELLED
from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording

_ROW_S = 60
# Some phones sent a row only every five minutes.
_LONGEST_PAUSE_S = 360
_SENSORS = {
    "phone": ("raw_acc", STANDARD_GRAVITY_M_S2),
    "wrist": ("watch_acceleration", STANDARD_GRAVITY_M_S2 / 1000),
}
_VEHICLE = ("IN_A_CAR", "ON_A_BUS", "DRIVE_-_I_M_THE_DRIVER", "DRIVE_-_I_M_A_PASSENGER")
_ROUTINES = {
    "sleep": ("SLEEPING",),
    "travel": (*_VEHICLE, "BICYCLING"),
    "meal": ("EATING", "COOKING", "WASHING_DISHES", "FIX_restaurant"),
    "work": ("LOC_main_workplace", "LAB_WORK", "IN_CLASS", "IN_A_MEETING", "COMPUTER_WORK"),
}
_ACTIVITIES = {
    "sleeping": ("SLEEPING",),
    "running": ("FIX_running",),
    "cycling": ("BICYCLING",),
    "riding": _VEHICLE,
    "walking": ("FIX_walking", "STROLLING", "STAIRS_-_GOING_UP", "STAIRS_-_GOING_DOWN"),
    "eating": ("EATING",),
    "cooking": ("COOKING",),
    "chores": ("CLEANING", "DOING_LAUNDRY", "WASHING_DISHES"),
    "grooming": ("BATHING_-_SHOWER", "TOILET", "GROOMING", "DRESSING"),
    "computer": ("COMPUTER_WORK", "SURFING_THE_INTERNET"),
    "television": ("WATCHING_TV",),
    "lying": ("LYING_DOWN",),
    "sitting": ("SITTING",),
    "standing": ("OR_standing",),
}


def load(folder: Path) -> Dataset:
    paths = sorted(folder.glob("*.features_labels.csv.gz"))
    return Dataset("extrasensory", tuple(each for path in paths for each in _read_user(path)))


def _read_user(path: Path) -> Iterator[Recording]:
    table = pd.read_csv(
        path, usecols=lambda name: name.startswith(("timestamp", "label:")) or ":3d:" in name
    ).sort_values("timestamp", kind="stable")
    columns = []
    for prefix, to_si in _SENSORS.values():
        columns.append(table[[f"{prefix}:3d:mean_{axis}" for axis in "xyz"]] * to_si)
        columns.append((table[[f"{prefix}:3d:std_{axis}" for axis in "xyz"]] * to_si) ** 2)
    signals = np.hstack(columns)
    reported = table.filter(like="label:") == 1
    routines = _first_match(reported, _ROUTINES)
    activities = np.where(reported.any(axis=1), _first_match(reported, _ACTIVITIES), UNLABELLED)

    utc_s = table["timestamp"].to_numpy()
    local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert("America/Los_Angeles")
    local_s = local.tz_localize(None).as_unit("s").astype(np.int64).to_numpy()
    # A change of daylight saving time cuts too, so that each recording has one even clock.
    cuts = (np.diff(utc_s) > _LONGEST_PAUSE_S) | (np.diff(local_s - utc_s) != 0)
    subject = path.name[:8]
    for number, rows in enumerate(np.split(np.arange(len(table)), np.flatnonzero(cuts) + 1)):
        time_s = local_s[rows]
        minutes_s = np.arange(time_s[0], time_s[-1] + _ROW_S / 2, _ROW_S)
        nearest = rows[np.searchsorted((time_s[1:] + time_s[:-1]) / 2, minutes_s)]
        yield Recording(
            signals[nearest],
            moment_channels(_SENSORS),
            1 / _ROW_S,
            subject=subject,
            name=f"{subject}-{number:03}",
            events=two_level_events(routines[nearest], activities[nearest]),
            positions=tuple(_SENSORS),
            start_s=float(time_s[0]),
        )


def _first_match(reported: pd.DataFrame, classes: dict[str, tuple[str, ...]]) -> np.ndarray:
    matches = [
        reported[[f"label:{name}" for name in names]].any(axis=1) for names in classes.values()
    ]
    return np.select(matches, list(classes), OTHER)
