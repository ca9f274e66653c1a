"""Named datasets: `load("hapt")`. Each has an entry in `registry/` and a loader module."""

import os
from importlib import import_module
from pathlib import Path

from har.datasets import compact, entries, store
from har.errors import HarError, unknown_name
from har.recording import Dataset

__all__ = ["load"]


def load(dataset: str | os.PathLike[str], *, seed: int = 0) -> Dataset:
    """Load a registered dataset by name, or a folder of `<subject>/<recording>.csv`.

    A registered name wins over a folder of that name; write `./name` for the folder. `seed`
    matters only to simulators. Files are verified against the registry before they are parsed.
    """
    if dataset not in entries.names():
        if not Path(dataset).is_dir():
            error = unknown_name("dataset", os.fspath(dataset), entries.names())
            raise HarError(f"{error} Or give a folder of recordings.")
        # By name, so that pipeline stages do not depend on readers that they never use.
        return import_module("har.io.folders").read_dataset(Path(dataset))
    entry = entries.entry(str(dataset))
    loader = import_module(entry.module)
    if entry.generated:
        return loader.load(seed)
    folder = store.locate(entry)

    def parse() -> Dataset:
        store.verify(entry, folder)
        return loader.load(folder)

    return compact.cached(entry, parse) if entry.compact else parse()
