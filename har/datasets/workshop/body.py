"""A person who acts out a script: key poses, smooth moves between them, and two-link arms.

Vectors are arrays of shape (3, n_samples); a frame is three of them, its axes in the room.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from har.datasets.workshop.acts import Act, Move
from har.events import event_table

SIDES = ("right", "left")
_OUTWARD = (-1.0, 1.0)  # which way along the body's left axis each arm lies
_ARM_LINK_M = 0.3
_SHOULDER_M = 0.19
_WALK_M_S = 1.0
# A pose: x, y and height of the point between the shoulders, heading; then for each hand its
# offset from that point in the body frame (3), roll, grip and finger effort.
_HANDS = (slice(4, 10), slice(10, 16))
_WANDER = np.array([0.01, 0.01, 0.005, 0.03] + [0.008, 0.008, 0.008, 0.08, 0.04, 0.04] * 2)


class Limb(NamedTuple):
    position: np.ndarray
    frame: np.ndarray


class Performance(NamedTuple):
    """`limbs` has `torso`, and `wrist` and `arm` (at the elbow) of each side.

    `effort` has, per side, the grip, finger and twisting effort, shape (3, n_samples).
    """

    limbs: dict[str, Limb]
    effort: dict[str, np.ndarray]
    events: pd.DataFrame


@dataclass(frozen=True)
class Person:
    """Build and habits. `habits` has ten standard normal draws per gesture or do/undo pair."""

    shoulder_height_m: float
    tempo: float
    elbow_out: float
    habits: dict[str, np.ndarray]

    @classmethod
    def draw(cls, gestures: Iterable[Act], rng: np.random.Generator) -> "Person":
        names = dict.fromkeys(["", *(act.group or act.name for act in gestures)])
        habits = {name: rng.standard_normal(10) for name in names}
        return cls(rng.normal(1.45, 0.06), rng.lognormal(0, 0.1), rng.uniform(0.3, 0.8), habits)


class _Instance(NamedTuple):
    """One go at an act: its key poses, how long it takes, and its size and pace."""

    poses: np.ndarray
    duration_s: float
    size: float
    pace: float


def perform(
    script: Sequence[Act], person: Person, rate_hz: float, rng: np.random.Generator
) -> Performance:
    """Act out `script`, walking and reaching from each act to the next."""
    instances = [_instance(act, person, rng) for act in script]
    key_times_s, key_poses, bounds = _schedule(instances, person, rate_hz)
    pose = _ease(key_times_s, key_poses, np.arange(bounds[-1][1] + round(rate_hz)) / rate_hz)
    _add_gait(pose, rate_hz)
    twisting = np.zeros((2, pose.shape[1]))
    for act, instance, (start, end) in zip(script, instances, bounds, strict=True):
        for side, move in enumerate((act.right, act.left)):
            if move and (move.is_active or move.fingers):
                hand = pose[_HANDS[side], start:end]
                twisting[side, start:end] = _add_cycles(hand, move, instance, rate_hz)
    pose += _WANDER[:, None] * smooth_noise(len(pose), pose.shape[1], rate_hz * 0.8, rng)

    effort = {
        side: np.vstack([pose[_HANDS[index]][4:].clip(0), twisting[index]])
        for index, side in enumerate(SIDES)
    }
    labelled = [(*each, act.name) for act, each in zip(script, bounds, strict=True) if act.name]
    return Performance(_limbs(pose, person), effort, event_table(*zip(*labelled, strict=True)))


def smooth_noise(rows: int, n_samples: int, spacing: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal values every `spacing` samples, joined by splines."""
    knots = np.arange(int(n_samples / spacing) + 2) * spacing
    spline = CubicSpline(knots, rng.standard_normal((len(knots), rows)))
    return np.ascontiguousarray(spline(np.arange(n_samples)).T)


def _instance(act: Act, person: Person, rng: np.random.Generator) -> _Instance:
    # A person's habit and the whim of the moment count equally.
    style = (person.habits[act.group or act.name] + rng.standard_normal(10)) / np.sqrt(2)
    heading = act.facing + 0.25 * style[0]
    size, pace = np.exp(0.18 * style[1]), person.tempo * np.exp(0.12 * style[2])
    shift = act.scatter_m * style[3:6] * (1.0, 0.5 if act.scatter_m > 0.1 else 1.0, 0.8)
    cos, sin = np.cos(heading), np.sin(heading)
    to_body = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])

    moves = (act.right, act.left)
    places = [np.add(move.at, shift) for move in moves if move and move.at]
    centre = np.mean(places, axis=0)
    height_m = min(person.shoulder_height_m, centre[2] + 0.42 + 0.04 * style[6])
    stand = centre - (0.38 + 0.04 * style[7]) * to_body[0]
    stand[2] = height_m

    n_poses = max(len(move.path) for move in moves if move)
    progress = np.linspace(0, 1, n_poses)
    poses = np.tile(_rest([*stand, heading]), (n_poses, 1))
    shared = act.right and act.left and act.right.at == act.left.at
    for side, move in enumerate(moves):
        if move and move.at:
            path = np.array(move.path)[np.rint(progress * (len(move.path) - 1)).astype(int)]
            hand = poses[:, _HANDS[side]]
            hand[:, :3] = to_body @ (move.at + shift - stand) + size * path
            hand[:, 1] += 0.07 * _OUTWARD[side] if shared else 0.0
            hand[:, 3] = move.roll + 0.3 * style[8] + move.turn * progress
            hand[:, 4:] = np.exp(0.25 * style[9]) * np.array([move.grip, move.fingers])
    duration_s = act.duration_s * rng.lognormal(0, 0.15) / pace
    return _Instance(poses, duration_s, size, pace)


def _rest(torso: Sequence[float] | np.ndarray) -> np.ndarray:
    return np.array([*torso, 0.12, -0.24, -0.5, 1.3, 0, 0, 0.12, 0.24, -0.5, 1.3, 0, 0])


def _schedule(
    instances: Sequence[_Instance], person: Person, rate_hz: float
) -> tuple[np.ndarray, np.ndarray, list[tuple[int, int]]]:
    """The times of all key poses, those poses, and the bounds of each act in samples."""
    times_s, poses, bounds = [0.0], [_rest(instances[0].poses[0, :4])], []
    for instance in instances:
        last, own = poses[-1], instance.poses.copy()
        own[:, 3] += 2 * np.pi * np.round((last[3] - own[0, 3]) / (2 * np.pi))
        way_m = float(np.hypot(*(own[0, :2] - last[:2])))
        transit_s = (0.8 + way_m / _WALK_M_S + 0.2 * abs(own[0, 3] - last[3])) / person.tempo
        start_s = times_s[-1] + transit_s
        if way_m > 1.0:  # far enough to straighten up and let the arms hang
            halfway = _rest((last[:4] + own[0, :4]) / 2)
            halfway[2] = person.shoulder_height_m
            times_s.append(start_s - transit_s / 2)
            poses.append(halfway)
        times_s.extend(start_s + np.linspace(0, instance.duration_s, len(own)))
        poses.extend(own)
        bounds.append((round(start_s * rate_hz), round(times_s[-1] * rate_hz)))
    return np.array(times_s), np.array(poses), bounds


def _ease(key_times_s: np.ndarray, key_poses: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """Go from each key pose to the next with least jerk. Shape (pose, n_samples)."""
    where = np.interp(time_s, key_times_s, np.arange(len(key_times_s)))
    index = np.minimum(where.astype(int), len(key_times_s) - 2)
    part = where - index
    weight = part**3 * (10 - 15 * part + 6 * part**2)
    keys = key_poses.T
    return keys.take(index, axis=1) + weight * np.diff(keys).take(index, axis=1)


def _add_gait(pose: np.ndarray, rate_hz: float) -> None:
    """Bob the body and swing the arms while it walks."""
    vigour = np.tanh(np.hypot(*np.gradient(pose[:2], axis=1)) * rate_hz) ** 2
    phase = 2 * np.pi * 0.9 * np.arange(pose.shape[1]) / rate_hz
    pose[2] += 0.015 * vigour * np.sin(2 * phase)
    for hand, outward in zip(_HANDS, _OUTWARD, strict=True):
        pose[hand.start] += 0.06 * outward * vigour * np.sin(phase)


def _add_cycles(hand: np.ndarray, move: Move, instance: _Instance, rate_hz: float) -> np.ndarray:
    """Add the periodic part of a move to `hand`, and return the effort of twisting."""
    time_s = np.arange(hand.shape[1]) / rate_hz
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(time_s, time_s[::-1]) / 0.5, 1)) ** 2
    phase = 2 * np.pi * move.rate_hz * instance.pace * time_s
    sin, cos = fade * np.sin(phase), fade * np.cos(phase)
    hand[:3] += instance.size * (np.outer(move.swing, sin) + np.outer(move.sweep, cos))
    hand[3] += instance.size * move.twist * sin * (1 - 0.6 * cos)
    hand[5] *= 1 + 0.6 * sin
    return move.twist * move.grip * (fade - cos)


def _limbs(pose: np.ndarray, person: Person) -> dict[str, Limb]:
    centre, heading = pose[:3], pose[3]
    zero = np.zeros_like(heading)
    forward = np.array([np.cos(heading), np.sin(heading), zero])
    left = np.array([-forward[1], forward[0], zero])
    up = np.array([zero, zero, zero + 1])
    lean = 1.5 * (person.shoulder_height_m - centre[2])
    chest = np.cos(lean) * forward - np.sin(lean) * up
    limbs = {"torso": Limb(centre, np.array([chest, left, _cross(chest, left)]))}
    for side, hand, outward in zip(SIDES, _HANDS, _OUTWARD, strict=True):
        ahead, aside, above, roll = pose[hand][:4]
        wrist = centre + ahead * forward + aside * left + above * up
        shoulder = centre + _SHOULDER_M * outward * left
        reach = wrist - shoulder
        # The elbow gives way down, back and out; the arm stretches rather than locks.
        slack_m = _ARM_LINK_M * np.exp(-(reach**2).sum(axis=0) / (2 * _ARM_LINK_M) ** 2)
        give = person.elbow_out * outward * left - up - 0.6 * forward
        elbow = shoulder + reach / 2 + slack_m * _unit(_across(give, _unit(reach)))
        hinge = _unit(_cross(wrist - elbow, elbow - shoulder))
        upper, fore = _unit(elbow - shoulder), _unit(wrist - elbow)
        limbs[f"{side}_arm"] = Limb(elbow, np.array([upper, hinge, _cross(upper, hinge)]))
        thumb = np.cos(roll) * hinge - outward * np.sin(roll) * _cross(fore, hinge)
        limbs[f"{side}_wrist"] = Limb(wrist, np.array([fore, thumb, _cross(fore, thumb)]))
    return limbs


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.sqrt((vector**2).sum(axis=0))


def _across(vector: np.ndarray, direction: np.ndarray) -> np.ndarray:
    return vector - (vector * direction).sum(axis=0) * direction


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])
