"""Taking a dataset's files out of a folder or an archive, verified, whole or not at all.

Only the files in the registry are read, and they are written under the registry's names, so no
path or link in an archive decides where anything goes.
"""

import hashlib
import os
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from rich.console import Console
from rich.progress import track

from har.datasets.entries import UNPINNED, Entry
from har.errors import HarError

Members = Mapping[str, Callable[[], Any]]
_BLOCK_BYTES = 1 << 20
_DAMAGED = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, RuntimeError)


@contextmanager
def staging(destination: Path) -> Iterator[Path]:
    """Yield an empty folder that takes the place of `destination` if the block succeeds."""
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=destination.parent, prefix=".part-") as scratch:
            folder = Path(scratch) / "new"
            folder.mkdir()
            yield folder
            if destination.exists():
                destination.rename(Path(scratch) / "old")
            folder.rename(destination)
    except OSError as error:
        raise HarError(
            f"Cannot fill {destination}: {error}. Check permissions and free space, or point "
            "HAR_CACHE_DIR elsewhere."
        ) from error


def adopt(entry: Entry, source: Path, destination: Path) -> None:
    """Copy the dataset from a folder, a zip or tar archive, or its single file."""
    if entry.generated:
        raise HarError(f"Dataset {entry.name!r} is simulated on demand; there is nothing to add.")
    if not source.exists():
        raise HarError(f"{source} does not exist. Give the dataset's folder or archive.")
    try:
        with _members(source) as members, staging(destination) as folder:
            prefix, layout = _match(entry, members, source)
            budget_bytes = int(2e6 * entry.size_mb) + _BLOCK_BYTES
            # In the source's order: a compressed tar archive cannot seek back cheaply.
            wanted = [x for x in members if x.startswith(prefix) and x[len(prefix) :] in layout]
            console = Console(stderr=True)
            quiet = not console.is_terminal
            for member in track(wanted, "Verifying", console=console, disable=quiet):
                name = member.removeprefix(prefix)
                with members[member]() as stream:
                    digest, size_bytes = _copy(stream, folder / name, budget_bytes)
                budget_bytes -= size_bytes
                if budget_bytes < 0 or layout[name] not in (UNPINNED, digest):
                    raise HarError(
                        f"{member} in {source} differs from the registered file of "
                        f"{entry.name!r}. Get an unchanged copy."
                    )
    except (*_DAMAGED, OSError) as error:
        raise HarError(f"{source} is cut short or unreadable ({error}). Get a new copy.") from error


@contextmanager
def _members(source: Path) -> Iterator[Members]:
    """Map each regular file's relative path to a function that opens it."""
    if source.is_dir():
        paths = (Path(root, name) for root, _, files in os.walk(source) for name in sorted(files))
        yield {path.relative_to(source).as_posix(): partial(path.open, "rb") for path in paths}
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as zipped:
            yield {name: partial(zipped.open, name) for name in zipped.namelist()}
    elif tarfile.is_tarfile(source):
        with tarfile.open(source) as tarred:
            yield {x.name: partial(tarred.extractfile, x) for x in tarred if x.isfile()}
    else:
        with source.open("rb") as file:
            if file.read(2) == b"PK":
                raise zipfile.BadZipFile("a zip archive without its index")
        yield {source.name: partial(source.open, "rb")}


def _match(entry: Entry, members: Members, source: Path) -> tuple[str, dict[str, str]]:
    """Find the folder within the source that holds a whole layout."""
    closest: list[str] | None = None
    for layout in reversed(entry.layouts):
        probes = tuple(f"/{name}" for name in (next(iter(layout)), next(reversed(layout))))
        prefixes = {
            member[: len(member) - len(probe) + 1]
            for member in members
            for probe in probes
            if f"/{member}".endswith(probe)
        }
        for prefix in sorted(prefixes):
            missing = [name for name in layout if prefix + name not in members]
            if not missing:
                return prefix, layout
            closest = min(closest or missing, missing, key=len)
    missing = closest or list(entry.layouts[-1])
    raise HarError(
        f"{source} lacks {len(missing)} of the files of {entry.name!r}, such as {missing[0]}. "
        "Give the whole dataset, as a folder or a zip or tar archive."
    )


def _copy(stream: IO[bytes], target: Path, limit_bytes: int) -> tuple[str, int]:
    """Copy until the end or just past the limit; return the digest and the size."""
    target.parent.mkdir(parents=True, exist_ok=True)
    digest, size_bytes = hashlib.sha256(), 0
    with target.open("wb") as file:
        while size_bytes <= limit_bytes and (block := stream.read(_BLOCK_BYTES)):
            digest.update(block)
            size_bytes += file.write(block)
    return digest.hexdigest(), size_bytes
