"""The pages that index the reports: core.md, and the front page with its tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from har.evaluation.intervals import Estimate
from har.files import escape_markdown, write_csv, write_text
from har.report.findings import EVIDENCE_BEST_FIRST
from har.report.ledger import CLAIM_COLUMNS, LEDGER_COLUMNS, SCORE_COLUMNS, Ledger
from har.report.overview import save_overview

THESES = {
    "huynh": "D. T. G. Huynh, *Human Activity Recognition with Wearable Sensors*, "
    "TU Darmstadt, 2008",
    "ogris": "G. Ogris, *Multi-modal on-body sensing of human activities*, "
    "Universität Passau, 2009",
    "siirtola": "P. Siirtola, *Recognizing Human Activities Based on Wearable Inertial "
    "Measurements: Methods and Applications*, University of Oulu, 2015",
    "liu": "H. Liu, *Biosignal Processing and Activity Modeling for Multimodal Human Activity "
    "Recognition*, Universität Bremen, 2021",
}
_VERDICTS = ("holds", "fails", "unclear", "untested")
_GALLERY_COLUMNS = 3
_SHOWN_LEAKS = 10
# Per study, the method that its `best` is set against.
_BASELINES = {
    "leaderboard": "extra-trees",
    "motion-units": "fixed",
    "gesture-spotting": "sliding-window",
}


def write_core_page(ledger: Ledger, reports: Path) -> None:
    rows = []
    for run in ledger.runs.itertuples():
        verdicts = ledger.verdicts[ledger.verdicts["folder"] == run.folder]
        claims = ", ".join(f"{x.id} {x.verdict}" for x in verdicts.itertuples())
        n_artifacts = (ledger.artifacts["folder"] == run.folder).sum()
        rows.append([_notebook(run.study, run), run.dataset, run.evidence, n_artifacts, claims])
    page = [
        "# The core run",
        "What `make` recomputes with nothing but the package index. The [front page](README.md) "
        "adds the downloaded datasets.",
        _table(["study", "dataset", "evidence", "figures and tables", "claims"], rows),
    ]
    write_text(reports / "core.md", "\n\n".join(page) + "\n")


def write_front_page(ledger: Ledger, reports: Path) -> None:
    items, claims = ledger.items(), ledger.claims()
    write_csv(reports / "ledger.csv", items[LEDGER_COLUMNS])
    explained = [
        f"{x.claim} Untested: {x.reason}." if x.verdict == "untested" else x.claim
        for x in claims.itertuples()
    ]
    write_csv(reports / "claims.csv", claims.assign(claim=explained)[CLAIM_COLUMNS])
    write_csv(reports / "scores.csv", ledger.scores[SCORE_COLUMNS])
    save_overview(items, claims, reports / "overview.png")
    page = [
        *_summary(items, claims),
        *_published(ledger),
        *_beyond(ledger),
        *_claims(claims, ledger),
        *_leakage(ledger),
        *_gallery(ledger, items),
        "## Sources",
        "\n".join(f"- {citation}." for citation in THESES.values()),
        "Datasets, their authors and their licences are in [the manual](../docs/datasets.md).",
    ]
    write_text(reports / "README.md", "\n\n".join(page) + "\n")


def _summary(items: pd.DataFrame, claims: pd.DataFrame) -> list[str]:
    status, evidence = items["status"].value_counts(), items["evidence"].value_counts()
    holds, fails, unclear, untested = ((claims["verdict"] == name).sum() for name in _VERDICTS)
    missing = f", and {status['missing']} are missing" if "missing" in status else ""
    return [
        "# Four theses on wearable activity recognition, recomputed",
        f"The theses of Huynh (2008), Ogris (2009), Siirtola (2015) and Liu (2021) hold "
        f"{len(items)} tables and figures. **{status.get('done', 0)} are recomputed here from "
        f"raw data**; {status['static']} are photographs, diagrams or lists with nothing to "
        f"compute{missing}. Of their {len(claims)} testable claims, **{holds} hold, {fails} fail "
        f"and {unclear} are unclear**; {untested} are untested.",
        "![Evidence and verdicts by thesis](overview.png)",
        _table(
            ["evidence", "meaning", "tables and figures"],
            [
                [name, meaning, evidence.get(name, 0)]
                for name, meaning in {
                    "original": "the thesis's own data",
                    "stand-in": "other real recordings: a failure shows that a finding does not "
                    "carry over, not that the thesis erred",
                    "simulated": "partly or wholly generated: shows that a method works, and "
                    "tests no claim",
                }.items()
            ],
        ),
        "Intervals are 95%, by resampling subjects (days or recordings where subjects are few). "
        "Every item is in [ledger.csv](ledger.csv), every verdict in [claims.csv](claims.csv), "
        "every headline score in [scores.csv](scores.csv), and speed in "
        "[benchmarks.csv](benchmarks.csv).",
    ]


def _published(ledger: Ledger) -> list[str]:
    sections = [
        "## Published against ours",
        "Only original evidence compares like with like. Other data has other classes, sensors and "
        "people, so the published figure is a point of reference there.",
    ]
    compared = ledger.scores.dropna(subset=["published", "value"])
    for evidence in EVIDENCE_BEST_FIRST:
        scores = compared[compared["evidence"] == evidence]
        if scores.empty:
            continue
        rows = [
            [
                _notebook(x.study, x),
                *map(escape_markdown, (x.dataset, x.protocol, x.method, x.metric)),
                f"{x.published:.3f}",
                _estimate(x.value, x.ci_low, x.ci_high),
            ]
            for x in scores.itertuples()
        ]
        header = ["study", "dataset", "protocol", "method", "metric", "published", "ours"]
        table = _table(header, rows)
        title = f"{len(rows)} scores on {evidence} evidence"
        sections += [f"**{title}**", table] if evidence == "original" else [_fold(title, table)]
    return sections


def _beyond(ledger: Ledger) -> list[str]:
    scores = ledger.scores
    baselines = scores[scores["method"] == scores["study"].map(_BASELINES)]
    pairs = scores[scores["method"] == "best"].merge(
        baselines, on=["folder", "protocol", "metric"], suffixes=("", "_base")
    )
    if pairs.empty:
        return []
    rows = [
        [
            _notebook(x.study, x),
            f"{x.dataset}, {x.evidence}",
            *map(escape_markdown, (x.protocol, x.metric)),
            _estimate(x.value, x.ci_low, x.ci_high),
            f"{x.method_base}: {_estimate(x.value_base, x.ci_low_base, x.ci_high_base)}",
        ]
        for x in pairs.itertuples()
    ]
    return [
        "## Beyond the theses",
        "Our own recognisers (`best` in scores.csv), each beside a baseline on the same folds. "
        "In motion-units, ours uses the test subject's recordings without their labels. In the "
        "leaderboard it is the recogniser of `har train`. Each was designed with some of these "
        "scores in view, and its notebook says which.",
        _table(["study", "data", "protocol", "metric", "ours", "baseline"], rows),
    ]


def _claims(claims: pd.DataFrame, ledger: Ledger) -> list[str]:
    sections = [
        "## Which claims hold",
        "A claim holds or fails only if the whole interval of its effect says so, and a claim of "
        "several parts fails if one does. Open a rule to see what the effect measures, and the "
        "other parts. Where several datasets test a claim, the best evidence decides, and then "
        "the most subjects.",
    ]
    tested = ledger.verdicts[ledger.verdicts["verdict"] != "untested"]
    for thesis in THESES:
        rows = []
        for x in claims[claims["thesis"] == thesis].itertuples():
            others = tested[(tested["id"] == x.id) & (tested["folder"] != x.folder)]
            has_rule = pd.notna(x.rule) and x.rule
            rule = f"<details><summary>rule</summary>{x.rule}</details>" if has_rule else ""
            rows.append(
                [
                    x.id,
                    escape_markdown(x.claim) + rule,
                    f"untested: {x.reason}" if x.verdict == "untested" else f"**{x.verdict}**",
                    _estimate(x.effect, x.ci_low, x.ci_high),
                    f"{_notebook(x.dataset, x)}, {x.evidence}" if pd.notna(x.folder) else "",
                    ", ".join(
                        f"{y.verdict} on {_notebook(y.dataset, y)}" for y in others.itertuples()
                    ),
                ]
            )
        header = ["id", "claim", "verdict", "effect", "data", "elsewhere"]
        sections += [f"### {thesis.title()}", _table(header, rows)]
    return sections


def _leakage(ledger: Ledger) -> list[str]:
    if ledger.leakage.empty:
        return []
    pairs = ledger.leakage
    is_share = ~pairs["metric"].str.endswith(("_m", "_s"))
    pairs = pairs.assign(points=100 * (pairs["leaky"] - pairs["leak_free"]).where(is_share))
    rows = [
        [
            _notebook(x.study, x),
            f"{x.dataset}, {x.evidence}",
            *map(escape_markdown, (x.what, x.metric)),
            f"{x.leaky:.3f}",
            f"{x.leak_free:.3f}",
            "" if pd.isna(x.points) else f"{x.points:+.1f}",
        ]
        for x in pairs.sort_values("points", ascending=False, kind="stable").itertuples()
    ]
    points = pairs.loc[pairs["evidence"] != "simulated", "points"].dropna()
    header = ["study", "data", "the leak", "metric", "with", "without", "points"]
    largest, others = rows[:_SHOWN_LEAKS], rows[_SHOWN_LEAKS:]
    return [
        "## How much leakage inflates",
        "Where a thesis's protocol lets test data into training, both protocols were run. Over "
        f"the {len(points)} pairs of scores on real data, the leak adds a median of "
        f"{points.median():.1f} points, and at most {points.max():.1f}. Training on the test "
        "subjects counts as a leak here, though it is fair for a model meant for those people.",
        _table(header, largest),
        *([_fold(f"{len(others)} more pairs", _table(header, others))] if others else []),
    ]


def _gallery(ledger: Ledger, items: pd.DataFrame) -> list[str]:
    figures = ledger.artifacts[ledger.artifacts["file"].str.endswith(".png")]
    results = items.loc[items["kind"] == "result", "path"]
    cells = []
    for study, runs in ledger.runs.groupby("study", sort=False):
        own = figures[figures["study"] == study]
        links = ", ".join(f"{_notebook(x.dataset, x)} ({x.evidence})" for x in runs.itertuples())
        cell = f"**{study}**<br>{links}"
        for shown in pd.concat([own[own["path"].isin(results)], own]).head(1).itertuples():
            image = f'<img src="{_relative(shown.path)}" width="280" alt="{shown.id}">'
            cell = f"{_notebook(image, shown)}<br>{cell}"
        cells.append(cell)
    cells += [""] * (-len(cells) % _GALLERY_COLUMNS)
    rows = [cells[i : i + _GALLERY_COLUMNS] for i in range(0, len(cells), _GALLERY_COLUMNS)]
    intro = "Each link opens an executed notebook."
    return ["## The studies", intro, _table([""] * _GALLERY_COLUMNS, rows)]


def _estimate(value: float | None, low: float | None, high: float | None) -> str:
    numbers = [float("nan") if number is None else number for number in (value, low, high)]
    return "" if pd.isna(value) else f"{Estimate(*numbers)}"


def _notebook(text: str, run: pd.Series) -> str:
    return f"[{text}]({_relative(run.folder)}/{run.study}.ipynb)"


def _relative(path: str) -> str:
    return path.partition("/")[2]


def _fold(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
