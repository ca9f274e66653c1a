"""What a study notebook writes through: each call shows a result and stores it."""

import os
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure
from matplotlib.text import Text

from har.datasets import entries, load
from har.errors import HarError
from har.evaluation.intervals import Estimate
from har.evaluation.verdicts import Verdict
from har.files import atomic_path, escape_markdown, write_csv
from har.report import findings
from har.report.findings import Evidence
from har.report.style import to_png, use_style

_MEANING = {
    "original": "the thesis's own data",
    "stand-in": "real recordings, but not the thesis's own",
    "simulated": "partly or wholly generated, so no claim is tested on it",
}
_SHOWN_ROWS = 40
_SHOWN_NOTES = 10


class Study:
    """One study on one dataset: loads it as `data`, and writes results into `output_dir`.

    Every result carries its evidence, which follows from the dataset and `thesis` (the author in
    lower case). Pass `evidence` to a call whose data is weaker than that: a subset that stands
    in for another corpus, or real signals with generated parts.

    Captions and prose are Markdown. Pass labels from the data through `escape_markdown`.
    """

    def __init__(
        self,
        name: str,
        dataset: str,
        output_dir: str | os.PathLike[str],
        *,
        thesis: str | None = None,
        seed: int = 0,
    ) -> None:
        self.name = name
        self.data = load(dataset, seed=seed)
        self.output_dir = Path(output_dir)
        self.evidence: Evidence = "stand-in"
        source = ""
        if dataset in entries.names():
            entry = entries.entry(dataset)
            source = f" {entry.title}. Source: {entry.citation}."
            if entry.generated:
                self.evidence = "simulated"
            elif entry.original_for == thesis:
                self.evidence = "original"
        self._metrics: dict[str, Any] = {}
        # Keyed, so that running a cell again replaces its rows.
        self._rows: dict[str, dict[Any, dict[str, Any]]] = {
            kind: {} for kind in ("artifacts", "scores", "claims", "leakage")
        }
        use_style()
        self.say(
            f"**Data: {escape_markdown(self.data.name)}.**{source} {len(self.data)} recordings "
            f"of {len(self.data.subjects)} subjects.\n\n"
            f"**Evidence: {self.evidence}** ({_MEANING[self.evidence]})."
        )
        if notes := self.data.meta.get("notes"):
            lines = [f"- {escape_markdown(note)}" for note in notes[:_SHOWN_NOTES]]
            more = f"\n\n`har inspect` shows all {len(notes)}." * (len(notes) > _SHOWN_NOTES)
            self.say("What was done to the files:\n\n" + "\n".join(lines) + more)

    def say(self, markdown: str) -> None:
        """Show prose whose numbers were computed."""
        display(_Prose(markdown))

    def figure(
        self, item: str, figure: Figure, caption: str, *, evidence: Evidence | None = None
    ) -> None:
        """Save `<item>.png`. `item` is a catalogue id, or a short name for a figure of our own."""
        path = self._artifact(item, ".png", caption, evidence)
        priced = [label for label in self.data.classes if "$" in label]
        for text in figure.findobj(Text) if priced else ():
            if any(label in text.get_text() for label in priced):  # a label, not a formula
                text.set_parse_math(False)
        png = to_png(figure, f"{item} · {self._source(evidence)}")
        plt.close(figure)
        with atomic_path(path) as scratch:
            scratch.write_bytes(png)
        display(Image(png))
        self.say(f"**{item}.** {caption}")

    def table(
        self, item: str, table: pd.DataFrame, caption: str, *, evidence: Evidence | None = None
    ) -> None:
        """Save `<item>.csv` with an `evidence` column. A named or text index is kept."""
        path = self._artifact(item, ".csv", caption, evidence)
        flat = table.copy()
        flat.columns = [" ".join(map(str, x)) if isinstance(x, tuple) else x for x in flat.columns]
        keeps_index = any(flat.index.names) or flat.index.dtype.kind not in "iu"
        flat = flat.reset_index(drop=not keeps_index)
        shown = flat.to_html(
            index=False, border=0, na_rep="", max_rows=_SHOWN_ROWS, float_format=_short
        )
        if "evidence" not in flat:
            flat["evidence"] = evidence or self.evidence
        write_csv(path, flat, float_format="%.5g")
        self.say(f"**{item}.** {caption} *({escape_markdown(self._source(evidence))})*")
        display(HTML(re.sub(r"\n\s*", "", shown)))

    def score(
        self,
        protocol: str,
        method: str,
        metric: str,
        estimate: Estimate,
        *,
        published: float | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        """Record a headline score for scores.csv. Shares are fractions, not per cent."""
        self._rows["scores"][protocol, method, metric] = {
            "protocol": protocol,
            "method": method,
            "metric": metric,
            **estimate._asdict(),
            "published": published,
            "evidence": evidence or self.evidence,
        }
        self._metrics.setdefault(protocol, {}).setdefault(method, {})[metric] = estimate.value

    def metric(self, name: str, value: float) -> None:
        """Record a further number that a rerun must give again. Never a timing."""
        self._metrics[name] = value

    def leakage(self, what: str, metric: str, *, leaky: Estimate, leak_free: Estimate) -> None:
        """Record one score under a protocol that leaks and under one that does not."""
        self._rows["leakage"][what, metric] = {
            "what": what,
            "metric": metric,
            "leaky": leaky.value,
            "leak_free": leak_free.value,
            "evidence": self.evidence,
        }

    def claim(
        self,
        claim: str,
        verdict: Verdict,
        effect: Estimate,
        rule: str,
        *,
        evidence: Evidence | None = None,
    ) -> None:
        """Record a verdict. `rule` says what the effect is and when the claim holds.

        On simulated evidence the verdict becomes `untested`, and the effect is still shown.
        """
        reason = ""
        if (evidence or self.evidence) == "simulated":
            verdict, reason = "untested", "the only evidence is simulated"
        self._claim(claim, verdict, effect, rule, reason, evidence)
        note = f" ({reason})" if reason else ""
        self.say(f"> **{claim}: {verdict}**{note}. Effect {effect}. {rule}")

    def untested(self, claim: str, reason: str) -> None:
        """Record that this dataset cannot test a claim, and why."""
        self._claim(claim, "untested", Estimate(float("nan")), "", reason.rstrip("."), None)
        self.say(f"> **{claim}: untested.** {reason}")

    def finish(self) -> None:
        """Write metrics.json and findings.json. The last call of a notebook."""
        content = {
            "format_version": findings.FORMAT_VERSION,
            "study": self.name,
            "dataset": self.data.name,
            "evidence": self.evidence,
            "n_subjects": len(self.data.subjects),
            **{kind: list(rows.values()) for kind, rows in self._rows.items()},
        }
        findings.write_json(self.output_dir / findings.METRICS_FILE, self._metrics)
        findings.write_json(self.output_dir / findings.FINDINGS_FILE, content)

    def _source(self, evidence: Evidence | None) -> str:
        return f"{self.data.name}, {evidence or self.evidence} evidence"

    def _artifact(self, item: str, suffix: str, caption: str, evidence: Evidence | None) -> Path:
        if not re.fullmatch(r"\w[\w.-]*", item):
            raise HarError(f"{item!r} cannot name a file. Use letters, digits, '.' and '-'.")
        self._rows["artifacts"][item, suffix] = {
            "id": item,
            "file": item + suffix,
            "caption": caption,
            "evidence": evidence or self.evidence,
        }
        return self.output_dir / (item + suffix)

    def _claim(
        self,
        claim: str,
        verdict: Verdict,
        effect: Estimate,
        rule: str,
        reason: str,
        evidence: Evidence | None,
    ) -> None:
        self._rows["claims"][claim] = {
            "id": claim,
            "verdict": verdict,
            "effect": effect.value,
            "ci_low": effect.ci_low,
            "ci_high": effect.ci_high,
            "rule": rule,
            "reason": reason,
            "evidence": evidence or self.evidence,
        }
        if pd.notna(effect.value):
            self._metrics.setdefault("claims", {})[claim] = effect.value


class _Prose(Markdown):
    def __repr__(self) -> str:
        return str(self.data)


def _short(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 100 else f"{value:.0f}"
