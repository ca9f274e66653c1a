import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har.errors import HarError
from har.features.gravity import split_by_gravity


def test_recovers_the_upright_frame_under_any_rotation():
    motion = np.random.default_rng(0).normal(size=(5, 50, 3))
    upright = motion - motion.mean(axis=1, keepdims=True) + [0, 0, 9.8]
    parts = split_by_gravity(upright @ Rotation.random(5, 0).as_matrix())
    assert np.allclose(parts[..., 0], upright[..., 2])
    assert np.allclose(parts[..., 1], np.hypot(upright[..., 0], upright[..., 1]))


def test_degenerate_windows():
    assert (split_by_gravity(np.zeros((1, 4, 3))) == 0).all()
    with pytest.raises(HarError, match="three axes"):
        split_by_gravity(np.zeros((1, 4, 6)))
