"""Small recordings as text, with values that are known at any time."""

import io

import numpy as np

G = 9.80665
HEADER = "time_s,acc_x,acc_y,acc_z"


def motion(time_s):
    """Slow swaying under gravity, in m/s²."""
    time_s = np.asarray(time_s, dtype=float)
    return np.c_[np.sin(3 * time_s), 1 + np.cos(2 * time_s), 9.7 + 0.2 * np.sin(5 * time_s)]


def rows(times, values, separator=","):
    cells = (
        [str(time), *(f"{x:.6f}" for x in row)] for time, row in zip(times, values, strict=True)
    )
    return "".join(separator.join(row) + "\n" for row in cells)


def plain(time_s, header=HEADER, scale=1.0, times=None):
    times = [f"{time:.6f}" for time in time_s] if times is None else times
    return f"{header}\n{rows(times, motion(time_s) * scale)}"


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def said(recording):
    return " ".join(recording.meta["notes"])


class Trickle(io.RawIOBase):
    """A pipe that delivers `size` bytes at a time."""

    def __init__(self, content, size):
        self.content, self.size, self.sent = content, size, 0

    def read1(self, _):
        block = self.content[self.sent : self.sent + self.size]
        self.sent += len(block)
        return block
