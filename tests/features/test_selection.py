import numpy as np
import pytest
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from har.errors import HarError
from har.evaluation.splits import subject_folds
from har.features.selection import ForwardSelector, forward_search
from har.recognition.discriminant import GaussianClassifier

MODELS = ["qda", "lda", "naive_bayes", "knn"]


def twin(model):
    if model == "knn":
        return make_pipeline(StandardScaler(), KNeighborsClassifier())
    return GaussianClassifier(model)


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    y = rng.choice(3, 240, p=[0.5, 0.3, 0.2])
    X = rng.normal(size=(240, 5)) * rng.uniform(0.5, 2, (3, 5))[y] + rng.normal(size=(3, 5))[y]
    return X @ rng.normal(size=(5, 5)) * [1, 10, 100, 0.1, 1], y, np.arange(240) // 80


@pytest.mark.parametrize("model", MODELS)
def test_equals_scikit_learn(problem, model):
    X, y, groups = problem
    settings = {"cv": subject_folds(groups), "scoring": "balanced_accuracy"}
    theirs = SequentialFeatureSelector(twin(model), n_features_to_select=3, **settings).fit(X, y)
    ours = ForwardSelector(model, n_features=3).fit(X, y, groups)
    assert ours.get_support().tolist() == theirs.get_support().tolist()
    refitted = cross_val_score(twin(model), ours.transform(X), y, **settings).mean()
    assert ours.path_.scores[-1] == pytest.approx(refitted)


def test_any_classifier_and_any_folds_give_the_fast_path(problem):
    X, y, _ = problem
    folds = [(np.arange(100), np.arange(120, 200))]
    fast = ForwardSelector("qda", cv=folds).fit(X, y).path_
    slow = ForwardSelector(GaussianClassifier(), cv=folds).fit(X, y).path_
    assert fast.added == slow.added
    assert fast.scores == pytest.approx(slow.scores)


@pytest.mark.parametrize("model", MODELS)
def test_constant_and_repeated_columns_and_a_class_of_one_row(model):
    y = np.r_[np.tile([0, 1], 20), 2]
    X = np.c_[np.full(41, 0.1), y, y, np.zeros(41)]
    selector = ForwardSelector(model, n_features=4, max_rows=30).fit(X, y)
    assert selector.selected_[0] == 1
    assert np.isfinite(selector.path_.scores).all()


def test_groups_expose_a_column_that_only_works_within_a_subject():
    rng = np.random.default_rng(1)
    groups, y = np.tile([0, 1], 200), np.tile([0, 0, 1, 1], 100)
    X = np.c_[2 * groups + (y ^ groups) + rng.normal(0, 0.01, 400), y + rng.normal(0, 0.5, 400)]
    assert ForwardSelector("knn", n_features=1).fit(X, y).selected_ == [0]
    assert ForwardSelector("knn", n_features=1).fit(X, y, groups).selected_ == [1]


@pytest.mark.parametrize(
    ("patience", "max_size", "n_added", "n_best"),
    [(0, None, 3, 2), (1, None, 6, 4), (None, None, 7, 7), (None, 3, 3, 2)],
)
def test_stopping(patience, max_size, n_added, n_best):
    by_size = [None, 1, 2, 2, 3, 1, 1, 9]
    path = forward_search(
        "abcdefg", lambda x: by_size[len(x)], patience=patience, max_size=max_size
    )
    assert (path.added, path.best) == (list("abcdefg"[:n_added]), list("abcdefg"[:n_best]))


def test_nan_never_wins():
    assert forward_search("ab", score_step=lambda *_: [np.nan, -1], max_size=1).added == ["b"]
    with pytest.raises(HarError, match="0 scores"):
        forward_search("ab", lambda _: np.nan)


@pytest.mark.parametrize(
    "settings", [{"model": "svm"}, {"cv": 1}, {"n_features": 0}, {"ridge": 0}, {"max_rows": 0}]
)
def test_bad_settings(problem, settings):
    with pytest.raises(HarError):
        ForwardSelector(**settings).fit(*problem)
