import numpy as np
import pytest

from har import Dataset, HarError, Recording
from har.events import event_table
from har.recording import axes


def recording(subject="s1", rate_hz=10):
    events = event_table([2, 6], [5, 10], ["sit", "walk"])
    return Recording(np.arange(30).reshape(10, 3), axes("acc"), rate_hz, subject, "r", events)


def test_cropping_moves_the_events_and_the_clock():
    part = recording().crop(4, 8)
    assert part.labels.tolist() == ["sit", "", "walk", "walk"]
    np.testing.assert_allclose(part.time_s, [0.4, 0.5, 0.6, 0.7])
    assert part.get(["acc_z"])[:, 0].tolist() == [14, 17, 20, 23]


def test_segments_are_the_events():
    assert [x.labels.tolist() for x in recording().segments()] == [["sit"] * 3, ["walk"] * 4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((4, 2)), ["a"], 1), "shape"),
        ((np.zeros((4, 2)), ["a", "a"], 1), "repeats"),
        ((np.zeros((4, 1)), ["a"], 0), "rate"),
        ((np.zeros((4, 1)), ["a"], 1, "", "", event_table([0], [5], ["x"])), "between 0 and 4"),
        ((np.zeros((4, 1)), ["a"], 1, "", "", event_table([0.5], [2], ["x"])), "whole samples"),
    ],
)
def test_inconsistent_recordings_are_refused(arguments, message):
    with pytest.raises(HarError, match=message):
        Recording(*arguments)


def test_a_subset_keeps_only_what_is_asked():
    data = Dataset("d", [recording("a"), recording("b")])
    part = data.subset(subjects=["b"], classes=["sit"], channels=["acc_y"])
    assert (part.subjects, part.classes, part.channels) == (["b"], ["sit"], ("acc_y",))
    with pytest.raises(HarError, match="Did you mean 'walk'"):
        data.subset(classes=["wakl"])


def test_require_lists_all_that_is_lacking():
    with pytest.raises(HarError, match=r"gyr_x.* 2 subjects \(it has 1\) and 3 labelled classes"):
        Dataset("d", [recording()]).require(subjects=2, classes=3, sensor="gyr")


def test_mixed_rates_have_no_common_rate():
    with pytest.raises(HarError, match="Resample"):
        _ = Dataset("d", [recording(), recording(rate_hz=20)]).rate_hz
