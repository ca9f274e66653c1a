"""The edit-distance recursion as it is printed."""

from har.spotting.motion_strings import SKIP_COST, SUBSTITUTION_COSTS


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
