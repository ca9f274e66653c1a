"""Isolated gestures told by motion, by location, and by both."""

from typing import NamedTuple

from har.errors import unknown_name
from har.recording import Dataset, Recording

# By protocol: how many of each subject's first repeats of a gesture are trained on.
PROTOCOLS = {"intra": 18, "inter": 3, "external": 4}


class Instance(NamedTuple):
    recording: Recording
    start: int
    end: int
    label: str


def training_instances(data: Dataset, protocol: str, subject: str) -> list[Instance]:
    """The repeats that `subject`'s models learn from: their own (`intra`), everyone's (`inter`)
    or everyone else's (`external`). With six subjects that is 18, 18 and 20 per gesture.
    """
    if protocol not in PROTOCOLS:
        raise unknown_name("protocol", protocol, PROTOCOLS)
    return [
        Instance(recording, *event)
        for recording in data
        if recording.meta.get("kind") == "repeats"
        and (protocol == "inter" or (recording.subject == subject) == (protocol == "intra"))
        for event in recording.events.to_numpy()[: PROTOCOLS[protocol]]
    ]
