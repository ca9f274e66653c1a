import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from har.errors import HarError
from har.recognition.window_voting import WindowVoteClassifier, window_moments


def noisy_segments(seed, count):
    rng = np.random.default_rng(seed)
    labels = np.arange(count) % 4
    return [rng.normal(0.3 * label, 1, (rng.integers(5, 90), 2)) for label in labels], labels


def plain_moments(segment):
    windows = [segment[start : start + 30] for start in range(0, max(len(segment) - 29, 1), 15)]
    return np.array([np.r_[window.mean(axis=0), window.var(axis=0)] for window in windows])


def test_votes_equal_nearest_neighbours_window_by_window():
    (train, labels), (test, _) = noisy_segments(0, 40), noisy_segments(1, 20)
    moments = [plain_moments(segment) for segment in train]
    features = np.concatenate(moments)
    peer = KNeighborsClassifier(5).fit(
        features / features.std(axis=0), np.repeat(labels, list(map(len, moments)))
    )
    votes = [peer.predict(plain_moments(each) / features.std(axis=0)) for each in test]
    shares = [np.bincount(own, minlength=4) / len(own) for own in votes]
    np.testing.assert_allclose(
        WindowVoteClassifier().fit(train, labels).predict_proba(test), shares
    )


def test_shuffled_labels_give_chance():
    segments, labels = noisy_segments(0, 400)
    shuffled = np.random.default_rng(0).permutation(labels)
    assert cross_val_score(WindowVoteClassifier(), segments, labels, cv=2).mean() > 0.6
    assert cross_val_score(WindowVoteClassifier(), segments, shuffled, cv=2).mean() < 0.33


def test_one_sample_trains_and_nothing_predicts_nothing():
    model = WindowVoteClassifier().fit([np.zeros((1, 2))], ["a"])
    assert model.predict([np.ones((3, 2))]).tolist() == ["a"]
    assert model.predict([]).size == 0


@pytest.mark.parametrize(
    "segments", [[], [np.zeros((0, 2))], [np.zeros(4)], [[[np.nan]]], [[[1]], [[1, 2]]]]
)
def test_bad_segments_are_refused(segments):
    with pytest.raises(HarError):
        window_moments(segments, 30, 15)
