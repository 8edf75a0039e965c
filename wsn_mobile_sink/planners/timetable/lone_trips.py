"""What a trip to one sensor alone can do under the limits. No timetable can do more for it."""

import math

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.model.windows import DAY, LONGEST_CYCLE
from wsn_mobile_sink.planners.common.windows import awake_windows, night, sleep_times
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.terrain.travel_model import TravelModel

MAX_DAYS = 14  # on which a radio's window is compared with the working hours
MAX_CONTACT_SEARCHES = 100  # each is a search round the obstacles, and takes milliseconds


def stop_time(robot: Robot) -> float:
    """The seconds that a real robot loses to a stop with a quarter turn."""
    if robot.ideal:
        return 0.0
    return robot.speed / robot.acceleration + math.pi / 2 / robot.turn_rate + SHORTEST_STOP


class LoneTrips:
    """Trips to within `radii` (m) of some reachable sensors. Arrays have one entry for each.

    `metres` and `seconds` are those of the drive there and back.
    """

    def __init__(self, problem: Problem, sensors: Ints, radii: Floats) -> None:
        self._problem, self._sensors = problem, sensors
        self._windows = awake_windows(problem, sensors)
        travel, centres = TravelModel.of(problem), problem.safe_link.centres[sensors]
        if travel.is_euclidean:
            self.metres: Floats = 2 * (norm(centres - problem.field.depot) - radii).clip(0)
            driving = self.metres / problem.robot.speed
        else:
            self.metres, driving = self._by_travel_model(travel, radii)
        self.seconds: Floats = driving + 2 * stop_time(problem.robot)

    def _by_travel_model(self, travel: TravelModel, radii: Floats) -> tuple[Floats, Floats]:
        """To each approach; or to the nearest place within reach, where a limit may turn on it."""
        problem, places = self._problem, travel.approaches[self._sensors]
        metres, seconds = _round_trips(travel, places)
        excess = np.maximum(
            metres / max(problem.limits.length, 1e-9), seconds / problem.limits.trip_time
        )
        at_edge = radii >= problem.safe_link.farthest[self._sensors]
        unsure = np.flatnonzero((excess > 0.9) & at_edge)
        unsure = unsure[np.argsort(excess[unsure])[:MAX_CONTACT_SEARCHES]]
        contacts = np.reshape([travel.nearest_contact(s) for s in self._sensors[unsure]], (-1, 2))
        metres[unsure], seconds[unsure] = _round_trips(travel, contacts)
        return metres, seconds

    @property
    def standing(self) -> Floats:
        """The most seconds that the robot can stand at each; negative if it cannot get there."""
        limits = self._problem.limits
        standing = min(limits.longest_absence, LONGEST_CYCLE) - self.seconds
        if (battery := limits.battery) is not None:
            spare = (battery.run_time - self.seconds) / max(battery.standing_draw, 1e-9)
            standing = np.minimum(standing, spare)
        return standing

    @property
    def longest_upload(self) -> Floats:
        """The most seconds for which each radio can be heard on one trip."""
        return self._heard_within(self.standing.clip(0))

    @property
    def greatest_upload_share(self) -> Floats:
        """The greatest share of all time for which each radio can be heard."""
        limits, (length, period, _) = self._problem.limits, self._windows.T
        share: Floats = length / period
        if not limits.hours.is_always:
            share = self._heard_within(np.full(len(share), DAY)) / DAY
        if (battery := limits.battery) is not None:
            # The best stay lasts either one window or as long as it may.
            longest = self.standing.clip(1e-9)
            stays = np.array([np.minimum(length, longest), longest])
            heard = np.minimum(stays, length + (stays - length) * length / period)
            used = (self.seconds + battery.standing_draw * stays) / battery.run_time
            turnaround = self.seconds + stays + used * battery.charge_time
            share = np.minimum(share, (heard / turnaround).max(axis=0))
        return share

    def _heard_within(self, standing: Floats) -> Floats:
        """The most seconds for which each radio is on during a stay that the hours allow."""
        problem, hours = self._problem, self._problem.limits.hours
        length, period, offset = self._windows.T

        def awake_until(time: Floats) -> Floats:
            periods, rest = np.divmod(time, period)
            seconds: Floats = periods * length + np.minimum(rest, length)
            return seconds

        longest = awake_until(standing)
        if hours.is_always:
            return longest
        days = np.arange(min((problem.clock_period or DAY) // DAY, MAX_DAYS))[:, np.newaxis]
        opens = hours.offset + days * DAY - offset
        first, last = opens + self.seconds / 2, opens + hours.length - self.seconds / 2
        seconds: Floats = np.minimum(
            longest, (awake_until(last) - awake_until(first)).max(axis=0).clip(0)
        )
        return seconds

    @property
    def longest_absence(self) -> Floats:
        """The seconds for which even a robot that served it alone would stay away from each."""
        problem, battery = self._problem, self._problem.limits.battery
        sleep, rest = sleep_times(problem, self._sensors), night(problem)
        charging = self.seconds * battery.charge_time / battery.run_time if battery else 0.0
        absence: Floats = np.maximum(self.seconds + np.maximum(rest, charging), sleep)
        return absence

    def serves(self, has_data: Bools, age: Floats) -> Bools:
        """Whether a trip can reach each sensor, and bring home any data at no more than `age`."""
        reaches = (self.metres <= self._problem.limits.length) & (self.standing >= 0)
        in_time = self.longest_absence + self.seconds / 2 < age
        served: Bools = reaches & (~has_data | (in_time & (self.longest_upload > 0)))
        return served


def _round_trips(travel: TravelModel, places: Floats) -> tuple[Floats, Floats]:
    """The metres and the seconds from the depot to each place alone, and back."""
    if not len(places):
        return np.empty(0), np.empty(0)
    metres, seconds = (each.outward + each.homeward for each in travel.drives(places))
    shortest = travel.round_trip_distances(places)  # `drives` ties a heading to each place
    return shortest, seconds * np.divide(
        shortest, metres, out=np.ones(len(places)), where=metres > 0
    )
