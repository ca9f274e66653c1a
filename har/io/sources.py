"""Where bytes come from: a file, a member of a zip or a stream, within the limits on size."""

import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from har.errors import HarError

MAX_FILE_BYTES = 32 * 10**9
MAX_EXPANSION = 200
# Small archives may expand further: a short, still recording compresses very well.
FREE_EXPANSION_BYTES = 50 * 10**6
MAX_ARCHIVE_MEMBERS = 50_000
BLOCK_BYTES = 1 << 22

DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass(eq=False)
class Source:
    """Bytes with a name. A member of a zip has the zip's path as its folder.

    `live` marks a stream, whose bytes are passed on as they arrive. `position` counts the bytes
    of `size` that have been read.
    """

    path: Path
    open: Callable[[], AbstractContextManager[Any]]
    size: int = 0
    live: bool = False
    position: int = 0

    def __str__(self) -> str:
        return str(self.path)

    def blocks(self) -> Iterator[bytes]:
        """Yield the content in order, unpacked if the name ends in `.gz`."""
        try:
            with self.open() as raw:
                if self.path.suffix.lower() == ".gz":
                    yield from self._unpacked(raw)
                    return
                read = getattr(raw, "read1", raw.read) if self.live else raw.read
                while block := read(BLOCK_BYTES):
                    self.position += len(block)
                    yield block
        except DAMAGE as error:
            raise _damaged(self.path, error) from error
        except NotImplementedError as error:
            raise HarError(f"Cannot unpack {self}: {error}. Unpack it yourself.") from error
        except OSError as error:
            raise unreadable(self.path, error) from error

    def _unpacked(self, raw: IO[bytes]) -> Iterator[bytes]:
        with gzip.GzipFile(fileobj=raw) as unpacked:
            while block := unpacked.read(BLOCK_BYTES):
                self.position = raw.tell()
                _check_expansion(self.path, self.position, unpacked.tell())
                yield block


def stream_source(stream: IO[bytes]) -> Source:
    return Source(Path("standard input"), lambda: nullcontext(stream), live=True)


def file_source(path: Path) -> Source:
    try:
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error
    return Source(path, partial(path.open, "rb"), size)


def folder_sources(folder: Path) -> list[Source]:
    """Every visible file below a folder, sorted. Links are followed, but not in a circle."""

    def walk(here: Path, above: frozenset[Path]) -> Iterator[Source]:
        try:
            paths = sorted(path for path in here.iterdir() if not _hidden(path.name))
        except OSError as error:
            raise unreadable(here, error) from error
        for path in paths:
            if not path.is_dir():
                yield file_source(path)
            elif path.resolve() not in above:
                yield from walk(path, above | {path.resolve()})

    return list(walk(folder, frozenset({folder.resolve()})))


def zip_sources(source: Source) -> list[Source]:
    """Every visible member of a zip, sorted. Nothing is written to disk."""
    if not source.path.is_file():
        raise HarError(f"{source} is a zip inside a zip. Unpack the outer one.")
    try:
        archive = zipfile.ZipFile(source.path)
    except (*DAMAGE, NotImplementedError, UnicodeDecodeError) as error:
        raise _damaged(source.path, error) from error
    except OSError as error:
        raise unreadable(source.path, error) from error
    members = archive.infolist()
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise HarError(
            f"{source} has {len(members):,} members; the limit is {MAX_ARCHIVE_MEMBERS:,}. "
            "Unpack it yourself."
        )
    # zipfile yields no more than a member's stated size, so the statement can be relied on.
    _check_expansion(source.path, source.size, sum(member.file_size for member in members))
    sources = []
    for member in sorted(members, key=lambda member: member.filename):
        parts = PurePosixPath(member.filename.replace("\\", "/").lstrip("/")).parts
        if member.is_dir() or not parts or any(map(_hidden, parts)):
            continue
        if member.flag_bits & 1:
            raise HarError(f"{source} is protected by a password. Unpack it yourself.")
        path = source.path.joinpath(*parts)
        sources.append(Source(path, partial(archive.open, member), member.file_size))
    return sources


def check_size(path: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise HarError(
            f"{path} holds {size / 1e9:,.1f} GB; the limit is {MAX_FILE_BYTES / 1e9:g} GB. "
            "Split it into several files."
        )


def unreadable(path: os.PathLike[str], error: OSError) -> HarError:
    return HarError(
        f"Cannot read {path}: {error.strerror or error}. Check the path and its permissions."
    )


def _check_expansion(path: Path, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise HarError(
            f"{path} expands {unpacked // max(packed, 1):,} times; the limit is {MAX_EXPANSION}. "
            "If you trust it, unpack it yourself."
        )
    check_size(path, unpacked)


def _damaged(path: Path, error: Exception) -> HarError:
    return HarError(f"{path} is damaged or truncated ({error}). Export or copy it again.")


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")
