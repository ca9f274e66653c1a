import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from har.hmm import emissions
from har.hmm.mixtures import Mixtures


@pytest.fixture
def mixtures():
    rng = np.random.default_rng(0)
    weights = np.array([[0.5, 0.3, 0.2], [0.99, 0.0, 0.01]])
    return Mixtures(weights, rng.normal(size=(2, 3, 4)), rng.uniform(0.1, 2, (2, 3, 4)))


def overall_moments(mixtures):
    weights = mixtures.weights[..., None]
    squares = mixtures.variances + mixtures.means**2
    return (weights * mixtures.means).sum(axis=1), (weights * squares).sum(axis=1)


def test_densities_equal_the_closed_form(mixtures):
    frames = np.random.default_rng(1).normal(0, 2, (50, 4))
    powers = emissions.powers(frames, np.zeros(4), np.ones(4))
    log_densities, shares = emissions.densities(mixtures.coefficients(), powers)
    parts = norm.logpdf(frames, mixtures.means[:, :, None], mixtures.variances[:, :, None] ** 0.5)
    with np.errstate(divide="ignore"):
        parts = parts.sum(axis=3) + np.log(mixtures.weights)[..., None]
    np.testing.assert_allclose(log_densities, logsumexp(parts, axis=1), atol=1e-4)
    np.testing.assert_allclose(shares, softmax(parts, axis=1), atol=1e-5)

    states = np.arange(50) % 2
    np.testing.assert_allclose(
        emissions.moments_along(states, shares, powers),
        emissions.moments_under(np.eye(2, dtype=np.float32)[:, states], shares, powers),
        atol=1e-3,
    )


@pytest.mark.parametrize(
    ("frames", "cap", "expected"), [(1e6, 7, [7, 7]), (100, 3, [3, 3]), (30, 7, [1, 1])]
)
def test_splitting_and_merging_keep_mean_and_variance(mixtures, frames, cap, expected):
    moved = mixtures.split_and_merged(np.full(2, frames), cap, min_frames=20)
    assert np.count_nonzero(moved.weights, axis=1).tolist() == expected
    assert moved.weights[moved.weights > 0].min() * frames >= 20
    np.testing.assert_allclose(overall_moments(moved), overall_moments(mixtures))


def test_a_state_without_frames_keeps_its_mixture(mixtures):
    after = mixtures.reestimated(np.zeros((2, 3, 9)), 0.01).split_and_merged(np.zeros(2), 3, 20)
    np.testing.assert_array_equal(after.coefficients(), mixtures.coefficients())
