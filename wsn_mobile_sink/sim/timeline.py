"""A cycle's trips on the plan's clock, and the robot's charge in the steady state.

It is worked out from the rounds alone, so it shows what a plan does and not what its planner meant.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.battery import Battery
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.sim.plan_simulator import MAX_REPEATS, PlanSimulator, TimedRound

ROUNDING = 1e-7  # of a full charge


class TimedTrip(NamedTuple):
    """The robot's time away from the depot, between two stops there."""

    round: int  # its index in the plan
    leaves: float  # s on the plan's clock
    returns: float
    standing: float  # s of dwells on the way
    metres: float
    sensors: Ints  # those that upload on it
    charge_before: float = 1.0  # share of the full battery
    charge_after: float = 1.0


class Timeline:
    """`trips` has one cycle's trips in order; of a round's repeats, the first `MAX_REPEATS`.

    `start` and `cycle` are in seconds. `has_charge` says whether the battery lasts for ever: no
    trip empties it, and the rests put back all that the trips use. Without a battery the
    charge is always 1.
    """

    @classmethod
    def of(cls, plan: Plan) -> "Timeline":
        return cls(plan.problem, PlanSimulator.of(plan))

    def __init__(self, problem: Problem, simulator: PlanSimulator) -> None:
        self.start, self.cycle = simulator.rounds[0].start, simulator.cycle_seconds
        self.trips = [trip for each in enumerate(simulator.rounds) for trip in _trips(*each)]
        self.has_charge, self._battery = True, problem.battery
        if self._battery is not None and self.trips:
            # A battery that is ever full forgets how it began, so one cycle finds the steady state.
            steady = self._follow_charge(self._battery, 1.0)
            gain = self._follow_charge(self._battery, steady) - steady
            self.has_charge = min(gain, self.lowest_charge) >= -ROUNDING

    @property
    def lowest_charge(self) -> float:
        return min((trip.charge_after for trip in self.trips), default=1.0)

    def charge_curve(self) -> tuple[Floats, Floats]:
        """The corners of the charge over one cycle: times on the plan's clock, and shares.

        A trip is one straight line, even if standing draws less than driving.
        """
        ends = np.array([self.start, self.start + self.cycle])
        if self._battery is None or not self.trips:
            return ends, np.ones(2)
        corners = []
        for trip, leaves_again in zip(self.trips, self._next_departures(), strict=True):
            full = trip.returns + self._battery.rest_needed(trip.charge_after, 1.0)
            corners += [(trip.leaves, trip.charge_before), (trip.returns, trip.charge_after)]
            corners += [(full, 1.0)] * (full <= leaves_again)
        times, charges = np.array(corners).T
        at_ends = np.interp(self.start, times, charges, period=self.cycle)
        inside = times <= ends[1]
        times = np.concatenate([ends[:1], times[~inside] - self.cycle, times[inside], ends[1:]])
        return times, np.concatenate([[at_ends], charges[~inside], charges[inside], [at_ends]])

    def _next_departures(self) -> list[float]:
        return [*(trip.leaves for trip in self.trips[1:]), self.trips[0].leaves + self.cycle]

    def _follow_charge(self, battery: Battery, charge: float) -> float:
        """Set the trips' charges from that at the first departure, and return it a cycle later."""
        for number, leaves_again in enumerate(self._next_departures()):
            trip = self.trips[number]
            left = charge - battery.used(trip.returns - trip.leaves - trip.standing, trip.standing)
            self.trips[number] = trip._replace(charge_before=charge, charge_after=left)
            charge = battery.charged(left, leaves_again - trip.returns)
        return charge


def _trips(number: int, timed: TimedRound) -> Iterator[TimedTrip]:
    trajectory = timed.trajectory
    waypoints, transfers = timed.round.waypoints, timed.round.transfers
    stops = (norm(waypoints.points - waypoints.points[0]) <= SLACK) & (waypoints.dwell > 0)
    stops[[0, -1]] = True
    arc_lengths, once = trajectory.profile.arc_lengths, []
    for first, last in pairwise(np.flatnonzero(stops).tolist()):
        if (metres := float(arc_lengths[last] - arc_lengths[first])) > SLACK:
            leaves, returns = float(trajectory.departure[first]), float(trajectory.arrival[last])
            heard = transfers.sensor[(transfers.end >= leaves) & (transfers.start <= returns)]
            standing = float(waypoints.dwell[first + 1 : last].sum())
            once.append(TimedTrip(number, leaves, returns, standing, metres, np.unique(heard)))
    for repeat in range(min(timed.round.repeat, MAX_REPEATS) if once else 0):
        start = timed.start + repeat * trajectory.period
        for trip in once:
            yield trip._replace(leaves=start + trip.leaves, returns=start + trip.returns)
