"""Recognition from fewer samples, and from fewer windows (Siirtola 2015, §3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from har.experiments.classifiers import Outcome, make_selector, require_windows
from har.features.engine import FeatureBank
from har.features.rates import moving_average, sample_and_hold
from har.parallel import parallel_map
from har.recognition.discriminant import GaussianClassifier
from har.recognition.quick_test import PeriodicQuickTest, Trace, follow_schedule
from har.recording import Recording
from har.windows import make_windows

_TRUNK = ("torso", "back", "chest", "trunk")
_WRIST = ("wrist", "arm", "hand")


def is_wrist(site: str) -> bool:
    return any(word in site for word in _WRIST)


def trunk_and_wrist(sites: Sequence[str]) -> list[str]:
    """The thesis's two sites if the names suggest both; else the first site."""
    trunk = [site for site in sites if any(word in site for word in _TRUNK)]
    wrist = [site for site in sites if is_wrist(site)]
    return [trunk[0], wrist[0]] if trunk and wrist else [sites[0]]


def bout_lengths_s(recordings: Sequence[Recording]) -> pd.Series:
    """The duration of every labelled bout, indexed by its class."""
    events = pd.concat([each.events.assign(rate_hz=each.rate_hz) for each in recordings])
    return ((events["end"] - events["start"]) / events["rate_hz"]).set_axis(events["label"])


def features_at(
    recordings: Sequence[Recording],
    rate_hz: float,
    smoothing_s: float,
    window_s: float,
    hop_s: float,
) -> tuple[np.ndarray, pd.DataFrame]:
    """The 42 low-rate features of the thinned and smoothed signal, and the windows' table."""
    slow = [moving_average(sample_and_hold(each, rate_hz), smoothing_s) for each in recordings]
    windows = make_windows(slow, window_s, hop_s, label="majority")
    require_windows(windows.table, window_s)
    return FeatureBank("low-rate").fit_transform(windows), windows.table


def recognise(features: np.ndarray, table: pd.DataFrame, train_every: int) -> Outcome:
    """Nested forward selection and QDA, leaving each subject out."""
    (codes, classes), owners = pd.factorize(table["label"]), pd.factorize(table["subject"])[0]

    def held_out(subject: int) -> np.ndarray:
        rows = np.flatnonzero(owners != subject)[::train_every]
        columns = make_selector("qda").fit(features[rows], codes[rows], owners[rows]).selected_
        model = GaussianClassifier().fit(features[np.ix_(rows, columns)], codes[rows])
        return model.predict(features[np.ix_(owners == subject, columns)])

    predicted = np.empty_like(codes)
    for subject, part in enumerate(parallel_map(held_out, range(owners.max() + 1), threads=True)):
        predicted[owners == subject] = part
    names = classes.to_numpy(dtype=str)
    return Outcome(names[codes], names[predicted], table["subject"].to_numpy(dtype=str))


@dataclass(frozen=True, eq=False)
class Sessions:
    """A stream of windows per subject, with what each held-out model would say of each window.

    Any schedule can then be replayed without running a model again.
    """

    classes: np.ndarray
    true: np.ndarray
    subjects: np.ndarray
    full: np.ndarray
    accepts: np.ndarray  # (n_windows, n_classes), by the one-against-rest models

    def outcome(self, codes: np.ndarray) -> Outcome:
        return Outcome(self.classes[self.true], self.classes[codes], self.subjects)

    def follow(self, skip: int, *, at_once: bool = False) -> Trace:
        return follow_schedule(
            len(self.true),
            lambda at: self.full[at],
            lambda at, code: self.accepts[at, code],
            skip=skip,
            at_once=at_once,
            streams=self.subjects,
        )

    def sample_only(self, skip: int) -> Trace:
        """The control: the n-class model at every turn, and no quick test."""
        return follow_schedule(
            len(self.true),
            lambda at: self.full[at],
            lambda at, code: False,
            skip=skip,
            at_once=True,
            streams=self.subjects,
        )._replace(tested=np.full(len(self.true), -1))

    def gaussians(self, trace: Trace) -> np.ndarray:
        """The densities evaluated at each window."""
        return len(self.classes) * trace.classified + 2 * (trace.tested >= 0)

    def binary_lead(self) -> pd.Series:
        """Per subject, how much better the binary models answer "is it this class?".

        The rival is the n-class model; the score is balanced accuracy, averaged over classes.
        """
        indices = np.arange(len(self.classes))
        truth = self.true[:, None] == indices
        lead = (self.accepts == truth) * 1.0 - ((self.full[:, None] == indices) == truth)
        yes, no = (
            pd.DataFrame(np.where(side, lead, np.nan)).groupby(self.subjects).mean()
            for side in (truth, ~truth)
        )
        return ((yes + no) / 2).mean(axis=1)


def make_sessions(
    features: np.ndarray, table: pd.DataFrame, train_every: int, seed: int
) -> Sessions:
    """Play each subject's recordings one after another, in random order.

    Where a recording holds one activity, starting afresh at each would tell the quick test of
    every change.
    """
    subjects = table["subject"].to_numpy(dtype=str)
    turn = np.random.default_rng(seed).permutation(table["recording"].max() + 1)
    order = np.lexsort((table["start"], turn[table["recording"]], subjects))
    features, subjects = features[order], subjects[order]
    classes, true = np.unique(table["label"].to_numpy(dtype=str)[order], return_inverse=True)

    def held_out(subject: str) -> tuple[np.ndarray, np.ndarray]:
        rows, own = (
            np.flatnonzero(subjects != subject)[::train_every],
            features[subjects == subject],
        )
        model = PeriodicQuickTest().fit(features[rows], true[rows])
        accepts = np.zeros((len(own), len(classes)), dtype=bool)
        accepts[:, model.classes_] = np.transpose([each.predict(own) for each in model.binary_])
        return model.classes_[model.full_.predict(own)], accepts

    full, accepts = zip(*parallel_map(held_out, np.unique(subjects), threads=True), strict=True)
    return Sessions(classes, true, subjects, np.concatenate(full), np.concatenate(accepts))


def work_table(sessions: Sessions, traces: dict[str, Trace]) -> pd.DataFrame:
    """Accuracy over every window, and the work that it took."""
    rows = {}
    for name, trace in traces.items():
        by_subject = pd.Series(trace.labels == sessions.true).groupby(sessions.subjects).mean()
        n_binary, n_full = np.sum(trace.tested >= 0), trace.classified.sum()
        rows[name] = {
            "accuracy": by_subject.mean(),
            "sd over subjects": by_subject.std(),
            "balanced accuracy": sessions.outcome(trace.labels).balanced,
            "classifications": n_binary + n_full,
            "binary share": n_binary / (n_binary + n_full),
            "windows saved": trace.saved,
            "densities a window": sessions.gaussians(trace).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def skip_sweep(sessions: Sessions, skips: Sequence[int]) -> pd.DataFrame:
    """Accuracy by the number of windows skipped, a column per schedule."""
    rows = {
        skip: {
            "periodic quick test": sessions.follow(skip),
            "classifying at once on rejection": sessions.follow(skip, at_once=True),
            "n-class model only": sessions.sample_only(skip),
        }
        for skip in skips
    }
    return pd.DataFrame(
        {
            skip: {name: np.mean(trace.labels == sessions.true) for name, trace in row.items()}
            for skip, row in rows.items()
        }
    ).T
