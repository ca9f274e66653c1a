"""A user's dataset: a folder of `<subject>/<recording>.csv`, or of any other export."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from har.io.exports import Export, find_exports
from har.io.notes import listing
from har.io.recordings import RecordingReader, progress_bar
from har.io.resampling import resample
from har.recording import Dataset, Recording


def read_dataset(
    folder: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    units: str | None = None,
    columns: str | None = None,
    progress: bool = False,
) -> Dataset:
    """Read every recording below a folder or in a zip, at one rate.

    Each subfolder is a subject; a recording outside any is a subject of its own. The rate is
    `rate_hz`, or else the median over the recorded time. `meta["notes"]` says what was done to
    which file. The arguments are those of `RecordingReader`.
    """
    folder = Path(folder)
    exports, strays = find_exports(folder)
    root = _root(folder, exports)
    recordings: list[Recording] = []
    files_by_note: dict[str, list[str]] = defaultdict(list)
    sizes = [sum(table.size for table in export.tables) for export in exports]
    with progress_bar(sum(sizes), folder.name, progress and len(exports) > 1) as bar:
        for export, size in zip(exports, sizes, strict=True):
            reader = RecordingReader(
                export, rate_hz=rate_hz, units=units, columns=columns, progress=progress
            )
            parts = export.path.relative_to(root).parts
            subject = parts[0] if len(parts) > 1 else export.name
            recordings += [
                replace(each, subject=subject, name="/".join([*parts[1:-1], each.name]))
                for each in reader.read()
            ]
            for note in reader.notes + ([] if reader.labelled else ["There are no labels."]):
                files_by_note[note].append("/".join(parts) or export.name)
            bar.update(size)
    notes = [f"{listing(files, 3)}: {note}" for note, files in files_by_note.items()]
    if strays:
        names = (os.path.relpath(source.path, root) for source in strays)
        notes.append(f"Files not used: {listing(names)}.")
    common_hz = _median_rate_hz(recordings)
    if others := sorted({each.rate_hz for each in recordings} - {common_hz}):
        rates = listing(f"{rate:g}" for rate in others)
        notes.append(f"Recordings at {rates} Hz were resampled to {common_hz:g} Hz.")
        recordings = [resample(each, common_hz) for each in recordings]
    data = Dataset(folder.resolve().name, tuple(recordings))
    return replace(data, meta={"notes": notes + _disagreements(data)})


def _root(folder: Path, exports: list[Export]) -> Path:
    """A zip usually wraps the subjects in one more folder."""
    paths = [export.path.relative_to(folder).parts for export in exports]
    wrapped = len({parts[:1] for parts in paths}) == 1 and min(map(len, paths)) > 2
    return folder / paths[0][0] if wrapped and not folder.is_dir() else folder


def _median_rate_hz(recordings: list[Recording]) -> float:
    by_rate = sorted(recordings, key=lambda recording: recording.rate_hz)
    elapsed_s = np.cumsum([recording.duration_s for recording in by_rate])
    return by_rate[int(np.searchsorted(elapsed_s, elapsed_s[-1] / 2))].rate_hz


def _disagreements(data: Dataset) -> list[str]:
    notes = []
    if partial := sorted({name for each in data for name in each.channels} - set(data.channels)):
        notes.append(f"Channels that only some recordings have: {listing(partial)}.")
    if len({recording.gravity for recording in data}) > 1:
        notes.append("Some recordings include gravity and some do not; one model cannot fit both.")
    classes = data.classes
    folded = [name.casefold() for name in classes]
    if alike := [name for name in classes if folded.count(name.casefold()) > 1]:
        notes.append(f"Labels that differ only in case are different classes: {listing(alike)}.")
    return notes
