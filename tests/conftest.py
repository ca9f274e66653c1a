import subprocess
import sys

import matplotlib as mpl
import pytest

mpl.use("Agg")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty dataset cache."""
    monkeypatch.setenv("HAR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def run_har():
    """Run the real command in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "har", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    return run
