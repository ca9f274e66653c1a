"""Acceleration in the room frame, and its integrals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid
from vqf import VQF, offlineVQF

from har.errors import HarError
from har.recording import STANDARD_GRAVITY_M_S2


def room_acceleration(
    acc: ArrayLike,
    gyr: ArrayLike,
    mag: ArrayLike | None,
    rate_hz: float,
    *,
    heading_rad: float = 0.0,
    offline: bool = False,
) -> np.ndarray:
    """Turn the acceleration into the room frame (z up) and remove gravity. All are (n, 3).

    The orientation is VQF's (Laidig and Seel 2023), where Ogris read it from the sensor.
    `heading_rad` is the direction, anticlockwise from the room's x axis, of magnetic east; or,
    without `mag`, of the upright sensor's x axis at the start. `offline` also uses later samples,
    which is more accurate.
    """
    force = checked_vectors(acc, "acceleration")
    turn = checked_vectors(gyr, "rate of turn", len(force))
    field = None if mag is None else checked_vectors(mag, "magnetic field", len(force))
    if offline:
        estimate = offlineVQF(turn, force, field, 1 / rate_hz)
    else:
        estimate = VQF(1 / rate_hz).updateBatch(turn, force, field)
    quaternion = estimate["quat6D" if field is None else "quat9D"]
    twice = 2 * np.cross(quaternion[:, 1:], force)
    rotated = force + quaternion[:, :1] * twice + np.cross(quaternion[:, 1:], twice)
    cos, sin = np.cos(heading_rad), np.sin(heading_rad)
    return rotated @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]] - (0.0, 0.0, STANDARD_GRAVITY_M_S2)


def integrate(acceleration_m_s2: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Position and velocity from rest at the origin, by the trapezoid rule. All (n, 3)."""
    velocity = cumulative_trapezoid(acceleration_m_s2, dx=1 / rate_hz, axis=0, initial=0)
    return cumulative_trapezoid(velocity, dx=1 / rate_hz, axis=0, initial=0), velocity


def checked_vectors(values: ArrayLike, what: str, n_samples: int | None = None) -> np.ndarray:
    vectors = np.ascontiguousarray(values, dtype=float)
    if vectors.size == 0 or vectors.shape != (n_samples or len(vectors), 3):
        raise HarError(f"The {what} has shape {vectors.shape}. Give x, y and z at every sample.")
    if not np.isfinite(vectors).all():
        raise HarError(f"The {what} has gaps. Fill them, or track each stretch on its own.")
    return vectors
