"""One run of a sweep as a job that carries its inputs and brings back its files.

A job names no folder of the client, so the same code serves local threads and Dask workers.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from har import __version__
from har.errors import HarError
from har.studies.runner import run_study

Files = dict[str, bytes]
MAX_SHIPPED_BYTES = 500_000_000
CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Job:
    """A run id, with the notebook and the parameters to run."""

    run: str
    study: str
    notebook: bytes
    parameters: dict[str, Any]
    version: str = __version__


@dataclass(frozen=True)
class Outcome:
    run: str
    error: str = ""
    files: Files = field(default_factory=dict)


def perform(job: Job, dataset_files: Files | None = None) -> Outcome:
    """Run a job in a scratch folder; a study that fails gives an outcome with its message.

    `dataset_files` holds the folder named by `dataset`, for a worker that does not have it.
    """
    if job.version != __version__:
        return Outcome(job.run, f"A worker has har {__version__}. Install {job.version} there.")
    with tempfile.TemporaryDirectory(prefix="har-job-") as name:
        scratch, message = Path(name), ""
        if dataset_files:
            folder = scratch / "data" / Path(job.parameters["dataset"]).name
            write_files(folder, dataset_files)
            job = replace(job, parameters=job.parameters | {"dataset": str(folder)})
        source = scratch / f"{job.study}.ipynb"
        source.write_bytes(job.notebook)
        try:
            run_study(str(source), scratch / "out", job.parameters, jobs=1)
        except HarError as error:
            message = str(error).replace(f"{scratch / 'out'}{os.sep}", "")
        return Outcome(job.run, message, read_files(scratch / "out"))


def read_files(folder: Path) -> Files:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def write_files(folder: Path, files: Files) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / name
        if not path.resolve().is_relative_to(folder.resolve()):
            raise HarError(f"A run sent the file {name!r}, which lies outside its folder.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def perform_here(jobs: Sequence[Job], n_jobs: int) -> Iterator[Outcome]:
    """Outcomes as they finish. Threads suffice, as each job waits on a kernel process."""
    pool = ThreadPoolExecutor(n_jobs)
    try:
        runs = {pool.submit(perform, job): job.run for job in jobs}
        for future in as_completed(runs):
            yield _outcome(runs.pop(future), future)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def perform_on_cluster(
    jobs: Sequence[Job], address: str, folders: dict[str, Path]
) -> Iterator[Outcome]:
    """Outcomes from a Dask cluster, which reruns the jobs of a worker that dies.

    `folders` maps values of `dataset` to the folders that must be sent along.
    """
    try:
        import distributed
    except ImportError as error:
        raise HarError("--scheduler needs Dask. Install har with its `dask` extra.") from error
    contents = {name: _shippable(folder) for name, folder in folders.items()}
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HarError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or check "
            "the address."
        ) from error
    with client:
        # As tasks and not scattered: the scheduler can then restore them after a worker's death.
        shipped: dict[str | None, Any] = {
            name: client.submit(dict, list(x.items())) for name, x in contents.items()
        }
        runs = {
            client.submit(perform, x, shipped.get(x.parameters.get("dataset")), pure=False): x.run
            for x in jobs
        }
        for future in distributed.as_completed(list(runs), loop=client.loop):
            if future.cancelled():
                raise HarError(f"The scheduler at {address} went away. Run again to resume.")
            yield _outcome(runs.pop(future), future)
            future.release()


def _outcome(run: str, future: Any) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # whatever stops one run must not stop the others
        return Outcome(run, f"{type(error).__name__}: {error}")


def _shippable(folder: Path) -> Files:
    size_bytes = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    if size_bytes > MAX_SHIPPED_BYTES:
        raise HarError(
            f"{folder} holds {size_bytes / 1e6:.0f} MB, and at most {MAX_SHIPPED_BYTES / 1e6:.0f} "
            "MB are sent to workers. Convert it to Parquet, or sweep it with --jobs."
        )
    return read_files(folder)
