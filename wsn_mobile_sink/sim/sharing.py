"""Robots that share sensors, simulated together: their contacts are merged into one cycle."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.interval import Interval
from wsn_mobile_sink.sim.plan_simulator import MAX_REPEATS, PlanSimulator
from wsn_mobile_sink.sim.prediction import CycleSimulator

CYCLE_SLACK = 1e-3  # s by which the cycles of robots that share a sensor may differ
OVERLAP_SLACK = 1e-4  # s for which two robots may hear one sensor, by rounding


class SimulatedPart(NamedTuple):
    """One robot's part of a plan. Its `simulator` numbers `sensors` among themselves."""

    name: str
    sensors: Ints  # their numbers in the whole field, ascending
    simulator: PlanSimulator


class _Heard(NamedTuple):
    """Contacts of several robots. Each one's `transfer` is the index of its robot."""

    contacts: Contacts
    delivery_times: Floats

    @classmethod
    def merged(cls, parts: Sequence["_Heard"]) -> "_Heard":
        contacts = Contacts.joined([part.contacts for part in parts])
        order = np.argsort(contacts.start, kind="stable")
        return cls(contacts.take(order), np.concatenate([times for _, times in parts])[order])

    def between(self, early: float, late: float) -> "_Heard":
        contacts, kept = self.contacts.between(early, late)
        return _Heard(contacts, self.delivery_times[kept] - early)


def merged_simulator(
    problem: Problem, sensors: Ints, robots: Sequence[SimulatedPart]
) -> CycleSimulator:
    """The simulator of `sensors`, ascending, which are all that these robots serve.

    Its cycle begins when the first robot starts. Raises LimitError if the robots' cycles differ
    in length, if they do not all keep to one set of routes, or if two hear a sensor at once.
    """
    shared = Problem(problem.field.subset(sensors), problem.settings)
    robots = [each._replace(sensors=np.searchsorted(sensors, each.sensors)) for each in robots]
    cycle, next_hop = _common_cycle(robots), _common_routes(shared, robots)
    start = min(each.simulator.start for each in robots)

    def merged(cycles: int) -> Interval:
        """A later robot's rounds run on into a second cycle, which the very first lacks."""
        pieces = [
            part.between(later * cycle, (later + 1) * cycle)
            for number, each in enumerate(robots)
            for part in _unrolled(each, number, (each.simulator.start - start) % cycle)
            for later in range(cycles)
        ]
        return Interval(shared, next_hop, cycle, *_Heard.merged(pieces))

    steady = merged(2)
    _check_turns(shared, robots, steady.contacts, start)
    return CycleSimulator(shared, [steady], start, opening=lambda: merged(1))


def _common_cycle(robots: Sequence[SimulatedPart]) -> float:
    by_length = sorted(robots, key=lambda each: each.simulator.cycle_seconds)
    shortest, longest = (by_length[end].simulator.cycle_seconds for end in (0, -1))
    if longest - shortest > CYCLE_SLACK:
        raise LimitError(
            f"robots that share sensors must have cycles of one length, but {by_length[0].name}'s "
            f"lasts {shortest:.10g} s and {by_length[-1].name}'s {longest:.10g} s"
        )
    return longest


def _common_routes(problem: Problem, robots: Sequence[SimulatedPart]) -> Ints:
    """The one next hop of each sensor. One that stores is served if any round collects from it."""
    next_hop = np.full(len(problem.field), UNSERVED)
    seen = np.zeros(len(problem.field), np.bool_)
    for name, sensors, simulator in robots:
        for timed in simulator.rounds:
            hops, known = timed.round.renumbered_hops(sensors), next_hop[sensors]
            both_store = np.isin(hops, (SINK, UNSERVED)) & np.isin(known, (SINK, UNSERVED))
            if (differs := seen[sensors] & (hops != known) & ~both_store).any():
                raise LimitError(
                    "robots that share sensors must keep to one set of routes, but "
                    f"{name} gives sensor {problem.field.ids[sensors[differs.argmax()]]!r} "
                    "another next hop"
                )
            next_hop[sensors], seen[sensors] = np.maximum(hops, known), True
    return next_hop


def _unrolled(robot: SimulatedPart, number: int, start: float) -> list[_Heard]:
    """The contacts of every repeat of the robot's rounds, if its cycle begins at `start`."""
    parts = []
    if robot.simulator.cycle_rounds > MAX_REPEATS:
        raise LimitError(f"{robot.name} shares sensors in more than {MAX_REPEATS:,} rounds a cycle")
    for timed in robot.simulator.intervals:
        count = len(timed.contacts)
        repeat, which = np.divmod(np.arange(timed.repeat * count), max(count, 1))
        contacts, began = timed.contacts.take(which), start + repeat * timed.period
        contacts = replace(
            contacts,
            transfer=np.full(len(which), number),
            sensor=robot.sensors[contacts.sensor],
            start=began + contacts.start,
            end=began + contacts.end,
        )
        parts.append(_Heard(contacts, began + timed.delivery_times[which]))
        start += timed.repeat * timed.period
    return parts


def _check_turns(
    problem: Problem, robots: Sequence[SimulatedPart], contacts: Contacts, start: float
) -> None:
    """Raise LimitError if two robots hear one sensor at once."""
    order = np.argsort(contacts.sensor, kind="stable")
    sensor, robot = contacts.sensor[order], contacts.transfer[order]
    overlap = contacts.end[order][:-1] - contacts.start[order][1:]
    clash = (np.diff(sensor) == 0) & (np.diff(robot) != 0) & (overlap > OVERLAP_SLACK)
    if clash.any():
        at = int(clash.argmax())
        raise LimitError(
            f"{robots[robot[at]].name} and {robots[robot[at + 1]].name} both hear sensor "
            f"{problem.field.ids[sensor[at]]!r} at {start + contacts.start[order[at + 1]]:.1f} s"
        )
