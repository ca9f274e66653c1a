"""Running one study through papermill, in a kernel of this very interpreter."""

import logging
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from har.datasets import entries
from har.errors import HarError
from har.files import atomic_path, write_text
from har.report.findings import FINDINGS_FILE, read_findings
from har.studies import notebooks

# Sums depend on the thread count. Studies use the cores through `har.parallel` instead.
_KERNEL_ENV = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


def run_study(
    study: str,
    output_dir: str | os.PathLike[str],
    parameters: Mapping[str, Any] | None = None,
    *,
    html: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Path:
    """Execute a study (a name, or a notebook's path) and return the executed notebook's path.

    Results reach `output_dir` only if the whole notebook ran. They replace those of an earlier
    run; other files there are left alone. `jobs` caps the study's workers.
    """
    source, output_dir = notebooks.find_notebook(study), Path(output_dir)
    parameters = _for_kernel(source, parameters or {})
    if output_dir.exists() and not output_dir.is_dir():
        raise HarError(f"{output_dir} is a file. Give a folder for the results.")
    if (output_dir / source.name).resolve() == source.resolve():
        raise HarError(f"The results would overwrite {source}. Give another folder for them.")
    failed = output_dir / f"{source.stem}.failed.ipynb"

    with tempfile.TemporaryDirectory(prefix="har-") as name:
        scratch = Path(name)
        (scratch / "results").mkdir()
        try:
            notebook = _execute(source, parameters, scratch, jobs, progress)
        except papermill.PapermillExecutionError as error:
            if error.ename == HarError.__name__:
                raise HarError(error.evalue) from error
            write_text(failed, (scratch / "executed.ipynb").read_text(encoding="utf-8"))
            raise HarError(
                f"{source.stem} stopped with {error.ename}: {error.evalue}\n"
                f"Check the parameters. The notebook up to that cell is in {failed}."
            ) from error
        except DeadKernelError as error:
            raise HarError(
                f"The kernel running {source.stem} died, most likely for lack of memory. "
                "Set HAR_JOBS=1, or choose a smaller grid."
            ) from error
        _forward_warnings(notebook)
        notebooks.normalise(notebook, keep_outputs=True)
        write_text(scratch / "results" / source.name, nbformat.writes(notebook) + "\n")
        _publish(scratch / "results", output_dir)
    failed.unlink(missing_ok=True)
    if html:
        from nbconvert import HTMLExporter

        logging.getLogger("traitlets").setLevel(logging.ERROR)
        write_text(html, HTMLExporter().from_notebook_node(notebook)[0])
    return output_dir / source.name


def _for_kernel(source: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Check the parameters, and adapt paths to a kernel that starts in its results folder."""
    notebooks.check_parameters(source, parameters)
    adapted = dict(parameters)
    if "output_dir" in notebooks.default_parameters(source):
        adapted["output_dir"] = "."
    dataset = parameters.get("dataset")
    if dataset and dataset not in entries.names() and Path(dataset).exists():
        adapted["dataset"] = str(Path(dataset).resolve())
    return adapted


def _execute(
    source: Path, parameters: dict[str, Any], scratch: Path, jobs: int | None, progress: bool
) -> NotebookNode:
    env = _KERNEL_ENV | {"IPYTHONDIR": str(scratch / "ipython")}
    if jobs:
        env["HAR_JOBS"] = str(jobs)
    if cache := os.environ.get("HAR_CACHE_DIR"):
        env["HAR_CACHE_DIR"] = str(Path(cache).resolve())
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    argv.append("--log-level=CRITICAL")  # or the interrupt before a normal shutdown is logged

    class OwnKernel(AsyncKernelManager):
        """Needs no installed kernelspec, and no port that a parallel run could take."""

        def __init__(self, **options: Any) -> None:
            super().__init__(connection_file=str(scratch / "kernel.json"), **options)
            if os.name == "posix":
                self.transport, self.ip = "ipc", str(scratch / "k")

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=argv, env=env, language="python", display_name="har")

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # Our check of the parameters stands; papermill's own is by regular expression and only warns.
    notebook = notebooks.normalise(notebooks.read_notebook(source), keep_outputs=False)
    return papermill.execute_notebook(
        notebook,
        str(scratch / "executed.ipynb"),
        parameters,
        kernel_name="python3",
        language="python",
        progress_bar={"desc": source.stem, "leave": False} if progress else False,
        request_save_on_cell_execute=False,
        start_timeout=300,
        kernel_manager_class=OwnKernel,
        resources={"metadata": {"path": str(scratch / "results")}},
    )


def _forward_warnings(notebook: NotebookNode) -> None:
    """Move standard error from the notebook to the terminal: warnings name local paths."""
    for cell in notebook.cells:
        for output in [x for x in cell.get("outputs", ()) if x.get("name") == "stderr"]:
            sys.stderr.write(re.sub(r"\x1b\[[0-9;]*m", "", output.text))
            cell.outputs.remove(output)


def _publish(results: Path, output_dir: Path) -> None:
    outdated: set[str] = set()
    with suppress(HarError):
        outdated = {Path(row["file"]).name for row in read_findings(output_dir)["artifacts"]}
    # findings.json goes last: where it stands, all that it lists is there.
    files = (path for path in results.rglob("*") if path.is_file())
    for path in sorted(files, key=lambda path: path.name == FINDINGS_FILE):
        with atomic_path(output_dir / path.relative_to(results)) as scratch:
            shutil.copyfile(path, scratch)
        outdated.discard(path.name)
    for name in outdated:
        (output_dir / name).unlink(missing_ok=True)
