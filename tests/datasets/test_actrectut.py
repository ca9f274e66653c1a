import numpy as np
import pytest
from scipy.io import savemat

from har.datasets import actrectut, actrectut_walk


def write_session(folder, name, n_sensors, per_sensor):
    data = np.full((6, n_sensors, per_sensor), 410.0)
    data[..., :3] = 0
    data[:, -1, 1] = -1000
    data[2, -1, 4] = 450
    (folder / name).mkdir()
    labels = np.array([[1], [2], [2], [1], [6], [6]], dtype=np.uint8)
    savemat(folder / name / "data.mat", {"data": data.reshape(6, -1), "labels": labels})


@pytest.mark.parametrize(
    ("loader", "last_site", "labels"),
    [
        (actrectut, "upper_arm", ["open-window", "cut"]),
        (actrectut_walk, "thigh", ["sitting", "upstairs"]),
    ],
)
def test_sites_units_and_labels(tmp_path, loader, last_site, labels):
    write_session(tmp_path, "subject1_gesture", 3, 5)
    write_session(tmp_path, "subject1_walk", 4, 6)
    (recording,) = loader.load(tmp_path)
    assert recording.subject == "subject1"
    assert recording.get([f"{last_site}_acc_y"]) == pytest.approx(-9.80665)
    assert recording.get([f"{last_site}_rawgyr_2"]).ravel().tolist() == [0, 0, 40, 0, 0, 0]
    assert np.count_nonzero(recording.signals) == 7
    assert recording.events.values.tolist() == [[1, 3, labels[0]], [4, 6, labels[1]]]
