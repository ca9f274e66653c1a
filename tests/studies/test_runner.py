import json
import os
import sys

import nbformat
import pytest

from har import HarError
from har.studies.runner import run_study


def test_it_runs_in_this_interpreter_with_an_empty_home(toy_study, tmp_path, run_har):
    (tmp_path / "home").mkdir()
    env = {"HOME": str(tmp_path / "home"), "PATH": os.defpath}
    note = 'a "b" {c} \'); import os #\n007 é'
    output = tmp_path / "odd {name}"
    done = run_har("run", toy_study, "-p", "size", "-4", "-p", "note", note, "-o", output, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads((output / "metrics.json").read_text())["area"] == -3
    assert json.loads((output / "seen.json").read_text())[:2] == [sys.executable, note]


def test_two_runs_give_the_same_bytes_and_spare_other_files(toy_study, tmp_path):
    first = run_study(str(toy_study), tmp_path / "out", {"size": 2}).read_bytes()
    (tmp_path / "out" / "mine.txt").touch()
    assert run_study(str(toy_study), tmp_path / "out", {"size": 2}).read_bytes() == first
    assert (tmp_path / "out" / "mine.txt").exists()


@pytest.mark.parametrize(
    ("size", "message", "left"),
    [(13, "^Unlucky size", []), (0, "ZeroDivisionError", ["toy.failed.ipynb"])],
)
def test_a_failed_run_keeps_the_earlier_results(toy_study, tmp_path, size, message, left):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "metrics.json").write_text("earlier")
    with pytest.raises(HarError, match=message):
        run_study(str(toy_study), tmp_path / "out", {"size": size})
    assert (tmp_path / "out" / "metrics.json").read_text() == "earlier"
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["metrics.json", *left]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["feature-analysis", "-p", "hop", "1"], "'hop'. Did you mean 'hop_s'"),
        (["feature-analysis", "-p", "hop_s", "fast"], "takes a number"),
        (["feature-analisys"], "Did you mean 'feature-analysis'"),
        (["absent.ipynb"], "Cannot read absent.ipynb"),
    ],
)
def test_mistakes_are_named_without_a_traceback(run_har, tmp_path, arguments, message):
    done = run_har("run", *arguments, "-o", tmp_path / "out")
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_notebook_without_the_tag_is_refused(tmp_path):
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "bare.ipynb")
    with pytest.raises(HarError, match="no cell tagged"):
        run_study(str(tmp_path / "bare.ipynb"), tmp_path / "out")


def test_the_source_is_never_overwritten(toy_study):
    with pytest.raises(HarError, match="overwrite"):
        run_study(str(toy_study), toy_study.parent)
