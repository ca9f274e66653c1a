"""The segment error table: what kind of error each moment is (Ogris 2009, B.2 and B.3).

Time is cut wherever the truth or the prediction changes. Unlabelled time is the null class, and
its stretches are events like any other. A piece on which two classes meet gets two labels, by
where else their events match:

| the event matches | predicted event | true event |
|---|---|---|
| nowhere | insertion | deletion |
| on one side of the piece | overfill | underfill |
| on both sides | merge | fragmentation |

One stream gives the thesis's six pairs. Concurrent streams can also give the other three, and
the label `none` for an event that another stream matches on that very piece.
"""

import numpy as np
import pandas as pd

from har.errors import HarError
from har.evaluation.event_errors import distinct_events
from har.events import UNLABELLED, event_table, events_from_labels

PREDICTED_ERRORS = ("insertion", "overfill", "merge", "none")
TRUE_ERRORS = ("deletion", "underfill", "fragmentation", "none")
# Which pair counts where several meet, lowest first; rows and columns as in the lists above.
_PRIORITY = np.array([[6, 3, 5, 10], [2, 1, 7, 10], [4, 8, 9, 10], [10, 10, 10, 0]])


def segment_errors(
    truth: pd.DataFrame, predicted: pd.DataFrame, *, span: tuple[float, float] | None = None
) -> pd.DataFrame:
    """A row per piece of one recording and per pair of a true and a predicted class on it.

    Columns: `start`, `end`, `true`, `predicted`, `match`, `true_error`, `predicted_error` and
    `extra`. One row of each piece counts, a match before any error, and the others are `extra`;
    so the lengths of the rows that count add up to `span`. That defaults to the time from the
    first start to the last end of either table.

    >>> pieces = segment_errors(event_table([2], [6], ["cut"]), event_table([2], [8], ["cut"]))
    >>> pieces[["start", "end", "predicted_error"]].values.tolist()
    [[2, 6, 'none'], [6, 8, 'overfill']]
    """
    truth, predicted = distinct_events(truth), distinct_events(predicted)
    if len({*truth["recording"], *predicted["recording"]}) > 1:
        raise HarError("Segment errors take one recording at a time. Join their results instead.")
    cuts = np.union1d(truth[["start", "end"]], predicted[["start", "end"]])
    if span is not None:
        if not -np.inf < span[0] < span[1] < np.inf:
            raise HarError(f"The span to score must end after it starts, not run over {span}.")
        cuts = np.union1d(cuts[(span[0] < cuts) & (cuts < span[1])], span)
    true, found = _by_piece(truth, cuts), _by_piece(predicted, cuts)
    true, found = _with_errors(true, found), _with_errors(found, true)

    pairs = true.merge(found, on="piece", suffixes=("_true", "_found"))
    pairs["priority"] = _PRIORITY[pairs["error_found"], pairs["error_true"]]
    pairs = pairs[(pairs["priority"] > 0) | (pairs["label_true"] == pairs["label_found"])]
    pairs = pairs.sort_values(["piece", "priority", "label_found", "label_true"])
    piece = pairs["piece"].to_numpy()
    return pd.DataFrame(
        {
            "start": cuts[piece],
            "end": cuts[piece + 1],
            "true": pairs["label_true"].to_numpy(),
            "predicted": pairs["label_found"].to_numpy(),
            "match": pairs["priority"].to_numpy() == 0,
            "true_error": np.take(TRUE_ERRORS, pairs["error_true"]),
            "predicted_error": np.take(PREDICTED_ERRORS, pairs["error_found"]),
            "extra": np.diff(piece, prepend=-1) == 0,
        }
    )


def segment_table(
    pieces: pd.DataFrame, *, extra: bool = False, count: bool = False
) -> pd.DataFrame:
    """Sum `segment_errors` into the thesis's Table B.1, which lists the null class apart.

    Rows are the predicted event's errors and columns the true event's; matches stand at
    (`none`, `none`). Cells are lengths, or numbers of pieces with `count`. `extra` gives the table
    of the rows that do not count.
    """
    pieces = pieces[pieces["extra"] == extra]

    def position(side: str, errors: tuple[str, ...]) -> np.ndarray:
        code = pd.Index(errors).get_indexer(pieces[f"{side}_error"])
        return np.where(code == 3, 6, code + 3 * (pieces[side] == UNLABELLED))

    def names(errors: tuple[str, ...]) -> list[str]:
        return [*errors[:3], *(f"null {name}" for name in errors[:3]), "none"]

    amounts = np.ones(len(pieces), int) if count else (pieces["end"] - pieces["start"]).to_numpy()
    cells = np.zeros((7, 7), dtype=amounts.dtype)
    np.add.at(
        cells, (position("predicted", PREDICTED_ERRORS), position("true", TRUE_ERRORS)), amounts
    )
    table = pd.DataFrame(cells, index=names(PREDICTED_ERRORS), columns=names(TRUE_ERRORS))
    return table.rename_axis(index="predicted", columns="true")


def time_by_outcome(pieces: pd.DataFrame) -> pd.Series:
    """Split the scored time of `segment_errors` by its error, seen from the labelled classes.

    Time on which both sides name a class, but not the same, is `substitution`.
    """
    pieces = pieces[~pieces["extra"]]
    no_truth, no_prediction = pieces["true"] == UNLABELLED, pieces["predicted"] == UNLABELLED
    outcome = np.select(
        [no_truth & no_prediction, pieces["match"], no_truth, no_prediction],
        ["true_null", "match", pieces["predicted_error"], pieces["true_error"]],
        "substitution",
    )
    order = ["match", "true_null", "overfill", "underfill", "merge", "fragmentation"]
    order += ["insertion", "deletion", "substitution"]
    return (pieces["end"] - pieces["start"]).groupby(outcome).sum().reindex(order, fill_value=0)


def frame_accuracy(pieces: pd.DataFrame, *, labelled_only: bool = False) -> float:
    """The share of time on which both sides name exactly the same classes; NaN if there is none.

    `labelled_only` leaves out the time that the truth does not label.
    """
    counted = ~pieces["extra"]
    exact = pieces["match"].groupby(counted.cumsum()).transform("all")
    if labelled_only:
        counted &= pieces["true"] != UNLABELLED
    lengths = (pieces["end"] - pieces["start"])[counted]
    return float(lengths[exact[counted]].sum() / lengths.sum()) if len(lengths) else np.nan


def flatten_streams(truth: pd.DataFrame, predicted: pd.DataFrame) -> pd.DataFrame:
    """Reduce concurrent predictions to one stream: the true class if present, else the first.

    This is the second stage of the thesis's event table (B.4), which tells insertions from
    substitutions. It looks at the truth, so it is a diagnosis and never a result.
    """
    pieces = segment_errors(truth, predicted)
    pieces = pieces.sort_values(["start", "match", "predicted"], ascending=[True, False, True])
    pieces = pieces.drop_duplicates("start")
    runs = events_from_labels(pieces["predicted"].to_numpy(dtype=str))
    starts, ends = pieces["start"].to_numpy(), pieces["end"].to_numpy()
    return event_table(starts[runs["start"]], ends[runs["end"] - 1], runs["label"])


def _by_piece(events: pd.DataFrame, cuts: np.ndarray) -> pd.DataFrame:
    """A row per piece and event on it. Each stretch without an event becomes a null event."""
    n_pieces = max(len(cuts) - 1, 0)
    first, stop = np.searchsorted(cuts, events[["start", "end"]].to_numpy().T).clip(max=n_pieces)
    event = np.repeat(np.arange(len(events)), stop - first)
    piece = np.arange(len(event)) + (stop - np.cumsum(stop - first))[event]
    bare = np.setdiff1d(np.arange(n_pieces), piece)
    null_event = len(events) + np.cumsum(np.diff(bare, prepend=-1) > 1)
    labels = [*events["label"].to_numpy()[event], *[UNLABELLED] * len(bare)]
    return pd.DataFrame(
        {
            "piece": np.r_[piece, bare],
            "event": np.r_[event, null_event],
            "label": pd.Series(labels, dtype=str),
        }
    )


def _with_errors(own: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Add `error`: on how many sides of the piece the event matches, or 3 if it matches on it."""
    keys = ["piece", "label"]
    matched = pd.MultiIndex.from_frame(own[keys]).isin(pd.MultiIndex.from_frame(other[keys]))
    matches = own["piece"].where(matched).groupby(own["event"])
    before, after = matches.transform("min") < own["piece"], matches.transform("max") > own["piece"]
    return own.assign(error=np.where(matched, 3, before.astype(int) + after.astype(int)))
