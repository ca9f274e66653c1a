import numpy as np
import pytest

from har.datasets import sim_workshop
from har.errors import HarError
from har.recording import STANDARD_GRAVITY_M_S2, Recording, axes
from har.tracking.hands import METHODS, Tracker, with_wrist_tracks
from har.tracking.inertial import room_acceleration


@pytest.fixture(scope="module")
def recording():
    return sim_workshop.load(subjects=1, runs=1, repeats=0)[0].crop(0, 2500)


def test_the_simulated_imu_gives_back_the_true_acceleration(recording):
    truth = recording.get(axes("pos", "true_left_wrist"))
    expected = np.diff(truth, 2, axis=0) * recording.rate_hz**2
    found = Tracker(recording, "left_wrist").acceleration_m_s2[1:-1]
    assert (found - expected).std() < 0.25 * expected.std()


def test_heading_turns_the_room():
    acc = np.tile([0, 0, STANDARD_GRAVITY_M_S2], (500, 1))
    acc[-1, 0] = 1
    found = room_acceleration(acc, np.zeros_like(acc), None, 100, heading_rad=np.pi / 2)
    np.testing.assert_allclose(found[-2:], [[0, 0, 0], [0, 1, 0]], atol=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_follows_both_wrists(recording, method):
    tracked = with_wrist_tracks(recording, method)
    for wrist in ("right_wrist", "left_wrist"):
        errors = tracked.get(axes("pos", wrist)) - tracked.get(axes("pos", f"true_{wrist}"))
        assert np.median(np.linalg.norm(errors, axis=1)) < (0.03 if method == "smoother" else 0.15)
    assert with_wrist_tracks(tracked, "filter").channels == tracked.channels


def test_what_is_lacking_is_named(recording):
    with pytest.raises(HarError, match="anchors"):
        with_wrist_tracks(Recording(np.zeros((9, 3)), axes("acc"), 50))
    with pytest.raises(HarError, match="Did you mean 'smoother'"):
        with_wrist_tracks(recording, "smother")
