import numpy as np
import pytest

from har import HarError
from har.events import clip_events, event_table, events_from_labels, labels_from_events


@pytest.mark.parametrize("seed", range(5))
def test_labels_survive_a_round_trip(seed):
    labels = np.random.default_rng(seed).choice(["", "a", "bb"], 60)
    assert labels_from_events(events_from_labels(labels), 60).tolist() == labels.tolist()


def test_nothing_found_is_an_empty_table_of_the_usual_types():
    for empty in (events_from_labels([]), events_from_labels(["", ""])):
        assert empty.empty
        assert empty.dtypes.equals(event_table([0], [1], ["a"]).dtypes)


def test_the_end_is_excluded_and_the_later_event_wins():
    events = event_table([0, 2], [3, 4], ["a", "b"])
    assert labels_from_events(events, 5).tolist() == ["a", "a", "b", "b", ""]


def test_clipping_drops_events_that_only_touch():
    events = event_table([0, 5, 9], [5, 12, 10], ["a", "b", "c"])
    assert clip_events(events, 5, 9).values.tolist() == [[0, 4, "b"]]


@pytest.mark.parametrize("end", [2, 1, np.nan])
def test_an_event_must_end_after_it_starts(end):
    with pytest.raises(HarError, match="Event 1"):
        event_table([2], [end], ["a"])
