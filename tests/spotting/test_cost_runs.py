import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from har.spotting.cost_runs import falling_runs, fisher_direction, run_features, smoothed


def test_features_are_the_least_squares_parabola():
    costs = np.random.default_rng(0).random(20)
    features = run_features(costs, np.array([[3, 14], [16, 17]]))
    values = costs[3:15]
    curvature, gradient, _ = np.polyfit(np.arange(12) - 5.5, values, 2)
    assert features[0] == pytest.approx(
        [values.min(), values.max(), values.mean(), gradient, curvature]
    )
    assert features[1, 3:] == pytest.approx([costs[17] - costs[16], 0])


def test_direction_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 5)) @ rng.normal(size=(5, 5)) + np.repeat([0, 1], 100)[:, None]
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(rows, np.repeat([0, 1], 100)).coef_[0]
    assert 2 * fisher_direction(rows[:100], rows[100:]) == pytest.approx(theirs, rel=0.02)


def test_constant_features_give_a_finite_direction():
    assert np.isfinite(fisher_direction(np.ones((3, 5)), np.ones((4, 5)))).all()


@pytest.mark.parametrize("length", [6, 7])
def test_smoothing_does_not_move_a_minimum(length):
    assert falling_runs(smoothed(np.abs(np.arange(41) - 20), length)).tolist() == [[0, 20]]


def test_flat_or_empty_costs_have_no_run():
    assert falling_runs(smoothed(np.ones(30), 7)).shape == falling_runs(np.empty(0)).shape == (0, 2)
