"""`make stages`: write both dvc.yaml files from params.yaml and the notebooks' imports.

Each section `<study>.<dataset>` of params.yaml is a stage. The dataset's tier picks the pipeline.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from har.datasets import entries
from har.files import write_text
from har.report.findings import FINDINGS_FILE, METRICS_FILE
from har.studies import imports, notebooks
from har.studies.settings import read_yaml, stage_parameters

ROOT = imports.PACKAGE.parent
_HEADER = "# Written by `make stages` from params.yaml and the notebooks' imports. Edit those.\n"
# An active environment comes first; .venv serves those who call .venv/bin/dvc without one.
_HAR = 'env PATH="$PATH:.venv/bin" har'
_FRONT_FILES = ("README.md", "ledger.csv", "claims.csv", "scores.csv", "overview.png")


def planned_runs() -> list[tuple[str, str]]:
    """The (study, dataset) pairs of params.yaml."""
    sections = read_yaml(ROOT / "params.yaml")
    return [(study, name) for study in sections if study != "seed" for name in sections[study]]


def pipeline_files() -> dict[Path, str]:
    """What each dvc.yaml should hold."""
    runs = planned_runs()
    core = [run for run in runs if entries.entry(run[1]).tier == "core"]
    replication = [run for run in runs if run not in core]
    core_stages = {"-".join(run): _study_stage(*run) for run in core}
    core_stages["core-page"] = _page_stage("core", core, ["core.md"])
    later_stages = {"-".join(run): _study_stage(*run) for run in replication}
    later_stages["front-page"] = _page_stage("front", runs, _FRONT_FILES)
    pipelines = {
        ROOT / "dvc.yaml": {"stages": core_stages, "metrics": _metrics(core, "")},
        ROOT / "replication" / "dvc.yaml": {
            "stages": {name: {"wdir": "..", **stage} for name, stage in later_stages.items()},
            "metrics": _metrics(replication, "../"),
        },
    }
    return {
        path: _HEADER + yaml.safe_dump(content, sort_keys=False, width=1000)
        for path, content in pipelines.items()
    }


def _study_stage(study: str, dataset: str) -> dict[str, Any]:
    notebook = notebooks.find_notebook(study)
    notebooks.check_parameters(notebook, stage_parameters(ROOT / "params.yaml", study, dataset))
    used = [entries.entry(name) for name in (dataset, *entries.entry(dataset).needs)]
    files = imports.module_files([*imports.notebook_modules(notebook), *(x.module for x in used)])
    files -= {entries.REGISTRY}  # of which a stage reads only its own entries
    files |= {entries.REGISTRY / f"{entry.name}.toml" for entry in used}
    # Downloads live outside the checkout, so their list of digests stands for them.
    data = [
        ROOT / "data" / entry.name if entry.package else entry.manifest_path
        for entry in used
        if not entry.generated
    ]
    folder, html = _folder(study, dataset), f"build/html/{study}-{dataset}.html"
    return {
        "cmd": f"{_HAR} run {study} -p dataset {dataset} --params params.yaml "
        f"-o {folder} --html {html}",
        "deps": _relative([notebook, *data, *sorted(files)]),
        "params": ["seed", f"{study}.{dataset}"],
        # The HTML is not in git, so a fresh clone recomputes the stage.
        "outs": [{folder: {"cache": False, "persist": True}}, {html: {"cache": False}}],
    }


def _page_stage(page: str, runs: list[tuple[str, str]], outputs: Iterable[str]) -> dict[str, Any]:
    folders = [_folder(*run) for run in runs]
    code = imports.module_files(["har.report.front_page"])
    return {
        "cmd": f"{_HAR} report {page} {' '.join(folders)}",
        "deps": [f"{folder}/{FINDINGS_FILE}" for folder in folders] + _relative(sorted(code)),
        "outs": [{f"reports/{name}": {"cache": False, "persist": True}} for name in outputs],
    }


def _folder(study: str, dataset: str) -> str:
    return f"reports/{study}/{dataset}"


def _metrics(runs: list[tuple[str, str]], prefix: str) -> list[str]:
    return [f"{prefix}{_folder(*run)}/{METRICS_FILE}" for run in runs]


def _relative(paths: Iterable[Path]) -> list[str]:
    return [path.relative_to(ROOT).as_posix() for path in paths]


if __name__ == "__main__":
    for source in [
        *notebooks.NOTEBOOKS.glob("*.ipynb"),
        *ROOT.glob("docs/*.ipynb"),
        *ROOT.glob("har/*/*.ipynb"),
    ]:
        notebooks.clean(source)
    for target, text in pipeline_files().items():
        write_text(target, text)
