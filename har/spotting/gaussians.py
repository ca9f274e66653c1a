"""Small Gaussian mixtures with full covariances.

One training of the location models fits over a hundred mixtures to a few hundred points each.
scikit-learn, which is the oracle in the tests, spends most of that time on overhead. Here a log
density is linear in the terms (1, x, xx'), so each half of an EM round is one matrix product.
"""

from typing import NamedTuple

import numpy as np

RIDGE_M2 = 1e-4  # no location is sharper than 1 cm
_TOLERANCE = 1e-3  # in log-likelihood per point
_MAX_ROUNDS = 50
_K_MEANS_ROUNDS = 5


class Gaussians(NamedTuple):
    """Weights (k,), means (k, n_axes) and covariances (k, n_axes, n_axes)."""

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def squared_distances(self, points: np.ndarray) -> np.ndarray:
        """The Mahalanobis distances, squared: (k, n_points)."""
        centre = self.means.mean(axis=0)
        return (self._coefficients(centre) @ _terms(points - centre)).clip(0)

    def log_joint(self, points: np.ndarray) -> np.ndarray:
        """The log of each component's weight times its density: (k, n_points)."""
        return self._log_peaks() - self.squared_distances(points) / 2

    def _log_peaks(self) -> np.ndarray:
        volumes = np.linalg.slogdet(2 * np.pi * self.covariances).logabsdet
        return (np.log(self.weights) - volumes / 2)[:, None]

    def _coefficients(self, centre: np.ndarray) -> np.ndarray:
        precisions, means = np.linalg.inv(self.covariances), self.means - centre
        linear = np.einsum("kij,kj->ki", precisions, means)
        constant = (linear * means).sum(axis=1, keepdims=True)
        return np.hstack([constant, -2 * linear, precisions.reshape(len(means), -1)])


def posteriors(log_joint: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each component's share of each point, (k, n_points), and the points' log densities."""
    peak = log_joint.max(axis=0)
    odds = np.exp(np.maximum(log_joint - peak, -100))  # underflow is slow
    total = odds.sum(axis=0)
    return odds / total, peak + np.log(total)


def fit_mixture(points: np.ndarray, size: int, rng: np.random.Generator) -> Gaussians:
    """EM from a k-means start. There are no more components than distinct points."""
    centre = points.mean(axis=0)
    terms, n_axes = _terms(points - centre), len(centre)
    shares, likelihood = _k_means(points - centre, size, rng), -np.inf
    for _ in range(_MAX_ROUNDS):
        sums = shares @ terms.T
        counts = sums[:, 0] + 1e-12
        moments = sums[:, 1:] / counts[:, None]
        means, squares = moments[:, :n_axes], moments[:, n_axes:].reshape(-1, n_axes, n_axes)
        covariances = squares - means[:, :, None] * means[:, None] + RIDGE_M2 * np.eye(n_axes)
        mixture = Gaussians(counts / len(points), means + centre, covariances)
        log_joint = mixture._log_peaks() - mixture._coefficients(centre) / 2 @ terms
        shares, log_densities = posteriors(log_joint)
        previous, likelihood = likelihood, log_densities.mean()
        if likelihood - previous < _TOLERANCE:
            break
    return mixture


def bic(mixture: Gaussians, points: np.ndarray) -> float:
    """The Bayesian information criterion; lower is better."""
    size, n_axes = mixture.means.shape
    n_parameters = size * (n_axes + 1) * (n_axes + 2) // 2 - 1
    return n_parameters * np.log(len(points)) - 2 * posteriors(mixture.log_joint(points))[1].sum()


def _terms(points: np.ndarray) -> np.ndarray:
    axes = np.ascontiguousarray(points.T)
    products = (axes[:, None] * axes).reshape(-1, len(points))
    return np.vstack([np.ones(len(points)), axes, products])


def _k_means(points: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """A 0 or 1 per cluster and point, from k-means++ seeds. Empty clusters are left out."""
    seeds = [points[rng.integers(len(points))]]
    nearest = np.full(len(points), np.inf)
    while len(seeds) < size:
        nearest = np.minimum(nearest, ((points - seeds[-1]) ** 2).sum(axis=1))
        if not nearest.any():
            break
        running = nearest.cumsum()
        seeds.append(points[np.searchsorted(running, rng.random() * running[-1], side="right")])
    centres = np.array(seeds)
    for _ in range(_K_MEANS_ROUNDS):
        labels = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        members = (np.unique(labels)[:, None] == labels).astype(float)
        centres = members @ points / members.sum(axis=1, keepdims=True)
    return members
