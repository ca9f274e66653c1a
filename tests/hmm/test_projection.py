import numpy as np
import pytest
from scipy.linalg import subspace_angles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from har.hmm.classifier import HmmClassifier
from har.hmm.projection import StateLda, stacked


def test_stacks_stay_within_their_sequence():
    sequences = [np.zeros((3, 42)), np.ones((1, 42))]
    assert [stacked(sequences, n)[0].shape[1] for n in range(3)] == [42, 126, 210]
    first, second = stacked(sequences, 2)
    assert not first.any()
    assert second.all()


@pytest.mark.parametrize("context", [0, 1])
def test_the_projection_is_that_of_scikit_learn(planted, context):
    sequences, states = planted("low high side far", 300)
    lda = StateLda(context=context, n_components=2, ridge=1e-9).fit(sequences, states=states)
    frames, targets = np.vstack(stacked(sequences, context)), np.hstack(states)
    peer = LinearDiscriminantAnalysis(n_components=2).fit(frames, targets)
    projected = np.vstack(lda.transform(sequences))
    centred = projected - projected.mean(axis=0)
    assert subspace_angles(centred, peer.transform(frames)).max() < 1e-3
    within = projected - lda.state_means_[targets, :2]
    np.testing.assert_allclose(np.cov(within.T), np.eye(2), atol=1e-3)
    guessed = np.hstack(lda.set_params(n_components=None).likeliest_states(sequences))
    np.testing.assert_array_equal(guessed, peer.predict(frames))


def test_dimensions_are_capped_and_constant_or_copied_features_do_no_harm(planted):
    raw = planted("low high", 10)[0] + planted("high low", 10, seed=1)[0]
    sequences = [np.c_[each, each, np.ones(len(each))] for each in raw]
    labels = np.repeat(["up", "down"], 10)
    pipeline = make_pipeline(StateLda(HmmClassifier(2), 2, 50), HmmClassifier(2))
    assert pipeline.fit(sequences, labels).score(sequences, labels) == 1
    assert pipeline[0].transform(sequences)[0].shape == (len(raw[0]), 3)
