"""A short drive off the mission's path, round other robots or out of their way."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.geometry.segments import project_onto_legs
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm
from wsn_mobile_sink.navigator.route import Stage
from wsn_mobile_sink.navigator.traffic.beacon import Beacon
from wsn_mobile_sink.navigator.traffic.right_of_way import MARGIN, NEARER

REFUGE_MARGIN = 2 * MARGIN  # m beyond the gap, so that the other robot passes without slowing
BEYOND = 10.0  # m of the other's path to keep off, after the place at which the robot leaves it

IsRefuge = Callable[[Points, Floats], Bools]
"""By place, and the metres of the drive to it: whether a robot could let another pass there."""


class KeepOut(NamedTuple):
    """Disks round other robots, which a robot's centre must stay out of."""

    centres: Points
    radii: Floats

    @classmethod
    def of(cls, radius: float, others: Iterable[Beacon]) -> "KeepOut":
        """For a robot with a beacon's `radius`."""
        rows = [
            (*place, radius + each.radius + MARGIN / 2) for each in others for place in each.body
        ]
        table = np.reshape(rows, (-1, 3))
        return cls(table[:, :2], table[:, 2])

    def leaving(self, place: Points) -> "KeepOut":
        """With the disks that hold a place shrunk, so that a robot there can drive away."""
        return self._replace(radii=np.minimum(self.radii, norm(self.centres - place) - NEARER / 3))

    def allows(self, starts: Points, ends: Points | None = None) -> Bools:
        """Whether each place, or each leg to its end, is outside all the disks."""
        starts = starts[..., np.newaxis, :]
        if ends is not None:
            starts = project_onto_legs(self.centres, starts, ends[..., np.newaxis, :])
        return np.asarray((norm(starts - self.centres) >= self.radii).all(axis=-1))


class ManoeuvreRoutes(Protocol):
    """Finds the way of a manoeuvre for a robot at rest. None is for no way."""

    def route(self, pose: Pose, goal: Points, keep_out: KeepOut) -> Stage | None:
        """To a place."""

    def to_refuge(self, pose: Pose, is_refuge: IsRefuge, keep_out: KeepOut) -> Stage | None:
        """To the nearest refuge."""


def off_the_paths(own: Beacon, passing: Iterable[Beacon], others: Iterable[Beacon]) -> IsRefuge:
    """A refuge is off the paths of the robots that are `passing`, and clear of all the `others`."""
    bodies, robots = KeepOut.of(own.radius + MARGIN, others), list(passing)

    def is_refuge(places: Points, metres: Floats) -> Bools:
        is_off = bodies.allows(places)
        for other in robots:
            gets_there, _ = other.passes(places, own.radius + other.radius + REFUGE_MARGIN)
            is_off &= gets_there > metres + norm(other.position - own.position) + BEYOND
        return is_off

    return is_refuge
