import pytest

from har.io.recordings import read_recordings
from tests.io.made import write


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read its recordings."""

    def read(content, name="walk.csv", **flags):
        return read_recordings(write(tmp_path / name, content), **flags)

    return read
