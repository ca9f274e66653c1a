import numpy as np
import pytest
from scipy.signal import resample_poly

from har.events import event_table
from har.io.resampling import resample
from har.recording import Recording


def tones(*frequencies_hz):
    time_s = np.arange(1000) / 100
    signals = np.column_stack([np.cos(2 * np.pi * hz * time_s) for hz in frequencies_hz])
    events = event_table([100, 401], [400, 402], ["long", "short"])
    return Recording(signals, list("abc")[: len(frequencies_hz)], 100, events=events, start_s=7)


@pytest.mark.parametrize("rate_hz", [20, 30, 250])
def test_slow_movement_matches_polyphase_resampling(rate_hz):
    result = resample(tones(0, 1.5), rate_hz)
    expected = resample_poly(tones(0, 1.5).signals, rate_hz, 100)[: len(result)]
    np.testing.assert_allclose(
        result.signals[rate_hz:-rate_hz], expected[rate_hz:-rate_hz], atol=6e-3
    )
    assert (result.signals[:, 0] == 1).all()
    assert (result.rate_hz, result.start_s) == (rate_hz, 7)
    assert result.events.values.tolist()[0] == [rate_hz, 4 * rate_hz, "long"]


def test_what_the_lower_rate_cannot_hold_does_not_alias():
    assert np.abs(resample(tones(13, 20, 41), 20).signals[20:-20]).max() < 0.01


def test_a_single_sample_and_an_event_between_samples():
    assert resample(tones(0).crop(0, 1), 20).signals.tolist() == [[1.0]]
    assert resample(tones(0), 20).events["label"].tolist() == ["long"]
