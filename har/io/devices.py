"""What each device's export needs beyond its column names.

A describer returns None if the table is not its device's. Otherwise it changes the description
that the names gave, and returns the name of the format.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from har.errors import HarError
from har.io import units
from har.io.cells import kind_of
from har.io.columns import (
    LABEL,
    TIME,
    UNUSED,
    Column,
    Description,
    apply_columns_flag,
    name_columns,
    words_of,
)
from har.io.exports import Export, file_kind
from har.io.notes import Notes, listing
from har.io.tables import Table, open_table
from har.io.units import Unit
from har.recording import axes

_ACC, _GYR = axes("acc"), axes("gyr")
_SI = {"acc": units.M_S2, "gyr": units.RAD_S}
# The counts at -1 g and +1 g in PLUX's data sheets, by the bits of the converter.
_PLUX_COUNTS = {16: (28000, 38000), 10: (400, 608)}


@dataclass
class _File:
    table: Table
    description: Description
    export: Export
    notes: Notes

    @property
    def preamble(self) -> str:
        return "\n".join(self.table.preamble)

    @property
    def names(self) -> list[str]:
        return ["_".join(words_of(name)) for name in self.table.names]

    def assign(self, *roles: str) -> None:
        """Give the first columns these roles, and use no other."""
        for column in self.description.columns:
            column.role = roles[column.index] if column.index < len(roles) else UNUSED

    def set_units(self, **by_quantity: Unit) -> None:
        for column in self.description.columns:
            quantity = "time" if column.role == TIME else column.quantity
            column.unit = column.unit or by_quantity.get(quantity)

    def keep_sensors(self) -> None:
        """Leave out what the device derives or logs about itself."""
        for column in self.description.channels:
            column.role = column.role if column.sensor else UNUSED


def describe(table: Table, export: Export, columns_flag: str | None, notes: Notes) -> Description:
    """Work out what a table's columns are: by name, then by device, then by `--columns`."""
    if not table.sample:
        raise HarError(f"{table.source} has no rows of numbers. Export or record it again.")
    kind = file_kind(table.source.path)[0]
    description = Description("table", name_columns(table, table.names, kind))
    file = _File(table, description, export, notes)
    describers = _DEVICES if columns_flag else (*_DEVICES, _headerless)
    description.format = next(filter(None, (each(file) for each in describers)), "table")
    if columns_flag:
        apply_columns_flag(columns_flag, table, description)
        description.usual_units = description.usual_units or _SI
    known = columns_flag or description.format == "OpenSignals"
    if not any(column.sensor or known for column in description.channels):
        raise HarError(
            f"{table.source} has no column named like a motion sensor's "
            f"({listing(filter(None, table.names)) or 'it has no header'}). Say what its "
            f"{len(table.names)} columns are, as in --columns time_s,acc_x,acc_y,acc_z,label."
        )
    roles = [column.role for column in description.columns if column.role]
    if twice := sorted({role for role in roles if roles.count(role) > 1}):
        raise HarError(
            f"{table.source} has several columns for {listing(twice)}. "
            f"Choose one by its number, as in --columns {twice[0]}=2."
        )
    return description


def _plain(file: _File) -> str | None:
    if not any(re.fullmatch(r"(.*_)?(acc|gyr)_[xyz]", name) for name in file.names):
        return None
    file.description.usual_units = _SI
    return "plain" if "time_s" in file.names else "table"


def _phyphox(file: _File) -> str | None:
    if file.table.names[0].lower() != "time (s)" or "g_fx" in file.names or "gfx" in file.names:
        return None
    pattern = r"(?i).*\b[xyz] \((m/s\^2|rad/s|.T)\)"
    if not any(re.fullmatch(pattern, name) for name in file.table.names):
        return None
    file.keep_sensors()
    if log := file.export.companions.get("time.csv"):
        table = open_table(log, Notes())
        if table.kinds[:3] != ["text", "number", "number"]:
            raise HarError(f"{log} is not phyphox's list of pauses. Export the recording again.")
        rows = next(table.read([1, 2], [0]))
        events = zip(rows[0].to_pylist(), rows[1], rows[2], strict=True)
        file.description.pauses = [
            (time_s, resumed_s - paused_s)
            for (_, _, paused_s), (event, time_s, resumed_s) in pairwise(events)
            if event.upper() == "START" and resumed_s > paused_s
        ]
    if file.description.pauses:
        file.notes.add("The pauses listed in meta/time.csv were put back into the times.")
    return "phyphox"


def _sensor_logger(file: _File) -> str | None:
    if not {"time", "seconds_elapsed"} <= set(file.names):
        return None
    facts = {}
    if metadata := file.export.companions.get("metadata.csv"):
        lines = b"".join(metadata.blocks()).decode(errors="replace").lower().splitlines()
        rows = [re.split(r"[,;\t]", line.replace('"', "")) for line in lines if line.strip()]
        # Counted from the right as well, since a device's name may hold a comma.
        facts = dict(zip(rows[0][::-1], rows[1][::-1], strict=False)) if len(rows) > 1 else {}
    apple = facts.get("platform") == "ios" and facts.get("standardisation") != "true"
    stem = words_of(file.table.source.path.name)
    in_g = apple and ("uncalibrated" in stem or "wrist" in stem or "headphone" in stem)
    for column in file.description.channels:
        if column.sensor == "acc" and not {"total", "uncalibrated"} & set(stem):
            column.role = (
                f"lin{column.role}"
                if file_kind(file.table.source.path)[0] or ("gravity_x" in file.names)
                else column.role
            )
        if column.quantity == "acc":
            in_si = column.sensor == "gravity" and "headphone" in stem
            column.unit = units.G if in_g and not in_si else units.M_S2
            column.sign = -1.0 if apple else 1.0
            if apple:
                file.notes.add("iOS acceleration was negated, to match Android and the datasets.")
            elif "platform" not in facts:
                file.notes.add(
                    "Without Metadata.csv the platform is unknown. If it was iOS, the signs of "
                    "the acceleration may be reversed: give the whole export."
                )
    file.keep_sensors()
    file.set_units(time=units.SECONDS, gyr=units.RAD_S)
    return "Sensor Logger"


def _physics_toolbox(file: _File) -> str | None:
    names = [re.sub(r"\s*\(.*", "", name).lower() for name in file.table.names]
    forces = "gfx" in names
    if not forces and not (names[0] == "time" and names[4:] in (["at"], ["atotal"])):
        return None
    for column, name in zip(file.description.columns, names, strict=True):
        if name in ("ax", "ay", "az"):
            column.role, column.unit = UNUSED if forces else f"linacc_{name[1]}", units.M_S2
    file.keep_sensors()
    file.set_units(time=units.SECONDS, acc=units.G, gyr=units.RAD_S)
    file.description.held = True
    return "Physics Toolbox"


def _opensignals(file: _File) -> str | None:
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


def _plux_device(file: _File, device: dict, columns: list[Column], prefix: str) -> None:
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
            column.unit = _SI.get(column.quantity)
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


def _metawear(file: _File) -> str | None:
    if not {"epoch_ms", "epoc_ms"} & set(file.names) or "x_axis" not in "".join(file.names):
        return None
    file.keep_sensors()
    return "MetaWear"


def _shimmer(file: _File) -> str | None:
    pattern = r"(?i)(?:(.*?)_)??(Timestamp.*|(Accel|Gyro|Mag)_(?:\w+_)?([XYZ]))_(?:UN)?CAL"
    matches = [re.fullmatch(pattern, name) for name in file.table.names]
    if not any(match and match[3] for match in matches):
        return None
    description = file.description
    label = description.find(LABEL)
    file.assign()
    # Calibrated columns first; of two accelerometers, the first.
    for column in sorted(description.columns, key=lambda each: "UNCAL" in each.header.upper()):
        if match := matches[column.index]:
            role = f"{match[3][:3]}_{match[4]}".lower() if match[3] else TIME
            column.role = UNUSED if description.find(role) else role
            if "UNCAL" in column.header.upper():
                column.unit = units.COUNTS if match[3] else Unit("ticks", "time", 1 / 32768)
        elif column is label:
            column.role = LABEL
    file.set_units(time=units.MILLISECONDS, acc=units.M_S2, gyr=units.DEG_S)
    description.clock_is_arbitrary = True
    return "Shimmer"


def _xsens_dot(file: _File) -> str | None:
    # MT Manager's files, whose preamble is in // comments, have other units.
    names = [name.replace("_", "") for name in file.names]
    if "sampletimefine" not in names or file.preamble.startswith("//"):
        return None
    file.keep_sensors()
    for column in file.description.columns:
        column.role = UNUSED if column.role == TIME else column.role
    file.description.columns[names.index("sampletimefine")].role = TIME
    file.set_units(time=units.MICROSECONDS, acc=units.M_S2, gyr=units.DEG_S)
    file.description.clock_wrap, file.description.clock_is_arbitrary = 1 << 32, True
    if "freeaccx" in names:
        file.notes.add("FreeAcc is in the earth's frame, not in the sensor's.")
    return "Xsens DOT"


def _actigraph(file: _File) -> str | None:
    if "created by actigraph" not in file.preamble[:200].lower():
        return None
    description = file.description
    epoch = re.search(r"(?i)epoch period \S+ (\d+:\d+:\d+)", file.preamble)
    if epoch and epoch[1].strip("0:"):
        raise HarError(
            f"{file.table.source} holds ActiGraph activity counts per epoch of {epoch[1]}, not raw "
            "acceleration. In ActiLife, export the .gt3x file as raw CSV."
        )
    if rate := re.search(r"(?i)\bat (\d+) Hz", file.preamble):
        description.rate_hz = float(rate[1]) or None
    if order := re.search(r"(?i)date format (\S+)", file.preamble):
        letters = "".join(dict.fromkeys(re.findall("[dmy]", order[1].lower())))
        description.date_order = letters if letters in ("dmy", "mdy", "ymd") else None
    if not any(file.names):
        file.assign(*([TIME] if file.table.kinds[0] == "date" else []), *_ACC)
    elif "axis1" in file.names and not description.find("acc_x"):
        for name, role in (("axis1", "acc_y"), ("axis2", "acc_x"), ("axis3", "acc_z")):
            if name in file.names:
                description.columns[file.names.index(name)].role = role
    file.keep_sensors()
    file.set_units(acc=units.G, gyr=units.DEG_S)
    description.zero_is_missing = True
    return "ActiGraph"


def _geneactiv(file: _File) -> str | None:
    if not re.match(r"(?i)\W*device type\W+geneactiv", file.preamble):
        return None
    if len(file.names) >= 12:
        raise HarError(
            f"{file.table.source} holds GENEActiv means per epoch, not raw acceleration. "
            "Convert the .bin file to CSV without epochs."
        )
    file.assign(TIME, *_ACC)
    others = ("time", "x", "y", "z", "light", "button", "temperature")
    for column, name in zip(file.description.columns, others, strict=False):
        column.header = name
    file.set_units(acc=units.G)
    return "GENEActiv"


def _axivity(file: _File) -> str | None:
    return "Axivity" if file.names[:2] == ["time", "accel_x_g"] else None


def _headerless(file: _File) -> str | None:
    """Axivity's exports have no header: a date or Unix time, x, y, z, and the AX6's gyroscope."""
    if any(file.names):
        return None
    kinds = [kind for kind in file.table.kinds if kind != "empty"]
    firsts = [row[0].replace(",", ".") for row in file.table.sample if kind_of(row[0]) == "number"]
    numbers = [float(cell) for cell in firsts if re.fullmatch(r"-?\d+\.?\d*([eE].?\d+)?", cell)]
    rising = len(set(numbers)) > 1 and numbers == sorted(numbers)
    dated = kinds[0] == "date" or (rising and 1e9 < numbers[0] < 4e9)
    # Light, temperature and battery, which may follow instead, are never negative.
    signed = any(cell.startswith("-") for row in file.table.sample for cell in row[4:])
    if kinds == ["number"] * 3 and not rising:
        file.assign(*_ACC)
    elif kinds[1:] == ["number"] * 3 and (dated or rising):
        file.assign(TIME, *_ACC)
    elif kinds[1:] == ["number"] * 6 and dated and signed:
        file.assign(TIME, *_ACC, *_GYR)
    else:
        return None
    roles = ",".join(column.role for column in file.description.columns if column.role)
    file.notes.add(f"With no header, the columns were taken as {roles}; --columns changes that.")
    if not dated:
        return "table"
    file.description.usual_units = {"acc": units.G, "gyr": units.DEG_S}
    return "Axivity"


_DEVICES: tuple[Callable[[_File], str | None], ...] = (
    _opensignals,
    _actigraph,
    _geneactiv,
    _physics_toolbox,
    _phyphox,
    _sensor_logger,
    _metawear,
    _shimmer,
    _xsens_dot,
    _axivity,
    _plain,
)
