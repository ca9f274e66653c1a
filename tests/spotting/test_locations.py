import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV

from har.errors import HarError
from har.spotting.gaussians import RIDGE_M2, bic, fit_mixture, posteriors
from har.spotting.locations import LOCATION_MODELS, LocationModel

CENTRES = {"a": (0, 0, 1), "b": (2, 0, 1), "c": (0, 2, 1)}
SHAPE = np.array([[0.1, 0.04, 0], [0, 0.05, 0], [0, 0.02, 0.03]])


def gestures(seed=0, repeats=12):
    rng = np.random.default_rng(seed)
    labels = np.repeat(list(CENTRES), repeats)
    return [rng.normal(size=(6, 2, 3)) @ SHAPE + CENTRES[name] for name in labels], labels


def test_a_mixture_equals_scikit_learns():
    points = np.concatenate(gestures()[0])[:, 0] + 1000  # far from the origin, to try the algebra
    ours = fit_mixture(points, 3, np.random.default_rng(0))
    theirs = GaussianMixture(3, reg_covar=RIDGE_M2, random_state=0).fit(points)
    densities = posteriors(ours.log_joint(points))[1]
    np.testing.assert_allclose(densities, theirs.score_samples(points), atol=1e-6)
    assert bic(ours, points) == pytest.approx(theirs.bic(points))


def test_em_separates_what_k_means_cannot():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(0, 0.05, (300, 2)), rng.normal(0.5, 0.4, (300, 2))])
    ours = posteriors(fit_mixture(points, 2, rng).log_joint(points))[1].mean()
    theirs = GaussianMixture(2, reg_covar=RIDGE_M2, random_state=0).fit(points).score(points)
    assert ours == pytest.approx(theirs, abs=2e-3)


def test_supervised_distances_have_their_closed_forms():
    tracks, labels = gestures()
    own, probe = np.concatenate(tracks[:12])[:, 0], tracks[20]
    covariance = np.cov(own.T, bias=True) + RIDGE_M2 * np.eye(3)
    mean = own.mean(axis=0, keepdims=True)
    mahalanobis = cdist(probe[:, 0], mean, "mahalanobis", VI=np.linalg.inv(covariance))[:, 0]
    expected = {
        "p-m": cdist(probe[:, 0], mean)[:, 0],
        "1-m-s": mahalanobis,
        "n-m-s": mahalanobis**2 / 2 + np.log(np.linalg.det(2 * np.pi * covariance)) / 2,
    }
    for name, distances in expected.items():
        found = LocationModel(name).fit(tracks, labels).distances(probe)[:, 0, 0]
        np.testing.assert_allclose(found, distances)


def test_distant_blobs_give_a_permutation_table():
    table = LocationModel("s-m-m", components=[3, 6]).fit(*gestures()).hands_[0].table
    np.testing.assert_array_equal(table @ table.T, np.eye(3))


@pytest.mark.parametrize("name", LOCATION_MODELS)
def test_each_model_classifies_and_takes_medians(name):
    model = LocationModel(name, components=[3]).fit(*gestures())
    tracks, labels = gestures(seed=1)
    tracks[0] = tracks[0][:5]
    assert model.score(tracks, labels) == 1
    plain = [np.median(model.distances(track), axis=0) for track in tracks]
    np.testing.assert_allclose(model.median_distances(tracks), plain, atol=1e-9)


@pytest.mark.parametrize("two_sided", [False, True])
def test_boundaries_nest_and_reach_their_recall(two_sided):
    tracks, labels = gestures(repeats=20)
    tracks = [track[:, :1] for track in tracks]
    model = LocationModel("1-m-s", two_sided=two_sided).fit(tracks, labels)
    distances = model.distances(np.concatenate(tracks[:20]))
    inside = np.array([model.inside(distances, recall)[:, 0] for recall in (0.5, 0.9, 1)])
    assert inside.mean(axis=1).tolist() == [0.5, 0.9, 1]
    assert (inside[:-1] <= inside[1:]).all()
    assert inside[0, distances[:, 0, 0].argmin()] != two_sided


def test_shared_locations_and_idle_hands():
    locations = {"a": ("here", None), "b": ("here", None), "c": ("there", "there")}
    tracks, labels = gestures()
    model = LocationModel("p-m", locations=locations).fit(tracks, labels)
    distances = model.distances(tracks[-1])
    np.testing.assert_array_equal(model.grades(distances)[0], [[2, np.nan], [2, np.nan], [1, 1]])
    astray = tracks[0] + [[0, 0, 0], [9, 9, 9]]
    assert model.inside(model.distances(astray), 1.0)[:, 0].all()


@pytest.mark.parametrize("name", LOCATION_MODELS)
def test_one_motionless_sample_per_gesture_is_enough(name):
    tracks = [np.zeros((1, 1, 3)), np.ones((1, 1, 3))]
    model = LocationModel(name).fit(tracks, ["a", "b"])
    assert model.predict(tracks).tolist() == ["a", "b"]
    assert model.inside(model.distances(tracks[0])).tolist() == [[True, False]]


def test_it_works_in_a_grid_search():
    search = GridSearchCV(LocationModel(), {"model": ["p-m", "1-m-s"]}, cv=2).fit(*gestures())
    assert search.best_score_ == 1


@pytest.mark.parametrize(
    ("settings", "track", "message"),
    [
        ({"model": "gmm"}, np.zeros((3, 2, 3)), "Unknown location model"),
        ({"recall": 0}, np.zeros((3, 2, 3)), "recall"),
        ({"locations": {"b": ("x", "y")}}, np.zeros((3, 2, 3)), "Gesture 'a'"),
        ({}, np.zeros((3, 3)), "shape"),
        ({}, np.full((3, 2, 3), np.nan), "gaps"),
    ],
)
def test_bad_input_is_named(settings, track, message):
    with pytest.raises(HarError, match=message):
        LocationModel(**settings).fit([track], ["a"])
