import numpy as np
import pytest

from har.recognition.default.resampling import Resampler


def sine(frequency_hz, rate_hz, duration_s=4):
    return np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)[:, None]


@pytest.mark.parametrize("from_hz", [20, 49.5, 100, 128, 1000])
def test_a_slow_sine_is_the_same_sine_at_the_new_rate(from_hz):
    out = Resampler(from_hz, 50, 1).push(sine(3, from_hz), last=True)
    assert len(out) == 200
    np.testing.assert_allclose(out[10:-10], sine(3, 50)[10:-10], atol=0.015)


def test_what_the_new_rate_cannot_hold_is_removed_not_aliased():
    assert np.abs(Resampler(200, 50, 1).push(sine(47, 200), last=True)[5:-5]).max() < 0.01


@pytest.mark.parametrize("from_hz", [7, 50, 104.3, 999])
def test_pieces_of_any_size_give_the_whole(from_hz):
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(700, 2))
    resampler = Resampler(from_hz, 50, 2)
    parts = [resampler.push(x) for x in np.split(signals, np.sort(rng.integers(700, size=300)))]
    parts.append(resampler.push(signals[:0], last=True))
    whole = Resampler(from_hz, 50, 2).push(signals, last=True)
    np.testing.assert_allclose(np.concatenate(parts), whole, atol=1e-6)


def test_one_sample_stays_its_value():
    assert Resampler(100, 50, 1).push(np.array([[9.0]]), last=True).tolist() == [[9.0]]
