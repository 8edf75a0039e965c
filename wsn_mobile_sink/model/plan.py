"""A plan: a cycle of rounds that the robot repeats for ever, and its predicted figures."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.problem import Problem

# A next hop is the number of a sensor, or one of these.
SINK = -1  # it stores its data for the robot
BASE = -2  # it sends straight to the base station
UNSERVED = -3  # nobody collects from it


@dataclass(frozen=True, eq=False)
class Waypoints:
    """A round's tour, from depot to depot. Arrays have one entry for each waypoint.

    The robot dwells at each point (in metres), then drives the next leg at no more than its speed.
    """

    points: Points
    dwell: Floats  # s
    speed: Floats  # m/s

    def __len__(self) -> int:
        return len(self.points)

    @property
    def legs(self) -> Floats:
        """The metres from each point to the next."""
        return norm(np.diff(self.points, axis=0))


@dataclass(frozen=True, eq=False)
class Transfers:
    """A round's planned uploads in order of time: the sensor's number, and the start and end.

    Times are seconds from the start of the round.
    """

    sensor: Ints
    start: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.sensor)


@dataclass(frozen=True, eq=False)
class Round:
    """A tour with its routes and uploads, which is driven `repeat` times in a row.

    `next_hop` is by sensor: another sensor's number, `SINK`, `BASE` or `UNSERVED`.
    """

    waypoints: Waypoints
    next_hop: Ints
    transfers: Transfers
    repeat: int = 1

    def renumbered_hops(self, numbers: Ints) -> Ints:
        """`next_hop` in a larger field, in which this round's sensors have the given numbers."""
        return np.where(self.next_hop >= 0, numbers[self.next_hop.clip(0)], self.next_hop)


@dataclass(frozen=True)
class Figures:
    """The steady state of a plan. Lengths and times are those of its longest round."""

    length: float  # m
    tour_time: float  # s until the last leg or transfer ends
    period: float  # s
    top_speed: float  # m/s
    loss_share: float
    lifetime: float | None  # s until the first battery is empty; None if none ever is
    latency: float | None  # mean s from a byte's creation to its delivery; None if none arrives
    peak_fill: float  # the fullest that any buffer gets, as a share of it
    max_age: float | None = None  # s, of the oldest byte to reach the base; None if none does
    daily_distance: float = 0.0  # m driven in a mean day


@dataclass(frozen=True, eq=False)
class RobotPlan:
    """One robot's part of a plan.

    `plan` is a plan for that robot alone, whose problem is `Problem.for_robot`. So its sensors are
    numbered among themselves, and `sensors` gives their numbers in the whole field, ascending.
    """

    name: str
    sensors: Ints
    plan: "Plan"


@dataclass(frozen=True, eq=False)
class Plan:
    """A planner's result: the `rounds` of one cycle, and the figures `predicted` for them.

    A fleet's plan has `robots` in place of `rounds`, and its figures are those of the whole field.
    """

    planner: str
    problem: Problem
    rounds: tuple[Round, ...]
    predicted: Figures
    notes: tuple[str, ...] = ()
    """What the planner has to tell the user, most important first."""
    measures: Mapping[str, float] = dataclasses.field(default_factory=dict)
    """Figures that only the method itself can know, such as the messages that it sent."""
    start: float = 0.0
    """The seconds from the plan's time 0, a local midnight if it keeps clock time, to its first
    round. It is 0 unless the robot is away from the depot at that time of its cycle."""
    robots: tuple[RobotPlan, ...] = ()
    """The part of each robot of a fleet that has work. Empty in a plan for a single robot."""

    @property
    def parts(self) -> tuple[RobotPlan, ...]:
        """`robots`; or for a single robot, one part with no name that is this whole plan."""
        return self.robots or (RobotPlan("", np.arange(len(self.problem.field)), self),)

    def with_parts(self, plans: Sequence["Plan"]) -> "Plan":
        """This plan with another plan for each of its `parts`. A fleet's figures are kept."""
        if not self.robots:
            return plans[0]
        pairs = zip(self.robots, plans, strict=True)
        robots = tuple(dataclasses.replace(robot, plan=plan) for robot, plan in pairs)
        return dataclasses.replace(self, robots=robots)

    def next_hop(self, number: int = 0) -> Ints:
        """The whole field's next hops while each robot drives its round of that index."""
        next_hop = np.full(len(self.problem.field), UNSERVED)
        for part in self.parts:
            round_ = part.plan.rounds[number % len(part.plan.rounds)]
            hops = round_.renumbered_hops(part.sensors)
            next_hop[part.sensors] = np.maximum(next_hop[part.sensors], hops)
        return next_hop

    @property
    def sharing(self) -> Ints:
        """By sensor: the number of robots that have it in their part."""
        served = np.concatenate([part.sensors for part in self.parts])
        return np.bincount(served, minlength=len(self.problem.field))

    def __repr__(self) -> str:
        figures = self.predicted
        size = f"robots={len(self.robots)}" if self.robots else f"rounds={len(self.rounds)}"
        return (
            f"<Plan by {self.planner}: sensors={len(self.problem.field)}, "
            f"{size}, length={figures.length:.1f} m, "
            f"period={figures.period:.1f} s, loss_share={figures.loss_share:.3g}>"
        )

    def _repr_png_(self) -> bytes:
        """The map, which a notebook shows."""
        from wsn_mobile_sink.report.picture import plan_png

        return plan_png(self)
