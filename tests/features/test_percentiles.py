import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har.errors import HarError
from har.features.engine import FeatureBank
from har.recording import axes

WINDOWS = np.random.default_rng(0).normal([1, 9, -2], 2, size=(6, 75, 3))


def table(features, windows):
    channels = axes("acc") if windows.shape[2] == 3 else ["a"]
    bank = FeatureBank(features, channels=channels, rate_hz=25).fit(windows)
    return dict(zip(bank.columns_, bank.transform(windows).T, strict=True))


def values(features, windows):
    return np.array(list(table(features, windows).values()))


def test_tails_of_one_to_hundred():
    ramp = np.arange(1.0, 101).reshape(1, -1, 1)
    features = ["p10", "tail_sum_10", "tail_squares_10", "tail_sum_95"]
    assert values(features, ramp)[:, 0] == pytest.approx([10.9, 55, 385, 490])


@pytest.mark.parametrize("percent", [10, 25, 75, 90])
def test_centred_features_equal_their_definition(percent):
    signal = np.linalg.norm(WINDOWS[:, :, :2], axis=2)
    centred = signal - signal.mean(axis=1, keepdims=True)
    level = np.percentile(centred, percent, axis=1, keepdims=True)
    tail = centred * (centred > level if percent > 50 else centred < level)
    ours = table("centred", WINDOWS)
    assert ours[f"acc_xy__centred_tail_sum_{percent}"] == pytest.approx(tail.sum(axis=1))
    assert ours[f"acc_xy__centred_tail_squares_{percent}"] == pytest.approx((tail**2).sum(axis=1))
    assert (ours[f"acc_xy__p{percent}_crossings"] == np.diff(centred > level).sum(axis=1)).all()
    assert ours[f"acc_xy__p{percent}_less_median"] == pytest.approx(
        level[:, 0] - np.median(centred, axis=1)
    )


@pytest.mark.parametrize(
    ("bank", "size"), [("magnitude", 21), ("pocket", 42), ("centred", 76), ("low-rate", 42)]
)
def test_sizes_and_flat_windows(bank, size):
    flat = values(bank, np.stack([np.zeros((2, 3)), np.full((2, 3), 0.1)]))
    assert flat.shape == (size, 2)
    assert (flat[:, 0] == 0).all()
    assert (flat[:, 1] == 0).all() == (bank == "centred")


def test_rotations():
    anyhow = WINDOWS @ Rotation.from_rotvec([1, 2, 3]).as_matrix()
    about_y = WINDOWS @ Rotation.from_rotvec([0, 2, 0]).as_matrix()
    assert np.allclose(values("magnitude", anyhow), values("magnitude", WINDOWS))
    assert np.allclose(values("pocket", about_y), values("pocket", WINDOWS))
    assert not np.allclose(values("pocket", anyhow), values("pocket", WINDOWS))


def test_centred_features_ignore_an_offset_and_follow_a_gain():
    names = [name.split("__")[1] for name in table("centred", WINDOWS)][:19]
    signal = WINDOWS[:, :, :1]
    powers = [0 if "crossings" in name else 2 if "squares" in name else 1 for name in names]
    expected = values(names, signal) * 3.0 ** np.array(powers)[:, None]
    assert np.allclose(values(names, 3 * signal + 0.9), expected)


def test_mean_crossings():
    assert values("mean_crossing_ratio", np.array([[[0.0], [2], [2], [0], [0]]])) == 0.5
    with pytest.raises(HarError, match="at least 2 samples"):
        values("low-rate", WINDOWS[:, :1])
