"""Small recordings with scripted gestures."""

import numpy as np

from har.events import event_table
from har.recording import Recording, axes

RATE_HZ = 20.0
CLASSES = ("nod", "roll", "sway")


def _course(label, length):
    phase = np.linspace(0, 2 * np.pi, length)
    out, across = (1 - np.cos(phase)) / 2, np.sin(phase) / 2
    courses = {
        "nod": (out, 0 * out, -out),
        "roll": (across, out, 0 * out),
        "sway": (-out, -out, across),
    }
    return 7 * np.stack(courses[label], axis=1)


def waving(seed, repeats=6, subject="a"):
    """Gestures in random order at varying speed, on two accelerometers, with rest between."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(CLASSES, repeats))
    lengths = rng.integers(45, 65, len(labels))
    starts = 60 + 130 * np.arange(len(labels))
    signals = rng.normal([0, 0, 9.8] * 2, 0.2, (starts[-1] + 130, 6))
    for start, length, label in zip(starts, lengths, labels, strict=True):
        signals[start : start + length] += np.tile(_course(label, length), 2)
    channels = axes("acc", "hand") + axes("acc", "arm")
    events = event_table(starts, starts + lengths, labels)
    return Recording(signals, channels, RATE_HZ, subject, f"waving-{seed}", events)
