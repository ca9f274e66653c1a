"""Finding and correcting turned, exchanged and dead sensor channels, without labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from har.errors import HarError
from har.features import wiring
from har.features.movement import MovementModel, thinned, triples
from har.recording import Recording, axes, common_rate_hz

_FAULT_COLUMNS = ["subject", "channels", "fault", "detail", "recordings"]
_STEP_S = 0.05
_LAGS = (0, 1, 2, 4)  # steps
_N_STARTS = 60
_PENALTY = 0.4  # for changing a channel, as a share of a typical channel's mismatch
_LEAST_SPREAD = 0.08  # of a correlation between sound subjects, lest a few alike make all suspect
_JUDGED_FRAMES = 800
_TURNS_DEG = (40, 20, 10)
_DEAD_RATIO = 0.02


@dataclass
class _Subject:
    """One subject's recordings in steps, and the correction found so far."""

    steps: list[np.ndarray]
    signature: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    sources: np.ndarray
    signs: np.ndarray
    turn: np.ndarray


class MountingCorrector(TransformerMixin, BaseEstimator):
    """Make each subject's channels agree with those of most training subjects.

    `X` is a list of `Recording`s, or a `Dataset`. No label is read, and a minority of the training
    subjects may be faulty too. `transform` judges all recordings of one `subject` together, so it
    uses a new subject's unlabelled data: give it some minutes of the usual mix of activities, with
    the sensors worn one way throughout. If they were put on anew, give each session a `subject` of
    its own. The method is not from the theses.

    1. The wiring is the signed permutation of the channels whose correlations best match the
       training median (`har.features.wiring`): half and quarter turns, and plugs in wrong inputs.
       A signal found in an input of another kind is rescaled to the usual level and spread.
    2. A model of sound movement (`har.features.movement`) vetoes each change that does not make
       the subject clearly likelier. It then turns each three-axis sensor, in steps down to 10
       degrees, while that does.
    3. A channel is dead in a recording if it hardly moves while the others do, or if it rests at
       the level where it died elsewhere. It is filled in by regression on the others.

    Parameters
    ----------
    channels : those to check; by default all that end in `_x`, `_y` or `_z`. Others pass through.
    min_gain : what each negation, exchange and turn must add to the log-likelihood of a frame, in
        nats. Raise it to correct less.
    random_state : seeds the search and the movement model.

    Attributes
    ----------
    channels_, rate_hz_ : what was fitted.
    signature_ : the median correlations of the training subjects, once rewired.
    centre_, scale_ : the median over subjects of each channel's level and spread.
    """

    def __init__(
        self, channels: Sequence[str] | None = None, min_gain: float = 0.5, random_state: int = 0
    ) -> None:
        self.channels = channels
        self.min_gain = min_gain
        self.random_state = random_state

    def fit(self, X: Iterable[Recording], y: Any = None) -> Self:
        recordings = list(X)
        if not recordings or not 0 < self.min_gain < np.inf:
            raise HarError("Give MountingCorrector a recording or more, and a min_gain above 0.")
        with_axis = [name for name in recordings[0].channels if name[-2:] in ("_x", "_y", "_z")]
        self.channels_ = tuple(with_axis if self.channels is None else self.channels)
        if len(self.channels_) < 2:
            raise HarError("Checking the mounting takes 2 channels or more. Name them: `channels`.")
        self.rate_hz_ = common_rate_hz(recordings)
        self._kinds = np.array([name.split("_")[-2:][0] for name in self.channels_])
        subjects = [self._subject(recordings, rows) for rows in _by_subject(recordings).values()]
        self.centre_, self.scale_ = np.median([(x.centre, x.scale) for x in subjects], axis=0)

        # The first reference is blurred by the faulty subjects; the second sees them rewired.
        self._set_reference([each.signature for each in subjects])
        subjects = [self._rewired(each) for each in subjects]
        mismatch = self._set_reference(
            [wiring.rewired(each.signature, each.sources, each.signs) for each in subjects]
        )
        typical = [x for x, d in zip(subjects, mismatch, strict=True) if d <= np.median(mismatch)]
        frames = [self._standard(each, triples(self._sound_steps(each))) for each in typical]
        self._movement = MovementModel(np.concatenate(frames), self.random_state)
        return self

    def transform(self, X: Iterable[Recording]) -> list[Recording]:
        return self.correct(X)[0]

    def correct(self, X: Iterable[Recording]) -> tuple[list[Recording], pd.DataFrame]:
        """The corrected recordings, in order, and a table with a row per fault.

        Its columns are `subject`, `channels`, `fault` (`negated`, `exchanged`, `turned` or `dead`),
        `detail` (the inputs that held those channels, or the angle) and `recordings` (how many).
        """
        check_is_fitted(self)
        recordings, faults = list(X), []
        if recordings and common_rate_hz(recordings) != self.rate_hz_:
            raise HarError(f"The corrector was fitted at {self.rate_hz_:g} Hz. Resample to that.")
        for name, rows in _by_subject(recordings).items():
            subject = self._rewired(self._subject(recordings, rows))
            frames = thinned(triples(self._sound_steps(subject)), _JUDGED_FRAMES)
            subject = self._turned(self._vetoed(subject, frames), frames)
            dead = self._dead(subject)
            changes = [(name, *fault, len(rows)) for fault in self._changes(subject)]
            faults += changes + [
                (name, channel, "dead", "", count)
                for channel, count in zip(self.channels_, dead.sum(axis=0).tolist(), strict=True)
                if count
            ]
            for row, lost in zip(rows, dead, strict=True):
                if changes or lost.any():
                    recordings[row] = self._repaired(recordings[row], subject, lost)
        return recordings, pd.DataFrame(faults, columns=_FAULT_COLUMNS)

    @property
    def _step(self) -> int:
        return max(1, round(_STEP_S * self.rate_hz_))

    def _subject(self, recordings: list[Recording], rows: list[int]) -> _Subject:
        steps, n = [], len(self.channels_)
        for row in rows:
            signals = recordings[row].get(self.channels_)
            if len(signals) == 0 or not np.isfinite(signals).all():
                raise HarError(
                    f"Recording {recordings[row].name!r} is empty or holds NaN or infinity. "
                    "Remove it, or cut out those samples."
                )
            length = min(self._step, len(signals))
            steps.append(signals[: len(signals) // length * length].reshape(-1, length, n).mean(1))
        centre, scale = wiring.centre_and_scale(np.concatenate(steps))
        signature = wiring.signature(steps, _LAGS)
        return _Subject(steps, signature, centre, scale, np.arange(n), np.ones(n, int), np.eye(n))

    def _set_reference(self, signatures: list[np.ndarray]) -> np.ndarray:
        """Take the median signature; return each one's squared distance from it."""
        self.signature_ = np.median(signatures, axis=0)
        mismatch = np.array([np.sum((each - self.signature_) ** 2) for each in signatures])
        typical = max(np.median(mismatch), _LEAST_SPREAD**2 * self.signature_.size)
        self._penalty = _PENALTY * typical / len(self.channels_)
        return mismatch

    def _rewired(self, subject: _Subject) -> _Subject:
        rng = np.random.default_rng(self.random_state)
        sources, signs = wiring.best_wiring(
            subject.signature, self.signature_, self._penalty, _N_STARTS, rng
        )
        return replace(subject, sources=sources, signs=signs)

    def _vetoed(self, subject: _Subject, frames: np.ndarray) -> _Subject:
        """Put back the cycles of the wiring that gain too little: alone, in pairs or all."""

        def worth(trial: _Subject) -> float:
            n_changes = len(wiring.changed_cycles(trial.sources, trial.signs))
            return self._log_likelihood(trial, frames) - self.min_gain * n_changes

        while cycles := wiring.changed_cycles(subject.sources, subject.signs):
            trials = [subject]
            for group in [
                *cycles,
                *(a + b for a, b in combinations(cycles, 2)),
                list(chain(*cycles)),
            ]:
                sources, signs = subject.sources.copy(), subject.signs.copy()
                sources[group], signs[group] = group, 1
                trials.append(replace(subject, sources=sources, signs=signs))
            best = max(trials, key=worth)
            if best is subject:
                break
            subject = best
        return subject

    def _turned(self, subject: _Subject, frames: np.ndarray) -> _Subject:
        """Turn each sensor by a compass search, and keep the turns that gain enough."""
        for sensor in self._sensors().values():
            turned, before = subject, self._log_likelihood(subject, frames)
            best = before
            for angle_deg in _TURNS_DEG:
                nudges = Rotation.from_rotvec(np.radians(angle_deg) * np.r_[np.eye(3), -np.eye(3)])
                while True:
                    trials = [replace(turned, turn=turned.turn.copy()) for _ in range(6)]
                    for trial, nudge in zip(trials, nudges.as_matrix(), strict=True):
                        trial.turn[sensor] = nudge @ trial.turn[sensor]
                    scores = [self._log_likelihood(trial, frames) for trial in trials]
                    if max(scores) <= best + 1e-3:
                        break
                    turned, best = trials[np.argmax(scores)], max(scores)
            if best - before > self.min_gain:
                subject = turned
        return subject

    def _sensors(self) -> dict[str, list[int]]:
        """The columns of each sensor that has three axes."""
        stems = dict.fromkeys(name[:-2] for name in self.channels_)
        whole = [stem for stem in stems if set(axes(stem)) <= set(self.channels_)]
        return {stem: [self.channels_.index(name) for name in axes(stem)] for stem in whole}

    def _log_likelihood(self, subject: _Subject, frames: np.ndarray) -> float:
        return self._movement.log_likelihood(self._standard(subject, frames))

    def _standard(self, subject: _Subject, samples: np.ndarray) -> np.ndarray:
        """Samples as corrected, less `centre_` and divided by `scale_`."""
        foreign = self._kinds[subject.sources] != self._kinds
        gains = subject.signs * np.where(foreign, self.scale_ / subject.scale[subject.sources], 1)
        offsets = foreign * (self.centre_ - gains * subject.centre[subject.sources])
        matrix = np.zeros_like(subject.turn)
        matrix[subject.sources] = (subject.turn * gains).T / self.scale_
        flat = samples.reshape(-1, len(matrix)) @ matrix
        return (flat + (subject.turn @ offsets - self.centre_) / self.scale_).reshape(samples.shape)

    def _dead(self, subject: _Subject) -> np.ndarray:
        """Mark the dead channels, as rewired but not turned, shape (n_recordings, n_channels)."""
        unturned = replace(subject, turn=np.eye(len(subject.turn)))
        steps = [self._standard(unturned, each) for each in subject.steps]
        levels, spreads = np.array([(x.mean(axis=0), x.std(axis=0)) for x in steps]).swapaxes(0, 1)
        dead = spreads < _DEAD_RATIO * np.median(spreads, axis=1, keepdims=True)
        for channel in np.flatnonzero(dead.any(axis=0)):
            known = dead[:, channel]
            noise = 2 * np.median(spreads[known, channel]) + 1e-6
            offsets = np.abs(levels[:, channel] - np.median(levels[known, channel]))
            dead[:, channel] |= (offsets < noise) & (spreads[:, channel] < noise)
        return dead

    def _sound_steps(self, subject: _Subject) -> list[np.ndarray]:
        """The recordings with the fewest dead channels."""
        n_dead = self._dead(subject).sum(axis=1)
        return [subject.steps[row] for row in np.flatnonzero(n_dead == n_dead.min())]

    def _changes(self, subject: _Subject) -> Iterator[tuple[str, str, str]]:
        names = np.array(self.channels_)
        inputs = np.char.add(np.where(subject.signs < 0, "-", ""), names[subject.sources])
        for cycle in wiring.changed_cycles(subject.sources, subject.signs):
            fault = "exchanged" if len(cycle) > 1 else "negated"
            yield ", ".join(names[cycle]), fault, ", ".join(inputs[cycle])
        for sensor, columns in self._sensors().items():
            angle = Rotation.from_matrix(subject.turn[np.ix_(columns, columns)]).magnitude()
            if angle > 0:
                yield sensor, "turned", f"{np.degrees(angle):.0f} degrees"

    def _repaired(self, recording: Recording, subject: _Subject, dead: np.ndarray) -> Recording:
        unturned = replace(subject, turn=np.eye(len(subject.turn)))
        standard = self._standard(unturned, recording.get(self.channels_))
        if dead.any():
            standard = self._movement.filled(triples([standard], self._step), dead)
        signals = recording.signals.copy()
        columns = [recording.channels.index(name) for name in self.channels_]
        signals[:, columns] = (self.centre_ + standard * self.scale_) @ subject.turn.T
        return replace(recording, signals=signals)


def _by_subject(recordings: list[Recording]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, recording in enumerate(recordings):
        rows.setdefault(recording.subject, []).append(row)
    return dict(sorted(rows.items()))
