import numpy as np
import pytest

from har.errors import HarError
from har.recognition.default.frames import HOPS, FeatureStream, Layout
from har.recording import axes

LAYOUT = Layout((*axes("acc"), "emg"), ("emg",), 50.0, 4)


def test_both_windows_are_centred_on_the_frame():
    signals = np.random.default_rng(0).normal(size=(200, 1)).astype(np.float32)
    features = FeatureStream(Layout(("x",), (), 50.0, 4), 50).push(signals, last=True)
    long, short = signals[82 - 16 : 82 + 16], signals[82 - 4 : 82 + 4]  # frame 20 is [80, 84)
    np.testing.assert_allclose(features[20, :3], [long.mean(), long.min(), long.max()], atol=1e-6)
    later = signals[114 - 4 : 114 + 4].mean() - short.mean()
    np.testing.assert_allclose(features[20, [7, 13]], [short.mean(), later], atol=1e-6)


@pytest.mark.parametrize("size", [1, 7, 333])
def test_pieces_give_the_features_of_the_whole(size):
    signals = np.random.default_rng(0).normal(size=(810, 4))
    stream = FeatureStream(LAYOUT, 200)
    parts = [stream.push(signals[first : first + size]) for first in range(0, 810, size)]
    parts.append(stream.push(signals[:0], last=True))
    whole = FeatureStream(LAYOUT, 200).push(signals, last=True)
    assert len(whole) == 51
    np.testing.assert_allclose(np.concatenate(parts), whole, atol=1e-5)


@pytest.mark.parametrize("hop", HOPS)
@pytest.mark.parametrize("value", [0.0, 9.81, 1e14])
def test_one_constant_sample_gives_one_finite_frame(hop, value):
    layout = Layout(axes("acc") + axes("gyr"), (), 50.0, hop)
    features = FeatureStream(layout, 50).push(np.full((1, 6), value), last=True)
    assert features.shape == (1, len(layout.is_spread))
    assert np.isfinite(features).all()
    assert not features[:, layout.is_spread].any()


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_impossible_values_name_their_channel(value):
    with pytest.raises(HarError, match="'acc_y' holds"):
        FeatureStream(LAYOUT, 50).push(np.array([[0, value, 0, 0]]))
