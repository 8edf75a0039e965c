"""The data that a round must collect, and the contact disks that leave time to upload it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.schedule.scheduler import Draft
from wsn_mobile_sink.terrain.travel_model import TravelModel

# Fractions added to each upload. A real robot needs more, as any shortfall costs it a full stop.
IDEAL_MARGIN, REAL_MARGIN = 1e-4, 0.03
ARC_SAVING = 0.12  # the largest fraction of a contact window that rounding a corner removes


@dataclass(frozen=True, eq=False)
class Demand:
    """The n sensors that upload to the robot, and how much they upload.

    Data accumulates while the robot drives, so most methods take an estimate of the tour's time or
    length. Arrays have one row for each of `sensors`.
    """

    problem: Problem
    sensors: Ints  # indices into the field, shape (n,)

    @cached_property
    def centres(self) -> Points:
        """The centres of the contact disks in metres, shape (n, 2)."""
        return self.problem.safe_link.centres[self.sensors]

    @cached_property
    def reach(self) -> Floats:
        """The reach of each link tier in metres, shape (n, tiers), from fastest to farthest."""
        return self.problem.safe_link.reach[self.sensors]

    @cached_property
    def estimated_length(self) -> float:
        """An estimate of the tour's length in metres, for use before any tour exists.

        It is the square-root law of Beardwood, Halton and Hammersley ("The shortest path through
        many points") on the bounding box of the sensors and the depot, plus the box's diagonal.
        On tracks it is multiplied by their circuity.
        """
        sides = np.ptp(np.vstack([self.problem.field.depot, self.centres]), axis=0)
        straight = float(0.72 * np.sqrt(len(self.sensors) * sides.prod()) + norm(sides))
        return straight * TravelModel.of(self.problem).circuity

    def loads(self, seconds: float) -> Floats:
        """The bytes that each sensor sends in a round whose tour takes `seconds`, shape (n,).

        This includes retransmissions and a safety margin.
        """
        problem, field = self.problem, self.problem.field
        period = problem.limits.period(seconds)
        loads: Floats = np.minimum(field.rate * period, field.buffer)[self.sensors]
        loads /= problem.link.efficiency[self.sensors]
        if problem.robot.ideal:
            return loads * (1 + IDEAL_MARGIN)
        in_one_cut = CORNER_CUT / problem.robot.speed * problem.link.throughput[-1]
        cut_short: Floats = np.minimum(ARC_SAVING * loads, in_one_cut)
        return loads * (1 + REAL_MARGIN) + cut_short

    def robot(self, length: float) -> Robot:
        """The robot, with the speed at which it is expected to drive a tour of `length` metres.

        That is its top speed, except with `--slowest`: then the tour takes `--round-time`, or else
        the shortest overflow time.
        """
        problem = self.problem
        if not problem.settings.slowest:
            return problem.robot
        to_fill = problem.safe_buffer / np.maximum(problem.field.rate, 1e-30)
        period = problem.limits.fixed_period or to_fill[self.sensors].min(initial=np.inf)
        speed = np.clip(length / period, MIN_SPEED, problem.robot.speed)
        return replace(problem.robot, speed=float(speed))

    def upload_distances(self, tier: int, length: float) -> Floats:
        """The metres driven during each sensor's upload in `tier`, on a tour of `length` metres."""
        speed = self.robot(length).speed
        metres: Floats = self.loads(length / speed) / self.problem.link.throughput[tier] * speed
        return metres

    def radii(self, tier: int, length: float) -> Floats:
        """The radii in metres of the disks that a tour of `length` metres should touch.

        Each is the reach of `tier` less half the upload distance, so that the upload fits into the
        drive in and out. That detour never takes longer than waiting at the edge of the reach.
        """
        radii = self.reach[:, tier] - self.upload_distances(tier, length) / 2
        # A disk inside the sensor keep-out becomes a point. The travel model finds where to stop.
        return np.where(radii > self.problem.robot.clearance + CLEARANCE_TOLERANCE, radii, 0.0)

    def draft(self, tour: Points) -> Draft:
        """Wrap a depot-to-depot tour for the scheduler, leaving all other sensors unserved."""
        next_hop = np.full(len(self.problem.field), UNSERVED)
        next_hop[self.sensors] = SINK
        return Draft(tour[1:-1], next_hop)
