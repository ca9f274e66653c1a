"""A resumable parameter study.

A sweep's folder holds `sweep.json`, `results.csv`, `summary.ipynb`, and `runs/<id>/` with each
run's files and its `run.json`. A run's folder appears by one rename, so it is whole or absent,
and it is the only record of progress. Both JSON files carry `format_version`.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout
from tqdm import tqdm

from har.datasets import entries
from har.errors import HarError
from har.files import atomic_path, write_csv, write_text
from har.parallel import job_count
from har.report.findings import METRICS_FILE, flatten
from har.studies import jobs, notebooks
from har.studies.grid import read_grid, run_id
from har.studies.runner import run_study

FORMAT_VERSION = 1
SUMMARY_NOTEBOOK = Path(__file__).with_name("summary.ipynb")
_RESULT_COLUMNS = ["status", "evidence", "metric", "value", "ci_low", "ci_high", "error"]


def run_sweep(
    study: str,
    grid: str | os.PathLike[str],
    output_dir: str | os.PathLike[str],
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run what the folder still lacks of a grid, and return its `read_results`.

    Failed runs are recorded, and are tried again by the next call. `scheduler` is the address of
    a Dask cluster; without it, `n_jobs` runs go at once on this computer.
    """
    source, folder = notebooks.find_notebook(study), Path(output_dir)
    defaults = notebooks.default_parameters(source)
    points = {run_id(defaults | point): point for point in read_grid(Path(grid), source)}
    with _claimed(folder, source):
        done = {x["run"] for x in _records(folder) if x["status"] == "done"}
        content = source.read_bytes()
        waiting = [
            jobs.Job(run, source.stem, content, point)
            for run, point in points.items()
            if run not in done
        ]
        print(
            f"{len(points)} runs: {len(points) - len(waiting)} done, {len(waiting)} to go.",
            file=sys.stderr,
        )
        outcomes = (
            jobs.perform_on_cluster(waiting, scheduler, _own_folders(waiting))
            if scheduler and waiting
            else jobs.perform_here(waiting, n_jobs or job_count())
        )
        for outcome in tqdm(outcomes, source.stem, len(waiting), unit="run", disable=not waiting):
            _store(folder, outcome, defaults | points[outcome.run], list(points[outcome.run]))
        results = read_results(folder)
        write_csv(folder / "results.csv", results)
        run_study(str(SUMMARY_NOTEBOOK), folder, {"sweep_dir": str(folder.resolve())})
    return results


def read_results(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """All runs in a sweep's folder, finished or not, as a row per run and metric.

    Columns: `run`, each parameter that a grid set, `status` (`done` or `failed`), `evidence`,
    `metric`, `value`, `ci_low`, `ci_high` and `error`. A run without metrics has one row.
    """
    _read_record(Path(folder) / "sweep.json")
    records = _records(Path(folder))
    names = list(dict.fromkeys(name for record in records for name in record["swept"]))
    columns = {x: f"parameter_{x}" if x in ("run", *_RESULT_COLUMNS) else x for x in names}
    rows = []
    for record in sorted(
        records, key=lambda x: [_order(x["parameters"].get(name)) for name in names]
    ):
        run = record | {column: _cell(record["parameters"].get(x)) for x, column in columns.items()}
        rows += [run | metric for metric in record["metrics"] or [{}]]
    return pd.DataFrame(rows, columns=["run", *columns.values(), *_RESULT_COLUMNS])


@contextmanager
def _claimed(folder: Path, source: Path) -> Iterator[None]:
    """Hold the folder for this process, having made sure that it is this notebook's sweep."""
    marker = folder / "sweep.json"
    if not marker.exists() and folder.is_dir() and any(x.name[0] != "." for x in folder.iterdir()):
        raise HarError(f"{folder} holds other files and is not a sweep. Give an empty folder.")
    cells = notebooks.read_notebook(source).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    own = {"study": source.stem, "code_sha256": hashlib.sha256(code.encode()).hexdigest()}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock", timeout=0).acquire()
    except Timeout as error:
        raise HarError(f"Another sweep is running in {folder}. Wait for it to end.") from error
    with lock:
        if not marker.exists():
            write_text(marker, json.dumps({"format_version": FORMAT_VERSION} | own, indent=1))
        stored = _read_record(marker)
        if stored.get("study") != own["study"]:
            raise HarError(f"{folder} is a sweep of {stored.get('study')}. Give another folder.")
        if stored.get("code_sha256") != own["code_sha256"]:
            print(
                f"Warning: the code of {source.name} has changed since {folder} was begun. "
                "Finished runs are kept; use a new folder to repeat them.",
                file=sys.stderr,
            )
        for leftover in folder.glob("runs/.part-*"):
            shutil.rmtree(leftover)
        yield


def _own_folders(waiting: list[jobs.Job]) -> dict[str, Path]:
    names = {job.parameters.get("dataset") or "" for job in waiting} - {"", *entries.names()}
    return {name: Path(name) for name in names if Path(name).is_dir()}


def _store(
    folder: Path, outcome: jobs.Outcome, parameters: dict[str, Any], swept: list[str]
) -> None:
    findings = json.loads(outcome.files.get("findings.json", "{}"))
    details = {
        f"{x['protocol']}.{x['method']}.{x['metric']}": x for x in findings.get("scores", ())
    }
    details |= {f"claims.{x['id']}": x for x in findings.get("claims", ())}
    metrics = []
    for name, value in flatten(json.loads(outcome.files.get(METRICS_FILE, "{}"))).items():
        known = findings | details.get(name, {})
        extras = {key: known.get(key) for key in ("evidence", "ci_low", "ci_high")}
        metrics.append({"metric": name, "value": value} | extras)
    record = {
        "format_version": FORMAT_VERSION,
        "run": outcome.run,
        "status": "failed" if outcome.error else "done",
        "error": outcome.error,
        "swept": swept,
        "parameters": parameters,
        "metrics": metrics,
    }
    target = folder / "runs" / outcome.run
    with atomic_path(target) as scratch:
        files = outcome.files | {"run.json": json.dumps(record, indent=1).encode()}
        jobs.write_files(scratch, files)
        shutil.rmtree(target, ignore_errors=True)  # only ever the record of a failure


def _records(folder: Path) -> list[dict[str, Any]]:
    return [_read_record(path) for path in sorted(folder.glob("runs/[!.]*/run.json"))]


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
        is_newer = record["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        remedy = (
            "Delete its folder to repeat it"
            if path.name == "run.json"
            else "Give the folder of a sweep"
        )
        raise HarError(f"Cannot read {path} ({error}). {remedy}.") from error
    if is_newer:
        raise HarError(f"{path} was written by a later release of har. Upgrade har to read it.")
    return record


def _cell(value: Any) -> Any:
    return json.dumps(value) if value is None or isinstance(value, list | dict) else value


def _order(value: Any) -> tuple[bool, Any]:
    is_number = isinstance(value, int | float)
    return not is_number, value if is_number else str(value)
