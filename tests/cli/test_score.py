import json

import pytest

from har.cli.score import score
from har.errors import HarError


@pytest.fixture
def files(tmp_path):
    def write(*contents):
        paths = [tmp_path / name for name in ("truth.csv", "predicted.csv")]
        for path, rows in zip(paths, contents, strict=True):
            path.write_text("\n".join(["start_s,end_s,label", *rows.split()]) + "\n")
        return paths

    return write


def test_worked_case_as_json(files, run_har):
    done = run_har("score", *files("0,4,cut 6,10,stir", "1,4,cut 5,6,cut 6,8,cut"), "--json")
    report = json.loads(done.stdout)
    assert report["frame_accuracy"] == 0.4
    assert report["labelled_frame_accuracy"] == 0.375
    assert report["event_precision"] == pytest.approx(1 / 3)
    assert report["event_recall"] == 0.5
    assert report["classes"]["stir"]["event_precision"] is None
    assert report["classes"]["stir"]["substituted"] == 1
    assert sum(report["time_s"].values()) == 10


@pytest.mark.parametrize(
    ("contents", "expected"),
    [(("", ""), [None, None, None]), (("0,1,a", ""), [0, None, 0]), (("", "0,1,a"), [0, 0, None])],
)
def test_files_without_events_give_strict_json_and_text(files, capsys, contents, expected):
    score(*files(*contents), as_json=True)
    report = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert [report[x] for x in ("frame_accuracy", "event_precision", "event_recall")] == expected
    score(*files(*contents))
    assert "n/a" in capsys.readouterr().out


@pytest.mark.parametrize(("predicted", "note"), [("0,1,A", "spelling"), ("90,91,a", "clock")])
def test_likely_mistakes_get_a_note(files, capsys, predicted, note):
    score(*files("0,1,a", predicted))
    assert note in capsys.readouterr().err


def test_diagram_takes_any_label(files, tmp_path, capsys):
    paths = files(r"0,4,$\bad$ 5,6,b", r"1,4,$\bad$")
    score(*paths, plot=tmp_path / "errors.png")
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
    assert "1 correct, 1 deleted" in capsys.readouterr().out
    with pytest.raises(HarError, match="png"):
        score(*paths, plot=paths[0])
