import numpy as np
import pytest

from har.errors import HarError
from har.events import event_table
from har.features.rates import moving_average, sample_and_hold
from har.recording import Recording

RAMP = Recording(
    np.arange(101.0)[:, None], ("a",), 50, events=event_table([0, 11, 14], [11, 14, 101], [*"xyz"])
)


@pytest.mark.parametrize("step", [1, 2, 3, 5, 10])
def test_whole_steps_keep_every_kth_sample_and_label(step):
    slow = sample_and_hold(RAMP, 50 / step)
    assert (slow.signals == RAMP.signals[::step]).all()
    assert (slow.labels == RAMP.labels[::step]).all()


def test_other_rates_hold_the_newest_reading():
    assert sample_and_hold(RAMP, 40).signals[:6, 0].tolist() == [0, 1, 2, 3, 5, 6]


def test_six_hertz_alias_to_one():
    sine = Recording(np.sin(2 * np.pi * 6 * np.arange(500) / 50)[:, None], ("a",), 50)
    slow = sample_and_hold(sine, 5)
    assert np.allclose(slow.signals[:, 0], np.sin(2 * np.pi * slow.time_s))


@pytest.mark.parametrize("rate_hz", [0, 60, np.nan])
def test_impossible_rates(rate_hz):
    with pytest.raises(HarError, match="cannot give"):
        sample_and_hold(RAMP, rate_hz)


def test_moving_average_is_a_causal_convolution():
    x = np.random.default_rng(0).normal(size=40)
    smooth = moving_average(Recording(x[:, None], ("a",), 10), 0.5).signals[:, 0]
    assert np.allclose(smooth[4:], np.convolve(x, np.ones(5) / 5, "valid"))
    assert smooth[1] == pytest.approx(x[:2].mean())
