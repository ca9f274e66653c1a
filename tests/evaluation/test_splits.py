import numpy as np
import pandas as pd
import pytest

from har import HarError
from har.evaluation.splits import blocked_folds, shuffled_folds, subject_folds


def window_table(n=60, length=4):
    start = np.tile(np.arange(n), 2)
    columns = {"recording": np.repeat([0, 1], n), "start": start, "end": start + length}
    return pd.DataFrame(columns | {"label": np.where(start < n // 3, "a", "b")})


@pytest.mark.parametrize(("n_folds", "expected"), [(None, 7), (3, 3), (99, 7)])
def test_a_subject_is_on_one_side_and_tested_once(n_folds, expected):
    subjects = np.random.default_rng(0).integers(7, size=100)
    folds = subject_folds(subjects, n_folds)
    assert len(folds) == expected
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(100))
    assert all(not set(subjects[train]) & set(subjects[test]) for train, test in folds)


@pytest.mark.parametrize("by", ["recording", "label"])
def test_blocked_folds_train_on_exactly_the_windows_that_share_no_sample(by):
    table = window_table().sample(frac=1, random_state=0).reset_index(drop=True)
    samples = [{(x.recording, t) for t in range(x.start, x.end)} for x in table.itertuples()]
    folds = blocked_folds(table, 4, by=by)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(table)))
    for train, test in folds:
        tested = set().union(*(samples[row] for row in test))
        assert train.tolist() == [row for row, own in enumerate(samples) if not own & tested]


def test_blocking_by_label_puts_each_class_in_each_fold():
    table = window_table()
    assert all(table["label"][test].nunique() == 2 for _, test in blocked_folds(table, by="label"))


@pytest.mark.parametrize(
    "split",
    [
        lambda: subject_folds(["only"] * 3),
        lambda: subject_folds([1, 2], 1),
        lambda: blocked_folds(window_table(3)),
        lambda: blocked_folds(window_table(0)),
        lambda: shuffled_folds(3),
    ],
)
def test_too_little_data_is_refused(split):
    with pytest.raises(HarError, match="folds"):
        split()
