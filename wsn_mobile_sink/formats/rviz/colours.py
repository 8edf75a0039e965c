"""The colours of a fleet's robots on a dark screen, in rviz and in the demo's map."""

from collections.abc import Sequence

Colour = tuple[float, float, float]
"""Red, green and blue, from 0 to 1."""

# None is like the green, yellow and red of a buffer, or the cyan of an upload.
PALETTE: tuple[Colour, ...] = (
    (0.3, 0.6, 1.0),
    (1.0, 0.55, 0.15),
    (0.95, 0.45, 0.85),
    (0.6, 0.5, 1.0),
    (0.75, 0.85, 0.55),
    (1.0, 0.75, 0.7),
    (0.65, 0.85, 1.0),
    (0.75, 0.55, 0.35),
)


def robot_colour(name: str, fleet: Sequence[str]) -> Colour:
    """The colour of the robot `name` among the names `fleet`. A large fleet's colours repeat."""
    return PALETTE[fleet.index(name) % len(PALETTE) if name in fleet else 0]
