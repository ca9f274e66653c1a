"""Approximate string matching against the plain recursion, and its memory."""

import numpy as np

from benchmarks.harness import Comparison, Growth, best_time_s, peak_mb
from har.spotting.matching import matching_costs
from har.spotting.motion_strings import DIRECTIONS, SKIP_COST, SUBSTITUTION_COSTS


def plain_costs(template: list[int], stream: list[int]) -> list[int]:
    """The whole table, cell by cell, in Python lists."""
    substitution = SUBSTITUTION_COSTS.tolist()
    table = [[j * SKIP_COST] + [0] * len(stream) for j in range(len(template) + 1)]
    for j in range(1, len(template) + 1):
        for t in range(1, len(stream) + 1):
            table[j][t] = min(
                table[j - 1][t - 1] + substitution[template[j - 1]][stream[t - 1]],
                table[j - 1][t] + SKIP_COST,
                table[j][t - 1] + SKIP_COST,
            )
    return table[-1][1:]


def _string(length: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(len(DIRECTIONS), size=length)


def compare() -> list[Comparison]:
    template, stream = _string(40, 0), _string(50_000, 1)
    lists = template.tolist(), stream.tolist()
    np.testing.assert_array_equal(matching_costs(template, stream)[0], plain_costs(*lists))
    peer_s = best_time_s(lambda: plain_costs(*lists))
    ours_s = best_time_s(lambda: matching_costs(template, stream), repeats=20)
    return [Comparison("string-matching", "plain recursion", peer_s, ours_s, target_ratio=100)]


def growth() -> list[Growth]:
    """On one stream, memory hardly grows with the template: the table is never held."""
    stream = _string(200_000, 1)

    def measured(length: int) -> Growth:
        def work() -> object:
            return matching_costs(_string(length, 0), stream)

        work()
        return Growth(
            "string-matching", length, "template symbols", best_time_s(work), peak_mb(work)
        )

    return [measured(length) for length in (10, 100, 1000)]
