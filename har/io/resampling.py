"""From samples at any times to an even grid, a block at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from har.errors import HarError
from har.events import event_table
from har.recording import Recording

MIN_RATE_HZ, MAX_RATE_HZ = 0.001, 50_000.0
# Lowering the rate by less than this aliases too little to be worth a filter.
FILTER_RATIO = 1.25
_BLOCK_ROWS = 200_000
_EXACT = 1e-4


class Samples(NamedTuple):
    """Rows in time. The last column of `values` is a label's code, and is never interpolated.

    `fresh` marks the first block after a gap, once the samples are on a grid.
    """

    time_s: np.ndarray
    values: np.ndarray
    fresh: bool = False

    def rows(self, which: slice | np.ndarray) -> "Samples":
        return Samples(self.time_s[which], self.values[which])


def join(blocks: Iterable[Samples | None]) -> Samples:
    present = [block for block in blocks if block is not None]
    if len(present) == 1:
        return present[0]
    time_s = np.concatenate([block.time_s for block in present])
    return Samples(time_s, np.concatenate([block.values for block in present]), present[0].fresh)


def check_rate(rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise HarError(
            f"--rate must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate_hz:g}."
        )


def longest_step_s(rate_hz: float) -> float:
    """The longest time between samples that is bridged. A longer one is a gap."""
    return max(0.25, 2.5 / rate_hz)


def estimate_rate(time_s: np.ndarray) -> tuple[float, float | None]:
    """The rate of distinct times over their gap-free spans, and how far they lie off its grid.

    The second is in samples, and None unless rounding of the times explains it. Such samples are
    even already, and are kept as they are.

    >>> estimate_rate(np.round(np.arange(800) / 80, 3))[0]
    80.0
    """
    steps_s = np.diff(time_s)
    usual_s = float(np.median(steps_s[steps_s > 0]))
    inside = (steps_s > 0) & (steps_s <= longest_step_s(1 / usual_s))
    mean_hz = 1 / steps_s[inside].mean()
    # Were the times even, each step would be a whole number of samples.
    single_s = steps_s[inside & (steps_s < 1.6 * usual_s)].mean()
    even_hz = np.rint(steps_s[inside] / single_s).sum() / steps_s[inside].sum()
    firsts = np.maximum.accumulate(np.where(np.r_[False, inside], 0, np.arange(len(time_s))))
    since_s = time_s - time_s[firsts]
    tick_s = _tick_s(time_s)

    def distance(rate_hz: float) -> float:
        return float(np.abs(since_s * rate_hz - np.rint(since_s * rate_hz)).max())

    # Many long steps may come of rounding alone, as at 80 Hz in hundredths of a second.
    n_lost = (even_hz - mean_hz) * steps_s[inside].sum()
    guesses_hz = [mean_hz, even_hz] if n_lost > 10 else [even_hz, mean_hz]
    for digits, guess_hz in product((0, 1, 2, 3, 4, 6), guesses_hz):
        rate_hz = round(float(guess_hz), digits)
        plausible = abs(rate_hz / guess_hz - 1) < 0.05 and rate_hz < 2 * mean_hz
        if plausible and distance(rate_hz) <= min(0.02 + 1.01 * tick_s * rate_hz, 0.45):
            # A period of 16,667 µs stands for 60 Hz.
            rate_hz = round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 5e-5 else rate_hz
            return float(rate_hz), min(1.5 * distance(rate_hz) + 0.02, 0.49)
    # A few lost samples do not lower the rate.
    usual = (steps_s > 0.5 * usual_s) & (steps_s < 1.5 * usual_s)
    rate_hz = 1 / steps_s[usual].mean() if usual.sum() > 0.9 * inside.sum() else mean_hz
    return float(f"{rate_hz:.{4 if rate_hz >= 100 else 3}g}"), None


def _tick_s(time_s: np.ndarray) -> float:
    """The last decimal place of the times, if it is a millisecond or so."""
    since_s = time_s[:2000] - time_s[0]
    for tick_s in (1e-2, 1e-3, 1e-4):
        if np.abs(since_s / tick_s - np.rint(since_s / tick_s)).max() < 0.02:
            return tick_s
    return 0.0


def on_grid(
    blocks: Iterable[Samples], rate_hz: float, gap_s: float, tolerance: float | None = None
) -> Iterator[Samples]:
    """Interpolate linearly onto a grid that starts anew at each gap and each step back in time.

    A sample within `tolerance` samples of a grid point is taken as it is.
    """
    tolerance = tolerance or _EXACT
    last: Samples | None = None
    start_s, done = 0.0, 0
    for block in blocks:
        last = None if block.fresh else last
        rows = join([last, block])
        steps_s = np.diff(rows.time_s)
        cuts = np.flatnonzero((steps_s > gap_s + 1e-6) | (steps_s <= 0)) + 1
        for first, end in zip([0, *cuts], [*cuts, len(rows.time_s)], strict=True):
            if first or last is None:
                start_s, done = float(rows.time_s[first]), 0
            position = (rows.time_s[first:end] - start_s) * rate_hz
            count = int(position[-1] + tolerance) + 1
            while done < count:
                points = np.arange(done, min(count, done + _BLOCK_ROWS))
                values = _interpolate(position, rows.values[first:end], points, tolerance)
                yield Samples(start_s + points / rate_hz, values, fresh=done == 0)
                done += len(points)
        last = rows.rows(slice(-1, None))


def _interpolate(
    position: np.ndarray, values: np.ndarray, points: np.ndarray, tolerance: float
) -> np.ndarray:
    first = int(np.searchsorted(position, points[0] - tolerance))
    same = slice(first, first + len(points))
    if len(position[same]) == len(points) and np.abs(position[same] - points).max() <= tolerance:
        return values[same]
    right = np.searchsorted(position, points).clip(max=len(position) - 1)
    left = (right - 1).clip(min=0)
    before, after = points - position[left], position[right] - points
    nearest = np.where(np.abs(before) < np.abs(after), left, right)
    weight = (before / np.maximum(before + after, 1e-12)).clip(0, 1)[:, None]
    result = values[left] + weight * (values[right] - values[left])
    close = np.abs(position[nearest] - points) <= tolerance
    result[close] = values[nearest[close]]
    result[:, -1] = values[nearest, -1]
    return result


def low_passed(blocks: Iterable[Samples], rate_hz: float, new_rate_hz: float) -> Iterator[Samples]:
    """Take out of even samples what the new rate cannot hold, without shifting them in time.

    The filter is a Hamming-windowed sinc, 16 new samples long, cut off at 0.45 of the new rate.
    """
    from scipy.signal import firwin, oaconvolve

    half = int(np.ceil(8 * rate_hz / new_rate_hz))
    taps = firwin(2 * half + 1, 0.45 * new_rate_hz, fs=rate_hz)[:, None]

    def filtered(rows: Samples, fresh: bool) -> Samples:
        values = rows.values[half:-half].copy()
        # About the first row, so that a constant channel stays exactly constant.
        level = rows.values[0, :-1]
        values[:, :-1] = oaconvolve(rows.values[:, :-1] - level, taps, "valid", axes=0) + level
        return Samples(rows.time_s[half:-half], values, fresh)

    def edge(rows: Samples, index: int) -> Samples:
        return rows.rows(np.full(half, index))

    waiting: Samples | None = None
    fresh = True
    for block in blocks:
        if waiting and block.fresh:
            yield filtered(join([waiting, edge(waiting, -1)]), fresh)
            waiting, fresh = None, True
        waiting = join([waiting or edge(block, 0), block])
        if len(waiting.time_s) > 2 * half:
            yield filtered(waiting, fresh)
            waiting, fresh = waiting.rows(slice(-2 * half, None)), False
    if waiting:
        yield filtered(join([waiting, edge(waiting, -1)]), fresh)


def at_rate(blocks: Iterable[Samples], rate_hz: float, new_rate_hz: float) -> Iterable[Samples]:
    """Bring even samples to another rate."""
    if new_rate_hz == rate_hz:
        return blocks
    if rate_hz > FILTER_RATIO * new_rate_hz:
        blocks = low_passed(blocks, rate_hz, new_rate_hz)
    return on_grid(blocks, new_rate_hz, np.inf)


def resample(recording: Recording, rate_hz: float) -> Recording:
    """The recording at another rate, filtered first if that is lower. Its events follow."""
    if rate_hz == recording.rate_hz or not len(recording):
        return replace(recording, rate_hz=rate_hz)
    check_rate(rate_hz)
    time_s = np.arange(len(recording)) / recording.rate_hz
    rows = Samples(time_s, np.c_[recording.signals, np.zeros(len(recording))], fresh=True)
    signals = join(at_rate([rows], recording.rate_hz, rate_hz)).values[:, :-1]
    bounds = recording.events[["start", "end"]].to_numpy() * (rate_hz / recording.rate_hz)
    starts, ends = np.ceil(bounds - _EXACT).astype(int).clip(max=len(signals)).T
    kept = starts < ends
    events = event_table(starts[kept], ends[kept], recording.events["label"].to_numpy()[kept])
    signals = np.ascontiguousarray(signals, recording.signals.dtype)
    return replace(recording, signals=signals, rate_hz=rate_hz, events=events)
