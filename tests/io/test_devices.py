"""Files written in each device's form must give back the movement that went in."""

import json
import shutil

import numpy as np
import pytest

from har.errors import HarError
from har.io.recordings import RecordingReader, read_recordings
from tests.io.made import G, motion, rows, said, write

TIME_S = np.arange(100) / 50
ACC = motion(TIME_S)
GYR = np.c_[TIME_S, -TIME_S, 0 * TIME_S + 0.5]
BOTH = np.c_[ACC, GYR]
MS = (1000 * TIME_S).round().astype(int)


def clock(mark="."):
    return [f"12:00:{ms // 1000:02}{mark}{ms % 1000:03}" for ms in MS]


def actigraph(epoch="00:00:00", order="dd/MM/yyyy"):
    return (
        f"------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 Firmware v2.5.0 date "
        f"format {order} at 50 Hz  Filter Normal -----------\nSerial Number: X\n"
        f"Start Time 12:00:00\nStart Date 01/02/2024\nEpoch Period (hh:mm:ss) {epoch}\n"
        f"Current Battery Voltage: 4.21     Mode = 12\n{'-' * 50}\n"
    )


def opensignals(device, columns, sensors, bits, rate_hz=50):
    facts = {"device": device, "column": columns, "sensor": sensors, "sampling rate": rate_hz}
    header = json.dumps({"00:01": facts | {"resolution": [bits] * len(sensors)}})
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n"


def shimmer(state, units, values):
    sensors = [f"{kind}_{axis}" for kind in ("Accel_WR", "Accel_LN", "Gyro") for axis in "XYZ"]
    names = ["S1_Timestamp_Unix_CAL", *(f"S1_{sensor}_{state}" for sensor in sensors)]
    header = "\n".join(['"sep=\t"', "\t".join(names), "\t".join(["ms", *units]), ""])
    return header + rows(1.7e12 + MS, values, "\t").replace("\n", "\t\r\n")


ACTIGRAPH_NAMES = "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
DATED = [f"2024-02-01 {time}" for time in clock()]
UNTIMED = "".join(line.partition(",")[2] + "\n" for line in rows(MS, ACC / G).splitlines())
GENEACTIV = "Device Type,GENEActiv \nHeight,180\nSubject Notes,\0\0\0\n" + "\n" * 90
GENEACTIV += "Units,deg. C\nAdditional information\n"
FILES = [
    (
        "phyphox",
        '"Time (s)";"X (m/s^2)";"Y (m/s^2)";"Z (m/s^2)"\n'
        + rows(TIME_S, ACC, ";").replace(".", ","),
        ACC,
    ),
    (
        "Physics Toolbox",
        "\ntime,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,\n"
        + rows(TIME_S, np.c_[ACC / G, 0 * ACC, GYR]).replace("\n", ",\n"),
        BOTH,
    ),
    ("Physics Toolbox", "time,gFx,gFy,gFz,TgF\n" + rows(clock(":"), np.c_[ACC / G, MS]), ACC),
    (
        "OpenSignals",
        opensignals("biosignalsplux", ["nSeq", "DI", "CH1", "CH2", "CH3"], ["XYZ"] * 3, 16)
        + rows(range(100), np.c_[0 * MS, 33000 + 5000 * ACC / G], "\t"),
        ACC,
    ),
    (
        "OpenSignals",
        opensignals("bitalino_rev", ["nSeq", "I1", "A5"], ["ACCBITREV"], 10)
        + rows(np.arange(100) % 16, np.c_[0 * MS, 504 + 104 * ACC[:, 0] / G], "\t"),
        ACC[:, :1],
    ),
    (
        "OpenSignals",
        opensignals("android", ["nSeq", "xAcc", "yAcc", "zAcc"], ["xAcc", "yAcc", "zAcc"], 1, 1000)
        + rows(3 * 10**12 + MS * 10**6, ACC, "\t"),
        ACC,
    ),
    (
        "Shimmer",
        shimmer("CAL", ["m/(s^2)"] * 6 + ["deg/s"] * 3, np.c_[-ACC, ACC, np.degrees(GYR)]),
        BOTH,
    ),
    (
        "Xsens DOT",
        "sep=,\nDeviceTag:,3\nOutputRate:,50Hz\n\nPacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z\n"
        + rows(
            [f"{ms // 20}, {(1000 * ms - 10**6) % 2**32}" for ms in MS], np.c_[ACC, np.degrees(GYR)]
        ),
        BOTH,
    ),
    (
        "ActiGraph",
        f"{actigraph()}Timestamp,{ACTIGRAPH_NAMES}"
        + rows([f"01/02/2024 {time}" for time in clock()], ACC / G),
        ACC,
    ),
    ("ActiGraph", actigraph() + ACTIGRAPH_NAMES + UNTIMED, ACC),
    ("ActiGraph", actigraph() + UNTIMED, ACC),
    ("Axivity", rows(1.7e9 + TIME_S, ACC / G), ACC),
    ("Axivity", rows(DATED, np.c_[ACC / G, np.degrees(GYR)]), BOTH),
    (
        "Axivity",
        "Time,Accel-X (g), Accel-Y (g), Accel-Z (g), Gyro-X (d/s), Gyro-Y (d/s), Gyro-Z (d/s)\n"
        + rows(DATED, np.c_[ACC / G, np.degrees(GYR)]),
        BOTH,
    ),
    (
        "GENEActiv",
        GENEACTIV
        + rows([f"2024-02-01 {time}" for time in clock(":")], np.c_[ACC / G, MS, 0 * MS, MS]),
        ACC,
    ),
]


@pytest.mark.parametrize(
    ("device", "content", "expected"), FILES, ids=[device for device, *_ in FILES]
)
def test_a_device_file(tmp_path, device, content, expected):
    reader = RecordingReader(write(tmp_path / "export.csv", content))
    (recording,) = reader.read()
    assert (reader.format, recording.rate_hz, recording.gravity) == (device, 50, True)
    assert (
        recording.channels
        == ("acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")[: expected.shape[1]]
    )
    np.testing.assert_allclose(recording.signals, expected, atol=1e-5)


def test_opensignals_phone_files_are_joined_on_their_clock(tmp_path):
    for name, stem, first in (("LINEAR_ACCELERATION", "LinAcc", 5), ("GYROSCOPE", "Gyr", 0)):
        sensors = [axis + stem for axis in "xyz"]
        header = opensignals("android", ["nSeq", *sensors], sensors, 1)
        body = rows(10**15 + MS[first:] * 10**6, GYR[first:], "\t")
        write(tmp_path / f"opensignals_ANDROID_{name}_2020-07-28.txt", header + body)
    (recording,) = read_recordings(tmp_path)
    assert (recording.channels[0], recording.gravity) == ("acc_x", False)
    np.testing.assert_allclose(recording.signals, np.c_[GYR, GYR][5:], atol=1e-5)


def test_actigraph_states_its_date_order(tmp_path):
    body = f"Timestamp,{ACTIGRAPH_NAMES}" + rows([f"01/02/2024 {x}" for x in clock()], ACC / G)
    for order, day in (("dd/MM/yyyy", "2024-02-01"), ("M/d/yyyy", "2024-01-02")):
        reader = RecordingReader(write(tmp_path / "a.csv", actigraph(order=order) + body))
        assert reader.tracks[0].clock.started == f"{day} 12:00:00.000"


def test_actigraph_zeros_are_no_readings(read):
    recordings = read(actigraph() + UNTIMED + "0,0,0\n" * 50 + UNTIMED)
    assert [(each.start_s, len(each)) for each in recordings] == [(0, 100), (3, 100)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (actigraph("00:00:05") + "325,85,176,2\n" * 9, "activity counts"),
        (GENEACTIV + rows(DATED, np.c_[BOTH, BOTH[:, :5]]), "means per epoch"),
        (FILES[3][1].replace('"column"', '"col"'), "OpenSignals header"),
    ],
    ids=range(3),
)
def test_what_is_not_raw_acceleration_is_refused(read, content, message):
    with pytest.raises(HarError, match=message):
        read(content)


def test_counts_without_a_scale_are_not_passed_off_as_acceleration(read):
    (recording,) = read(shimmer("UNCAL", ["no_units"] * 9, np.full((100, 9), 1953)))
    assert (recording.channels[0], recording.signals[0, 0]) == ("rawacc_x", 1953)
    assert "no scale" in said(recording)


def test_physics_toolbox_repeats_and_leading_zeros_are_not_readings(read):
    gyr = GYR[np.arange(100) // 3 * 3]
    gyr[:6] = 0
    (recording,) = read("time,gFx,gFy,gFz,wx,wy,wz\n" + rows(TIME_S, np.c_[ACC / G, gyr]))
    expected = GYR[np.arange(100).clip(min=6)]
    np.testing.assert_allclose(recording.signals[:, 3:], expected, atol=1e-5)
    assert "gyr updates at only 16.7 Hz" in said(recording)


def phyphox(unit, values, time_s=TIME_S):
    return f'"Time (s)","X ({unit})","Y ({unit})","Z ({unit})"\n' + rows(time_s, values)


def test_a_phyphox_zip_with_a_pause(tmp_path):
    write(tmp_path / "run/Accelerometer.csv", phyphox("m/s^2", ACC))
    write(tmp_path / "run/Gyroscope.csv", phyphox("rad/s", GYR))
    write(tmp_path / "run/Location.csv", '"Time (s)","Latitude (°)"\n0,48\n')
    log = "START,0,100,a\nPAUSE,0.99,100.99,b\nSTART,0.99,130.99,c\nPAUSE,2,132,d\n"
    write(tmp_path / "run/meta/time.csv", f"event,experiment time,system time,text\n{log}")
    first, second = read_recordings(shutil.make_archive(tmp_path / "run", "zip", tmp_path / "run"))
    assert (first.start_s, second.start_s) == (0, pytest.approx(31))
    np.testing.assert_allclose(np.r_[first.signals, second.signals], BOTH, atol=1e-5)
    assert "Files not used: Location.csv" in said(first)


def test_phyphox_tells_the_sensor_by_the_file_name_or_the_unit(read):
    assert not read(phyphox("m/s^2", ACC), "Linear Accelerometer.csv")[0].gravity
    assert read(phyphox("m/s^2", ACC), "user_1_acc.csv")[0].gravity
    (recording,) = read(phyphox("rad/s", GYR), "Raw Data.csv")
    assert recording.channels == ("gyr_x", "gyr_y", "gyr_z")
    assert "no acceleration" in said(recording)


def sensor_logger(folder, facts, **sensors):
    write(folder / "Metadata.csv", f"version,device name,platform,standardisation\n3,A,{facts}")
    for name, values in sensors.items():
        times = [f"{1_700_000_000_000 + ms}000000,{ms / 1000}" for ms in MS]
        text = (
            "" if values is None else "time,seconds_elapsed,z,y,x\n" + rows(times, values[:, ::-1])
        )
        write(folder / f"{name}.csv", text)
    return read_recordings(folder)[0]


DOWN = np.tile([0, 0, G], (100, 1))


@pytest.mark.parametrize(
    ("facts", "sensors"),
    [
        ("android,false", {"TotalAcceleration": ACC, "Accelerometer": 0 * ACC, "Gravity": None}),
        ("android,false", {"Accelerometer": ACC - DOWN, "Gravity": DOWN}),
        (
            "ios,false",
            {"Accelerometer": DOWN - ACC, "Gravity": -DOWN, "AccelerometerUncalibrated": DOWN / G},
        ),
        ("ios,true", {"Accelerometer": ACC - DOWN, "Gravity": DOWN}),
        ("ios,false", {"AccelerometerUncalibrated": -ACC / G}),
    ],
)
def test_sensor_logger_gives_the_same_on_both_platforms(tmp_path, facts, sensors):
    recording = sensor_logger(tmp_path, facts, Gyroscope=GYR, **sensors)
    assert recording.gravity
    np.testing.assert_allclose(recording.signals, BOTH, atol=1e-5)


def test_sensor_loggers_accelerometer_alone_has_no_gravity(tmp_path):
    assert not sensor_logger(tmp_path, "android,false", Accelerometer=ACC - DOWN).gravity


def metawear(folder, sensor, unit, time_s, values):
    header = f"epoch (ms),elapsed (s),x-axis ({unit}),y-axis ({unit}),z-axis ({unit})\n"
    times = [f"{1_700_000_000_000 + round(1000 * t)},{t - time_s[0]:.3f}" for t in time_s]
    write(folder / f"set_MetaWear_C4_{sensor}Hz_1.4.4.csv", header + rows(times, values))


def test_metawear_sensors_are_aligned_on_the_epoch_and_share_their_gaps(tmp_path):
    acc_s, gyr_s = np.arange(25, 250) / 25, np.r_[0:500, 600:1100] / 100
    metawear(tmp_path, "Accelerometer_25.000", "g", acc_s, motion(acc_s) / G)
    metawear(tmp_path, "Gyroscope_100.000", "deg/s", gyr_s, np.degrees(motion(gyr_s)))
    recordings = read_recordings(tmp_path)
    assert [(each.start_s, len(each)) for each in recordings] == [(0, 100), (5, 100)]
    for recording in recordings:
        np.testing.assert_allclose(recording.signals[:, 3:], recording.signals[:, :3], atol=0.02)
    assert "has no reading, left out: 25." in said(recordings[0])
