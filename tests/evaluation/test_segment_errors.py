import numpy as np
import pytest
from wardmetrics.core_methods import eval_segments

from har.errors import HarError
from har.evaluation.segment_errors import (
    flatten_streams,
    frame_accuracy,
    segment_errors,
    segment_table,
    time_by_outcome,
)
from har.events import event_table, events_from_labels


def drawn(*rows):
    """Events from text, a letter per sample and a row per concurrent stream."""
    tables = [events_from_labels([letter.strip(".") for letter in row]) for row in rows]
    return event_table(*(np.concatenate([x[name] for x in tables]) for name in tables[0]))


@pytest.mark.parametrize("seed", range(5))
def test_one_class_agrees_with_ward_metrics(seed):
    rng = np.random.default_rng(seed)
    spans = [np.sort(rng.choice(198, 16, replace=False) + 1).reshape(-1, 2) for _ in range(2)]
    theirs = eval_segments(spans[0].tolist(), spans[1].tolist(), 0, 200)[2]
    tables = [event_table(*each.T, ["a"] * 8) for each in spans]
    ours = time_by_outcome(segment_errors(*tables, span=(0, 200)))
    assert ours.to_dict() == {
        "match": theirs["TP"],
        "true_null": theirs["TN"],
        "overfill": theirs["Os"] + theirs["Oe"],
        "underfill": theirs["Us"] + theirs["Ue"],
        "merge": theirs["M"],
        "fragmentation": theirs["F"],
        "insertion": theirs["I"],
        "deletion": theirs["D"],
        "substitution": 0,
    }


@pytest.mark.parametrize(
    ("truth", "predicted", "pair"),
    [
        ("ccbbdd", "ccaadd", ("insertion", "deletion")),
        ("ccbbbb", "ccaabb", ("insertion", "underfill")),
        ("bbbbbb", "bbaabb", ("insertion", "fragmentation")),
        ("aabbcc", "aaaacc", ("overfill", "deletion")),
        ("aabbbb", "aaaabb", ("overfill", "underfill")),
        ("aabbaa", "aaaaaa", ("merge", "deletion")),
        ("aa..aa", "aaaaaa", ("merge", "null deletion")),
        ("bbbbbb", "bb..bb", ("null insertion", "fragmentation")),
    ],
)
def test_worked_pairs(truth, predicted, pair):
    pieces = segment_errors(drawn(truth), drawn(predicted))
    cells = segment_table(pieces).stack()
    assert cells[cells > 0].to_dict() == {pair: 2, ("none", "none"): 4}
    assert segment_table(pieces, count=True).loc[pair] == 1


def test_one_stream_gives_six_pairs_and_the_plain_accuracy():
    truth, predicted = np.random.default_rng(0).choice(list("ab."), (2, 3000))
    pieces = segment_errors(drawn(truth), drawn(predicted), span=(0, 3000))
    wrong = pieces[~pieces["match"]]
    pairs = set(wrong["predicted_error"].str[0] + wrong["true_error"].str[0])
    assert pairs == {"id", "iu", "if", "od", "ou", "md"}
    assert frame_accuracy(pieces) == pytest.approx(np.mean(truth == predicted))
    labelled = np.mean((truth == predicted)[truth != "."])
    assert frame_accuracy(pieces, labelled_only=True) == pytest.approx(labelled)


def test_concurrent_streams_count_each_moment_once():
    truth, predicted = drawn("aaaa..bb"), drawn("aaa.....", ".ccccc..", "....bbbb")
    pieces = segment_errors(truth, predicted)
    assert segment_table(pieces).values.sum() == 8
    assert segment_table(pieces).loc["overfill", "null deletion"] == 2
    assert segment_table(pieces, extra=True).values.sum() == 4
    assert frame_accuracy(pieces) == 3 / 8
    assert flatten_streams(truth, predicted).equals(drawn("aaacbbbb"))


def test_concurrent_truth_matches_itself():
    truth = drawn("aaaa..", "..bbbb")
    assert frame_accuracy(segment_errors(truth, truth)) == 1
    assert frame_accuracy(segment_errors(truth, drawn("aaaabb"))) == 4 / 6


def test_span_clips_and_no_events_are_defined():
    none = event_table()
    pieces = segment_errors(drawn("aaaa..bb"), none, span=(2, 5))
    assert time_by_outcome(pieces)[["deletion", "true_null"]].tolist() == [2, 1]
    assert frame_accuracy(segment_errors(none, none, span=(0, 5))) == 1
    assert np.isnan(frame_accuracy(segment_errors(none, none)))
    assert time_by_outcome(segment_errors(none, none)).sum() == 0
    assert flatten_streams(none, none).empty
    with pytest.raises(HarError, match="span"):
        segment_errors(none, none, span=(5, 5))
