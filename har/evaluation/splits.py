"""Folds as lists of (train, test) row indices, which scikit-learn takes as `cv=`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.model_selection import KFold

from har.errors import HarError

Fold = tuple[np.ndarray, np.ndarray]


def subject_folds(subjects: ArrayLike, n_folds: int | None = None) -> list[Fold]:
    """Keep each subject (or day, or recording) on one side; by default, leave one out.

    With `n_folds`, subjects are dealt to the folds in sorted order. There are never more folds
    than subjects.

    >>> [test.tolist() for _, test in subject_folds(["a", "b", "a", "c"], 2)]
    [[0, 2, 3], [1]]
    """
    names, codes = np.unique(np.asarray(subjects), return_inverse=True)
    if len(names) < 2:
        raise HarError(
            f"Holding out subjects needs at least 2 of them, and the data has {len(names)}. "
            "Add a subject, or use blocked folds."
        )
    n_folds = len(names) if n_folds is None else min(_checked(n_folds), len(names))
    fold_of_row = codes % n_folds
    return [
        (np.flatnonzero(fold_of_row != fold), np.flatnonzero(fold_of_row == fold))
        for fold in range(n_folds)
    ]


def blocked_folds(table: pd.DataFrame, n_folds: int = 5, *, by: str = "recording") -> list[Fold]:
    """Test on contiguous stretches; no training window shares a sample with a test window.

    `table` has the columns `recording`, `start` and `end`, as `Windows.table` does. The rows of
    each value of the column `by` are cut, in time order, into `n_folds` blocks. Use `by="label"`
    to have every class in every fold.
    """
    recording = pd.factorize(table["recording"], sort=True)[0]
    # One time axis for all recordings, on which those of different ones cannot meet.
    shift = recording * (table["end"].max() - table["start"].min() + 1)
    starts, ends = table["start"].to_numpy() + shift, table["end"].to_numpy() + shift
    fold_of_row = np.empty(len(table), dtype=int)
    for rows in table.groupby(by).indices.values():
        in_time = rows[np.argsort(starts[rows], kind="stable")]
        fold_of_row[in_time] = np.arange(len(rows)) * _checked(n_folds) // len(rows)

    folds = []
    for fold in range(n_folds):
        test = np.flatnonzero(fold_of_row == fold)
        begun = np.searchsorted(np.sort(starts[test]), ends, side="left")
        ended = np.searchsorted(np.sort(ends[test]), starts, side="right")
        train = np.flatnonzero(begun == ended)
        if not test.size or not train.size:
            raise HarError(
                f"{len(table)} windows are too few for {n_folds} blocked folds. "
                "Use fewer folds, shorter windows or longer recordings."
            )
        folds.append((train, test))
    return folds


def shuffled_folds(n_rows: int, n_folds: int = 5, *, seed: int = 0) -> list[Fold]:
    """Deal rows out at random. This leaks when windows overlap: use it only to show by how much."""
    if n_rows < _checked(n_folds):
        raise HarError(f"{n_rows} rows are too few for {n_folds} folds. Use fewer folds.")
    return list(KFold(n_folds, shuffle=True, random_state=seed).split(np.empty(n_rows)))


def _checked(n_folds: int) -> int:
    if n_folds < 2:
        raise HarError(f"Cross-validation needs at least 2 folds, not {n_folds}.")
    return n_folds
