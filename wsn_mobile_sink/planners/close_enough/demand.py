"""What a round has to collect, which depends on how long the round is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.geometry.segments import GRAZE
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT
from wsn_mobile_sink.schedule.scheduler import Draft

# Shares by which uploads are taken to be longer. A real robot would brake for the least shortfall.
IDEAL_SPARE, REAL_SPARE = 1e-4, 0.03
ARC_SAVING = 0.12  # the most by which rounding a corner shortens the time spent near it


@dataclass(frozen=True, eq=False)
class Demand:
    """The sensors that the robot must hear. Arrays have one entry for each of them."""

    problem: Problem
    sensors: Ints

    @cached_property
    def centres(self) -> Points:
        return self.problem.safe_link.centres[self.sensors]

    @cached_property
    def reach(self) -> Floats:
        """Metres, by sensor and tier."""
        return self.problem.safe_link.reach[self.sensors]

    @cached_property
    def rough_length(self) -> float:
        """The metres of a tour through so many random points, known before any tour is."""
        sides = np.ptp(np.vstack([self.problem.field.depot, self.centres]), axis=0)
        return float(0.72 * np.sqrt(len(self.sensors) * sides.prod()) + norm(sides))

    def loads(self, seconds: float) -> Floats:
        """The bytes that each sensor sends, with its repeats, in a tour that takes so long."""
        problem, field = self.problem, self.problem.field
        period = problem.limits.period(seconds)
        loads: Floats = np.minimum(field.rate * period, field.buffer)[self.sensors]
        loads /= problem.link.efficiency[self.sensors]
        if problem.robot.ideal:
            return loads * (1 + IDEAL_SPARE)
        in_one_cut = CORNER_CUT / problem.robot.speed * problem.link.throughput[-1]
        cut_short: Floats = np.minimum(ARC_SAVING * loads, in_one_cut)
        return loads * (1 + REAL_SPARE) + cut_short

    def robot(self, length: float) -> Robot:
        """The robot at the speed that it will drive a tour of this length at, more or less."""
        problem = self.problem
        if not problem.settings.slowest:
            return problem.robot
        to_fill = problem.safe_buffer / np.maximum(problem.field.rate, 1e-30)
        period = problem.limits.fixed_period or to_fill[self.sensors].min(initial=np.inf)
        speed = np.clip(length / period, LEAST_SPEED, problem.robot.speed)
        return replace(problem.robot, speed=float(speed))

    def uploading(self, tier: int, length: float) -> Floats:
        """The metres that the robot drives during each upload in a tier, on a tour so long."""
        speed = self.robot(length).speed
        metres: Floats = self.loads(length / speed) / self.problem.link.throughput[tier] * speed
        return metres

    def radii(self, tier: int, length: float) -> Floats:
        """A tier's reach, less the depth at which the way in and out lasts as long as the upload.

        That detour never takes longer than waiting at the rim would.
        """
        radii = self.reach[:, tier] - self.uploading(tier, length) / 2
        # Within the clearance, aim at the sensor: the terrain knows best how to stand beside it.
        return np.where(radii > self.problem.robot.clearance + GRAZE, radii, 0.0)

    def draft(self, tour: Points) -> Draft:
        """The tour, with these sensors alone to hear."""
        next_hop = np.full(len(self.problem.field), UNSERVED)
        next_hop[self.sensors] = SINK
        return Draft(tour[1:-1], next_hop)
