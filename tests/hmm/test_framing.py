import numpy as np
import pytest

from har.errors import HarError
from har.events import event_table
from har.hmm.framing import Framer, RunningNormaliser, frame_segments, normalised
from har.hmm.live import FrameStream
from har.recording import Dataset, Recording

CHANNELS = ("acc_x", "emg_1")
SIGNALS = np.random.default_rng(0).normal(3, 2, (151, 2))


def test_features_follow_their_definitions():
    framer = Framer(0.4, 0.08, centred=["emg"], normalise=None)
    frames = framer.frames(SIGNALS, CHANNELS, 50)
    assert frames.shape == (33, 4)
    prepared = np.c_[SIGNALS[:, 0], np.abs(SIGNALS[:, 1] - SIGNALS[:, 1].mean())]
    window = prepared[8:28] * np.hamming(20)[:, None]
    expected = np.r_[window.mean(axis=0), np.sqrt((window**2).mean(axis=0))]
    np.testing.assert_allclose(frames[2], expected, rtol=1e-6)
    assert framer.get_feature_names_out(CHANNELS)[2] == "acc_x__rms"


def test_untapered_power_is_squared_mean_plus_variance():
    framer = Framer(0.4, 0.4, features=["mean", "rms", "sd"], taper="rectangular", normalise=None)
    mean, rms, sd = framer.frames(SIGNALS[:, :1], ["x"], 50)[0]
    assert sd == pytest.approx(SIGNALS[:20, 0].std())
    assert rms**2 == pytest.approx(mean**2 + sd**2)


def test_a_stream_frames_like_a_segment_where_nothing_is_accumulated():
    framer = Framer(0.4, 0.08, normalise=None)
    streamed = FrameStream(framer, CHANNELS, 50).push(SIGNALS)
    np.testing.assert_array_equal(streamed, framer.frames(SIGNALS, CHANNELS, 50))


def test_constant_channels_and_short_segments_give_zeros():
    frames = Framer().frames(np.c_[SIGNALS[:, 0], np.full(151, 9.81)], CHANNELS, 100)
    np.testing.assert_allclose(frames.std(axis=0), [1, 0, 1, 0], atol=1e-6)
    assert not frames[:, 1].any()
    assert Framer().frames(SIGNALS[:3], CHANNELS, 100).tolist() == [[0] * 4]


def test_segments_are_framed_apart():
    events = event_table([0, 60], [60, 151], ["a", "b"])
    recording = Recording(SIGNALS, CHANNELS, 100, "ann", events=events)
    framed = frame_segments(Dataset("two", (recording,)), Framer())
    for ours, alone in zip(framed.frames, Framer().transform(recording.segments()), strict=True):
        np.testing.assert_array_equal(ours, alone)
    assert framed[framed.labels == "b"].subjects.tolist() == ["ann"]


def test_groups_are_normalised_together():
    first, _, third = normalised([SIGNALS[:50], SIGNALS[50:99], SIGNALS[99:] + 5], ["a", "b", "a"])
    np.testing.assert_allclose(np.vstack([first, third]).std(axis=0), 1, rtol=1e-6)
    assert first.mean() < -0.5 < 0.5 < third.mean()


def test_running_statistics_are_those_of_the_prefix():
    normaliser = RunningNormaliser()
    scores = np.vstack([normaliser.push(chunk) for chunk in np.split(SIGNALS, [0, 1, 40])])
    for last in (1, 39, 40, 150):
        prefix = SIGNALS[: last + 1]
        expected = (prefix[-1] - prefix.mean(axis=0)) / prefix.std(axis=0)
        np.testing.assert_allclose(scores[last], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("framer", "signals", "message"),
    [
        (Framer(features=["avg"]), SIGNALS, "frame feature"),
        (Framer(taper="hann"), SIGNALS, "taper"),
        (Framer(hop_s=0), SIGNALS, "above 0"),
        (Framer(), SIGNALS * np.nan, "NaN"),
        (Framer(), SIGNALS[:0], "no sample"),
    ],
)
def test_bad_input_is_named(framer, signals, message):
    with pytest.raises(HarError, match=message):
        framer.frames(signals, CHANNELS, 50)
