import io
import os
import pickle

import numpy as np
import pytest

import har
from har import HarError
from har.datasets import compact, dsads, entries, hapt
from har.datasets.pinned_pickle import read_pinned, unpickle_arrays
from har.recording import STANDARD_GRAVITY_M_S2, axes


def test_hapt_has_the_published_counts():
    data = har.load("hapt")
    assert (len(data), len(data.subjects), len(data.classes)) == (61, 30, 12)
    assert sum(map(len, data)) == 1_122_772
    assert sum((recording.labels != "").sum() for recording in data) == 815_614
    # The release's first label is samples 250 to 1232, counted from 1 with both ends included.
    assert data[0].events.iloc[0].tolist() == [249, 1232, "standing"]
    standing = data[0].crop(249, 1232).get(axes("acc"))
    assert np.linalg.norm(standing, axis=1).mean() == pytest.approx(9.8, rel=0.05)


def test_hapts_original_layout_gives_the_same_recording(tmp_path):
    expected, raw = har.load("hapt")[0].crop(0, 1400), tmp_path / "RawData"
    raw.mkdir()
    np.savetxt(raw / "acc_exp01_user01.txt", expected.signals[:, :3] / STANDARD_GRAVITY_M_S2)
    np.savetxt(raw / "gyro_exp01_user01.txt", expected.signals[:, 3:])
    (raw / "labels.txt").write_text("1 1 5 250 1232\n1 1 7 1233 1392\n1 1 4 1393 1400\n")
    [loaded] = hapt.load(tmp_path)
    np.testing.assert_allclose(loaded.signals, expected.signals)
    assert loaded.events.equals(expected.events)
    assert (loaded.subject, loaded.name) == (expected.subject, expected.name)


def test_watch_has_the_published_counts():
    data = har.load("watch")
    assert (len(data), len(data.subjects), len(data.classes)) == (140, 10, 7)
    assert sum(map(len, data)) == 244_102


@pytest.fixture
def small_dsads(tmp_path):
    for activity in ("a01", "a12"):
        (tmp_path / activity / "p3").mkdir(parents=True)
        for part in (1, 2):
            values = np.full((4, 45), part) + np.arange(45) / 100
            values = np.r_[values, np.zeros((part, 45))]
            np.savetxt(tmp_path / activity / "p3" / f"s0{part}.txt", values, delimiter=",")
    return dsads.load(tmp_path)


def test_dsads_joins_consecutive_files_without_their_padding(small_dsads):
    assert [each.name for each in small_dsads] == ["p3-sitting", "p3-running"]
    expected = np.repeat([1.13, 2.13], 4)
    np.testing.assert_allclose(small_dsads[1].get(["right_arm_gyr_y"])[:, 0], expected)


def test_the_compact_cache_is_used_and_rebuilt_when_damaged(cache, small_dsads):
    parses = []

    def load():
        return compact.cached(entries.entry("dsads"), lambda: parses.append(1) or small_dsads)

    load()
    for loaded, original in zip(load(), small_dsads, strict=True):
        np.testing.assert_array_equal(loaded.signals, original.signals)
        assert loaded.events.equals(original.events)
        assert (repr(loaded), loaded.positions) == (repr(original), original.positions)
    assert len(parses) == 1
    path = compact.cache_path(entries.entry("dsads"))
    path.write_bytes(path.read_bytes()[:300])
    assert (len(load()), len(parses)) == (2, 2)


def test_an_absent_or_unknown_dataset_gets_a_remedy(cache):
    with pytest.raises(HarError, match="har data fetch dsads"):
        har.load("dsads")
    with pytest.raises(HarError, match="Did you mean 'hapt'"):
        har.load("happt")


def test_pickles_are_pinned_and_cannot_call_anything(tmp_path):
    (tmp_path / "p").write_bytes(b"other")
    with pytest.raises(HarError, match="differs"):
        read_pinned(tmp_path / "p", entries.entry("hapt").package["sha256"])
    with pytest.raises(HarError, match="not plain data"):
        unpickle_arrays(io.BytesIO(pickle.dumps(os.getcwd)))


@pytest.mark.parametrize("name", entries.names())
def test_each_entry_is_complete(name):
    entry = entries.entry(name)
    assert all([entry.title, entry.citation, entry.licence, entry.stands_in_for])
    assert entry.generated or (entry.layouts and entry.size_mb)
    for layout in entry.layouts:
        assert not [path for path in layout if path.startswith("/") or ".." in path]
        assert entry.tier == "optional" or all(len(digest) == 64 for digest in layout.values())
