import numpy as np
import pandas as pd
import pytest
from wardmetrics.core_methods import eval_events

from har.errors import HarError
from har.evaluation.event_errors import (
    TIMING_ERRORS,
    event_counts,
    event_outcomes,
    event_scores,
    precision_recall,
    stack_events,
)
from har.events import event_table

WARD_NAMES = {
    "C": ["correct"],
    "D": ["deleted", "substituted"],
    "F": ["fragmented"],
    "M": ["merged"],
    "FM": ["fragmented_merged"],
    "I'": ["inserted", "substituting"],
    "F'": ["fragmenting"],
    "M'": ["merging", "fragmenting_merging"],
}


def events(*rows):
    return event_table(*zip(*rows, strict=True)) if rows else event_table()


def concurrent_streams(rng, labels="abc"):
    bounds = [np.sort(rng.choice(200, 16, replace=False)).reshape(-1, 2) for _ in labels]
    return event_table(*np.vstack(bounds).T, np.repeat(list(labels), 8))


@pytest.mark.parametrize("seed", range(8))
def test_each_class_agrees_with_ward_metrics(seed):
    rng = np.random.default_rng(seed)
    truth, predicted = concurrent_streams(rng), concurrent_streams(rng)
    counts = event_counts(truth, predicted)
    for label, row in counts.iterrows():
        spans = [x[x["label"] == label].values[:, :2].tolist() for x in (truth, predicted)]
        *_, detailed, standard = eval_events(*spans)
        # Of two merging predictions that fragment one event, ward-metrics marks only the first.
        detailed["M'"] += detailed["FM'"]
        assert {k: row[v].sum() for k, v in WARD_NAMES.items()} == {
            k: detailed[k] for k in WARD_NAMES
        }
        scores = precision_recall(counts).loc[label]
        assert scores["event_precision"] == pytest.approx(standard["precision"])
        assert scores["event_recall"] == pytest.approx(standard["recall"])


def test_swapping_the_streams_swaps_the_measures():
    rng = np.random.default_rng(0)
    a, b = concurrent_streams(rng), concurrent_streams(rng, "bcd")
    forward, backward = event_counts(a, b), event_counts(b, a)
    for ours, theirs in [
        ("true_hits", "predicted_hits"),
        ("deleted", "inserted"),
        ("substituted", "substituting"),
        ("fragmented", "merging"),
        ("overfilled", "underfilled"),
    ]:
        assert forward[ours].tolist() == backward[theirs].tolist()


def test_worked_case_with_timing_errors():
    truth = events((10, 20, "a"), (30, 40, "b"), (50, 60, "a"), (70, 80, "b"))
    predicted = events((8, 17, "a"), (32, 38, "a"), (71, 85, "b"), (90, 95, "b"))
    true, found = event_outcomes(truth, predicted)
    assert true["outcome"].tolist() == ["correct", "deleted", "substituted", "correct"]
    assert found["outcome"].tolist() == ["correct", "substituting", "correct", "inserted"]
    for table in (true, found):
        correct = table[table["outcome"] == "correct"]
        assert correct[list(TIMING_ERRORS)].values.tolist() == [[2, 0, 0, 3], [0, 5, 1, 0]]
        assert correct["iou"].tolist() == pytest.approx([7 / 12, 9 / 15])


def test_a_chain_of_merges_and_fragments():
    truth = events((0, 2, "a"), (3, 8, "a"), (9, 11, "a"))
    true, found = event_outcomes(truth, events((1, 5, "a"), (6, 10, "a")))
    assert true["outcome"].tolist() == ["merged", "fragmented_merged", "merged"]
    assert found["outcome"].tolist() == ["fragmenting_merging"] * 2


def test_touching_events_stay_apart_and_overlapping_ones_join():
    steps = events((0, 1, "a"), (1, 2, "a"), (2, 3, "a"))
    assert event_counts(steps, steps).loc["a", "correct"] == 3
    assert event_counts(steps, events((0, 3, "a"))).loc["a", "merged"] == 3
    nested = events((0, 9, "a"), (1, 2, "a"), (5, 12, "a"))
    assert event_outcomes(nested, steps)[0][["start", "end"]].values.tolist() == [[0, 12]]


def test_rounding_of_seconds_makes_no_hit():
    counts = event_counts(events((0.0, 0.1 + 0.2, "a")), events((0.3, 1.0, "a")))
    assert counts.loc["a", ["deleted", "inserted"]].tolist() == [1, 1]


def test_one_long_prediction_wins_only_the_lenient_scores():
    counts = event_counts(events((0, 5, "a"), (10, 15, "a")), events((0, 99, "a")))
    assert precision_recall(counts).loc["a"].tolist() == [1, 1, 0, 0]


def test_recordings_do_not_meet():
    one, none = events((0, 5, "a")), events()
    counts = event_counts(
        stack_events([one, none, one]), stack_events([none, one, one]), by=["recording"]
    )
    assert counts[["deleted", "inserted", "correct"]].values.tolist() == np.eye(3).tolist()
    assert event_scores(counts)["event_recall"].value == 0.5


def test_no_events():
    missed = event_scores(event_counts(events((0, 5, "a")), events()))
    assert missed["event_recall"].value == 0
    assert np.isnan(missed["event_precision"].value)
    assert np.isnan(event_scores(event_counts(events(), events()))["event_recall"].value)


def test_bad_tables_are_refused():
    with pytest.raises(HarError, match="lacks the columns"):
        event_counts(pd.DataFrame({"start_s": [0]}), events())
    with pytest.raises(HarError, match="end after it starts"):
        event_counts(events(), pd.DataFrame({"start": [3], "end": [3], "label": ["a"]}))
