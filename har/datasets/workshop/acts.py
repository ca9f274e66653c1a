"""The language in which the simulator's scripts are written.

Places are in the room frame (east, north, up). Movements are in the body frame (forward, left,
up), as offsets from the place of the hand. Lengths are in m, angles in rad.
"""

from dataclasses import dataclass, replace

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Move:
    """What one hand does. With `place` None it stays in front of the body.

    Attributes
    ----------
    place, at : the name of the location and its position.
    path : offsets visited in turn, evenly spread over the act.
    swing, sweep : amplitudes of the sine and the cosine of a periodic movement at `rate_hz`.
    roll : the forearm's turn about its own axis; `turn` is added to it in the course of the act.
    twist : amplitude of a periodic roll. Its sign says which way the slow, loaded stroke goes.
    grip, fingers : effort of the hand's flexors and of the single fingers, from 0 to 1.
    """

    place: str | None = None
    at: Vector | None = None
    path: tuple[Vector, ...] = (ZERO, ZERO)
    swing: Vector = ZERO
    sweep: Vector = ZERO
    rate_hz: float = 1.0
    roll: float = 0.0
    turn: float = 0.0
    twist: float = 0.0
    grip: float = 0.2
    fingers: float = 0.0

    @property
    def is_active(self) -> bool:
        """Whether the hand moves, as against holding something still."""
        return len(set(self.path)) > 1 or any((*self.swing, *self.sweep, self.twist, self.turn))

    def reversed(self) -> "Move":
        """The movement that undoes this one."""
        x, y, z = self.swing
        return replace(
            self,
            path=self.path[::-1],
            swing=(-x, -y, -z),
            roll=self.roll + self.turn,
            turn=-self.turn,
            twist=-self.twist,
        )


@dataclass(frozen=True)
class Act:
    """A gesture, or a NULL activity if `name` is empty. A hand without a move hangs at rest.

    `group` names a do/undo pair, `facing` is the heading of the body (0 is east), and `scatter_m`
    is how far the place differs from one instance to the next.
    """

    name: str
    duration_s: float
    right: Move | None = None
    left: Move | None = None
    facing: float = 1.5708
    group: str = ""
    scatter_m: float = 0.025

    def with_undo(self, name: str, group: str) -> tuple["Act", "Act"]:
        """This gesture and the one that undoes it."""
        right, left = (move and move.reversed() for move in (self.right, self.left))
        undo = replace(self, name=name, group=group, right=right, left=left)
        return replace(self, group=group), undo
