from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from har.errors import HarError
from har.hmm.classifier import HmmClassifier
from har.hmm.selection import GreedyFrameSelector, backward_elimination


def test_with_one_frame_it_is_sequential_selection_for_naive_bayes():
    rng = np.random.default_rng(0)
    y, groups = np.arange(240) % 3, np.arange(240) % 4
    X = rng.normal(size=(240, 6)) + 0.7 * rng.normal(size=(3, 6))[y]
    selector = GreedyFrameSelector(4, n_states=1).fit(X[:, None], y, groups)
    peer, cv = GaussianNB(priors=[1 / 3] * 3), PredefinedSplit(groups)
    for size in range(1, 5):
        theirs = SequentialFeatureSelector(peer, n_features_to_select=size, cv=cv).fit(X, y)
        assert sorted(selector.selected_[:size]) == theirs.get_support(indices=True).tolist()
    accuracy = cross_val_score(peer, X[:, selector.selected_], y, cv=cv).mean()
    assert selector.scores_[-1] == pytest.approx(accuracy)


def test_scores_equal_a_plain_recogniser_on_the_even_alignment():
    rng = np.random.default_rng(1)
    y, groups = np.arange(60) % 2, np.arange(60) // 30
    X = [rng.normal(0.3 * label, 1, (rng.integers(3, 9), 2)) for label in y]
    states = [np.arange(len(x)) * 3 // len(x) for x in X]

    def log_likelihood(row, label):
        train = np.flatnonzero((y == label) & (groups != groups[row]))
        pools = [np.concatenate([X[i][states[i] == state] for i in train]) for state in range(3)]
        means, spreads = np.array([(x.mean(0), x.std(0)) for x in pools]).swapaxes(0, 1)
        return norm.logpdf(X[row], means[states[row]], spreads[states[row]]).sum()

    hits = [log_likelihood(row, y[row]) > log_likelihood(row, 1 - y[row]) for row in range(60)]
    assert GreedyFrameSelector(2, 3).fit(X, y, groups).scores_[-1] == pytest.approx(np.mean(hits))


def test_it_finds_a_feature_that_differs_only_in_its_course():
    rng = np.random.default_rng(0)
    y = np.arange(40) % 2
    X = rng.normal(size=(40, 12, 4))
    X[:, :, 0] = 5
    X[:, :, 2] += np.outer(2 * y - 1, np.linspace(-2, 2, 12))
    model = make_pipeline(GreedyFrameSelector(1), HmmClassifier(2)).fit(X[:20], y[:20])
    assert model[0].selected_.tolist() == [2]
    assert model.score(X[20:], y[20:]) == 1
    assert sorted(GreedyFrameSelector(4).fit(X, y).selected_) == [1, 2, 3]


def test_short_sequences_and_a_class_of_one_group_are_scored():
    X = np.random.default_rng(0).normal(size=(6, 2, 3))
    selector = GreedyFrameSelector(9).fit(X, list("aabbcc"), [0, 1, 0, 1, 1, 1])
    assert sorted(selector.selected_) == [0, 1, 2]
    assert np.isfinite(selector.scores_).all()
    with pytest.raises(HarError, match="2 classes"):
        GreedyFrameSelector().fit(X, ["a"] * 6)


def test_elimination_drops_noise_first_and_matches_exhaustive_search():
    worth = {"acc": 0.5, "noise": -0.1, "gyr": 0.6, "emg": 0.2}

    def score(kept):
        return sum(map(worth.get, kept))

    path = backward_elimination(list(worth), score)
    assert "noise" not in path[1]
    assert path == [max(combinations(worth, size), key=score) for size in (4, 3, 2, 1)]
