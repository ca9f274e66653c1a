import numpy as np
import pandas as pd
import pytest

from har.errors import HarError
from har.events import event_table
from har.spotting.pushbutton import (
    annotation_table,
    button_from_events,
    duration_outliers,
    events_from_button,
)


def test_the_thesis_example_counts_both_ends():
    button = np.zeros(7000)
    button[3647 : 6163 + 1] = 1
    events = events_from_button(button, ["sit"])
    assert (events["end"] - events["start"]).tolist() == [2517]
    assert annotation_table(events).values.tolist() == [[1, "sit", 3647, 6163]]


@pytest.mark.parametrize("seed", range(5))
def test_events_survive_a_round_trip(seed):
    edges = np.sort(np.random.default_rng(seed).choice(41, 12, replace=False))
    events = event_table(edges[::2], edges[1::2], list("abcabc"))
    pd.testing.assert_frame_equal(
        events_from_button(button_from_events(events, 40), list("abcabc")), events
    )


def test_touching_events_stay_apart():
    button = button_from_events(event_table([0, 3], [3, 6], ["a", "b"]), 6)
    assert events_from_button(button, ["a", "b"]).values.tolist() == [[0, 2, "a"], [3, 6, "b"]]


def test_bounce_is_bridged_and_a_blip_dropped():
    button = [1, 0, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1, 1]
    events = events_from_button(button, ["a", "b"], bounce=1)
    assert events.values.tolist() == [[0, 5, "a"], [11, 13, "b"]]


def test_a_missed_press_is_an_error_and_no_press_is_no_event():
    assert events_from_button([], []).empty
    assert events_from_button([0, 0], []).empty
    with pytest.raises(HarError, match="1 times for 2 prompts"):
        events_from_button([0, 1, 0], ["a", "b"])
    with pytest.raises(HarError, match="finite"):
        events_from_button([0, np.nan], [])


def test_outliers_lie_beyond_three_scaled_deviations_of_their_own_class():
    # The median is 10 and the median deviation 1, so the limit is 4.448 on either side.
    durations = [9, 9, 10, 10, 10, 11, 11, 14.4, 5.5, 100, 100]
    flagged = duration_outliers(durations, ["a"] * 9 + ["b"] * 2)
    assert np.flatnonzero(flagged).tolist() == [8]
