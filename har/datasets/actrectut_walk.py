"""ActRecTut locomotion (Bulling et al. 2014): four sensors on the right side, 32 Hz, 2 subjects.

Units are as in `actrectut`. Each sensor's sixth column stays within a few counts of a constant
whatever the wearer does, and is left out.
"""

from pathlib import Path

from har.datasets.actrectut import read_sessions
from har.recording import Dataset

POSITIONS = ("hip", "lower_arm", "foot", "thigh")
ACTIVITIES = ("sitting", "standing", "walking", "downstairs", "upstairs")


def load(folder: Path) -> Dataset:
    return Dataset("actrectut-walk", read_sessions(folder, "walk", POSITIONS, ACTIVITIES))
