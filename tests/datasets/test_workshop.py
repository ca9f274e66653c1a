import numpy as np
import pytest
from scipy.io import savemat

from har.datasets import broad, sim_workshop, uwb_imu
from har.datasets.workshop.sensors import bursts
from har.errors import HarError
from har.recording import STANDARD_GRAVITY_M_S2, axes


@pytest.mark.parametrize(("setup", "n_classes"), [("bike", 23), ("car", 20), ("talk", 16)])
def test_a_sequence_has_each_gesture_once(setup, n_classes):
    data = sim_workshop.load(0, setup, subjects=1, runs=1, repeats=0)
    events = data[0].events
    assert len(events) == len(data.classes) == n_classes
    assert (events["start"].to_numpy()[1:] > events["end"].to_numpy()[:-1]).all()
    assert sorted(data.meta["locations"]) == sorted(data.meta["reduced"]) == data.classes
    gapless = [name for name in data.channels if "range" not in name and "tag" not in name]
    assert np.isfinite(data[0].get(gapless)).all()


def test_the_bicycle_follows_the_thesis():
    data = sim_workshop.load(subjects=1, runs=2, repeats=2)
    right, left = (
        set(hand) - {None} for hand in zip(*data.meta["locations"].values(), strict=True)
    )
    assert (len(right), len(left), len(set(data.meta["reduced"].values()))) == (12, 11, 16)
    assert [len(each.events) for each in data] == [2] * 23 + [23] * 2
    sequence = data[-1]
    assert 0.6 < (sequence.labels == "").mean() < 0.75
    ranges = sequence.get([f"right_wrist_range_{number}" for number in (1, 2, 3, 4)])
    truth = sequence.get(axes("pos", "true_right_wrist"))
    errors = ranges - np.linalg.norm(truth[:, None] - np.array(sequence.meta["anchors_m"]), axis=2)
    assert np.isfinite(errors).any(axis=1).sum() / sequence.duration_s == pytest.approx(
        1.4, abs=0.02
    )
    assert np.nanmin(errors) > -0.1
    assert 0.01 < (errors > 0.1).sum() / np.isfinite(errors).sum() < 0.06


def test_recordings_depend_on_the_seed_but_not_on_how_many_are_asked_for():
    def first(seed, count):
        return sim_workshop.load(seed, "talk", subjects=count, runs=count)[0].signals

    np.testing.assert_array_equal(first(3, 1), first(3, 2))
    assert not np.array_equal(first(3, 1)[:100], first(4, 1)[:100])


@pytest.mark.parametrize("arguments", [{"setup": "boat"}, {"seed": -1}, {"subjects": 0}])
def test_bad_arguments_are_named(arguments):
    with pytest.raises(HarError):
        sim_workshop.load(**arguments)


def test_bursts_have_their_share_and_length():
    mask = bursts(200_000, 0.2, 50, np.random.default_rng(0))
    assert mask.mean() == pytest.approx(0.2, abs=0.02)
    assert mask.sum() / (np.diff(mask * 1) == 1).sum() == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("header", ["Time\tX\n", "\nTime\tX\n", ""])
def test_uwb_imu_puts_three_files_on_one_clock(tmp_path, header):
    def write(name, table):
        rows = "".join("\t".join(map(str, row)) + "\n" for row in table)
        (tmp_path / "scenario1" / name).write_text(header + rows)

    (tmp_path / "scenario1").mkdir()
    truth_s, imu_s = np.arange(1, 61) / 10, np.arange(100) / 20
    truth = np.c_[truth_s, truth_s, np.zeros((60, 11))]
    truth[29, 1:] = 0
    write("gt.csv", truth)
    write("imu.csv", [[1000 + int(time_s), 0, 0, -10.4, 0, 0, time_s] for time_s in imu_s])
    write("uwb.csv", np.tile(np.arange(13), (200, 1)))

    flight = uwb_imu.load(tmp_path)[0]
    np.testing.assert_allclose(flight.get(axes("acc"))[0], [0, 0, STANDARD_GRAVITY_M_S2])
    np.testing.assert_allclose(flight.get(["gyr_z"])[:, 0], -(flight.time_s + 0.04))
    assert flight.get(["range_1", "range_8"])[0].tolist() == [5, 12]
    x = flight.get(["true_pos_x"])[:, 0]
    assert np.isnan(x[81:90]).all()
    np.testing.assert_allclose(x[:80], flight.time_s[:80] + 1.3 + 4.47)


def test_broad_marks_the_movement(tmp_path):
    names = ("imu_acc", "imu_gyr", "imu_mag", "opt_pos")
    content = {name: np.full((6, 3), float(index)) for index, name in enumerate(names)}
    content |= {"sampling_rate": 285.7, "movement": [0, 0, 1, 1, 1, 0]}
    for name in ("10_undisturbed_slow_translation_A", "01_undisturbed_slow_rotation_A"):
        savemat(tmp_path / f"{name}.mat", content)
    (trial,) = broad.load(tmp_path)
    assert (trial.name, trial.rate_hz) == ("10-slow-translation-A", 285.7)
    assert trial.events.to_numpy().tolist() == [[2, 5, "moving"]]
    assert trial.get(["acc_x", "gyr_y", "mag_z", "true_pos_x"])[0].tolist() == [0, 1, 2, 3]
