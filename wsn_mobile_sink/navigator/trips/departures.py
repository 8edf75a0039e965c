"""At the base: when to set out, and on what. In order:

1. A trip whose working hours are over is passed by. Its sensors are *left*.
2. An extra trip goes to the sensors that are called for, or will overflow within these working
   hours, if it is back before the planned one can leave. Else that one takes them on its way.
3. An extra trip goes to the others that are at risk or left. In a plan that keeps the clock, it
   must not delay the planned one.
4. The planned trip waits for its time, the hours and its charge. If even then it does not fit, or
   would miss a radio, it is revised.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.trips.allowance import MARGIN, Allowance, Budget
from wsn_mobile_sink.navigator.trips.builder import TripBuilder
from wsn_mobile_sink.navigator.trips.calls import Call
from wsn_mobile_sink.navigator.trips.situation import Change, Situation
from wsn_mobile_sink.navigator.trips.trip import Trip
from wsn_mobile_sink.navigator.trips.visits import Remainder, Visit

MOST_CALLS = 50  # that an extra trip sets out with; it takes on more as it goes
RADIO_MARGIN = 20.0  # s, in which the robot may have to undock
MOST_OF_TRIP = 0.8  # of its charge, with which a trip leaves in time for its radios
MOST_SHIFTS = 200  # of a departure, in search of a time that suits both the hours and a radio


class Errand(NamedTuple):
    """A trip to one sensor alone, at the first time that its charge, hours and radio allow."""

    call: Call
    visit: Visit
    cost: Budget
    leaves: float
    arrives: float


class Hold(NamedTuple):
    """The robot stays at the base until a time. Without a `change` it then drives as planned."""

    until: float
    lacks_charge: bool = False  # as yet, so it must stay on its dock
    change: Change | None = None
    is_for_charge: bool = False  # with more, the robot would have left by now


class Departures:
    """`refuse` is called with a call that no trip can serve, and the end of a sentence on why."""

    def __init__(
        self,
        plan: TimedPlan,
        router: Router,
        allowance: Allowance,
        refuse: Callable[[Call, str], None],
    ) -> None:
        self._plan, self._router, self._allowance, self._refuse = plan, router, allowance, refuse

    def decide(self, now: Situation, calls: list[Call], insistent: Collection[int]) -> Hold:
        """What to do next. The `insistent` sensors' calls have found no room in a planned trip."""
        if self._is_missed(now):
            return Hold(now.time, change=Change(None, now.resume_at))
        planned = self._planned(now)
        closing = self._allowance.hours(now.time)[1]
        pressing = [call for call in calls if call.is_pressing(closing)]
        if errand := self._first_errand(pressing, now.time):
            back = errand.leaves + errand.cost.seconds * (errand.call.sensor not in insistent)
            if back <= planned.until:
                return self._extra_trip(now, errand, pressing, math.inf) or planned
        left = [call for call in calls if not call.is_pressing(closing)]
        next_trip = planned.until if now.timetable.keeps_clock else math.inf
        if now.time < next_trip and (errand := self._first_errand(left, now.time)):
            charge = self._allowance.charge_at(now.time, errand.leaves)
            seconds = self._allowance.seconds_before(next_trip, errand.leaves, charge)
            if errand.cost.seconds <= seconds:
                return self._extra_trip(now, errand, left, seconds) or planned
        return planned

    def errand(self, call: Call, time: float, used: float = 0.0) -> Errand | None:
        """For a robot that is at the base from a time on. It refuses a call that has none.

        By then the robot will have `used` so much more of its present charge.
        """
        allowance, problem, builder = self._allowance, self._router.problem, self._builder(time)
        visit = builder.visit(call.sensor, call.need, problem.field.depot)
        trip = builder.join([visit], for_radios=False) if visit else None
        if visit is None or trip is None or not trip.sensors:
            self._refuse(call, "cannot be reached")
            return None
        cost, most = builder.cost(trip), allowance.most().with_margin()
        if not most.covers(cost):
            limits = zip(("one charge", "the working hours", "max_length"), most, cost, strict=True)
            binding = next(name for name, have, need in limits if have < need)
            self._refuse(call, f"is too far for {binding}")
            return None
        leaves = self._charged_at(time, call, cost, used)
        way, window = builder.arrival(trip, call.sensor) - time, problem.safe_awake[call.sensor]
        for _ in range(MOST_SHIFTS):
            opens, closes = allowance.hours(leaves)
            leaves = max(leaves, opens)
            local = allowance.clock.local(leaves + way)
            wait = window.earliest(local, visit.seconds) - local
            if leaves + cost.seconds / (1 - MARGIN) > closes:
                leaves = allowance.next_opening(leaves)
            elif wait > 1e-3:
                leaves += wait
            else:
                return Errand(call, visit, cost, leaves, leaves + way)
        self._refuse(call, "is never awake when the working hours let the robot be there")
        return None

    def _charged_at(self, time: float, call: Call, cost: Budget, used: float = 0.0) -> float:
        """A trip that has once had to turn back takes more than its cost, so it leaves full."""
        needed = cost._replace(charge=1.0) if call.is_retry else cost
        return self._allowance.charged_at(time, needed, used=used)

    def _first_errand(self, calls: list[Call], time: float) -> Errand | None:
        errands = []
        for call in calls[:MOST_CALLS]:
            if errand := self.errand(call, time):
                errands.append(errand)
                if self._router.problem.safe_awake[call.sensor].is_always:
                    break  # no less pressing call is to go before it
        return min(errands, key=lambda errand: errand.leaves, default=None)

    def _is_missed(self, now: Situation) -> bool:
        if now.trip is None or not now.timetable.keeps_clock:
            return False
        if self._allowance.window.is_always:
            return now.time >= now.departure_after(now.resume_at)
        return now.time >= self._allowance.hours(now.began + now.trip.leaves + 1.0)[1]

    def _planned(self, now: Situation) -> Hold:
        allowance, time, keeps_clock = self._allowance, now.time, now.timetable.keeps_clock
        due = now.departure_after(now.executor.progress)
        if keeps_clock and due > time:
            due = allowance.clock.after(time, due - time)
        if now.trip is None:
            return Hold(max(due, time))
        cost = now.cost(allowance)
        charged = allowance.charged_at(time, cost, whole_reserve=not keeps_clock)
        ready = allowance.best_departure(max(time, due), max(charged, due), cost)
        # It is better to leave some sensors for later than to wait until the radios are asleep.
        last_chance = due + now.radio_leeway(allowance.clock.local(due)) - RADIO_MARGIN
        if max(due, time - RADIO_MARGIN) <= last_chance < ready:
            spare = allowance.budget(time, allowance.charge_at(time, last_chance)).charge
            ready = last_chance if spare >= MOST_OF_TRIP * cost.charge else ready
        lacks_charge = time < charged and time < ready
        is_due = max(due, allowance.hours(time)[0]) <= time
        return Hold(max(ready, time), lacks_charge, is_for_charge=lacks_charge and is_due)

    def _extra_trip(
        self, now: Situation, errand: Errand, calls: list[Call], seconds: float
    ) -> Hold | None:
        allowance, time = self._allowance, now.time
        if errand.leaves > time:
            charged = self._charged_at(time, errand.call, errand.cost)
            return Hold(
                errand.leaves, lacks_charge=charged > time, is_for_charge=charged >= errand.leaves
            )
        # One trip on a full charge serves more sensors than several that leave as soon as they can.
        can_wait = not errand.call.is_pressing(allowance.hours(time)[1])
        builder, budget = self._builder(time), allowance.budget(time).with_margin()
        hoped = allowance.budget(time, 1.0).with_margin().within(seconds) if can_wait else budget
        trip: Trip | None = builder.join([errand.visit])
        for call in calls[:MOST_CALLS]:
            if trip is not None and call is not errand.call and not call.is_retry:
                trip = builder.insert(trip, call, hoped) or trip
        if trip is None:
            return None
        cost = builder.cost(trip)
        charged = allowance.charged_at(time, cost, whole_reserve=True)
        is_awake = self._router.problem.safe_awake[errand.call.sensor].is_always
        if (
            can_wait
            and is_awake
            and (ready := allowance.best_departure(time, charged, cost)) > time
        ):
            return Hold(ready, lacks_charge=True, is_for_charge=True)
        priorities = {call.sensor: call.priority for call in calls}
        trip = builder.fit(builder.visits(trip), budget, priorities)
        if trip is None or not trip.sensors:
            return None
        resume_at = min(now.executor.progress, now.span[0])
        return Hold(time, change=Change(trip, resume_at, is_extra=True))

    def _builder(self, time: float) -> TripBuilder:
        rest = Remainder.at(self._router.problem.field.depot)
        return TripBuilder(self._plan, self._router, self._allowance, rest, time)
