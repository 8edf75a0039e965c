"""A plan as the nodes carry it out: by its id, with the timing of each round worked out."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from wsn_mobile_sink.control.fleet.assignment import ASSIGNMENT, Assignment
from wsn_mobile_sink.control.messages import LEAD
from wsn_mobile_sink.control.revision import Revision
from wsn_mobile_sink.formats.plan.plan_file import plan_from_json, plan_to_json
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Plan, Round
from wsn_mobile_sink.schedule.contact_windows import ContactWindows, find_windows
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound


class TimedPlan:
    """Rounds and transfers go by number. `progress` is the seconds into a round's timetable.

    It is one robot's. If that is one of a fleet, it has an `assignment`.
    """

    def __init__(self, plan_id: str, plan: Plan, assignment: Assignment | None = None) -> None:
        self.id, self.plan, self.assignment = plan_id, plan, assignment
        self._simulator = PlanSimulator.of(plan)
        self.rounds = self._simulator.rounds
        self._windows: dict[int, ContactWindows] = {}

    @classmethod
    def from_json(cls, data: Any) -> "TimedPlan":
        """From a plan file's JSON. Raises InputError if that is no valid plan."""
        plan = plan_from_json(data)
        if plan.robots:
            raise InputError("it is a fleet's plan, so this node needs the parameter robot")
        given = data.get(ASSIGNMENT)
        assigned = None if given is None else Assignment.from_json(given, len(plan.problem.field))
        return cls(str(data.get("id") or plan_to_json(plan)["id"]), plan, assigned)

    @cached_property
    def cycle(self) -> float:
        """The seconds of all the rounds and their repeats."""
        return sum(timed.round.repeat * timed.trajectory.period for timed in self.rounds)

    def inflow(self, round_: int) -> Floats:
        """The B/s that go into each buffer in a round, with other robots' shares of it."""
        own = self.rounds[round_].fluid_model.inflow
        return own if self.assignment is None else own * self.assignment.sharing

    def revised(self, round_: int, revision: Revision | None) -> "TimedPlan":
        """With any revision in the place of a round. Raises InputError if that is not for it."""
        return self if revision is None else RevisedPlan(self, round_, revision)

    def holder(self, round_: int, name: str) -> int | None:
        """The sensor that stores a named sensor's data for the robot in a round, if one does."""
        sensor = self.plan.problem.field.index.get(name)
        routes = self.rounds[round_].fluid_model.routes
        if sensor is None or routes.destination[sensor] != SINK:
            return None
        return int(routes.root[sensor])

    @cached_property
    def keeps_all_data(self) -> Bools:
        """By sensor: whether the plan foresees no loss there."""
        keeps: Bools = self._simulator.losses == 0
        return keeps

    @cached_property
    def is_ever_heard(self) -> Bools:
        """By sensor: whether it uploads in any round."""
        heard: Bools = np.isfinite(self._first_transfers[0])
        return heard

    def numbers_in(self, field: Field) -> Ints:
        """The number in `field` of each of the plan's sensors. A plan leaves out the dead ones."""
        return np.array([field.index[name] for name in self.plan.problem.field.ids], np.int64)

    def after(self, round_: int, repeat: int) -> tuple[int, int]:
        """The round and repeat that follow these."""
        if repeat + 1 < self.plan.rounds[round_].repeat:
            return round_, repeat + 1
        return (round_ + 1) % len(self.rounds), 0

    def due(self, round_: int, progress: float) -> int:
        """How many of a round's transfers have come due."""
        return int(np.searchsorted(self.plan.rounds[round_].transfers.start, progress + LEAD))

    @cached_property
    def leftovers(self) -> list[Floats]:
        """By round and transfer, the bytes that the plan leaves in the sensor."""
        return self._simulator.leftovers()

    def reach_ends(self, round_: int, transfer: int) -> float:
        """The arc length at which the tour leaves the contact window that a transfer ends in."""
        timed, transfers = self.rounds[round_], self.plan.rounds[round_].transfers
        if round_ not in self._windows:
            tour, heard = timed.round.waypoints.points, np.unique(transfers.sensor)
            self._windows[round_] = find_windows(self.plan.problem, tour, heard)
        windows = self._windows[round_]
        arc_length = float(timed.trajectory.arc_length_at(transfers.end[transfer]))
        around = (windows.enter <= arc_length + 1e-3) & (arc_length - 1e-3 <= windows.leave)
        ends = windows.leave[around & (windows.sensor == transfers.sensor[transfer])]
        return max(float(ends.min()), arc_length) if ends.size else arc_length

    def rejoin_at(self, round_: int, transfer: int, progress: float) -> float:
        """The arc length at which to rejoin the tour after a detour for a transfer's sensor.

        That is some way on from where the robot left, but skips no transfer and no dwell.
        """
        timed, transfers = self.rounds[round_], self.plan.rounds[round_].transfers
        trajectory = timed.trajectory
        sensor = self.plan.problem.field.positions[transfers.sensor[transfer]]
        dwells = trajectory.arrival[
            (timed.round.waypoints.dwell > 0) & (trajectory.departure > progress)
        ]
        next_event = np.append(transfers.start[transfer + 1 :][:1], dwells).min(initial=np.inf)
        left, latest = trajectory.arc_length_at(
            np.array([progress, max(next_event, progress)])
        ).tolist()
        return float(min(left + 2 * math.dist(self.place(round_, progress), sensor), latest))

    def until_next_transfers(self, round_: int, repeat: int, progress: float) -> Floats:
        """By sensor, the seconds of the timetable until it is next heard; infinite if never."""
        transfers, following = self.plan.rounds[round_].transfers, self.after(round_, repeat)[0]
        times = self.rounds[round_].trajectory.period + self._first_transfers[following]
        later = transfers.start > progress
        np.minimum.at(times, transfers.sensor[later], transfers.start[later])
        seconds: Floats = times - progress
        return seconds

    @cached_property
    def _first_transfers(self) -> Floats:
        """By round and sensor, the seconds from that round's start until it is first heard."""
        first = np.full((len(self.rounds), len(self.plan.problem.field)), np.inf)
        for number in [*reversed(range(len(self.rounds)))] * 2:  # twice, as the rounds are a cycle
            timed, following = self.rounds[number], first[(number + 1) % len(first)]
            first[number] = following + timed.round.repeat * timed.trajectory.period
            np.minimum.at(first[number], timed.round.transfers.sensor, timed.round.transfers.start)
        return first

    def point(self, round_: int, arc_length: float) -> Points:
        """The place so many metres along a round's tour."""
        profile = self.rounds[round_].trajectory.profile
        return interpolate(profile.points, profile.arc_lengths, np.array(arc_length))

    def place(self, round_: int, progress: float) -> Points:
        """Where the robot should be at a time of a round's timetable."""
        trajectory = self.rounds[round_].trajectory
        return interpolate(trajectory.points, trajectory.times, np.array(progress))


class RevisedPlan(TimedPlan):
    """A plan as it stands while a revision takes the place of one round's timetable."""

    def __init__(self, planned: TimedPlan, round_: int, revision: Revision) -> None:
        plan = planned.plan
        if (revision.transfers.sensor >= len(plan.problem.field)).any():
            raise InputError("revision: has a sensor that is not in the plan")
        super().__init__(planned.id, plan, planned.assignment)
        self._planned, self._round, self._revision = planned, round_, revision
        old = plan.rounds[round_]
        revised = Round(revision.waypoints, old.next_hop, revision.transfers, old.repeat)
        self.rounds = list(self.rounds)
        self.rounds[round_] = TimedRound(plan.problem, revised)
        self.plan = replace(plan, rounds=tuple(timed.round for timed in self.rounds))

    @cached_property
    def leftovers(self) -> list[Floats]:
        leftovers = list(self._planned.leftovers)
        leftovers[self._round] = self._revision.leftovers
        return leftovers

    def until_next_transfers(self, round_: int, repeat: int, progress: float) -> Floats:
        revision, transfers = self._revision, self._revision.transfers
        resumed = self._planned.until_next_transfers(round_, repeat, revision.resume_at)
        home = self.rounds[round_].trajectory.period
        times = np.maximum(resumed + revision.resume_at - revision.planned_at, home)
        later = transfers.start > progress
        np.minimum.at(times, transfers.sensor[later], transfers.start[later])
        seconds: Floats = times - progress
        return seconds
