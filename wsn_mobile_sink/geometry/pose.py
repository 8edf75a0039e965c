"""A robot's pose and velocity in the plane, and motion along a circular arc."""

import cmath
import math
from typing import NamedTuple


class Velocity(NamedTuple):
    """The velocity of a differential drive: `linear.x` and `angular.z` of a ROS Twist."""

    forward: float = 0.0  # m/s
    turning: float = 0.0  # rad/s, anticlockwise


class Pose(NamedTuple):
    """A position in metres, and a heading in radians anticlockwise from the x axis."""

    x: float
    y: float
    heading: float

    def advanced(self, metres: float, turn: float) -> "Pose":
        """The pose after an arc of `metres`, over which the heading changes by `turn` radians.

        This is the exact motion of a unicycle at a constant velocity. The heading is not wrapped.
        """
        chord = metres * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
        step = cmath.rect(chord, self.heading + turn / 2)
        return Pose(self.x + step.real, self.y + step.imag, self.heading + turn)

    def to_local(self, other: "Pose") -> tuple[float, float]:
        """The position of `other` in this pose's frame: (metres ahead, metres to the left)."""
        offset = complex(other.x - self.x, other.y - self.y) * cmath.rect(1, -self.heading)
        return offset.real, offset.imag


def angle_between(start: float, end: float) -> float:
    """The shorter turn from heading `start` to `end`: radians from -pi to pi, anticlockwise."""
    return math.remainder(end - start, math.tau)
