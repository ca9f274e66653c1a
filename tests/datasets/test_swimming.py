import numpy as np
import pandas as pd

from har.datasets import swimming


def test_channels_labels_and_order(tmp_path):
    names = [f"{sensor}_{axis}" for sensor in ("ACC", "GYRO", "MAG") for axis in range(3)]
    values = np.arange(63.0).reshape(7, 9)
    table = pd.DataFrame(values, columns=names).assign(label=[0.0, 1, 1, 5, -1, 6, 4], ACC_012=9)
    table.insert(0, "timestamp", np.arange(7) * 1e9 / 30)
    for swimmer in ("10", "2"):
        (tmp_path / swimmer).mkdir()
        table.to_csv(tmp_path / swimmer / "Freestyle_1.csv")

    data = swimming.load(tmp_path)

    assert [each.name for each in data] == ["02-Freestyle_1", "10-Freestyle_1"]
    assert (data[0].get(["acc_x", "gyr_y", "mag_z"]) == values[:, [0, 4, 8]]).all()
    assert data[0].events.to_numpy().tolist() == [
        [1, 3, "freestyle"],
        [3, 4, "turn"],
        [6, 7, "butterfly"],
    ]
