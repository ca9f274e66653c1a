"""`make data`: fill the checkout's data/ with the two packaged files, the same bytes everywhere."""

import sys

from har.datasets import entries, store
from har.datasets.adopt import adopt
from har.errors import HarError


def fill() -> None:
    expected = set()
    for entry in map(entries.entry, entries.names()):
        if not entry.package:
            continue
        folder = store.CHECKOUT_DATA / entry.name
        [name] = entry.layouts[0]
        expected.add(folder / name)
        if not folder.exists():
            package = store.package_folder(entry)
            if package is None:
                raise HarError(f"{entry.package['distribution']} is not installed. Install har.")
            adopt(entry, package / name, folder)
        store.verify(entry, folder)
    # DVC would quietly rewrite data.dvc to take in anything else.
    for path in store.CHECKOUT_DATA.rglob("*"):
        if path.is_file() and path not in expected and path.name != ".DS_Store":
            raise HarError(f"{path} does not belong in data/, which is pinned. Move it elsewhere.")


if __name__ == "__main__":
    try:
        fill()
    except HarError as error:
        sys.exit(f"Error: {error}")
