"""sim-workshop: seeded stand-ins for the three set-ups of Ogris (2009), whose data are not public.

All are sampled at 25 Hz. `<side>` is `right` or `left`; `true_*` channels are no sensor's.

bike : 6 subjects, 23 gestures. Per subject, a `repeats` recording of each gesture (18 times,
    from a home position) and shuffled `sequence` recordings that are about two thirds NULL.
    `<side>_wrist_{acc,gyr,mag}`, `<side>_arm_{acc,gyr}`, `<side>_wrist_range_1..4` (NaN except
    at the fixes, 1.4 Hz), `<side>_wrist_body` (position from the torso), `true_<side>_wrist_pos`.
car : 8 subjects, 20 activities, sequences only. `{<side>_wrist,<side>_arm,torso}_{acc,gyr}`,
    `<side>_{wrist,elbow}_body`, `<side>_fsr_1..8` (N), `tag_1..4_pos_{x,y}` (NaN while lost),
    `true_torso_pos`.
talk : 2 subjects, 16 gestures, sequences only. `right_wrist_{acc,gyr}`, `right_fsr_1..8`.

A recording's `meta` has `kind` and `run`, and `anchors_m` for the bike. The dataset's has, by
gesture, `locations` (a name or None for each hand), `hands` (those that move) and `reduced` (the
class once do/undo pairs are joined). People walk in straight lines, through obstacles.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from har.datasets.workshop import bike, car, sensors, talk
from har.datasets.workshop.acts import Act
from har.datasets.workshop.body import SIDES, Performance, Person, perform
from har.errors import HarError, unknown_name
from har.recording import Dataset, Recording, axes

RATE_HZ = 25.0
_LIMBS = ("right_wrist", "left_wrist", "right_arm", "left_arm", "torso")
_Readings = dict[tuple[str, ...], np.ndarray]


class _Outfit(NamedTuple):
    """How the sensors sit on one person."""

    mounts: dict[str, np.ndarray]
    sleeves: dict[str, np.ndarray]


class _Setup(NamedTuple):
    gestures: Sequence[Act]
    fillers: Sequence[Act]
    read: Callable[[Performance, _Outfit, np.random.Generator], _Readings]
    subjects: int
    runs: int


def load(
    seed: int = 0,
    setup: str = "bike",
    *,
    subjects: int | None = None,
    runs: int | None = None,
    repeats: int = 18,
) -> Dataset:
    """Simulate one set-up. `runs` counts sequences per subject, `repeats` the bike's training.

    Asking for fewer subjects or runs leaves the remaining recordings as they are.
    """
    if setup not in _SETUPS:
        raise unknown_name("set-up", setup, _SETUPS)
    plan = _SETUPS[setup]
    subjects = plan.subjects if subjects is None else subjects
    runs = plan.runs if runs is None else runs
    if min(seed, subjects, runs, repeats) < 0:
        raise HarError("The seed and the numbers of subjects, runs and repeats must be 0 or more.")
    recordings = [
        recording
        for subject in range(subjects)
        for recording in _record(setup, seed, subject, runs, repeats if setup == "bike" else 0)
    ]
    return Dataset("sim-workshop", tuple(recordings), _describe(setup))


def _record(setup: str, seed: int, subject: int, runs: int, repeats: int) -> list[Recording]:
    plan = _SETUPS[setup]

    def stream(*key: int) -> np.random.Generator:
        return np.random.default_rng([seed, list(_SETUPS).index(setup), subject, *key])

    rng = stream(0, 0)
    person = Person.draw(plan.gestures, rng)
    mounts = {limb: sensors.mounting(rng) for limb in _LIMBS}
    outfit = _Outfit(mounts, {side: sensors.sleeve(rng) for side in SIDES})

    def record(script: list[Act], kind: str, run: int, rng: np.random.Generator) -> Recording:
        performance = perform(script, person, RATE_HZ, rng)
        readings = plan.read(performance, outfit, rng)
        channels = tuple(name for names in readings for name in names)
        anchors = {"anchors_m": bike.ANCHORS_M} if setup == "bike" else {}
        return Recording(
            np.concatenate(list(readings.values()), dtype=np.float32).T,
            channels,
            RATE_HZ,
            subject=f"s{subject + 1}",
            name=f"{setup}-s{subject + 1}-{kind}-{run + 1:02d}",
            events=performance.events,
            positions=tuple(limb for limb in _LIMBS if f"{limb}_acc_x" in channels),
            meta={"kind": kind, "run": run, **anchors},
        )

    recordings = [
        record([bike.HOME, gesture] * repeats, "repeats", index, stream(1, index))
        for index, gesture in enumerate(plan.gestures if repeats else ())
    ]
    for run in range(runs):
        rng = stream(2, run)
        recordings.append(record(_shuffled(plan, rng), "sequence", run, rng))
    return recordings


def _shuffled(plan: _Setup, rng: np.random.Generator) -> list[Act]:
    """Each gesture once and as many NULL activities, in random order."""
    fillers = rng.integers(len(plan.fillers), size=len(plan.gestures))
    acts = [*plan.gestures, *(plan.fillers[index] for index in fillers)]
    return [acts[index] for index in rng.permutation(len(acts))]


def _describe(setup: str) -> dict[str, object]:
    gestures = _SETUPS[setup].gestures
    moves = {act.name: dict(zip(SIDES, (act.right, act.left), strict=True)) for act in gestures}
    return {
        "setup": setup,
        "locations": {
            name: tuple(move.place if move else None for move in own.values())
            for name, own in moves.items()
        },
        "hands": {
            name: tuple(side for side, move in own.items() if move and move.is_active) or ("right",)
            for name, own in moves.items()
        },
        "reduced": {act.name: act.group or act.name for act in gestures},
    }


def _imus(
    performance: Performance,
    outfit: _Outfit,
    limbs: Sequence[str],
    rng: np.random.Generator,
    *,
    compass: bool = False,
) -> _Readings:
    kinds = ("acc", "gyr", "mag") if compass else ("acc", "gyr")
    return {
        tuple(name for kind in kinds for name in axes(kind, limb)): sensors.imu(
            performance.limbs[limb], outfit.mounts[limb], RATE_HZ, rng, compass=compass
        )
        for limb in limbs
    }


def _sleeve(
    performance: Performance, outfit: _Outfit, side: str, rng: np.random.Generator
) -> _Readings:
    wrist = performance.limbs[f"{side}_wrist"]
    force = sensors.muscles(performance.effort[side], wrist, outfit.sleeves[side], RATE_HZ, rng)
    return {tuple(f"{side}_fsr_{number}" for number in range(1, 9)): force}


def _read_bike(performance: Performance, outfit: _Outfit, rng: np.random.Generator) -> _Readings:
    readings = _imus(performance, outfit, _LIMBS[:2], rng, compass=True)
    readings |= _imus(performance, outfit, _LIMBS[2:4], rng)
    step = round(sensors.FIX_INTERVAL_S * RATE_HZ)
    for index, name in enumerate(_LIMBS[:2]):
        wrist = performance.limbs[name]
        fixes = slice(index * step // 2, None, step)  # the wrists take turns
        names = tuple(f"{name}_range_{number}" for number in range(1, 5))
        readings[names] = sensors.ranges(wrist.position, np.array(bike.ANCHORS_M), fixes, rng)
        readings[axes("body", name)] = sensors.jacket(
            wrist, performance.limbs["torso"], RATE_HZ, rng
        )
        readings[axes("pos", f"true_{name}")] = wrist.position
    return readings


def _read_car(performance: Performance, outfit: _Outfit, rng: np.random.Generator) -> _Readings:
    readings = _imus(performance, outfit, _LIMBS, rng)
    torso = performance.limbs["torso"]
    for side in SIDES:
        for joint, limb in (("wrist", "wrist"), ("elbow", "arm")):
            readings[axes("body", f"{side}_{joint}")] = sensors.jacket(
                performance.limbs[f"{side}_{limb}"], torso, RATE_HZ, rng
            )
        readings |= _sleeve(performance, outfit, side, rng)
    names = tuple(f"tag_{number}_pos_{axis}" for number in range(1, 5) for axis in "xy")
    readings[names] = sensors.tags(torso, RATE_HZ, rng)
    readings[axes("pos", "true_torso")] = torso.position
    return readings


def _read_talk(performance: Performance, outfit: _Outfit, rng: np.random.Generator) -> _Readings:
    return _imus(performance, outfit, _LIMBS[:1], rng) | _sleeve(performance, outfit, "right", rng)


_SETUPS = {
    "bike": _Setup(bike.GESTURES, bike.FILLERS, _read_bike, subjects=6, runs=3),
    "car": _Setup(car.GESTURES, car.FILLERS, _read_car, subjects=8, runs=4),
    "talk": _Setup(talk.GESTURES, talk.FILLERS, _read_talk, subjects=2, runs=10),
}
