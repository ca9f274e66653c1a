"""Event errors, timing errors, and event precision and recall (Ogris 2009, B.4 and B.5).

The categories are those of Ward, Lukowicz and Tröster (2006). Each class is scored on its own,
so events of different classes may overlap in the truth and in the prediction. Any overlap with
an event of the same class is a hit. Events of one class that overlap count as one event; events
that only touch stay apart. Bounds are samples or seconds, the same in both tables. Tables of
several recordings carry a `recording` column, as `stack_events` makes it.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from har.errors import HarError
from har.evaluation.intervals import Estimate, bootstrap_ratio
from har.events import EVENT_COLUMNS, UNLABELLED, event_table

TRUE_OUTCOMES = ("correct", "fragmented", "merged", "fragmented_merged", "deleted", "substituted")
PREDICTED_OUTCOMES = (
    "correct",
    "merging",
    "fragmenting",
    "fragmenting_merging",
    "inserted",
    "substituting",
)
TIMING_ERRORS = ("pre_overfill", "post_overfill", "pre_underfill", "post_underfill")
# Each score is one column of `event_counts` over another.
SHARES = {
    "event_precision": ("predicted_hits", "predicted"),
    "event_recall": ("true_hits", "true"),
    "strict_precision": ("well_timed", "predicted"),
    "strict_recall": ("well_timed", "true"),
}


def stack_events(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join an event table per recording into one, with its position as the column `recording`."""
    tables = list(tables) or [event_table()]
    stacked = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    return stacked.assign(recording=np.repeat(np.arange(len(tables)), [len(x) for x in tables]))


def distinct_events(events: pd.DataFrame) -> pd.DataFrame:
    """The events as they are scored: by recording, class and time, with overlaps in a class joined.

    Seconds are rounded to nanoseconds, so that 0.1 + 0.2 touches 0.3 and does not overlap it.
    """
    if lacking := [name for name in EVENT_COLUMNS if name not in events]:
        raise HarError(f"An event table lacks the columns {lacking}. Build it with event_table.")
    start, end = events["start"].to_numpy().round(9), events["end"].to_numpy().round(9)
    if not np.all(np.isfinite(start) & np.isfinite(end) & (start < end)):
        raise HarError("Each event must have finite bounds and end after it starts.")
    recording = events["recording"].to_numpy() if "recording" in events else 0
    table = pd.DataFrame(
        {"start": start, "end": end, "label": events["label"].astype(str), "recording": recording}
    )
    table = table[table["label"] != UNLABELLED].sort_values(["recording", "label", "start"])
    if table.empty:
        return table
    start, end = _on_one_axis(table, ["recording", "label"])
    first = np.flatnonzero(np.r_[True, start[1:] >= np.maximum.accumulate(end)[:-1]])
    ends = np.maximum.reduceat(table["end"].to_numpy(), first)
    return table.iloc[first].assign(end=ends).reset_index(drop=True)


def event_outcomes(
    truth: pd.DataFrame, predicted: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each true and each predicted event its `outcome`.

    A missed true event is `substituted` if a prediction of another class overlaps it, and else
    `deleted`; a false prediction is likewise `substituting` or `inserted`.

    Both tables also get `hit`; `iou`, the intersection over union of a correct pair (else 0); and
    the `TIMING_ERRORS` and `partner_length` of a correct pair (else NaN), in the bounds' unit.
    Overfill is predicted time outside the true event, underfill true time outside the prediction.

    >>> truth = event_table([0, 10, 20], [4, 14, 24], ["cut", "cut", "stir"])
    >>> event_outcomes(truth, event_table([1, 21], [5, 23], ["cut", "cut"]))[0]["outcome"].tolist()
    ['correct', 'deleted', 'substituted']
    """
    truth, predicted = distinct_events(truth), distinct_events(predicted)
    both = pd.concat([truth, predicted], ignore_index=True)
    is_true = np.arange(len(both)) < len(truth)

    # Within a side the events are disjoint and in order, so an event's partners are a range.
    start, end = _on_one_axis(both, ["recording", "label"])
    first, stop = np.empty((2, len(both)), dtype=int)
    for side, offset in ((is_true, len(truth)), (~is_true, 0)):
        first[side] = offset + np.searchsorted(end[~side], start[side], side="right")
        stop[side] = offset + np.searchsorted(start[~side], end[side], side="left")
    hit, spans_many = stop > first, stop - first > 1
    running = np.r_[0, np.cumsum(spans_many)]
    shares_partner = running[stop] > running[first]

    start, end = _on_one_axis(both, ["recording"])
    meets_any = np.empty(len(both), dtype=bool)
    for side in (is_true, ~is_true):
        begun = np.searchsorted(np.sort(start[~side]), end[side], side="left")
        meets_any[side] = begun > np.searchsorted(np.sort(end[~side]), start[side], side="right")
    code = np.where(hit, spans_many + 2 * shares_partner, 4 + meets_any)

    bounds = both[["start", "end"]].to_numpy(dtype=float)
    partner = np.full_like(bounds, np.nan)
    partner[code == 0] = bounds[first[code == 0]]
    late = np.where(is_true[:, None], partner - bounds, bounds - partner)
    timing = np.maximum(0, [-late[:, 0], late[:, 1], late[:, 0], -late[:, 1]])
    inner = np.minimum(bounds, partner)[:, 1] - np.maximum(bounds, partner)[:, 0]
    both = both.assign(
        outcome=np.where(is_true, np.take(TRUE_OUTCOMES, code), np.take(PREDICTED_OUTCOMES, code)),
        hit=hit,
        iou=np.nan_to_num(inner / (inner + timing.sum(axis=0))),
        partner_length=partner[:, 1] - partner[:, 0],
        **dict(zip(TIMING_ERRORS, timing, strict=True)),
    )
    return both[is_true], both[~is_true].reset_index(drop=True)


def event_counts(
    truth: pd.DataFrame, predicted: pd.DataFrame, *, by: Sequence[str] = ("label",)
) -> pd.DataFrame:
    """The event error table: a row per class, or per value of `by` (`label`, `recording`).

    Columns: the `true` and `predicted` totals; `true_hits` and `predicted_hits`; a count per
    outcome; and, of the correct pairs, those `overfilled`, `underfilled` and `well_timed`
    (intersection over union above one half). Rows may be summed.
    """
    true, found = event_outcomes(truth, predicted)
    both = pd.concat([true, found], ignore_index=True)
    is_true = np.arange(len(both)) < len(true)
    outcome, hit = both["outcome"].to_numpy(dtype=str), both["hit"].to_numpy()
    erring = (both[list(TIMING_ERRORS)].to_numpy() > 0) & is_true[:, None]
    flags = {
        "true": is_true,
        "predicted": ~is_true,
        "true_hits": hit & is_true,
        "predicted_hits": hit & ~is_true,
        **{name: is_true & (outcome == name) for name in TRUE_OUTCOMES},
        **{name: outcome == name for name in PREDICTED_OUTCOMES[1:]},
        "overfilled": erring[:, :2].any(axis=1),
        "underfilled": erring[:, 2:].any(axis=1),
        "well_timed": is_true & (both["iou"].to_numpy() > 0.5),
    }
    return pd.DataFrame(flags, dtype=int).groupby([both[name] for name in by]).sum()


def precision_recall(counts: pd.DataFrame) -> pd.DataFrame:
    """The event scores of each row of `event_counts`. A share of no events is NaN.

    One long prediction hits every event that it spans. The `strict_` scores cannot be won that
    way: they count only the well-timed, one-to-one pairs.
    """
    return pd.DataFrame({name: counts[part] / counts[of] for name, (part, of) in SHARES.items()})


def event_scores(counts: pd.DataFrame) -> dict[str, Estimate]:
    """The scores of `precision_recall`, pooled over the rows, with intervals over the rows.

    Give a row per subject or recording.

    >>> truth, found = event_table([0, 10], [4, 14], ["a", "a"]), event_table([1], [5], ["a"])
    >>> scores = event_scores(event_counts(truth, found, by=["recording"]))
    >>> scores["event_precision"].value, scores["event_recall"].value
    (1.0, 0.5)
    """
    if counts.empty:
        return dict.fromkeys(SHARES, Estimate(np.nan))
    return {name: bootstrap_ratio(counts[part], counts[of]) for name, (part, of) in SHARES.items()}


def _on_one_axis(events: pd.DataFrame, keys: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Integer bounds in the same order, on which events that differ in `keys` cannot meet."""
    times, ranks = np.unique(events[["start", "end"]].to_numpy().T, return_inverse=True)
    stream = np.zeros(len(events), dtype=np.int64)
    for key in keys:
        codes, names = pd.factorize(events[key], sort=True)
        stream = stream * len(names) + codes
    start, end = ranks.reshape(2, -1) + stream * len(times)
    return start, end
