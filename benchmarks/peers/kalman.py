"""filterpy's extended Kalman filter set up as ours, and a path to try both on."""

import math

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from har.datasets.workshop.bike import ANCHORS_M
from har.tracking.kalman import kalman_track
from har.tracking.model import Settings

ANCHORS = np.array(ANCHORS_M)
RATE_HZ = 50.0
PLAIN = Settings(motion=1.0, gate=math.inf, iterations=1)  # all that filterpy does


def circling(n_samples: int, rate_hz: float = RATE_HZ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A path, its acceleration, and its ranges with 2 cm of noise."""
    speeds = np.array([2.1, 1.3, 3.4])
    offsets = 0.4 * np.sin(np.arange(n_samples)[:, None] / rate_hz * speeds)
    path = offsets + np.array([0.0, 0.0, 1.4])
    ranges = np.linalg.norm(path[:, None] - ANCHORS, axis=2)
    return path, -offsets * speeds**2, np.random.default_rng(0).normal(ranges, 0.02)


def filterpy_states(ranges: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Position and velocity after each row of ranges."""
    step_s = 1 / RATE_HZ
    peer = ExtendedKalmanFilter(dim_x=6, dim_z=len(ANCHORS))
    peer.x = np.r_[start, 0, 0, 0][:, None]
    peer.F = np.kron([[1, step_s], [0, 1]], np.eye(3))
    noise = [[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]]
    peer.Q = PLAIN.motion**2 * np.kron(noise, np.eye(3))
    jacobian = np.zeros((len(ANCHORS), 6))

    def linearise(state: np.ndarray) -> np.ndarray:
        jacobian[:, :3] = 2 * (state[:3, 0] - ANCHORS)
        return jacobian

    def measure(state: np.ndarray) -> np.ndarray:
        return ((state[:3, 0] - ANCHORS) ** 2).sum(axis=1, keepdims=True)

    states = np.empty((len(ranges), 6))
    for index, row in enumerate(ranges):
        peer.update(
            row[:, None] ** 2, linearise, measure, R=np.diag((2 * row * PLAIN.range_m) ** 2)
        )
        states[index] = peer.x[:, 0]
        peer.predict()
    return states


def our_states(ranges: np.ndarray, start: np.ndarray) -> np.ndarray:
    track = kalman_track(ranges, ANCHORS, RATE_HZ, settings=PLAIN, start_m=start)
    return np.hstack([track.position_m, track.velocity_m_s])
