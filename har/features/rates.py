"""Signals as a slower sensor would give them (Siirtola 2015, §3.1.1 and §3.2.1)."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from har.errors import HarError
from har.events import event_table
from har.recording import Recording
from har.windows import as_samples


def sample_and_hold(recording: Recording, rate_hz: float) -> Recording:
    """Keep the newest reading at each tick of a slower clock.

    As in the thesis no filter precedes this, so what lies above half the new rate aliases. A
    rate that divides the old one keeps every k-th sample.
    """
    if not 0 < rate_hz <= recording.rate_hz:
        raise HarError(
            f"Recording {recording.name!r} has {recording.rate_hz:g} Hz and cannot give "
            f"{rate_hz:g} Hz. Choose a rate above 0 and no higher than its own."
        )
    step = recording.rate_hz / rate_hz
    # The margin keeps a tick that falls on a sample from rounding to the one before.
    kept = np.floor(np.arange(len(recording) / step + 1) * step + 1e-6).astype(int)
    kept = kept[kept < len(recording)]
    starts, ends = (np.searchsorted(kept, recording.events[side]) for side in ("start", "end"))
    seen = starts < ends
    events = event_table(starts[seen], ends[seen], recording.events["label"].to_numpy()[seen])
    return replace(recording, signals=recording.signals[kept], rate_hz=rate_hz, events=events)


def moving_average(recording: Recording, length_s: float) -> Recording:
    """Replace each sample by the mean of the last `length_s`, or of all so far at the start."""
    length = as_samples(length_s, recording.rate_hz)
    if length == 1 or len(recording) == 0:
        return recording
    sums = lfilter(np.ones(length), 1.0, recording.signals, axis=0)
    counts = np.minimum(np.arange(1, len(recording) + 1), length)
    return replace(recording, signals=sums / counts[:, None])
