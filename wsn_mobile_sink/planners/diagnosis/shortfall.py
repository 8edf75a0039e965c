"""Cheap estimates of how far a plan falls short: of storage, of time and of the link's rate."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm
from wsn_mobile_sink.model.plan import BASE, UNSERVED, Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.values import LARGEST
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.travel_model import TravelModel

MAX_CONTACT_SEARCHES = 50  # each is a search round the obstacles, and takes milliseconds


class Shortfall:
    """What one robot's rounds ask of the buffers and the link. Arrays are by its own sensors.

    In a fleet's plan, `team` has the parts of the robots on one tour. Then `plan` and `problem` are
    those of the first, whose rates are its share of the sensors'.
    """

    def __init__(self, plan: Plan, team: Sequence[RobotPlan] = ()) -> None:
        self._whole, self._team = plan.problem, team or plan.parts
        whole, plan = FleetSimulator.of(plan), self._team[0].plan
        self.plan, self.problem, self.sharing = plan, plan.problem, len(self._team)
        self.sensors = self._team[0].sensors
        """The numbers of its sensors in the whole field."""
        self._simulator = PlanSimulator.of(plan)
        models = [timed.fluid_model for timed in self._simulator.rounds]
        cycles = self._simulator.cycle_seconds / whole.cycle_seconds
        self.losses: Floats = whole.losses[self.sensors] * cycles / self.sharing
        """The robot's share of the bytes that are lost in one of its cycles."""
        self.unserved: Bools = np.all([each.next_hop == UNSERVED for each in plan.rounds], axis=0)
        """Whether a sensor is unserved in every round."""
        self.inflow: Floats = np.max([model.inflow for model in models], axis=0)
        """The most bytes a second that go into each buffer for this robot."""
        self.uploaded: Bools = np.any([each.routes.destination != BASE for each in models], axis=0)
        """Whether a sensor's data ever waits for the robot, and does not go to the base station."""

    @cached_property
    def link_load(self) -> float:
        """The share of all time that the uploads need."""
        return float(upload_loads(self.problem)[self.uploaded].sum())

    @cached_property
    def pass_time(self) -> float:
        """A rough estimate of the seconds to drive past every sensor that waits for the robot."""
        demand = Demand(self.problem, np.flatnonzero(self.uploaded))
        return demand.estimated_length / self.problem.robot.speed

    @cached_property
    def driving_share(self) -> float:
        """The share of all time that the plan's tours take at top speed."""
        metres = sum(each.repeat * float(each.waypoints.legs.sum()) for each in self.plan.rounds)
        return metres / self.problem.robot.speed / self._simulator.cycle_seconds

    @cached_property
    def needed(self) -> Floats:
        """The bytes that each buffer must hold, to lose nothing between the plan's visits."""
        cycle = self._simulator.cycle_seconds
        # With no limit on storage or on the link's rate, every visit empties the buffer.
        problem = _unlimited(self.problem)
        parts = [replace(part, plan=replace(part.plan, problem=problem)) for part in self._team]
        fullest = FleetSimulator(_unlimited(self._whole), parts).steady.fullest[self.sensors]
        needed: Floats = np.where(
            self.unserved,
            self.inflow * max(cycle, self.pass_time),
            np.minimum(fullest, self.inflow * cycle * self.sharing),
        )
        return needed

    @cached_property
    def slowdown(self) -> float:
        """The factor by which the rounds would lengthen, if the lost data were uploaded too."""
        if self.problem.limits.fixed_period or self.link_load >= 1:
            return 1.0
        link = self.problem.link
        seconds = float((self.losses / (link.throughput[0] * link.efficiency)).sum())
        return 1 + seconds / self._simulator.cycle_seconds / (1 - self.link_load)


def _unlimited(problem: Problem) -> Problem:
    field, settings = problem.field, problem.settings
    link = tuple((reach, LARGEST) for reach, _ in settings.link)
    return Problem(
        replace(field, buffer=np.full(len(field), LARGEST)),
        settings.updated({"link": link, "bit_rate": LARGEST}),
    )


def upload_loads(problem: Problem) -> Floats:
    """By sensor: the share of all time that uploading its data takes, in the fastest tier.

    It is 0 for a sensor that the robot cannot reach.
    """
    link, reachable = problem.link, TravelModel.of(problem).reachable
    loads: Floats = problem.field.rate * reachable / (link.throughput[0] * link.efficiency)
    return loads


def trip_lengths(problem: Problem, sensors: Ints) -> Floats:
    """About the metres of the shortest trip to each of some reachable sensors alone, and back."""
    travel, link = TravelModel.of(problem), problem.safe_link
    if 0 < len(sensors) <= MAX_CONTACT_SEARCHES:
        contacts = np.array([travel.nearest_contact(sensor) for sensor in sensors.tolist()])
        return travel.round_trip_distances(contacts)
    approaches = travel.approaches[sensors]
    spare_reach = link.farthest[sensors] - norm(approaches - link.centres[sensors])
    lengths: Floats = (travel.round_trip_distances(approaches) - 2 * spare_reach).clip(0)
    return lengths


def trip_times(problem: Problem, lengths: Floats) -> Floats:
    """About the seconds of trips of the given metres, out and back with a stop to turn round."""
    robot = problem.robot
    return lengths / robot.speed + 2 * robot.speed / robot.acceleration + np.pi / robot.turn_rate
