from itertools import product

import numpy as np

from har.recognition.default.decoding import Decoder, fit_chains

CHAINS = fit_chains(
    np.array([[0, 0, 0], [1, 2, 3]]), np.array([9.0, 4]), np.array([[0, 5], [2, 1]])
)


def probabilities(n_frames):
    return np.random.default_rng(0).dirichlet([0.3] * 4, n_frames)


def test_posteriors_equal_the_sum_over_all_paths():
    frames, transitions = probabilities(5), CHAINS.transitions()
    evidence = ((frames + 0.001) ** 0.2)[:, CHAINS.targets.ravel()]
    paths = np.array(list(product(range(6), repeat=5)))
    weights = evidence[range(5), paths].prod(1) * transitions[paths[:, :-1], paths[:, 1:]].prod(1)
    expected = weights @ (paths >= 3) / weights.sum()
    np.testing.assert_allclose(Decoder(CHAINS).push(frames, last=True)[:, 1], expected)


def test_chains_last_as_long_as_their_class_and_any_order_stays_possible():
    transitions = CHAINS.transitions()
    np.testing.assert_allclose(transitions.sum(axis=1), 1, atol=1e-6)
    np.testing.assert_allclose(3 / CHAINS.advance, [9, 4], rtol=1e-6)
    assert CHAINS.successors[0, 1] > CHAINS.successors[0, 0] >= 0.05
    assert transitions[1, 0] == transitions[0, 2] == 0


def test_a_fixed_lag_equals_decoding_each_prefix():
    frames, decoder = probabilities(20), Decoder(CHAINS, lag=3, block=1)
    for seen in range(1, 21):
        settled = decoder.push(frames[seen - 1 : seen])
        prefix = Decoder(CHAINS).push(frames[:seen], last=True)
        np.testing.assert_allclose(settled, prefix[-4:-3])


def test_long_contradictory_evidence_does_not_underflow():
    frames = np.eye(4)[np.arange(20_000) % 4][:, ::-1]
    np.testing.assert_allclose(Decoder(CHAINS).push(frames, last=True).sum(axis=1), 1)
