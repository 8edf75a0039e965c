"""A robot's place and heading on the ground, and how velocities move it."""

import cmath
import math
from typing import NamedTuple


class Velocity(NamedTuple):
    forward: float = 0.0  # m/s
    turning: float = 0.0  # rad/s, anticlockwise


class Pose(NamedTuple):
    x: float
    y: float
    heading: float

    def advanced(self, metres: float, turn: float) -> "Pose":
        """The pose at the end of an arc of this length, over which the heading turns so much."""
        chord = metres * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
        step = cmath.rect(chord, self.heading + turn / 2)
        return Pose(self.x + step.real, self.y + step.imag, self.heading + turn)

    def sees(self, other: "Pose") -> tuple[float, float]:
        """How far ahead of this pose another is, and how far to its left."""
        offset = complex(other.x - self.x, other.y - self.y) * cmath.rect(1, -self.heading)
        return offset.real, offset.imag


def angle_between(start: float, end: float) -> float:
    """The shorter turn from one heading to another."""
    return math.remainder(end - start, math.tau)
