import numpy as np
import pytest

from har.discovery.documents import (
    centred_spans,
    pooled_moments,
    sliding_spans,
    span_counts,
    span_majority,
    span_sums,
)
from har.errors import HarError


@pytest.mark.parametrize("seed", range(5))
def test_no_span_crosses_a_gap(seed):
    rng = np.random.default_rng(seed)
    lengths, length = rng.integers(1, 30, 6), rng.integers(1, 12)
    owner = np.repeat(np.arange(6), lengths)
    whole = sliding_spans(lengths, length, 1)
    around = centred_spans(lengths, np.arange(len(owner)), length)
    assert len(whole) == np.maximum(lengths - length + 1, 0).sum()
    assert (owner[whole[:, 0]] == owner[whole[:, 1] - 1]).all()
    assert (owner[around[:, 0]] == owner).all() and (owner[around[:, 1] - 1] == owner).all()


def test_histograms_equal_a_count_per_window_whatever_the_order():
    codes = np.random.default_rng(0).integers(5, size=60)
    spans = sliding_spans([25, 35], 10, 4)[1:]
    expected = [np.bincount(codes[start:end][::-1], minlength=5) for start, end in spans]
    np.testing.assert_array_equal(span_counts(codes, spans, 5), expected)
    np.testing.assert_array_equal(span_sums(np.eye(5)[codes], spans), expected)


def test_the_majority_needs_half_of_the_span_labelled():
    codes = np.array([2, 2, 0, -1, -1, -1])
    assert span_majority(codes, np.array([[0, 6], [2, 4], [2, 5]])).tolist() == [2, 0, -1]
    assert span_majority(np.full(3, -1), np.array([[0, 3]])).tolist() == [-1]


def test_pooled_moments_equal_those_of_the_raw_signal():
    raw = 1e6 + np.random.default_rng(0).normal(size=(12, 20, 3))
    spans = np.array([[0, 1], [0, 12], [3, 8]])
    pooled = pooled_moments(np.c_[raw.mean(axis=1), raw.var(axis=1)], spans)
    samples = [raw[start:end].reshape(-1, 3) for start, end in spans]
    np.testing.assert_allclose(pooled, [np.r_[x.mean(axis=0), x.var(axis=0)] for x in samples])


def test_missing_frames_are_left_out_and_spoil_no_later_window():
    moments = np.array([[np.nan, np.nan], [1.0, 0.5], [3.0, 0.5]])
    pooled = pooled_moments(moments, np.array([[0, 1], [0, 3]]))
    np.testing.assert_allclose(pooled, [[np.nan, np.nan], [2, 1.5]])


def test_recordings_shorter_than_a_document_give_none():
    spans = sliding_spans([3, 4], 5, 1)
    assert span_sums(np.ones((7, 2)), spans).shape == (0, 2)
    assert span_counts(np.zeros(7, dtype=int), spans, 2).shape == (0, 2)
    with pytest.raises(HarError, match="1 frame or more"):
        centred_spans([3], [0], 0)
