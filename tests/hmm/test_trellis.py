from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import logsumexp

from har.hmm import trellis
from har.hmm.dictionary import Chain
from har.hmm.training import ChainModel
from har.hmm.trellis import BACK, END, NEXT, START, STAY


def random_chain(text, rng, free_start=False, free_end=False):
    chain = Chain.parse(text)
    model = ChainModel.untrained(
        chain, sorted(set(chain.states)), free_start=free_start, free_end=free_end
    )
    return model.reestimated(rng.uniform(1, 9, model.log_arcs.shape))


def enumerate_paths(chain, log_densities):
    """Every sequence of positions with its score and the arcs it uses."""
    for path in product(range(len(chain.states)), repeat=log_densities.shape[1]):
        arcs = [(path[0], START), (path[-1], END)]
        for here, there in pairwise(path):
            arc = {0: STAY, 1: NEXT}.get(there - here, BACK if there == chain.loop_start else None)
            arcs.append((here, arc))
        if all(arc is not None for _, arc in arcs):
            emitted = log_densities[chain.states[list(path)], range(len(path))].sum(dtype=float)
            yield path, emitted + sum(chain.log_arcs[arc] for arc in arcs), arcs


@pytest.mark.parametrize("text", ["a", "a b c", "a b a", "( a b c )+", "a ( b c )+ a"])
@pytest.mark.parametrize("free_start", [False, True])
@pytest.mark.parametrize("free_end", [False, True])
def test_both_recursions_equal_path_enumeration(text, free_start, free_end):
    rng = np.random.default_rng(len(text))
    chain = random_chain(text, rng, free_start, free_end)
    log_densities = rng.normal(0, 2, (3, 6)).astype(np.float32)
    paths, scores, arcs = zip(*enumerate_paths(chain, log_densities), strict=True)
    arguments = log_densities, chain.states, chain.log_arcs, chain.loop_start, np.array([0, 6])

    total, _, _, path = trellis.posteriors(*arguments, True)
    assert total == pytest.approx(max(scores))
    assert trellis.log_likelihoods(*arguments, True)[0] == total
    assert scores[paths.index(tuple(path))] == pytest.approx(total)

    total, occupancy, uses, _ = trellis.posteriors(*arguments, False)
    assert total == pytest.approx(logsumexp(scores))
    expected_occupancy, expected_uses = np.zeros_like(occupancy), np.zeros_like(uses)
    for path, weight, used in zip(paths, np.exp(np.array(scores) - total), arcs, strict=True):
        expected_occupancy[chain.states[list(path)], range(6)] += weight
        for arc in used:
            expected_uses[arc] += weight
    np.testing.assert_allclose(occupancy, expected_occupancy, atol=1e-6)
    np.testing.assert_allclose(uses, expected_uses, atol=1e-9)


@pytest.mark.parametrize("best", [True, False])
def test_a_sequence_shorter_than_its_chain_scores_minus_infinity(best):
    chain = random_chain("a b c", np.random.default_rng(0))
    totals = trellis.log_likelihoods(
        np.zeros((3, 5), np.float32), chain.states, chain.log_arcs, -1, np.array([0, 2, 5]), best
    )
    assert totals[0] == -np.inf
    assert np.isfinite(totals[1])


def test_posteriors_survive_a_path_that_trails_by_thousands_of_nats():
    chain = random_chain("a b", np.random.default_rng(0))
    log_densities = np.zeros((2, 1000), np.float32)
    log_densities[1] = -5000
    total, occupancy, _, path = trellis.posteriors(
        log_densities, chain.states, chain.log_arcs, -1, np.array([0, 1000]), False
    )
    assert np.isfinite(total)
    np.testing.assert_allclose(occupancy.sum(axis=0), 1)
    assert path.tolist() == [0] * 999 + [1]
