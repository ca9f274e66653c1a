"""`make check`: compare the metrics in the working tree with the committed ones.

One machine gives the same numbers every time. Another processor or BLAS rounds sums differently,
which moves cluster borders and ties, so a metric may differ by the tolerance below.
"""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from har.report.findings import METRICS_FILE, flatten
from har.studies.stages import ROOT, planned_runs

ABSOLUTE_TOLERANCE = 0.02
RELATIVE_TOLERANCE = 0.05


def differences(committed: dict[str, Any], recomputed: dict[str, Any]) -> Iterator[str]:
    """Describe each metric that came, went or moved too far.

    The relative tolerance is for counts and other values past 1, never for shares.
    """
    old, new = flatten(committed), flatten(recomputed)
    for name in sorted(old.keys() | new.keys()):
        before, after = old.get(name, "absent"), new.get(name, "absent")
        if isinstance(before, int | float) and isinstance(after, int | float):
            relative = RELATIVE_TOLERANCE if abs(before) > 1 else 0.0
            same = math.isclose(before, after, rel_tol=relative, abs_tol=ABSOLUTE_TOLERANCE)
        else:
            same = before == after
        if not same:
            yield f"{name}: committed {before}, recomputed {after}"


def main() -> None:
    problems, runs = [], planned_runs()
    for study, dataset in runs:
        path = f"reports/{study}/{dataset}/{METRICS_FILE}"
        shown = subprocess.run(["git", "show", f"HEAD:{path}"], cwd=ROOT, capture_output=True)
        if shown.returncode or not (ROOT / path).exists():
            problems.append(f"{path} is missing or not committed")
            continue
        found = differences(json.loads(shown.stdout), json.loads((ROOT / path).read_bytes()))
        problems += [f"{path} {line}" for line in found]
    if problems:
        sys.exit("\n".join(problems))
    print(
        f"The metrics of {len(runs)} stages match the committed ones within {ABSOLUTE_TOLERANCE} "
        f"({RELATIVE_TOLERANCE:.0%} for values past 1)."
    )


if __name__ == "__main__":
    main()
