"""OpenSignals, whose JSON header names the columns of PLUX devices and of phones."""

import json
import re

from har.errors import HarError
from har.io import units
from har.io.columns import (
    TIME,
    Column,
    words_of,
)
from har.io.devices.file import DeviceFile
from har.io.units import SI_UNITS, Unit

# The counts at -1 g and +1 g in PLUX's data sheets, by the bits of the converter.
_PLUX_COUNTS = {16: (28000, 38000), 10: (400, 608)}


def opensignals(file: DeviceFile) -> str | None:
    if "opensignals" not in file.preamble[:100].lower():
        return None
    try:
        line = next(line for line in file.table.preamble if "{" in line)
        devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        file.assign()
        columns = iter(file.description.columns)
        for number, device in enumerate(devices, 1):
            own = [next(columns) for _ in device["column"]]
            _plux_device(file, device, own, f"device{number}_" if number > 1 else "")
        clock, first = file.description.columns[0], devices[0]
        clock.role, clock.unit = TIME, Unit("samples", "time", 1 / first["sampling rate"])
        if first["device"] == "android":
            clock.unit = units.NANOSECONDS
        else:
            file.description.clock_wrap = 16 if "bitalino" in first["device"] else 1 << 16
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        raise HarError(
            f"{file.table.source} has an OpenSignals header that is damaged or does not match "
            "its columns. Export it again, or remove the header and give --columns and --rate."
        ) from None
    file.description.clock_is_arbitrary = True
    return "OpenSignals"


def _plux_device(file: DeviceFile, device: dict, columns: list[Column], prefix: str) -> None:
    for column, name in zip(columns, device["column"], strict=True):
        column.header = str(name)
    sensors = [str(sensor) for sensor in device["sensor"]]
    analog = columns[len(columns) - len(sensors) :]
    seen: list[str] = []
    for column, sensor, bits in zip(
        analog, sensors, device["resolution"][-len(sensors) :], strict=True
    ):
        kind = "acc" if re.match(r"(?i)xyz|acc", sensor) else "_".join(words_of(sensor))
        n_before = seen.count(kind)
        seen.append(kind)
        if device["device"] == "android":
            axis = re.fullmatch(r"(?i)([xyz])(acc|gyr|mag)[a-z]*", sensor)
            column.role = prefix + (f"{axis[2]}_{axis[1]}".lower() if axis else kind)
            column.unit = SI_UNITS.get(column.quantity)
        elif kind != "acc":
            column.role = f"{prefix}{kind}_{n_before + 1}"
        else:
            further = f"sensor{n_before // 3 + 1}_" if n_before >= 3 else ""
            column.role = f"{prefix}{further}acc_{'xyz'[n_before % 3]}"
            column.unit = units.G if device.get("convertedValues") else units.COUNTS
            if bits in _PLUX_COUNTS and column.unit == units.COUNTS:
                low, high = _PLUX_COUNTS[bits]
                column.zero = (low + high) / 2
                column.unit = Unit(f"{bits}-bit counts", "acc", 2 * units.G.size / (high - low))
                file.notes.add(
                    f"Counts were scaled by PLUX's default calibration ({low} is -1 g, {high} is "
                    "+1 g), which differs a little from sensor to sensor."
                )
