import numpy as np
import pytest
from scipy.stats import rankdata

from har.errors import HarError
from har.spotting import rank_fusion as fusion


def test_the_rules_equal_their_definitions():
    rng = np.random.default_rng(0)
    motion, location = rng.normal(size=(200, 7)), rng.integers(4, size=(200, 7))
    plausible = rng.random((200, 7)) < 0.2
    average, of_best = (
        fusion.fuse_average(motion, location),
        fusion.fuse_average_of_best(motion, location),
    )
    lenient, strict = (fusion.fuse_plausible(motion, plausible, reject=x) for x in (False, True))
    for row in range(200):
        a, b = rankdata(-motion[row], "dense"), rankdata(-location[row], "dense")
        by_mean = [index for *_, index in sorted(zip(a + b, a, range(7), strict=True))]
        assert average[row] == by_mean[0]
        assert of_best[row] == next(index for index in by_mean if 1 in (a[index], b[index]))
        passing = [index for index in a.argsort()[:4] if plausible[row, index]]
        assert (lenient[row], strict[row]) == ([*passing, a.argmin()][0], [*passing, -1][0])


def test_naive_bayes_follows_the_more_reliable_classifier():
    reliable, erratic = 9 * np.eye(2), [[5, 4], [4, 5]]
    assert fusion.fuse_naive_bayes([[1, 0]], [[0, 1]], reliable, erratic).tolist() == [0]
    assert fusion.fuse_naive_bayes([[1, 0]], [[0, 1]], erratic, reliable).tolist() == [1]


def test_impossible_classes_rank_last_and_nan_is_refused():
    assert fusion.ranks([[-np.inf, 0, -np.inf]]).tolist() == [[2, 1, 2]]
    with pytest.raises(HarError, match="NaN"):
        fusion.ranks([[np.nan, 0]])
    with pytest.raises(HarError, match="same segments"):
        fusion.fuse_average([[1, 0]], [[1, 0, 2]])
