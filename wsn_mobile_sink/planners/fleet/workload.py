"""Estimates of the time that a robot needs for some sites, before any plan exists.

They guide the division of the field. Only the scheduler's results decide between plans.
"""

import math

import numpy as np

from wsn_mobile_sink.geometry.segments import CLEARANCE_TOLERANCE
from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.planners.common.windows import awake_windows
from wsn_mobile_sink.planners.fleet.sites import FleetSites
from wsn_mobile_sink.planners.timetable.lone_trips import stop_time

CORNER_SHARE = 0.3  # of a stop's time, that a real robot loses at a site where it need not stop
ITERATIONS = 30  # of the fixed point between a cycle and its uploads


class Workload:
    """What `sites` ask of the robot whose problem is `alone`. Arrays are by site.

    `sharing` is the number of robots on the tour, each of which collects that part of the data.
    """

    def __init__(self, sites: FleetSites, alone: Problem) -> None:
        self._alone, self._flow = alone, sites.flow
        sensors, link, robot = sites.sensors, alone.safe_link, alone.robot
        reach = link.farthest[sensors]
        self.speed = robot.speed
        self.radii: Floats = np.where(reach > robot.clearance + CLEARANCE_TOLERANCE, reach, 0.0)
        """The metres from which each site is heard; 0 for upload on contact."""
        self.driving = Demand(alone, sensors).estimated_length / robot.speed
        """About the seconds of one tour of all the sites."""
        self.stretch = stretch(alone)
        """The seconds of a cycle for each second of work, with the rests that the limits need."""
        self._throughput = link.throughput[0] * link.efficiency[sensors]
        self._buffer = alone.field.buffer[sensors]
        # Sites that are close together share the time in which the robot passes them.
        gap = self.driving / max(len(sensors), 1)
        self._passing = np.minimum(link.reach[sensors, 0] / robot.speed, gap)
        windows = awake_windows(alone, sensors)
        self._awake, self._asleep = windows[:, 0], (windows[:, 1] - windows[:, 0]).clip(0)

    def service(self, cycle: float, sharing: int) -> Floats:
        """The seconds that each site adds to the driving, in a cycle of so many seconds."""
        stored = np.minimum(self._flow * self._with_rest(cycle, sharing) / sharing, self._buffer)
        upload = stored / self._throughput
        dwell = (upload - self._passing).clip(0) + upload // self._awake * self._asleep
        stops = (dwell > 0) | (self.radii == 0)
        seconds: Floats = dwell + stop_time(self._alone.robot) * np.where(stops, 1, CORNER_SHARE)
        return seconds

    def cycle(self, metres: float, sites: Ints, sharing: int) -> float:
        """The seconds of work and needed rest in a cycle that drives `metres` past `sites`."""
        cycle = 0.0
        for _ in range(ITERATIONS):
            work = metres / self.speed + float(self.service(cycle, sharing)[sites].sum())
            if work * self.stretch <= cycle * (1 + 1e-4):
                break
            cycle = work * self.stretch
        return cycle

    def robots_needed(self, metres: float) -> float:
        """About how many such robots keep up with all the sites, given one tour of them."""
        if not len(self._flow):
            return 0.0
        visits = np.minimum(self._flow, self._throughput) / self._buffer  # of each site, a second
        visits = np.maximum(visits, (visits > 0) / self._alone.limits.age)
        uploading = (self._flow / self._throughput * (1 + self._asleep / self._awake)).clip(max=1)
        driving = metres / self.speed * float(visits.mean())
        in_passing = float((self._passing * visits).sum())
        return self.stretch * (driving + max(float(uploading.sum()) - in_passing, 0.0))

    def _with_rest(self, cycle: float, sharing: int) -> float:
        """The seconds between a robot's visits, if it also rests where it could drive on."""
        alone = self._alone
        if alone.settings.drives_least and self._flow.any():
            lasts = sharing / float((self._flow / self._buffer).max())
            return min(lasts, alone.limits.age)
        return max(cycle, alone.limits.fixed_period or 0.0)


def stretch(problem: Problem, draw: float = 1.0) -> float:
    """The seconds of a cycle for each second away from the depot, with the charging and the night.

    `draw` is what the robot then takes from its battery, as a share of driving.
    """
    battery, hours = problem.limits.battery, problem.limits.hours
    run_time = battery.run_time / draw if battery and draw else math.inf
    charging = 1 + (battery.charge_time if battery else 0.0) / run_time
    if hours.is_always:
        return charging
    first_charge = min(run_time, hours.length)
    return max(DAY / (first_charge + (hours.length - first_charge) / charging), charging)
