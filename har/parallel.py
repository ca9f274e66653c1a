"""Spreading folds and settings over the cores, with results independent of their number."""

import os
from collections.abc import Callable, Iterable
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_limits

from har.errors import HarError

Item = TypeVar("Item")
Result = TypeVar("Result")


def job_count() -> int:
    """The number of workers: `HAR_JOBS` if set, else the cores, at most 8 to bound memory."""
    setting = os.environ.get("HAR_JOBS")
    if not setting:
        return min(cpu_count(), 8)
    if not setting.isdecimal() or int(setting) < 1:
        raise HarError(f"HAR_JOBS is {setting!r}. Set it to a whole number of 1 or more.")
    return int(setting)


def parallel_map(
    function: Callable[[Item], Result], items: Iterable[Item], *, threads: bool = False
) -> list[Result]:
    """Apply `function` to each item, in order, with one BLAS thread a worker.

    Processes cost about two seconds to start. Choose `threads` where the work releases the GIL
    (large NumPy calls, `nogil` kernels, scikit-learn's trees).
    """
    calls = (delayed(function)(item) for item in items)
    config = (
        parallel_config("threading")
        if threads
        else parallel_config("loky", inner_max_num_threads=1)
    )
    with threadpool_limits(1), config:
        return Parallel(n_jobs=job_count())(calls)
