"""Where the robot is in its timetable at one step, and what the dispatcher may answer with."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.revision import Revision
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.navigator.round_executor import OFF_TOUR, RoundExecutor
from wsn_mobile_sink.navigator.trips.allowance import Allowance, Budget
from wsn_mobile_sink.navigator.trips.timetable import PlannedTrip, Timetable
from wsn_mobile_sink.navigator.trips.trip import Trip
from wsn_mobile_sink.navigator.trips.visits import Remainder, remainder, standing_time
from wsn_mobile_sink.sim.plan_simulator import TimedRound


class Change(NamedTuple):
    """Drive a trip, if there is one, and then go on from a second of the planned round."""

    trip: Trip | None
    resume_at: float
    is_extra: bool = False  # it takes the place of no planned trip


@dataclass(frozen=True)
class Situation:
    """`executor` drives the planned round, or else the `revision` of it. Times are ROS time."""

    time: float
    pose: Pose
    timetable: Timetable
    round: int
    repeat: int
    executor: RoundExecutor
    revision: Revision | None
    driven: float  # m since the base, before this executor took over

    @property
    def timed(self) -> TimedRound:
        return self.executor.plan.rounds[self.round]

    @cached_property
    def trip(self) -> PlannedTrip | None:
        """The one that is under way, or else this round's next, in the executor's timetable."""
        if self.revision is None:
            return self.timetable.trip_at(self.round, self.executor.progress)
        return PlannedTrip(0, len(self.revision.waypoints) - 1, 0.0, self.timed.trajectory.period)

    @property
    def is_off_tour(self) -> bool:
        return self.executor.phase in OFF_TOUR or self.executor.tour.off_path

    @cached_property
    def is_at_base(self) -> bool:
        """Whether the robot is in a rest of the planned round."""
        tour = self.executor.tour
        if self.revision is not None or tour.section is not None or self.is_off_tour:
            return False
        return self.trip is None or tour.stop <= self.trip.first

    @property
    def span(self) -> tuple[float, float]:
        """The seconds of the executor's timetable that are left of `trip`."""
        progress, trip = self.executor.progress, self.trip
        if trip is None:
            return progress, progress
        return trip.leaves if self.is_at_base else progress, trip.returns

    @property
    def metres_out(self) -> float:
        """How far the robot has driven since it left the base."""
        if self.trip is None:
            return 0.0
        start = float(self.timed.trajectory.profile.arc_lengths[self.trip.first])
        return self.driven + max(self.executor.tour.arc_length - start, 0.0)

    @property
    def resume_at(self) -> float:
        """The second of the planned round at which `trip` is over."""
        return self.span[1] if self.revision is None else self.revision.resume_at

    @property
    def began(self) -> float:
        """When the planned round began."""
        return self.executor.began - (0.0 if self.revision is None else self.revision.planned_at)

    def departure_after(self, progress: float) -> float:
        """When the first planned trip is to leave that is not over at a second of the round."""
        return self.began + self.timetable.next_departure(self.round, self.repeat, progress)

    def time_of(self, progress: float) -> float:
        """When the robot will be at a second of `span`, if it loses no more time from now on."""
        early = 0.0 if self.is_at_base else max(self.executor.began + self.span[0] - self.time, 0.0)
        return self.time + early + progress - self.span[0]

    def due_back(self, held_until: float) -> float | None:
        """When this trip or the next will end, if the robot is held until a time; None if never."""
        plan = self.executor.plan
        if self.trip is None:  # its next trip is in a later round
            seconds = plan.rounds[plan.after(self.round, self.repeat)[0]].trajectory.period
        else:
            seconds = self.time_of(self.span[1]) - self.time
        back = max(self.time, held_until) + seconds
        return back if math.isfinite(back) else None

    def upcoming(self) -> list[int]:
        """The transfers of `trip` that are not done."""
        executor, starts = self.executor, self.timed.round.transfers.start
        first, last = np.searchsorted(starts, self.span).tolist()
        pending = [] if self.is_at_base else executor.pending
        return [*pending, *range(max(first if self.is_at_base else 0, executor.begun), last)]

    def upcoming_sensors(self) -> list[int]:
        sensors: list[int] = self.timed.round.transfers.sensor[self.upcoming()].tolist()
        return sensors

    def remainder(self, braking: float = 0.0) -> Remainder:
        return remainder(self.executor.plan, self.round, self.span, self.upcoming(), braking)

    def cost(self, allowance: Allowance) -> Budget:
        """What the rest of `trip` will take."""
        standing, seconds = standing_time(self.timed, *self.span), self.time_of(self.span[1])
        return allowance.cost(seconds - self.time - standing, standing)

    def radio_leeway(self, local: float) -> float:
        """How much later the robot could be, and yet find each radio on at its upload's middle.

        It is at the start of `span` at the time `local`. Below 0, a radio is missed even so.
        """
        field, transfers = self.executor.plan.plan.problem.field, self.timed.round.transfers
        if field.awake is None:
            return math.inf
        middles = (local - self.span[0] + (transfers.start + transfers.end) / 2).tolist()
        ahead = (each for each in self.upcoming() if each >= self.executor.begun)
        closings = (field.awake[transfers.sensor[n]].closes(middles[n]) - middles[n] for n in ahead)
        return min(closings, default=math.inf)
