import numpy as np
import pytest

from har.events import event_table
from har.recording import Recording, axes
from har.spotting.location_spotter import LocationSpotter, within
from har.spotting.locations import LocationModel
from har.spotting.segment_first import SegmentFirstSpotter
from har.spotting.timeline import Timeline, candidate_table

PLACES = {"a": [0, 0, 0], "b": [1, 0, 0], "c": [0, 1, 0], ".": [5, 5, 5]}
LOCATIONS = {"pull": ("a", None), "push": ("a", None), "lift": ("b", "c")}
CHANNELS = (*axes("pos", "right_wrist"), *axes("pos", "left_wrist"), "force")


def scripted(*steps, noise=0.0):
    """Steps are (samples at 10 Hz, the right and the left hand's place, label)."""
    force = {"pull": -1, "push": 1}
    rows = [[*PLACES[at[0]], *PLACES[at[1]], force.get(label, 0)] for _, at, label in steps]
    lengths, _, labels = zip(*steps, strict=True)
    signals = np.repeat(rows, lengths, axis=0).astype(float)
    signals += np.random.default_rng(0).normal(0, noise, signals.shape)
    ends = np.cumsum(lengths)
    events = event_table(ends - lengths, ends, labels)
    return Recording(signals, CHANNELS, 10, events=events[events["label"] != ""])


TRAIN = Timeline(
    scripted(*[(30, "a.", "pull"), (30, "a.", "push"), (30, "bc", "lift")] * 4, noise=0.03)
)


@pytest.fixture(scope="module")
def spotter():
    return LocationSpotter(LocationModel("1-m-s", locations=LOCATIONS), hop_s=0.1).fit(TRAIN)


def found(spotter, *recordings):
    events = spotter.predict(Timeline(recordings))
    return events[events["label"] != "push"].values[:, :3].tolist()


def test_dwells_return_their_exact_intervals(spotter):
    steps = (7, "..", ""), (20, "a.", ""), (20, "b.", ""), (15, "bc", ""), (9, "..", "")
    assert found(spotter, scripted(*steps)) == [[7, 27, "pull"], [47, 62, "lift"]]
    assert found(spotter, scripted((30, "..", ""))) == []


def test_gaps_are_filled_before_short_dwells_are_dropped_but_not_across_recordings(spotter):
    brief, gap = (6, "a.", ""), (2, "..", "")
    assert found(spotter, scripted(brief, gap, brief)) == [[0, 14, "pull"]]
    assert found(spotter, scripted(brief), scripted(brief)) == []


def test_a_bad_median_grade_drops_a_dwell():
    # The hand returns to a only briefly, and spends the filled gaps at b.
    recording = scripted(*[(1, "a.", ""), (4, "b.", "")] * 5)
    for worst_grade, expected in ((1, []), (2, [[0, 21, "pull"]])):
        model = LocationModel("p-m", locations=LOCATIONS)
        spotter = LocationSpotter(model, passes=[(0.9, worst_grade)], hop_s=0.1).fit(TRAIN)
        assert found(spotter, recording) == expected


def test_plausibility_keeps_the_candidates_at_their_own_place(spotter):
    timeline = Timeline(scripted((20, "a.", ""), (20, "bc", "")))
    claims = candidate_table((x, np.array([[0, 20], [20, 40]]), 1.0) for x in ("pull", "lift"))
    kept = spotter.plausible(timeline, claims)
    assert kept.values[:, :3].tolist() == [[0, 20, "pull"], [20, 40, "lift"]]
    assert kept["confidence"].between(0.5, 1).all()
    assert spotter.plausible(timeline, candidate_table([])).empty


def test_refinement_keeps_what_lies_in_a_stretch_of_the_same_class():
    hits = event_table([0, 20, 40], [10, 30, 50], ["a", "a", "b"])
    assert within(hits, event_table([5], [45], ["a"])).values.tolist() == [
        [5, 10, "a"],
        [20, 30, "a"],
    ]


def test_the_earlier_system_tells_gestures_at_one_place_by_motion_and_rejects_far_ones():
    earlier = SegmentFirstSpotter(LOCATIONS, channels=["force"]).fit(TRAIN)
    away = (20, "..", "")
    test = Timeline(
        scripted((20, "a.", "push"), away, (20, "a.", "pull"), away, (20, "bc", "lift"))
    )
    assert earlier.predict(test).values[:, :3].tolist() == test.events.values.tolist()
    assert earlier.classify(test, event_table([20], [40], ["?"]))["fused"].empty
    assert earlier.predict(Timeline(scripted(away))).empty
