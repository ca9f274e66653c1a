import numpy as np
import pytest
from scipy.linalg import block_diag

from benchmarks.peers.kalman import RATE_HZ, circling
from har.errors import HarError
from har.tracking.complementary import complementary_track
from har.tracking.inertial import integrate
from har.tracking.model import Settings
from har.tracking.ranges import thin


def plain_track(fixes, acceleration, every, settings):
    """All 18 states in dense matrices, integrating and feeding back sample by sample."""
    h, dt, eye = 1 / RATE_HZ, every / RATE_HZ, np.eye(3)
    decay, g = np.exp(-dt / settings.bias_time_s), np.exp(-dt / settings.fix_time_s)
    inertial = [[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, decay]]
    ultrasonic = [[g, 0, 0], [(g - 1) / dt, 0, 0], [(g - 1) / dt**2, -1 / dt, 0]]
    spread = settings.fix_m * np.array([1, 1 / dt, 1 / dt**2])
    noise = block_diag(
        settings.inertial**2 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]),
        settings.bias_m_s2**2 * (1 - decay**2),
        (1 - g**2) * np.outer(spread, spread),
    )
    first = np.diag([0, 1, settings.bias_m_s2**2, 0, 0, 0])
    first[0::3, 0::3] = settings.fix_m**2
    F, Q, P = (np.kron(each, eye) for each in (block_diag(inertial, ultrasonic), noise, first))
    H = np.hstack([-np.eye(9), np.eye(9)])
    R = np.kron(np.diag([settings.fix_m / 10, settings.slope, settings.slope]) ** 2, eye)
    x, r, v, bias, v_fix = np.zeros(18), fixes[0], np.zeros(3), np.zeros(3), np.zeros(3)
    r_then, v_then, track = r, v, [r]
    for i in range(1, len(fixes)):
        a = (acceleration[i - 1] + acceleration[i]) / 2 - bias
        r, v = r + v * h + a * h**2 / 2, v + a * h
        if i % every == 0:
            v_before, v_fix = v_fix, (fixes[i] - fixes[i - every]) / dt
            z = np.r_[fixes[i] - r, v_fix - (r - r_then) / dt, (v_fix - v_before - v + v_then) / dt]
            rows = slice(6 if i == every else 9)
            x, P = F @ x, F @ P @ F.T + Q
            K = P @ H[rows].T @ np.linalg.inv(H[rows] @ P @ H[rows].T + R[rows, rows])
            x, P = x + K @ (z - H @ x)[rows], P - K @ H[rows] @ P
            r, v, bias = r - x[:3], v - x[3:6], bias * decay + x[6:9]
            x[:9], r_then, v_then = 0, r, v
        track.append(r)
    return np.array(track)


def test_equals_the_filter_written_out_in_full():
    path, acceleration, _ = circling(400)
    fixes = thin(np.random.default_rng(0).normal(path, 0.05), RATE_HZ, 2)
    ours = complementary_track(fixes, acceleration + 0.1, RATE_HZ).position_m
    np.testing.assert_allclose(
        ours, plain_track(fixes, acceleration + 0.1, 25, Settings()), atol=1e-8
    )


def test_a_constant_bias_stays_bounded_where_integration_runs_away():
    path, acceleration, _ = circling(6000)
    settings = Settings(bias_m_s2=0.3, bias_time_s=100, fix_m=0.02)
    track = complementary_track(
        thin(path, RATE_HZ, 1.4), acceleration + 0.3, RATE_HZ, settings=settings
    )
    assert np.abs(track.position_m - path)[1000:].max() < 0.03
    drift = integrate(acceleration + 0.3, RATE_HZ)[0] - integrate(acceleration, RATE_HZ)[0]
    np.testing.assert_allclose(drift[-1], 0.3 * (5999 / RATE_HZ) ** 2 / 2)


def test_no_fix_is_an_error():
    with pytest.raises(HarError, match="one fix"):
        complementary_track(np.full((5, 3), np.nan), np.zeros((5, 3)), RATE_HZ)
