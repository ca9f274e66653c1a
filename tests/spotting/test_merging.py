from itertools import combinations, product

import numpy as np
import pytest

from har.spotting.merging import merge_by_confidence, merge_invariant
from har.spotting.timeline import bounds_of, candidate_table, overlapping_pairs


def random_candidates(seed, n=8):
    rng = np.random.default_rng(seed)
    starts = rng.integers(60, size=n)
    bounds = np.c_[starts, starts + rng.integers(1, 25, size=n)]
    return candidate_table((str(row), bounds[[row]], rng.random()) for row in range(n))


def coverage(events):
    return sum((np.arange(90) >= a) & (np.arange(90) < b) for a, b in bounds_of(events))


@pytest.mark.parametrize("seed", range(5))
def test_confidence_merge_is_the_lexicographic_best_subset(seed):
    candidates = random_candidates(seed).sort_values("confidence", ascending=False)
    bounds = bounds_of(candidates).tolist()

    def is_free(chosen):
        kept = [each for each, flag in zip(bounds, chosen, strict=True) if flag]
        return all(a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(kept, 2))

    best = max(filter(is_free, product([False, True], repeat=len(bounds))))
    assert set(merge_by_confidence(candidates, 0)["label"]) == set(candidates["label"][list(best)])


@pytest.mark.parametrize("seed", range(5))
def test_minor_overlaps_cost_each_side_at_most_half_the_limit(seed):
    candidates = random_candidates(seed, 14)
    merged = merge_by_confidence(candidates)
    before = bounds_of(candidates.set_index("label").loc[merged["label"]])
    assert coverage(merged).max() == 1
    assert (np.abs(bounds_of(merged) - before) <= 0.15 * np.diff(before) + 0.5).all()


@pytest.mark.parametrize("seed", range(5))
def test_invariant_merge_keeps_the_coverage(seed):
    candidates = random_candidates(seed)
    merged = merge_invariant(candidates, seed)
    assert coverage(merged).tolist() == (coverage(candidates) > 0).tolist()
    assert merged.equals(merge_invariant(candidates, seed))
    before = candidates.set_index("label").loc[merged["label"]]
    assert (np.sign(bounds_of(merged) - bounds_of(before)) * [1, -1] >= 0).all()


def test_equal_rivals_are_drawn_by_lot():
    rivals = candidate_table((label, np.array([[0, 5]]), 1.0) for label in "ab")
    assert {merge_invariant(rivals, seed)["label"].item() for seed in range(12)} == {"a", "b"}


def test_no_candidates():
    assert merge_by_confidence(candidate_table([])).empty
    assert merge_invariant(candidate_table([])).empty


def test_overlapping_pairs_agree_with_brute_force():
    first, second = (bounds_of(random_candidates(seed, 30))[::-1] for seed in (0, 1))
    meets = (first[:, :1] < second[:, 1]) & (second[:, 0] < first[:, 1:])
    assert sorted(np.c_[overlapping_pairs(first, second)].tolist()) == np.argwhere(meets).tolist()
