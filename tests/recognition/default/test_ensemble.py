import numpy as np
from scipy.linalg import subspace_angles
from scipy.special import log_softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier

from har.recognition.default import ensemble, network
from har.recognition.default.training import balanced_sample


def blobs(n_rows=600):
    rng = np.random.default_rng(0)
    targets = np.arange(n_rows) % 3
    rows = rng.normal(size=(n_rows, 5)) + rng.normal(size=(3, 5))[targets]
    return rows.astype(np.float32), targets


def test_flat_trees_vote_as_scikit_learn_does():
    rows, targets = blobs()
    forest = ExtraTreesClassifier(7, random_state=0).fit(rows[:300], targets[:300])
    votes = ensemble._vote(rows[300:], *ensemble._flatten(forest), 3)
    np.testing.assert_allclose(votes, forest.predict_proba(rows[300:]))


def test_discriminants_span_those_of_scikit_learn():
    rows, targets = blobs(3000)
    theirs = LinearDiscriminantAnalysis().fit(rows, targets).scalings_
    assert subspace_angles(ensemble._discriminants(rows, targets)[0], theirs).max() < 0.01


def test_gradients_equal_finite_differences():
    rng = np.random.default_rng(0)
    rows, targets = blobs(12)
    weights = [rng.normal(size=shape) for shape in [(5, 4), 4, (4, 3), 3]]
    steps = [1e-6 * rng.normal(size=each.shape) for each in weights]

    def loss(first, first_bias, second, second_bias):
        logits = np.maximum(rows @ first + first_bias, 0) @ second + second_bias
        return -log_softmax(logits, axis=1)[range(12), targets].mean()

    for index, gradient in enumerate(network._gradients(weights, rows, targets)):
        moved = [each + steps[at] * (at == index) for at, each in enumerate(weights)]
        change = loss(*moved) - loss(*weights)
        np.testing.assert_allclose(change, (gradient * steps[index]).sum(), rtol=1e-3)


def test_a_balanced_sample_keeps_rare_codes_whole():
    codes = np.repeat([0, 1, 2], [5, 100, 1000])
    kept = balanced_sample(codes, 65, np.random.default_rng(0))
    assert np.bincount(codes[kept]).tolist() == [5, 30, 30]
