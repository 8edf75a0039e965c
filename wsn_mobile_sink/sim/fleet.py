"""The prediction for a whole field, from the parts of any number of robots.

The field falls into groups of sensors that do not affect each other, each with a cycle of its own.
A robot that shares no sensor is a group, and its own simulator serves. So is each set of robots
that are linked by shared sensors, and so are the sensors that no robot serves.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import UNSERVED, Figures, Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.interval import Interval
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.sim.prediction import CycleSimulator, Prediction
from wsn_mobile_sink.sim.sharing import SimulatedPart, merged_simulator


def fleet_plan(
    planner: str, problem: Problem, robots: Sequence[RobotPlan], notes: Sequence[str] = ()
) -> Plan:
    """The plan in which each of `robots`, at least one, drives its part, with the whole's figures.

    Raises LimitError unless robots that share sensors have cycles of one length, keep to one set
    of routes, and never hear a sensor at once.
    """
    simulator = FleetSimulator(problem, robots)
    plan = Plan(planner, problem, (), simulator.figures, tuple(notes), robots=tuple(robots))
    simulator.keep_for(plan)
    return plan


class Group(NamedTuple):
    """Sensors that are simulated together. `simulator` numbers them among themselves."""

    sensors: Ints  # their numbers in the whole field, ascending
    robots: tuple[SimulatedPart, ...]  # those that serve them
    simulator: CycleSimulator


class FleetSimulator(Prediction):
    """Simulates the whole field of any plan, whether it has one robot or several.

    `cycle_seconds` is the longest cycle of any robot, and `steady` has every sensor's mean amounts
    for that time. A mission begins at `start` on the plan's clock, when the first robot does. It
    has driven a number of rounds when every robot has.
    """

    _of_plan: ClassVar["WeakKeyDictionary[Plan, FleetSimulator]"] = WeakKeyDictionary()

    @classmethod
    def of(cls, plan: Plan) -> "FleetSimulator":
        """The cached simulator of a plan, so that its advice, picture and report share the work."""
        if plan not in cls._of_plan:
            cls._of_plan[plan] = cls(plan.problem, plan.parts)
        return cls._of_plan[plan]

    def keep_for(self, plan: Plan) -> None:
        """Let `of` return this simulator for a plan that has its problem and parts."""
        self._of_plan[plan] = self

    def __init__(self, problem: Problem, parts: Sequence[RobotPlan]) -> None:
        self.robots = [
            SimulatedPart(part.name, part.sensors, PlanSimulator.of(part.plan)) for part in parts
        ]
        self._simulators = [robot.simulator for robot in self.robots]
        super().__init__(problem, max(each.cycle_seconds for each in self._simulators))
        self.start = min(each.start for each in self._simulators)
        self.groups = [_group(problem, robots) for robots in _linked(self.robots, len(self.field))]
        served = np.concatenate([group.sensors for group in self.groups])
        if len(served) < len(self.field):
            left_out = np.setdiff1d(np.arange(len(self.field)), served)
            alone = Problem(self.field.subset(left_out), problem.settings)
            idle = Interval(alone, np.full(len(left_out), UNSERVED), self.cycle_seconds)
            self.groups.append(Group(left_out, (), CycleSimulator(alone, [idle], self.start)))

    @cached_property
    def steady(self) -> Ledger:
        simulators = (group.simulator for group in self.groups)
        return self.whole_ledger(
            [each.steady.scaled(self.cycle_seconds / each.cycle_seconds) for each in simulators]
        )

    @cached_property
    def ages(self) -> Floats:
        return self.by_sensor(group.simulator.ages for group in self.groups)

    @cached_property
    def served(self) -> Bools:
        return self.by_sensor(group.simulator.served for group in self.groups) > 0

    @cached_property
    def figures(self) -> Figures:
        """The whole plan's predicted figures, in the steady state."""
        return self.figures_of([each.driving for each in self._simulators])

    @cached_property
    def figures_by_robot(self) -> list[Figures]:
        """Each robot's driving, and how its sensors fare with all the robots that serve them."""
        return [self.figures_of([each.simulator.driving], each.sensors) for each in self.robots]

    @cached_property
    def cycle_rounds(self) -> float:
        """The rounds in `cycle_seconds` of the robot that drives the fewest."""
        cycle = self.cycle_seconds
        return min(each.cycle_rounds * (cycle / each.cycle_seconds) for each in self._simulators)

    def first(self, rounds: int) -> Ledger:
        """The ledger of the first rounds of a mission, from empty buffers."""
        return self.during(self.seconds_of(rounds))

    def during(self, seconds: float) -> Ledger:
        """The ledger of the first seconds of a mission, from empty buffers."""
        simulators = (group.simulator for group in self.groups)
        return self.whole_ledger(
            [each.during(seconds, wait=each.start - self.start) for each in simulators]
        )

    def seconds_of(self, rounds: int) -> float:
        """The seconds until every robot has driven `rounds`, counting each repeat as a round."""
        return max(each.start - self.start + each.seconds_of(rounds) for each in self._simulators)

    def rounds_in(self, seconds: float) -> int:
        """The fewest rounds that last at least `seconds`."""
        return min(
            each.rounds_in(max(seconds - (each.start - self.start), min(seconds, 1e-3)))
            for each in self._simulators
        )

    def by_sensor(self, by_group: Iterable[Floats | Bools]) -> Floats:
        """An array for the whole field, from one for each of `groups`."""
        whole = np.empty(len(self.field))
        for group, values in zip(self.groups, by_group, strict=True):
            whole[group.sensors] = values
        return whole

    def whole_ledger(self, by_group: Sequence[Ledger]) -> Ledger:
        """A ledger for the whole field, from one for each of `groups`."""
        names = (column.name for column in fields(Ledger))
        return Ledger(*(self.by_sensor(getattr(each, name) for each in by_group) for name in names))


def _linked(robots: Sequence[SimulatedPart], sensors: int) -> list[list[SimulatedPart]]:
    """The connected components of the robots, in which a shared sensor joins two."""
    if len(robots) == 1:
        return [list(robots)]
    served = np.concatenate([robot.sensors for robot in robots])
    ends = np.cumsum([0, *(len(robot.sensors) for robot in robots)])
    serves = csr_matrix((np.ones(len(served)), served, ends), shape=(len(robots), sensors))
    count, labels = connected_components(serves @ serves.T, directed=False)
    return [[robots[each] for each in np.flatnonzero(labels == at).tolist()] for at in range(count)]


def _group(problem: Problem, robots: Sequence[SimulatedPart]) -> Group:
    _, sensors, own = robots[0]
    if len(robots) > 1:
        sensors = np.unique(np.concatenate([robot.sensors for robot in robots]))
        return Group(sensors, tuple(robots), merged_simulator(problem, sensors, robots))
    if not np.array_equal(own.field.rate, problem.field.rate[sensors]):
        # It was planned for a share of the data, and the robots for the rest are gone.
        field = replace(own.field, rate=problem.field.rate[sensors])
        rounds = [timed.round for timed in own.rounds]
        own = PlanSimulator(replace(own.problem, field=field), rounds, own.start)
    return Group(sensors, tuple(robots), own)
