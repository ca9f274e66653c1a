import numpy as np
import pytest
from scipy.optimize import least_squares

from benchmarks.peers.kalman import ANCHORS, circling
from har.errors import HarError
from har.tracking.ranges import clean_ranges, fix_samples, hold, limit_span, thin, trilaterate

CEILING = np.array([[0, 0, 3], [4, 0, 3], [4, 4, 3], [0, 4, 3]], dtype=float)


def exact(points, anchors=ANCHORS):
    return np.linalg.norm(np.asarray(points, dtype=float)[:, None] - anchors, axis=2)


def test_trilateration_is_exact_without_noise():
    path = circling(50, rate_hz=1.4)[0]
    np.testing.assert_allclose(trilaterate(exact(path), ANCHORS), path, atol=1e-6)


def test_trilateration_agrees_with_scipy():
    path, _, ranges = circling(10, rate_hz=1.4)
    for point, row, ours in zip(path, ranges, trilaterate(ranges, ANCHORS), strict=True):
        theirs = least_squares(lambda p, row=row: exact([p])[0] - row, point, xtol=1e-12).x
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("missing", [None, np.nan, np.inf, 0, -1])
def test_a_row_with_three_ranges_has_no_position(missing):
    ranges = exact([[0, 0, 1]] * 2).tolist()
    ranges[0][2] = missing
    assert fix_samples(trilaterate(ranges, ANCHORS)).tolist() == [1]


def test_coplanar_anchors_need_to_be_told_the_side():
    ranges = exact([[1, 2, 1]], CEILING)
    with pytest.raises(HarError, match="one plane"):
        trilaterate(ranges, CEILING)
    for start_z, found_z in [(0, 1), (6, 5)]:
        found = trilaterate(ranges, CEILING, start_m=[2, 2, start_z])
        np.testing.assert_allclose(found, [[1, 2, found_z]], atol=1e-6)


def test_a_start_in_the_plane_of_the_anchors_is_refused():
    with pytest.raises(HarError, match="one plane"):
        trilaterate(exact([[1, 2, 1]], CEILING), CEILING, start_m=[2, 2, 3])


@pytest.mark.parametrize(
    ("ranges", "anchors", "message"),
    [
        (np.ones((2, 3)), ANCHORS[:3], "4 anchors"),
        (np.ones((2, 5)), ANCHORS, "column per anchor"),
        (np.ones((2, 4)), ANCHORS[:, :2], "x, y, z"),
    ],
)
def test_bad_geometry_is_named(ranges, anchors, message):
    with pytest.raises(HarError, match=message):
        trilaterate(ranges, anchors)


def test_a_burst_on_a_static_track_vanishes():
    static = exact([[0, 0, 1]] * 10)
    spiked = static.copy()
    spiked[4:7, 1] += 0.5
    np.testing.assert_array_equal(clean_ranges(spiked, 1.4), static)


def test_a_move_on_all_ranges_is_kept_unless_it_is_too_fast():
    ranges = exact([[0, 0, 1]] * 3 + [[0.9, 0, 1]] * 8)
    np.testing.assert_array_equal(clean_ranges(ranges, 1.4), ranges)
    fast = clean_ranges(ranges, 1000)
    np.testing.assert_array_equal(fast[3], ranges[2])
    np.testing.assert_array_equal(fast[-1], ranges[-1])  # what lasts is believed


def test_the_later_of_two_distant_wrists_is_dropped():
    right, left = np.full((2, 6, 3), np.nan)
    right[0::2], left[1::2] = [0, 0, 1], [0.4, 0, 1]
    left[3] = [3, 0, 1]
    assert [fix_samples(x).tolist() for x in limit_span(right, left)] == [[0, 2, 4], [1, 5]]


def test_thinning_and_holding():
    thinned = thin(np.arange(1.0, 11)[:, None], rate_hz=10, fix_rate_hz=2.5)
    assert fix_samples(thinned).tolist() == [0, 4, 8]
    assert hold(thinned[1:]).ravel().tolist() == [5] * 7 + [9] * 2
