"""Downloading a dataset: from its official address, else from a pinned commit on GitHub."""

import logging
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from urllib.parse import quote

import pooch
import requests
from tqdm import tqdm

from har.datasets.adopt import adopt, staging
from har.datasets.entries import Entry
from har.errors import HarError

GITHUB_RAW = "https://raw.githubusercontent.com"
RETRIES = 2
TIMEOUT_S = 30
_PARALLEL_FILES = 8


def download(entry: Entry, destination: Path, *, url: str | None = None) -> None:
    """Try each source in turn; `url` names an archive to use in their place."""
    pooch.get_logger().setLevel(logging.ERROR)
    sources: dict[str, Callable[[], None]] = {}
    if archive_url := url or entry.official_url:
        sources[archive_url] = partial(_from_archive, entry, archive_url, destination)
    if entry.github and not url:
        copy = entry.github
        base_url = f"{GITHUB_RAW}/{copy['repository']}/{copy['commit']}/{quote(copy['path'])}"
        sources[base_url] = partial(_from_files, entry, base_url.rstrip("/"), destination)

    failures = []
    for address, attempt in sources.items():
        try:
            return attempt()
        except (ValueError, OSError) as error:
            failures.append(f"\n  {address}: {_cause(error)}")
    raise HarError(
        f"Could not download {entry.name!r}; nothing was kept.{''.join(failures)}\n"
        f"Try again, or get a copy by other means and run `har data add {entry.name} PATH`."
    )


def _from_archive(entry: Entry, url: str, destination: Path) -> None:
    # Archives get repacked, so the files inside are pinned and the archive itself is not.
    destination.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=destination.parent, prefix=".part-") as scratch:
        name = "the download"
        fetcher = pooch.Pooch(Path(scratch), "", {name: None}, {name: url}, RETRIES)
        downloader = pooch.HTTPDownloader(progressbar=True, chunk_size=1 << 16, timeout=TIMEOUT_S)
        archive = Path(fetcher.fetch(name, downloader=downloader))
        try:
            adopt(entry, archive, destination)
        except HarError as error:
            raise HarError(str(error).replace(str(archive), name).split(". ")[0]) from error


def _from_files(entry: Entry, base_url: str, destination: Path) -> None:
    layout = entry.layouts[-1]
    urls = {name: f"{base_url}/{quote(name)}" for name in layout}
    with staging(destination) as folder, ThreadPoolExecutor(_PARALLEL_FILES) as pool:
        for name in layout:  # pooch's own folder creation races between threads
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        fetcher = pooch.Pooch(folder, "", layout, urls, RETRIES)
        downloader = pooch.HTTPDownloader(chunk_size=1 << 16, timeout=TIMEOUT_S)
        try:
            fetched = pool.map(partial(fetcher.fetch, downloader=downloader), layout)
            for _ in tqdm(fetched, entry.name, len(layout), unit="file", leave=False):
                pass
        except (requests.RequestException, ValueError) as error:
            raise HarError(_cause(error)) from error
        finally:
            pool.shutdown(cancel_futures=True)


def _cause(error: Exception) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut short"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "no connection"
    if "does not match the known hash" in str(error):
        return "a file differs from the registered one"
    return str(error)
