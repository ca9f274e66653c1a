"""Joining the catalogue of the theses' tables, figures and claims with what the studies found."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from har.errors import HarError
from har.report.findings import EVIDENCE_BEST_FIRST, read_findings

CATALOGUE = Path(__file__).parent / "catalogue"
LEDGER_COLUMNS = ["id", "caption", "status", "evidence", "dataset", "path"]
_INTERVAL = ["ci_low", "ci_high"]
CLAIM_COLUMNS = ["id", "claim", "verdict", "effect", *_INTERVAL, "evidence", "dataset", "path"]
_SCORE_FIELDS = ["protocol", "method", "metric", "value", *_INTERVAL, "published"]
SCORE_COLUMNS = ["study", "dataset", *_SCORE_FIELDS]
_ROW_COLUMNS = {
    "artifacts": ["id", "file", "caption"],
    "scores": _SCORE_FIELDS,
    "claims": ["id", "verdict", "effect", *_INTERVAL, "rule", "reason"],
    "leakage": ["what", "metric", "leaky", "leak_free"],
}
_RUN_COLUMNS = ["study", "dataset", "n_subjects", "folder", "evidence"]
_CATALOGUE_ID = re.compile(r"[a-z]+-(fig|tab)-")


class Ledger:
    """The findings in some report folders, given relative to `root`.

    `runs` has a row per folder. `artifacts`, `scores`, `verdicts` and `leakage` have a row per
    finding, with the columns of its run.
    """

    def __init__(self, root: Path, folders: Iterable[str]) -> None:
        runs: list[dict[str, Any]] = [read_findings(root / x) | {"folder": x} for x in folders]
        self.runs = pd.DataFrame(runs, columns=_RUN_COLUMNS)
        self.artifacts, self.scores, self.verdicts, self.leakage = (
            pd.DataFrame(
                [run | row for run in runs for row in run[kind]], columns=columns + _RUN_COLUMNS
            )
            for kind, columns in _ROW_COLUMNS.items()
        )
        self.artifacts["path"] = [f"{x.folder}/{x.file}" for x in self.artifacts.itertuples()]
        self.verdicts["path"] = [f"{x.folder}/{x.study}.ipynb" for x in self.verdicts.itertuples()]
        for path in self.artifacts["path"]:
            if not (root / path).is_file():
                raise HarError(f"{path} is listed but missing. Run its study again.")

    def items(self) -> pd.DataFrame:
        """Every table and figure, from the run with the best evidence for it."""
        catalogue = pd.read_csv(CATALOGUE / "items.csv")
        made = self.artifacts[[bool(_CATALOGUE_ID.match(item)) for item in self.artifacts["id"]]]
        _refuse_unknown(made, catalogue[catalogue["kind"] != "static"])
        items = catalogue.merge(_best(made).drop(columns="caption"), on="id", how="left")
        items["status"] = items["path"].notna().map({True: "done", False: "missing"})
        items.loc[items["kind"] == "static", "status"] = "static"
        return items.assign(thesis=items["id"].str.partition("-")[0])

    def claims(self) -> pd.DataFrame:
        """Every claim, with the verdict of the run that has the best evidence for it."""
        catalogue = pd.read_csv(CATALOGUE / "claims.csv")
        _refuse_unknown(self.verdicts, catalogue)
        ranked = self.verdicts.assign(
            untested=self.verdicts["verdict"] == "untested", blank=self.verdicts["effect"].isna()
        )
        claims = catalogue.merge(_best(ranked, "untested", "blank"), on="id", how="left")
        text = claims.astype({"verdict": object, "reason": object})
        return text.fillna({"verdict": "untested", "reason": "its study is missing"})


def _best(rows: pd.DataFrame, *first: str) -> pd.DataFrame:
    """One row per id: the best evidence, then the most subjects. The result plays no part."""
    ranked = rows.assign(
        weakness=rows["evidence"].map(EVIDENCE_BEST_FIRST.index), fewness=-rows["n_subjects"]
    )
    return ranked.sort_values([*first, "weakness", "fewness", "folder"]).drop_duplicates("id")


def _refuse_unknown(rows: pd.DataFrame, catalogue: pd.DataFrame) -> None:
    for row in rows[~rows["id"].isin(catalogue["id"])].itertuples():
        raise HarError(
            f"{row.folder} reports {row.id}, which is no computable entry of the catalogue. "
            "Correct the id in the notebook."
        )
