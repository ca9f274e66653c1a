"""Times, units, flags, gaps and blocks."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from har.errors import HarError
from har.io import sources
from har.io.recordings import RecordingReader
from tests.io.made import HEADER, G, Trickle, motion, plain, rows, said, write

TIME_S = np.arange(150) / 50


def assert_follows(recording, atol=1e-5, shift_s=0.0):
    np.testing.assert_allclose(recording.signals, motion(recording.time_s + shift_s), atol=atol)


def stamps(pattern, start=datetime(2024, 2, 1, 23, 59, 59)):
    return [(start + timedelta(seconds=time_s)).strftime(pattern) for time_s in TIME_S]


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(12.5, 3), (30, 3), (80, 3), (128, 3), (400, 3), (52, 2), (80, 2)]
)
def test_rounded_times_keep_the_rate_and_the_samples(read, rate_hz, decimals):
    time_s = np.arange(800) / rate_hz
    (recording,) = read(plain(time_s, times=time_s.round(decimals)))
    assert (recording.rate_hz, len(recording), recording.meta["notes"]) == (rate_hz, 800, [])
    assert_follows(recording)


CLOCKS = {
    "ms": (TIME_S * 1e3).round(),
    "µs": (TIME_S * 1e6).round(),
    "ns": (TIME_S * 1e9).round(),
    "unix s": 1.7e9 + TIME_S,
    "unix ms": 1.7e12 + (TIME_S * 1e3).round(),
    "unix ns": [1_700_000_000 * 10**9 + 20_000_000 * row for row in range(150)],
    "spreadsheet days": 45000.5 + TIME_S / 86400,
    "iso": stamps("%Y-%m-%dT%H:%M:%S.%f"),
    "iso with zone": stamps("%Y-%m-%d %H:%M:%S.%f+01:00"),
    "day first": stamps("%d.%m.%Y %H:%M:%S.%f"),
    "month first": stamps("%m/%d/%y %I:%M:%S.%f %p"),
    "month's name": stamps("%d %b %Y %H:%M:%S.%f UTC"),
    "time of day": stamps("%H:%M:%S.%f"),
    "minutes": stamps("%M:%S.%f"),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_clock_in_any_spelling_and_across_midnight(read, clock):
    (recording,) = read(plain(TIME_S, "timestamp,x,y,z", times=CLOCKS[clock]))
    assert (recording.rate_hz, len(recording), recording.start_s) == (50, 150, 0)
    assert_follows(recording)


def test_date_and_time_in_two_columns_see_a_gap_of_a_day(read):
    times = [f"2024-03-0{1 + (row >= 75)},10:00:{t:06.3f}" for row, t in enumerate(TIME_S)]
    recordings = read(plain(TIME_S, "date,time,x,y,z", times=times))
    assert [each.start_s for each in recordings] == [0, 86401.5]


def test_an_ambiguous_change_of_date_asks_for_the_order(read):
    times = [f"0{1 + 2 * (row >= 75)}/02/2024 10:00:{t:06.3f}" for row, t in enumerate(TIME_S)]
    content = plain(TIME_S, "time,x,y,z", times=times)
    with pytest.raises(HarError, match="--units dmy"):
        read(content)
    assert read(content, units="dmy")[1].start_s == 2 * 86400 + 1.5
    assert read(content, units="mdy")[1].start_s == 60 * 86400 + 1.5


@pytest.mark.parametrize(
    ("content", "message", "flags"),
    [
        (plain(TIME_S, "sample,x,y,z", times=range(150)), "--rate", {"rate_hz": 50}),
        (plain(TIME_S, "time,x,y,z", times=range(150)), "--rate", {"rate_hz": 50}),
        (plain(TIME_S, times=CLOCKS["ms"]), "--units", {"units": "ms"}),
        (plain(TIME_S, scale=4096 / G), "--units", {"units": "1/4096g"}),
        (plain(TIME_S, "t,x (g),y (g),z (g)"), "--units", {"units": "m/s2"}),
        (plain(TIME_S, "a,b,c,d"), "--columns", {"columns": HEADER}),
        (plain(TIME_S, "a,b,c,d"), "--columns", {"columns": "time_s=a,acc_x=2,c=acc_y,z=D"}),
    ],
    ids=range(7),
)
def test_ambiguity_names_the_flag_that_settles_it(read, content, message, flags):
    with pytest.raises(HarError, match=message):
        read(content)
    (recording,) = read(content, **flags)
    assert recording.rate_hz == 50
    assert_follows(recording)


@pytest.mark.parametrize(
    "flags",
    [
        {"rate_hz": 0},
        {"rate_hz": np.nan},
        {"units": "furlongs"},
        {"units": "1/0g"},
        {"units": "g,m/s2"},
        {"columns": "time_s,acc_x"},
        {"columns": "acc_x=nine"},
        {"columns": "-,-,-,-"},
    ],
)
def test_a_bad_flag_is_named(read, flags):
    with pytest.raises(HarError, match=f"--{next(iter(flags))[:4]}"):
        read(plain(TIME_S), **flags)


def test_g_is_recognised_by_gravity(read):
    (recording,) = read(plain(TIME_S, scale=1 / G))
    assert_follows(recording)
    assert recording.gravity
    assert "read as g" in said(recording)


def test_movement_of_about_1_without_gravity_is_not_taken_for_g(read):
    values = np.c_[np.sin(12 * TIME_S), np.cos(12 * TIME_S), 0 * TIME_S]
    (recording,) = read(f"{HEADER}\n{rows(TIME_S, values)}")
    np.testing.assert_allclose(recording.signals, values, atol=1e-6)
    assert not recording.gravity
    with pytest.raises(HarError, match="--units"):
        read(f"t,x,y,z\n{rows(TIME_S, values)}")


def test_a_gyroscope_too_fast_for_radians_asks(read):
    content = f"{HEADER},gyr_x,gyr_y,gyr_z\n" + rows(
        TIME_S, np.c_[motion(TIME_S), [[180] * 3] * 150]
    )
    with pytest.raises(HarError, match="--units deg/s"):
        read(content)
    np.testing.assert_allclose(read(content, units="deg/s")[0].signals[:, 3:], np.pi)


def test_irregular_times_are_interpolated(read):
    time_s = np.arange(500) / 50 + np.random.default_rng(0).uniform(-0.004, 0.004, 500)
    (recording,) = read(plain(time_s))
    assert recording.rate_hz == 50
    assert_follows(recording, atol=1e-3)
    assert "irregular" in said(recording)


def test_short_losses_are_bridged_and_gaps_split(read):
    first, second = read(plain(np.delete(TIME_S, [10, 11, *range(50, 80)])))
    assert (len(first), len(second), second.start_s) == (50, 70, 1.6)
    assert_follows(first, atol=5e-3)
    assert_follows(second)
    assert "Missing samples, interpolated: 2." in said(first)


def test_repeated_and_swapped_rows(read):
    (recording,) = read(plain(TIME_S[[*range(20), 19, 21, 20, *range(22, 150)]]))
    assert len(recording) == 150
    assert_follows(recording)
    assert "out of order, sorted: 1." in said(recording)
    assert "repeated time, averaged: 1." in said(recording)


def test_a_clock_in_whole_seconds_is_spread_over_its_rows(read):
    time_s = np.arange(30, 270) / 50
    (recording,) = read(plain(time_s, times=time_s.astype(int)))
    assert (recording.rate_hz, len(recording)) == (50, 240)
    assert_follows(recording)


def test_rows_stamped_in_bursts_are_spread(read):
    arrival_s = np.arange(150) // 5 * 0.1 + np.arange(150) % 5 * 0.0005
    (recording,) = read(plain(TIME_S, times=arrival_s.round(4)))
    assert (recording.rate_hz, len(recording)) == (50, 150)
    assert_follows(recording)


def test_a_clock_that_jumps_back_starts_a_stretch(read):
    recordings = read(plain(np.r_[TIME_S, TIME_S[:100]]))
    assert [(len(each), each.start_s) for each in recordings] == [(150, 0), (100, 0)]
    assert "Jumps back" in said(recordings[0])
    with pytest.raises(HarError, match="Sort the rows"):
        read(plain(TIME_S[::-1]))


def test_missing_values(read):
    values = np.c_[motion(TIME_S), np.where(np.arange(150) % 50 == 5, 60 + TIME_S, np.nan)]
    values[10, 0], values[20, 1], values[60:90, 2] = np.nan, np.inf, np.nan
    first, second = read(f"{HEADER},pulse\n{rows(TIME_S, values)}")
    assert (len(first), len(second)) == (60, 60)
    assert_follows(first.select(first.channels[:3]), atol=5e-3)
    assert first.get(["pulse"])[[0, 54, 55], 0].tolist() == [60.1, 60.1, 61.1]
    assert "interpolated: 2." in said(first)
    assert "left out: 30." in said(first)


def untidy():
    """A minute with gaps, a jump back, lost and repeated rows, holes and labels."""
    rng = np.random.default_rng(1)
    index = np.r_[0:2700, 2800:3000, 100:300]
    index = index.repeat(
        np.where(index < 60, 1, rng.choice([0, 1, 2], len(index), p=[0.02, 0.96, 0.02]))
    )
    values = motion(index / 50)
    values[(index % 97 == 96) | ((index > 2500) & (index < 2530)), 1] = np.nan
    lines = rows(index / 50, values).splitlines()
    body = "".join(f"{line},{'ab'[i // 70 % 2]}\r\n" for i, line in zip(index, lines, strict=True))
    return f"{HEADER},label\r\n{body}".encode()


def assert_same(recordings, expected):
    assert [len(each) for each in recordings] == [len(each) for each in expected]
    for found, wanted in zip(recordings, expected, strict=True):
        np.testing.assert_allclose(found.signals, wanted.signals, atol=1e-9)
        assert found.start_s == wanted.start_s
        assert found.events.equals(wanted.events)


@pytest.mark.parametrize("rate_hz", [None, 20, 64])
def test_blocks_and_streams_give_what_the_whole_file_gives(read, monkeypatch, rate_hz):
    whole = read(untidy(), rate_hz=rate_hz)
    assert len(whole) == 4
    monkeypatch.setattr(sources, "BLOCK_BYTES", 997)
    in_blocks = read(untidy(), rate_hz=rate_hz)
    assert_same(in_blocks, whole)
    assert sorted(in_blocks[0].meta["notes"]) == sorted(whole[0].meta["notes"])
    assert_same(RecordingReader(Trickle(untidy(), 997), rate_hz=rate_hz).read(), whole)


def test_a_stream_yields_each_row_before_the_next_arrives():
    content = plain(TIME_S).encode()
    pipe = Trickle(content, 10)
    n_samples = 0
    for piece in RecordingReader(pipe):
        assert (piece.start_s, piece.meta["stretch"]) == (pytest.approx(n_samples / 50), 0)
        n_samples += len(piece)
        assert n_samples == content[: pipe.sent].count(b"\n") - 1
    assert n_samples == 150


def test_a_fault_in_a_late_block_names_its_line(read, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK_BYTES", 9973)
    with pytest.raises(HarError, match="line 4004,"):
        read("\ntitle\n" + plain(np.arange(4000) / 50) + "80,x,1,1\n")


@pytest.mark.parametrize("labels_from_s", [0, 1.7e9])
@pytest.mark.parametrize("header", [HEADER, "timestamp,x,y,z"])
def test_a_label_file_in_unix_time_or_from_the_start(read, tmp_path, header, labels_from_s):
    bounds = labels_from_s + np.array([[0.5, 1], [1, 2], [9, 10]])
    text = "".join(f"{start},{end},sit\n" for start, end in bounds)
    write(tmp_path / "walk.labels.csv", f"start_s,end_s,label\n{text}")
    (recording,) = read(plain(TIME_S, header, times=CLOCKS["unix s"]))
    assert recording.events.values.tolist() == [[25, 50, "sit"], [50, 100, "sit"]]
    assert "cover no sample, left out: 1." in said(recording)


def test_a_label_file_on_another_clock_is_refused(read, tmp_path):
    write(tmp_path / "walk.labels.csv", "start_s,end_s,label\n500,1000,sit\n")
    with pytest.raises(HarError, match="from 500 to 1000 s, but the recording from 0 to 3 s"):
        read(plain(TIME_S))
