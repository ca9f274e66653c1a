import pickle

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV

from har.errors import HarError
from har.hmm.classifier import HmmClassifier
from har.hmm.trellis import END, NEXT, STAY


@pytest.fixture
def mirrored(planted):
    """Two classes that differ only in the direction of time."""
    sequences = planted("low high side", 20)[0]
    return sequences + [each[::-1] for each in sequences], np.repeat(["on", "back"], 20)


def as_hmmlearn(model):
    chain, mixtures = model.chains_[0], model.mixtures_
    peer = GMMHMM(*mixtures.weights.shape, n_iter=1, init_params="", params="tmcw")
    arcs = np.exp(chain.log_arcs)
    peer.startprob_ = arcs[:, 0]
    peer.transmat_ = np.diag(arcs[:, STAY]) + np.diag(arcs[:-1, NEXT], 1)
    peer.weights_ = mixtures.weights
    peer.means_ = mixtures.means * model.scale_ + model.centre_
    peer.covars_ = mixtures.variances * model.scale_**2
    return peer


@pytest.mark.parametrize("start", ["first", "any"])
def test_scores_and_paths_equal_hmmlearn(planted, start):
    sequences = planted("low high side", 20)[0]
    model = HmmClassifier(3, 2, start=start, end="any").fit(sequences, ["a"] * 20)
    peer, unseen = as_hmmlearn(model), planted("low side high", 3, seed=1)[0]
    scores, paths = zip(*map(peer.decode, unseen), strict=True)
    np.testing.assert_allclose(model.log_likelihoods(unseen)[:, 0], scores, rtol=1e-5)
    np.testing.assert_array_equal(np.hstack(model.align(unseen, ["a"] * 3)), np.hstack(paths))
    forward = model.set_params(scoring="forward").log_likelihoods(unseen)[:, 0]
    np.testing.assert_allclose(forward, [peer.score(each) for each in unseen], rtol=1e-5)


def test_a_baum_welch_round_equals_that_of_hmmlearn(planted):
    sequences = planted("low high side far", 20)[0]
    settings = {"training": "baum-welch", "end": "any", "variance_floor": 1e-6, "min_frames": 1}
    before, after = (
        as_hmmlearn(HmmClassifier(3, 2, n_iter=n_iter, **settings).fit(sequences, ["a"] * 20))
        for n_iter in (1, 2)
    )
    old_means = before.means_.copy()
    before.fit(np.vstack(sequences), [len(each) for each in sequences])
    for name in ("transmat_", "weights_", "means_"):
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), atol=1e-4)
    # hmmlearn takes the variance about the old mean.
    shift = (before.means_ - old_means) ** 2
    np.testing.assert_allclose(after.covars_, before.covars_ - shift, atol=1e-4)


def test_one_state_is_a_mixture_plus_the_cost_of_its_duration(planted):
    sequences = planted("low far", 30)[0]
    model = HmmClassifier(1, 2, variance_floor=1e-6).fit(sequences, ["a"] * 30)
    peer = GaussianMixture(2, covariance_type="diag", random_state=0).fit(np.vstack(sequences))
    arcs, first = model.chains_[0].log_arcs[0], sequences[0]
    expected = peer.score_samples(first).sum() + (len(first) - 1) * arcs[STAY] + arcs[END]
    assert model.log_likelihoods([first])[0, 0] == pytest.approx(expected, abs=1e-2)
    assert np.exp(arcs[END]) == pytest.approx(30 / sum(map(len, sequences)), rel=1e-3)


@pytest.mark.parametrize("training", ["viterbi", "baum-welch"])
def test_no_round_lowers_the_likelihood(mirrored, training):
    model = HmmClassifier(4, 3, n_iter=15, training=training, min_frames=1).fit(*mirrored)
    assert np.diff(model.history_).min() > -1e-5
    assert model.history_[-1] > model.history_[0]


def test_only_several_states_tell_the_direction_of_time(mirrored):
    scores = HmmClassifier(1).fit(*mirrored).log_likelihoods(mirrored[0])
    np.testing.assert_allclose(scores[:, 0], scores[:, 1], rtol=1e-4)
    search = GridSearchCV(HmmClassifier(), {"n_states": [1, 3]}, cv=2).fit(*mirrored)
    assert (search.best_params_, search.best_score_) == ({"n_states": 3}, 1.0)
    assert len(search.best_estimator_.states_) == 6
    assert pickle.loads(pickle.dumps(search)).score(*mirrored) == 1.0


@pytest.mark.parametrize("chain", ["a b c d", "( a b )2"])
def test_alignment_recovers_planted_boundaries(planted, chain):
    sequences, paths = planted("low high low high", 20)
    model = HmmClassifier(dictionary={0: chain}).fit(sequences, [0] * 20)
    np.testing.assert_array_equal(np.hstack(model.align(sequences, [0] * 20)), np.hstack(paths))


def test_a_loop_takes_any_number_of_cycles(planted):
    model = HmmClassifier(dictionary={0: "( a b )+"}).fit(planted("low high", 20)[0], [0] * 20)
    sequences, paths = planted("low high low high low high", 1)
    np.testing.assert_array_equal(model.align(sequences, [0])[0], paths[0] % 2)


def test_a_tied_state_is_trained_on_pooled_frames(planted):
    sequences = planted("low high", 10)[0] + [x + 0.5 for x in planted("low far", 10, 1)[0]]
    labels = np.repeat(["x", "y"], 10)
    model = HmmClassifier(dictionary={"x": "s x", "y": "s y"}).fit(sequences, labels)
    assert model.states_ == ["s", "x", "y"]
    shared = np.vstack(sequences)[np.hstack(model.aligned_states(sequences, labels)) == 0]
    mean = model.mixtures_.means[0, 0] * model.scale_ + model.centre_
    np.testing.assert_allclose(mean, shared.mean(axis=0), atol=1e-4)


def test_a_given_alignment_replaces_the_even_one():
    sequence = np.r_[np.zeros(2), np.ones(2), np.full(26, 2.0)][:, None]
    path = sequence[:, 0].astype(int)
    even = HmmClassifier(3).fit([sequence], [0]).align([sequence], [0])[0]
    given = HmmClassifier(3).fit([sequence], [0], [path]).align([sequence], [0])[0]
    assert given.tolist() == path.tolist() != even.tolist()


def test_adding_a_class_leaves_the_others_unchanged(mirrored, planted):
    model = HmmClassifier(3, 2).fit(*mirrored)
    before, old = model.log_likelihoods(mirrored[0]), model.mixtures_
    model.add_class(planted("low far", 12)[0], "new", ["on-1", "far"])
    assert model.classes_.tolist() == ["back", "new", "on"]
    np.testing.assert_array_equal(model.mixtures_[:6].coefficients(), old.coefficients())
    np.testing.assert_allclose(model.log_likelihoods(mirrored[0])[:, [0, 2]], before, rtol=1e-5)
    assert set(model.predict(planted("low far", 5, seed=1)[0])) == {"new"}
    with pytest.raises(HarError, match="already"):
        model.add_class(mirrored[0], "on")


def test_top_n_is_sorted_and_begins_with_the_prediction(mirrored):
    model = HmmClassifier(3).fit(*mirrored)
    labels, scores = model.predict_top(mirrored[0], 5)
    assert labels.shape == (40, 2)
    np.testing.assert_array_equal(labels[:, 0], model.predict(mirrored[0]))
    assert (scores[:, 0] > scores[:, 1]).all()


def test_short_sequences_have_defined_results(mirrored):
    sequences, labels = mirrored
    short = sequences[0][:2]
    model = HmmClassifier(8, dictionary={"back": "a b c"}).fit([short, *sequences[1:]], labels)
    scores = model.log_likelihoods([short, sequences[0][:4]])
    assert np.isfinite(scores).tolist() == [[True, True], [True, False]]
    assert model.predict_proba([sequences[0][:4]]).tolist() == [[1, 0]]
    assert len(model.align([short], ["on"])[0]) == 2


@pytest.mark.parametrize("training", ["viterbi", "baum-welch"])
@pytest.mark.parametrize("end", ["last", "any"])
@pytest.mark.parametrize("values", [[0.0] * 3, [7e9] * 90, [1.0] * 45 + [2.0] * 45])
def test_constant_data_and_empty_states_give_a_valid_model(values, training, end):
    sequences = [np.c_[values, np.zeros(len(values))]] * 3
    model = HmmClassifier(6, 4, training=training, end=end).fit(sequences, [0, 0, 1])
    assert np.isfinite(model.log_likelihoods([*sequences, np.full((9, 2), 1e30)])).all()
    assert model.mixtures_.variances.min() >= model.variance_floor
    np.testing.assert_allclose(model.mixtures_.weights.sum(axis=1), 1)
    arcs = np.exp(model.chains_[0].log_arcs)
    np.testing.assert_allclose(arcs[:, STAY : END + (end == "last")].sum(axis=1), 1)
    assert arcs[-1, NEXT] == 0


def test_offset_and_scale_of_a_feature_change_no_decision(mirrored):
    sequences, labels = mirrored
    moved = [each * [1e-4, 1e4] + [1e3, -1e8] for each in sequences]
    plain, other = (HmmClassifier(3).fit(X, labels).log_likelihoods(X) for X in (sequences, moved))
    np.testing.assert_allclose(other, plain, rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "sequences", "message"),
    [
        ({}, [], "no sequence"),
        ({}, np.ones((2, 5)), "Sequence 0 has shape"),
        ({}, [np.ones((5, 2)), np.ones((0, 2))], "Sequence 1 has shape"),
        ({}, [np.ones((5, 2)), np.ones((5, 3))], "3 features where 2"),
        ({}, [np.ones((5, 2)), np.full((5, 2), np.nan)], "NaN"),
        ({}, np.ones((3, 5, 2)), "one label a sequence"),
        ({"n_states": 0}, np.ones((2, 5, 2)), "n_states"),
        ({"variance_floor": 0}, np.ones((2, 5, 2)), "variance_floor"),
        ({"training": "baum"}, np.ones((2, 5, 2)), "baum-welch"),
        ({"dictionary": {0: []}}, np.ones((2, 5, 2)), "no state"),
    ],
)
def test_bad_input_is_named(settings, sequences, message):
    with pytest.raises(HarError, match=message):
        HmmClassifier(**settings).fit(sequences, [0, 1])
