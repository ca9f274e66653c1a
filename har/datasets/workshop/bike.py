"""Bicycle repair (Ogris 2009, section 3.2): 23 gestures, at the locations of his Table 5.1.

The bicycle stands along the x axis, front wheel to the west, and is worked on from the south.
"""

from functools import partial

from har.datasets.workshop.acts import ZERO, Act, Move

ANCHORS_M = ((-2.2, 1.8, 2.5), (2.2, 1.8, 0.3), (2.0, -1.8, 2.6), (-2.2, -1.6, 0.3))
_PLACES = {
    "front-wheel-bottom": (-0.55, -0.12, 0.62),
    "back-wheel-bottom": (0.52, -0.12, 0.62),
    "screw-a": (-0.38, -0.12, 1.42),
    "screw-b": (-0.12, -0.14, 1.05),
    "screw-c": (0.42, -0.14, 1.18),
    "pedal": (0.08, -0.26, 0.85),
    "pedal-centre": (0.08, -0.22, 0.74),
    "pedal-crank": (0.08, -0.26, 0.85),
    "chain": (-0.02, -0.12, 0.98),
    "gear-switch": (-0.42, -0.26, 1.48),
    "back-wheel-top": (0.52, -0.10, 1.26),
    "back-wheel-right": (0.82, -0.10, 0.98),
    "front-wheel-centre": (-0.55, -0.14, 0.92),
    "front-wheel-left": (-0.84, -0.10, 0.98),
    "bell": (-0.44, -0.16, 1.52),
    "seat": (0.26, -0.08, 1.50),
    "back-light": (0.78, -0.08, 1.22),
}


def _at(place: str) -> partial[Move]:
    return partial(Move, place, _PLACES[place])


def _pump(wheel: str, roll: float) -> Act:
    at = _at(f"{wheel}-wheel-bottom")
    stroke = at(
        path=(ZERO, (-0.05, -0.1, 0.1), (-0.05, -0.1, 0.1), ZERO),
        swing=(-0.03, -0.07, 0.06),
        rate_hz=1.5,
        roll=roll,
        grip=0.7,
    )
    return Act(f"pump-{wheel}", 6.0, stroke, at(grip=0.6), scatter_m=0.06)


def _screw(letter: str, roll: float, twist: float, reach_m: float) -> tuple[Act, Act]:
    turning = _at(f"screw-{letter}")(
        swing=(0, reach_m, 0), sweep=(0, 0, reach_m), rate_hz=1.3, roll=roll, twist=twist, grip=0.5
    )
    loosen = Act(f"loosen-screw-{letter}", 4.5, turning)
    return loosen.with_undo(f"tighten-screw-{letter}", f"screw-{letter}")


_CRANK = _at("pedal")(swing=(0, -0.16, 0), sweep=(0, 0, 0.16), rate_hz=0.8, grip=0.4)
_SPIN = (ZERO, (0, 0, 0.12), (0, 0, -0.2), (-0.1, 0, 0), (0, 0, 0.12), (0, 0, -0.2), ZERO)
_PULL_WHEEL = (ZERO, ZERO, (0, 0, -0.12), (-0.2, 0, -0.1))
_RAISE_SEAT = _at("seat")(path=(ZERO, (0, 0, 0.1)), swing=(0.04, 0, 0), rate_hz=1.4, grip=0.8)
_PULL_BULB = (ZERO, ZERO, (-0.06, 0, 0.03), ZERO, (-0.14, 0, 0))

GESTURES = (
    _pump("front", 0.2),
    _pump("back", 0.5),
    *_screw("a", 0.2, 0.3, 0.035),
    *_screw("b", 0.6, 0.6, 0.008),
    *_screw("c", 0.9, 0.6, 0.008),
    Act("turn-pedal", 4.5, _CRANK),
    Act("oil-chain", 5.5, _CRANK, _at("chain")(roll=0.6, fingers=0.3)),
    Act("test-gears", 5.5, _CRANK, _at("gear-switch")(fingers=0.5)),
    Act("mark-buckles", 5.5, _at("back-wheel-top")(roll=0.7, fingers=0.3), _CRANK),
    *Act(
        "remove-front-wheel",
        5.0,
        _at("front-wheel-centre")(path=_PULL_WHEEL, roll=0.8, twist=0.25, grip=0.7),
        _at("front-wheel-centre")(path=_PULL_WHEEL, roll=0.8, grip=0.7),
        scatter_m=0.04,
    ).with_undo("fit-front-wheel", "front-wheel"),
    Act("spin-front-wheel", 3.5, None, _at("front-wheel-left")(path=_SPIN), scatter_m=0.05),
    Act("spin-back-wheel", 3.5, _at("back-wheel-right")(path=_SPIN), scatter_m=0.05),
    Act("ring-bell", 2.0, None, _at("bell")(twist=0.08, rate_hz=2.5, fingers=0.6)),
    *Act("raise-seat", 4.0, _RAISE_SEAT, _RAISE_SEAT).with_undo("lower-seat", "seat"),
    *Act(
        "remove-pedal",
        5.0,
        _at("pedal-centre")(swing=(0, 0.06, 0), sweep=(0, 0, 0.06), twist=0.2, grip=0.8),
        _at("pedal-crank")(grip=0.6),
    ).with_undo("fit-pedal", "pedal"),
    *Act(
        "remove-bulb",
        4.5,
        _at("back-light")(path=_PULL_BULB, roll=0.5, twist=0.25, rate_hz=1.6, fingers=0.5),
        _at("back-light")(path=(ZERO, (-0.04, 0.04, 0), ZERO), roll=0.5),
    ).with_undo("fit-bulb", "bulb"),
)

_KEYS = Move(None, (2.7, -1.0, 1.0), swing=(0, 0, 0.005), rate_hz=3.0, fingers=0.6)
_WIPE = Move(None, (0.0, -0.1, 1.1), swing=(0, 0.07, 0.02), sweep=(0, 0, 0.03), rate_hz=1.6)
_TOOLBOX = Move(None, (-1.2, -0.7, 0.8), path=(ZERO, (0.08, 0, -0.08), ZERO), grip=0.4)
# Typing, cleaning, holding the frame with either hand, and fetching a tool.
FILLERS = (
    Act("", 7.0, _KEYS, _KEYS, facing=0.0),
    Act("", 8.0, _WIPE, scatter_m=0.3),
    Act("", 6.0, Move(None, (0.1, -0.1, 1.2), grip=0.4), scatter_m=0.25),
    Act("", 6.0, None, Move(None, (-0.2, -0.1, 1.2), grip=0.4), scatter_m=0.25),
    Act("", 4.0, _TOOLBOX, facing=2.6, scatter_m=0.08),
)
HOME = Act("", 0.4, Move(None, (0.2, -0.45, 0.95)), Move(None, (-0.2, -0.45, 0.95)))
