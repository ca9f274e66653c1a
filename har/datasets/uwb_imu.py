"""Three drone flights with ultra-wideband ranges to 8 anchors, an IMU and optical truth.

Everything is put on the ranges' clock, at 50 Hz. `true_pos` is NaN where the cameras did not see
the drone. The IMU (19.4 Hz) is turned from z down to z up, and scaled to read 1 g at rest.

The three sources share neither clock nor frame, so each flight has fitted offsets. The IMU's delay
and first heading are those at which its acceleration best correlates with that of the trilaterated
track; they owe nothing to the truth. The truth's clock and origin are a least-squares fit to the
same track, so errors measured against it leave out a constant shift and delay.
"""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from har.recording import STANDARD_GRAVITY_M_S2, Dataset, Recording, axes

RATE_HZ = 50.0
ANCHORS_M = tuple(
    (x, y, z) for z in (0.0, 2.2) for x, y in ((0.0, 0.0), (0.0, 8.0), (8.86, 8.0), (8.86, 0.0))
)
# By flight: how far the clocks of truth and IMU are ahead (s), and the first heading (degrees).
_OFFSETS = {
    "scenario1": (1.30, 0.04, 98.0),
    "scenario2": (-0.65, 0.26, 5.0),
    "scenario3": (0.95, 0.16, 13.0),
}
_TRUTH_ORIGIN_M = (4.47, 4.03, -0.07)
_CHANNELS = (
    *axes("acc"),
    *axes("gyr"),
    *(f"range_{number + 1}" for number in range(len(ANCHORS_M))),
    *axes("pos", "true"),
)


def load(folder: Path) -> Dataset:
    flights = sorted(folder.glob("scenario?"))
    return Dataset("uwb-imu", tuple(_flight(flight) for flight in flights))


def _flight(folder: Path) -> Recording:
    ranges = _numbers(folder / "uwb.csv")[:, 5:]
    time_s = np.arange(len(ranges)) / RATE_HZ
    truth_lead_s, imu_lead_s, heading_deg = _OFFSETS[folder.name]
    imu = _imu(_numbers(folder / "imu.csv"), time_s + imu_lead_s)
    truth = _truth(_numbers(folder / "gt.csv"), time_s + truth_lead_s)
    return Recording(
        np.hstack([imu, ranges, truth]),
        _CHANNELS,
        RATE_HZ,
        subject="drone",
        name=folder.name,
        meta={"anchors_m": ANCHORS_M, "heading_rad": float(np.radians(heading_deg))},
    )


def _numbers(path: Path) -> np.ndarray:
    """The rows of a table that may or may not have a header and blank lines."""
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return np.loadtxt([line for line in lines if line[:1].isdigit()], delimiter="\t")


def _imu(table: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    # The file gives whole seconds only; the rows at which they change give the rate.
    ticks = np.flatnonzero(np.diff(table[:, 0])) + 1
    step_s = np.polyfit(ticks, table[ticks, 0] - table[0, 0], 1)[0]
    own_s = np.arange(len(table)) * step_s
    upright = table[:, 1:] * (1, -1, -1, 1, -1, -1)
    upright[:, :3] *= STANDARD_GRAVITY_M_S2 / np.linalg.norm(upright[own_s < 1, :3].mean(axis=0))
    return np.column_stack([np.interp(time_s, own_s, channel) for channel in upright.T])


def _truth(table: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    seen = table[:, 1:4].any(axis=1)
    positions = CubicSpline(table[seen, 0], table[seen, 1:4], extrapolate=False)(time_s)
    positions[np.interp(time_s, table[:, 0], seen) < 1] = np.nan
    return positions + _TRUTH_ORIGIN_M
