"""Giving a talk (Ogris 2009, section 3.3): 16 bold and subtle gestures of the right hand."""

from functools import partial

from har.datasets.workshop.acts import ZERO, Act, Move

_board = partial(Move, "board", (-1.0, 1.0, 1.45))
_screen = partial(Move, "screen", (0.0, 1.0, 1.6))
_table = partial(Move, "table", (1.0, 0.4, 0.9))
_hands = partial(Move, "hands", (0.4, 0.5, 1.15))

_UNCAP = _hands(path=(ZERO, ZERO, (0, -0.08, 0.02)), roll=0.9, grip=0.3, fingers=0.5)
_PULL = _screen(path=((0, 0, 0.25), (0, 0, -0.2), (0, 0, -0.5)), roll=1.2, grip=0.9)
_LID = _table(path=(ZERO, (0.03, 0, 0.1), (0.15, 0, 0.2)), roll=0.4, grip=0.2, fingers=0.3)
_UNSCREW = _hands(twist=0.3, rate_hz=1.8, roll=0.5, grip=0.6, fingers=0.4)
_SIP = (ZERO, (-0.25, 0.1, 0.55), (-0.25, 0.1, 0.6), ZERO)

GESTURES = (
    *Act("open-pen", 1.8, _UNCAP).with_undo("close-pen", "pen"),
    Act("write", 5.0, _board(swing=(0, 0.015, 0.02), rate_hz=2.5, roll=0.8, fingers=0.6)),
    Act("erase", 4.0, _board(swing=(0, 0.1, 0), sweep=(0, 0, 0.08), rate_hz=1.8, grip=0.7)),
    *Act("screen-down", 3.0, _PULL).with_undo("screen-up", "screen"),
    Act("point", 2.5, _screen(path=((-0.2, 0, -0.2), ZERO, (0, 0.1, 0)), roll=0.6, grip=0.35)),
    Act("remote", 3.0, _hands(rate_hz=1.5, roll=1.4, grip=0.3, fingers=0.7)),
    *Act("open-notebook", 2.2, _LID).with_undo("close-notebook", "notebook"),
    Act("type", 4.5, _table(swing=(0, 0, 0.004), rate_hz=3.0, grip=0.05, fingers=0.5)),
    Act("mouse", 4.0, _table(swing=(0.02, 0.02, 0), rate_hz=0.7, grip=0.1, fingers=0.15)),
    *Act("open-bottle", 2.8, _UNSCREW).with_undo("close-bottle", "bottle"),
    Act("pour", 3.5, _table(path=(ZERO, (0, 0.1, 0.15)), roll=1.5, turn=-1.3, grip=0.8)),
    Act("drink", 4.0, _table(path=_SIP, roll=1.5, grip=0.5)),
)
FILLERS = (Act("", 1.0, _hands(swing=(0.03, 0.05, 0.03), rate_hz=0.8), scatter_m=0.15),)
