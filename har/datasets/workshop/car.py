"""Car inspection (Ogris 2009, section 3.4): 20 activities at the seven places of his Table 8.1.

The car stands along the x axis with its hood to the east. A place is where the worker stands.
"""

from functools import partial
from math import pi

from har.datasets.workshop.acts import ZERO, Act, Move, Vector

# Where the hands work at each place, and which way the worker faces.
_PLACES: dict[str, tuple[Vector, float]] = {
    "hood": ((2.0, 0.0, 0.9), pi),
    "front-left": ((0.7, 0.9, 1.0), -pi / 2),
    "inside": ((0.6, 0.0, 1.25), 0.0),
    "rear-left": ((-0.7, 0.9, 1.0), -pi / 2),
    "trunk": ((-2.0, 0.0, 0.95), 0.0),
    "rear-right": ((-0.9, -0.9, 1.0), pi / 2),
    "front-right": ((0.7, -0.9, 1.0), pi / 2),
}


def _act(name: str, duration_s: float, place: str, hands: str, move: partial[Move]) -> Act:
    at, facing = _PLACES[place]
    right, left = (move(place, at) if hands in (side, "both") else None for side in _SIDES)
    return Act(name, duration_s, right, left, facing, scatter_m=0.06)


_SIDES = ("right", "left")
_move = partial(partial, Move)
_HOOD = _move(path=(ZERO, (0, 0, 0.08), (0.1, 0, 0.45), (0.15, 0, 0.75)), roll=2.0, grip=0.7)
_TRUNK = _move(path=(ZERO, (-0.15, 0, 0.35), (0.05, 0, 0.8)), roll=2.0, turn=-1.0, grip=0.6)
_LEFT_DOOR = _move(path=(ZERO, (-0.05, 0, 0), (-0.3, 0.25, 0)), roll=0.5, grip=0.6, fingers=0.3)
_RIGHT_DOOR = _move(path=(ZERO, (-0.05, 0, 0), (-0.3, -0.25, 0)), roll=0.5, grip=0.6, fingers=0.3)
_BOTH_DOORS = _move(path=(ZERO, (-0.05, 0, 0), (-0.32, 0, 0)), roll=0.5, grip=0.6, fingers=0.3)
_LOCK = _move(swing=(0.05, 0, 0), rate_hz=1.5, roll=0.5, grip=0.5, fingers=0.5)
_BOX = _move(path=((0.2, 0, -0.25), (0.2, 0, -0.15), (0.3, 0, 0.15)), roll=1.2, grip=0.5)
_SHAKE = _move(path=((0.05, 0, 0.7),) * 2, swing=(0, 0, 0.09), rate_hz=1.3, roll=1.0, grip=0.7)
_LID = _move(swing=(0.04, -0.05, 0), twist=0.3, rate_hz=1.2, roll=1.2, fingers=0.6)
_MIRROR = _move(swing=(0, 0.03, 0.01), twist=0.25, rate_hz=1.6, roll=1.3, grip=0.5)
_TRUNK_GAPS = _move(path=((0.1, 0, 0.45), (0, 0, 0.1), (0, 0.2, -0.1), (0, -0.1, -0.1)))
_HOOD_GAPS = _move(path=((0.1, -0.25, 0), (0.1, 0.25, -0.05), (0.1, -0.1, 0)), fingers=0.2)
_PEN = ((-0.25, 0.1, 0.3), (-0.1, 0, 0.1), (-0.1, -0.04, 0.1), (-0.1, 0, 0.08), (-0.25, 0.1, 0.3))
_WRITE = _move(path=_PEN, swing=(0.005, 0.005, 0), rate_hz=3.0, roll=0.8, fingers=0.5)

GESTURES = (
    *_act("open-hood", 3.5, "hood", "both", _HOOD).with_undo("close-hood", "hood"),
    *_act("open-trunk", 3.0, "trunk", "both", _TRUNK).with_undo("close-trunk", "trunk"),
    _act("check-trunk", 3.5, "trunk", "both", _SHAKE),
    _act("fuel-lid", 3.5, "rear-right", "right", _LID),
    *_act("open-left-door", 2.2, "rear-left", "left", _LEFT_DOOR).with_undo(
        "close-left-door", "left-door"
    ),
    *_act("open-right-door", 2.2, "front-right", "right", _RIGHT_DOOR).with_undo(
        "close-right-door", "right-door"
    ),
    *_act("open-two-doors", 2.5, "rear-right", "both", _BOTH_DOORS).with_undo(
        "close-two-doors", "two-doors"
    ),
    _act("mirror", 3.0, "inside", "right", _MIRROR),
    _act("check-trunk-gaps", 4.5, "trunk", "both", _TRUNK_GAPS),
    _act("check-left-lock", 3.0, "rear-left", "left", _LOCK),
    _act("check-right-lock", 3.0, "front-right", "right", _LOCK),
    _act("check-hood-gaps", 4.0, "front-left", "both", _HOOD_GAPS),
    *_act("open-spare-wheel-box", 2.5, "trunk", "right", _BOX).with_undo(
        "close-spare-wheel-box", "spare-wheel-box"
    ),
    _act("write", 6.0, "front-right", "both", _WRITE),
)

_REACH = _move(path=(ZERO, (-0.2, 0.1, 0.1), (0.05, -0.1, 0.3), ZERO), roll=0.6, grip=0.3)
_WIPE = _move(swing=(0.02, 0.08, 0), sweep=(0.03, 0, 0), rate_hz=1.4, grip=0.3)
# Reaching for something, wiping the paint, and leaning on the car, at every place.
FILLERS = tuple(
    _act("", 1.8, place, hands, move)
    for place in _PLACES
    for hands, move in (("right", _REACH), ("left", _REACH), ("right", _WIPE), ("both", _move()))
)
