"""Viterbi and Baum-Welch re-estimation of chains that share a pool of states.

A sequence is scored only under the states of its own chain, so the cost of a round does not
grow with the number of classes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from har.hmm.dictionary import Chain
from har.hmm.emissions import densities, moments_along, moments_under
from har.hmm.mixtures import Mixtures
from har.hmm.trellis import BACK, END, N_ARCS, NEXT, START, STAY, posteriors

# The frames of a batch, whose powers and densities then stay in the processor's cache.
BLOCK_FRAMES = 1024
# Added to the use of every allowed arc, so that none that the topology has is ever closed.
_ARC_PSEUDOCOUNT = 1e-3
_ROUNDS_PER_SIZE = 2


@dataclass(frozen=True, eq=False)
class ChainModel:
    """The HMM of one class, without its mixtures.

    Attributes
    ----------
    states : (n_positions,) the index of each position's state in the pool.
    log_arcs : (n_positions, N_ARCS) log probabilities, laid out as in `har.hmm.trellis`.
    loop_start : where the BACK arc leads; -1 without a loop.
    free_end : a path may stop anywhere at no cost, so the last position is never left.
    """

    states: np.ndarray
    log_arcs: np.ndarray
    loop_start: int
    free_end: bool

    @classmethod
    def untrained(
        cls, chain: Chain, pool: Sequence[str], *, free_start: bool, free_end: bool
    ) -> "ChainModel":
        """The chain with equal probabilities on the arcs that leave a position."""
        log_arcs = np.full((len(chain), N_ARCS), -np.inf)
        log_arcs[:, STAY] = log_arcs[:-1, NEXT] = 0.0
        log_arcs[0 if free_end else -1 :, END] = 0.0
        n_starts = len(chain) if free_start else 1
        log_arcs[:n_starts, START] = -np.log(n_starts)
        if chain.loop:
            log_arcs[chain.loop[1], BACK] = 0.0
        states = np.array([pool.index(name) for name in chain.states])
        model = cls(states, log_arcs, chain.loop[0] if chain.loop else -1, free_end)
        return model.reestimated(np.zeros_like(log_arcs))

    @property
    def min_frames(self) -> int:
        """The length of the shortest path."""
        free_start = np.isfinite(self.log_arcs[-1, START])
        return 1 if self.free_end or free_start else len(self.states)

    def reestimated(self, uses: np.ndarray) -> "ChainModel":
        """The M-step of the transitions. Starts are not learned, and absent arcs stay absent."""
        learned = slice(STAY, END if self.free_end else None)
        counts = (uses + _ARC_PSEUDOCOUNT)[:, learned] * np.isfinite(self.log_arcs[:, learned])
        log_arcs = self.log_arcs.copy()
        with np.errstate(divide="ignore"):
            log_arcs[:, learned] = np.log(counts / counts.sum(axis=1, keepdims=True))
        return replace(self, log_arcs=log_arcs)


class Batch(NamedTuple):
    """Some sequences of one chain: their `emissions.powers`, bounds and first alignment."""

    chain: int
    powers: np.ndarray
    bounds: np.ndarray
    positions: np.ndarray


class Expectation(NamedTuple):
    """The sums of an E-step: [x, x², 1] per component, and the uses of each chain's arcs."""

    log_likelihood: float
    moments: np.ndarray
    uses: list[np.ndarray]


def expect(
    mixtures: Mixtures, chains: Sequence[ChainModel], batches: Sequence[Batch], *, best: bool
) -> Expectation:
    """One E-step along the `best` path of each sequence, or along all paths."""
    coefficients = mixtures.coefficients()
    moments = np.zeros(coefficients.shape)
    uses = [np.zeros_like(chain.log_arcs) for chain in chains]
    distinct = [np.unique(chain.states, return_inverse=True) for chain in chains]
    total = 0.0
    for batch in batches:
        chain, (states, rows) = chains[batch.chain], distinct[batch.chain]
        log_densities, parts = densities(coefficients[states], batch.powers)
        log_likelihood, occupancy, batch_uses, path = posteriors(
            log_densities, rows, chain.log_arcs, chain.loop_start, batch.bounds, best
        )
        if best:
            moments[states] += moments_along(rows[path], parts, batch.powers)
        else:
            moments[states] += moments_under(occupancy, parts, batch.powers)
        uses[batch.chain] += batch_uses
        total += log_likelihood
    return Expectation(total, moments, uses)


def train(
    chains: Sequence[ChainModel],
    batches: Sequence[Batch],
    frozen: Mixtures,
    *,
    n_gaussians: int,
    n_iter: int,
    best: bool,
    variance_floor: float,
    min_frames: float,
) -> tuple[Mixtures, list[ChainModel], list[float]]:
    """Train the chains and their states, but for the first ones of the pool, which are `frozen`.

    One Gaussian a state is fitted to the first alignment. Mixtures then double in size, with two
    rounds at each size, and `n_iter` rounds follow at full size. Returns the pool, the chains and
    the log-likelihood at the start of each of the last `n_iter` rounds.
    """
    n_frozen, _, n_features = frozen.means.shape
    n_states = max(n_frozen, *(chain.states.max() + 1 for chain in chains))
    moments = np.zeros((n_states, 1, 2 * n_features + 1))
    for batch in batches:
        states, rows = np.unique(chains[batch.chain].states, return_inverse=True)
        occupancy = rows[batch.positions] == np.arange(len(states))[:, None]
        moments[states, 0] += occupancy.astype(np.float32) @ batch.powers.T
    moments = moments[n_frozen:]
    own = Mixtures.standard(len(moments), n_features).reestimated(moments, variance_floor)

    smaller = [2**power for power in range((n_gaussians - 1).bit_length())]
    sizes = [*np.repeat(smaller, _ROUNDS_PER_SIZE).tolist(), *[n_gaussians] * n_iter]
    history = []
    for size in sizes:
        own = own.split_and_merged(moments[..., -1].sum(axis=1), size, min_frames)
        sums = expect(frozen.joined(own), chains, batches, best=best)
        moments = sums.moments[n_frozen:, :size]
        own = own.reestimated(moments, variance_floor)
        chains = [chain.reestimated(uses) for chain, uses in zip(chains, sums.uses, strict=True)]
        history.append(sums.log_likelihood)
    return frozen.joined(own), list(chains), history[len(history) - n_iter :]
