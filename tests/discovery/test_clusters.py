import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import check_estimator

from har.discovery.clusters import ClusterClassifier, cluster_counts, cluster_precision


def test_pure_clusters_give_one_and_a_single_cluster_the_priors():
    assert cluster_precision([[4, 0], [0, 2], [0, 0], [1, 0]]).tolist() == [1, 1]
    assert cluster_precision([[6, 2, 0]]).tolist() == [0.75, 0.25, 0]


def test_noise_scores_the_stated_chance_level():
    rng = np.random.default_rng(0)
    clusters, codes = rng.integers(2000, size=20_000), (rng.random(20_000) < 0.2).astype(int)
    precision = cluster_precision(cluster_counts(clusters, codes, (2000, 2)))
    np.testing.assert_allclose(precision, [0.8 + 0.2 * 0.1, 0.2 + 0.8 * 0.1], atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_one_dimensional_k_means_equals_scikit_learn_from_the_same_start(seed):
    values = np.random.default_rng(seed).lognormal(size=(400, 1))
    ours = ClusterClassifier(10, max_iter=1000).fit(values, np.arange(400) % 2)
    start = np.sort(values, axis=0)[20::40]
    theirs = KMeans(10, init=start, tol=0, max_iter=1000).fit(values)
    np.testing.assert_allclose(ours.centres_, theirs.cluster_centers_)
    np.testing.assert_array_equal(ours.assign(values), theirs.labels_)


@pytest.mark.parametrize("n_features", [1, 3])
def test_a_cluster_per_row_is_the_nearest_neighbour_rule(n_features):
    rng = np.random.default_rng(1)
    rows, labels, test = (
        rng.random((30, n_features)),
        rng.choice(3, 30),
        rng.random((50, n_features)),
    )
    expected = KNeighborsClassifier(1).fit(rows, labels).predict(test)
    np.testing.assert_array_equal(ClusterClassifier(99).fit(rows, labels).predict(test), expected)


def test_recall_falls_to_nothing_as_the_threshold_rises():
    rng = np.random.default_rng(2)
    labels = rng.choice(["a", "b"], 500)
    rows = rng.normal(labels == "a")[:, None]
    model = ClusterClassifier(20).fit(rows, labels)
    predictions = [model.set_params(threshold=t).predict(rows) for t in np.linspace(0, 1, 11)]
    recall = [(each == labels).mean() for each in predictions]
    assert recall == sorted(recall, reverse=True)
    assert "" not in predictions[0]
    assert set(predictions[-1]) == {""}


@pytest.mark.parametrize("n_features", [1, 2])
def test_a_constant_feature_predicts_the_majority(n_features):
    model = ClusterClassifier(5).fit(np.ones((9, n_features)), ["a"] * 3 + ["b"] * 6)
    assert model.predict(np.zeros((1, n_features))).tolist() == ["b"]


def test_it_passes_scikit_learns_checks():
    results = check_estimator(ClusterClassifier(10), on_fail=None, on_skip=None)
    assert [x["check_name"] for x in results if x["status"] == "failed"] == []
