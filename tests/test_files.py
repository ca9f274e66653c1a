import pandas as pd
import pytest

from har import HarError
from har.files import atomic_path, escape_cell, unescape_cell, write_csv, write_text
from har.parallel import parallel_map


def test_a_failed_write_leaves_the_old_file_and_no_scraps(tmp_path):
    target = tmp_path / "out.txt"
    write_text(target, "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]


def test_an_unwritable_target_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(HarError, match=r"Cannot write .*inner\.txt"):
        write_text(tmp_path / "file" / "inner.txt", "")


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"=a": ["@cmd", "sit"], "b": [-1.5, 2]}))
    assert (tmp_path / "t.csv").read_text() == "'=a,b\n'@cmd,-1.5\nsit,2.0\n"


@pytest.mark.parametrize("text", ["=1", "'=1", "''+x", "'quoted", "-1", "'-1", "plain", ""])
def test_escaping_can_be_undone(text):
    assert unescape_cell(escape_cell(text)) == text


def test_parallel_results_keep_their_order(monkeypatch):
    monkeypatch.setenv("HAR_JOBS", "2")
    assert parallel_map(abs, range(0, -20, -1), threads=True) == list(range(20))
    monkeypatch.setenv("HAR_JOBS", "many")
    with pytest.raises(HarError, match="HAR_JOBS"):
        parallel_map(abs, [1])
