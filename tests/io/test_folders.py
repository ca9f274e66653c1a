import shutil

import numpy as np
import pytest

import har
from har.errors import HarError
from har.io.folders import read_dataset
from har.io.recordings import read_recordings
from tests.io.made import motion, plain, write

TIME_S = np.arange(200) / 50
LABELS = "start_s,end_s,label\n1,2,walk\n"


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "study"
    write(root / "s1/a.csv", plain(np.r_[TIME_S, 10 + TIME_S]))
    write(root / "s1/a.labels.csv", LABELS)
    write(root / "s2/day1/fast.csv", plain(np.arange(400) / 100))
    write(root / "s2/day1/fast.labels.csv", LABELS.replace("walk", "Walk"))
    write(tmp_path / "phone/Accelerometer.csv", plain(TIME_S, "t,x,y,z"))
    write(tmp_path / "phone/Gyroscope.csv", plain(TIME_S, "t,x,y,z"))
    shutil.make_archive(root / "s3/phone", "zip", tmp_path / "phone")
    write(root / "s3/phone.labels.csv", LABELS)
    write(root / "README.txt", "About the study")
    write(root / "s1/.DS_Store", "\0")
    return root


def test_a_folder_of_mixed_exports_comes_to_one_rate(folder):
    data = har.load(folder)
    assert (data.name, data.rate_hz, data.channels) == ("study", 50, ("acc_x", "acc_y", "acc_z"))
    places = [(each.subject, each.name) for each in data]
    assert places == [("s1", "a#1"), ("s1", "a#2"), ("s2", "day1/fast"), ("s3", "phone")]
    assert [each.events.values.tolist() for each in data] == [
        [[50, 100, "walk"]],
        [],
        [[50, 100, "Walk"]],
        [[50, 100, "walk"]],
    ]
    np.testing.assert_allclose(data[2].signals, motion(TIME_S), atol=0.01)
    notes = " ".join(data.meta["notes"])
    for fact in (
        "100 Hz were resampled",
        "README.txt",
        "only in case",
        "some recordings have: gyr_x",
    ):
        assert fact in notes


def test_a_zip_of_subjects(folder):
    shutil.rmtree(folder / "s3")
    archive = shutil.make_archive(folder, "zip", folder.parent, "study")
    assert read_dataset(archive, rate_hz=25).subjects == ["s1", "s2"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s1/b.labels.csv", LABELS, "labels no recording"),
        ("s1/a.tsv", plain(TIME_S), "share a name"),
        ("s1/b.csv", "", r"b\.csv is empty"),
    ],
    ids=range(3),
)
def test_no_file_is_passed_over_in_silence(folder, name, content, message):
    write(folder / name, content)
    with pytest.raises(HarError, match=message):
        read_dataset(folder)


def test_too_many_recordings_or_none(folder, tmp_path):
    with pytest.raises(HarError, match="holds 3 recordings"):
        read_recordings(folder)
    (tmp_path / "nothing").mkdir()
    with pytest.raises(HarError, match="holds no file"):
        read_dataset(tmp_path / "nothing")
