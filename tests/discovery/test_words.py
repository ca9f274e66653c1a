import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.naive_bayes import GaussianNB
from sklearn.utils.estimator_checks import check_estimator

from har.discovery.words import ActivityWords, ClusterWords, MomentScaler
from har.errors import HarError


@pytest.fixture
def rows_and_labels():
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=120)
    rows = rng.normal(size=(120, 4)) * (1 + labels[:, None]) + labels[:, None]
    return (rows - rows.mean(axis=0)) / rows.std(axis=0), labels


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", [ActivityWords(), ClusterWords(3)])
def test_estimator_contract(estimator):
    check_estimator(estimator)


def test_posteriors_equal_scikit_learn(rows_and_labels):
    rows, labels = rows_and_labels
    expected = GaussianNB(var_smoothing=0.01).fit(rows, labels).predict_proba(rows)
    np.testing.assert_allclose(ActivityWords().fit_transform(rows, labels), expected, atol=1e-12)


def test_leaving_a_day_out_equals_refitting_and_keeps_its_class_as_zeros(rows_and_labels):
    rows, labels = rows_and_labels
    days = np.arange(120) // 40
    labels[:10] = 3
    posteriors = ActivityWords().fit(rows, labels, days).predict_proba_without(rows, 0)
    refitted = ActivityWords().fit(rows[40:], labels[40:]).predict_proba(rows)
    np.testing.assert_allclose(posteriors, np.c_[refitted, np.zeros(120)], atol=1e-12)


def test_a_missing_feature_is_marginalised(rows_and_labels):
    rows, labels = rows_and_labels
    without = ActivityWords().fit_transform(rows[:, 1:], labels)
    blind = np.c_[np.full(120, np.nan), rows[:, 1:]]
    np.testing.assert_allclose(ActivityWords().fit(rows, labels).transform(blind), without)
    np.testing.assert_allclose(ActivityWords().fit(blind, labels).transform(rows), without)


def test_soft_words_are_a_softmax_that_hardens_with_sigma(rows_and_labels):
    rows, _ = rows_and_labels
    model = ClusterWords(6).fit(rows)
    distances = cdist(rows, model.centres_)
    np.testing.assert_allclose(
        model.transform(rows), softmax(-distances / distances.std(), 1), 1e-6
    )
    np.testing.assert_array_equal(model.predict(rows), distances.argmin(axis=1))
    model.sigma_ = 1e-9
    np.testing.assert_allclose(model.transform(rows), np.eye(6)[model.predict(rows)], atol=1e-12)


def test_constant_rows_give_one_word_and_the_priors():
    rows = np.ones((8, 2))
    assert ClusterWords(5).fit_transform(rows).tolist() == [[1.0]] * 8
    posteriors = ActivityWords().fit_transform(rows, [0] * 6 + [1] * 2)
    np.testing.assert_allclose(posteriors, [[0.75, 0.25]] * 8)


def test_scaled_moments_do_not_depend_on_the_unit():
    rng = np.random.default_rng(0)
    moments = np.c_[rng.normal(size=(50, 2)), rng.lognormal(0, 5, (50, 2))]
    scaled = MomentScaler().fit_transform(moments)
    np.testing.assert_allclose(MomentScaler().fit_transform(moments * [9, 9, 81, 81]), scaled)
    np.testing.assert_allclose(
        [scaled.mean(axis=0), scaled.std(axis=0)], [[0] * 4, [1] * 4], 0, 1e-9
    )


def test_a_sensor_unseen_in_training_becomes_zero():
    scaler = MomentScaler().fit([[np.nan, 0.1, np.nan, 0.0]] * 3)
    assert scaler.transform([[4.0, 2.0, 1.0, 1.0]]).tolist() == [[0, 0, 0, 0]]


def test_bad_settings_are_named(rows_and_labels):
    rows, labels = rows_and_labels
    with pytest.raises(HarError, match="n_words"):
        ClusterWords(0).fit(rows)
    with pytest.raises(HarError, match="a group per row"):
        ActivityWords().fit(rows, labels, [1, 2])
    with pytest.raises(HarError, match="3 columns"):
        MomentScaler().fit(rows[:, :3])
