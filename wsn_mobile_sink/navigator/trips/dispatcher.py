"""Whether the current trip stands as it is, asked on every step of a round.

At the base, `departures` decides. On the way, the rest of the trip is revised if it no longer fits
the charge or the hours, would miss a radio, crosses a closed track, or can take on a call.
"""

import math

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.windows import SLACK
from wsn_mobile_sink.navigator.round_executor import Phase
from wsn_mobile_sink.navigator.router import Router
from wsn_mobile_sink.navigator.setbacks import Setbacks
from wsn_mobile_sink.navigator.trips.allowance import Allowance, Budget
from wsn_mobile_sink.navigator.trips.builder import TripBuilder, is_open
from wsn_mobile_sink.navigator.trips.calls import Call, Calls, Reason
from wsn_mobile_sink.navigator.trips.departures import Departures, Hold
from wsn_mobile_sink.navigator.trips.situation import Change, Situation
from wsn_mobile_sink.navigator.trips.trip import Trip
from wsn_mobile_sink.navigator.trips.visits import Visit

REVIEW_PERIOD = 1.0  # s between two looks on the way
RESTING_PERIOD = 60.0  # s, at most, between two at the base
RETRY_PERIOD = 60.0  # s after which a call that found no room is tried again
CALLS_AT_ONCE = 3  # on the way, as the control loop waits for them
REACTION_TIME = 0.5  # s that the robot drives on before it could brake


class Dispatcher:
    """For one plan. The sensors that it cannot get to are added to `unreached`."""

    def __init__(
        self,
        plan: TimedPlan,
        router: Router,
        allowance: Allowance,
        calls: Calls,
        unreached: Setbacks,
    ) -> None:
        self._plan, self._router, self._allowance = plan, router, allowance
        self._calls, self._unreached, self._ids = calls, unreached, plan.plan.problem.field.ids
        self._departures = Departures(plan, router, allowance, self._refuse)
        self.hold: Hold | None = None
        """What keeps the robot at the base; None while it is out, or free to go."""
        self.quiet_until = self._next_review = -math.inf
        """Until then nothing that the dispatcher knows of will move a robot that is held."""
        self._seen: tuple[object, ...] = ()
        self._round, self._reviewed = 0, -math.inf
        self._fitted: dict[int, float] = {}  # the priorities of the calls that this trip took on
        self._first_call: Call | None = None  # of an extra trip, until that has made an upload
        self._dropped: set[int] = set()  # from the current trip
        self._no_room: dict[int, float] = {}  # when each one's call was last tried in vain
        self._open: tuple[object, ...] = ()  # the trip and the closures that were last compared

    def review(self, now: Situation) -> Change | None:
        """The change to make at this step, if any."""
        seen = now.executor, now.is_at_base, self._calls.changes, self._router.changes
        is_due = now.is_at_base and now.time + SLACK >= now.departure_after(now.executor.progress)
        if (*seen, is_due) == self._seen and self._reviewed <= now.time < self._next_review:
            return None
        self._seen, self._round, self._reviewed = (*seen, is_due), now.round, now.time
        self.quiet_until = self._next_review = now.time + REVIEW_PERIOD
        if now.is_at_base:
            self._note_fruitless_trip()
        calls, is_waiting = self._calls.wanted(now.time, self._plan, now.round)
        if now.is_at_base:
            change = self._at_base(now, calls, is_waiting=is_waiting)
        else:
            self.hold, change = None, self._on_the_way(now, calls)
        if change is None:
            self._answer(now, calls)
        else:
            self._note_left(now, change)
        return change

    def hold_at(self, now: Situation) -> int | None:
        """The waypoint that the robot may not leave before a review has let it."""
        if now.trip is None or (self.hold is None and not self._router.problem.needs_timetable):
            return None
        return now.trip.last if self.hold is None else now.trip.first

    def break_off(self, now: Situation) -> float:
        """The robot leaves its trip for the base. Return where in the round it will go on."""
        self.hold = self._first_call = None
        if now.is_at_base:
            return now.executor.progress
        self._note_left(now, Change(None, now.resume_at))
        return now.resume_at

    def note_upload(self, now: Situation, sensor: int, *, given_up: bool) -> None:
        """A transfer has ended."""
        calls, problem = self._calls, self._plan.plan.problem
        self._fitted.pop(sensor, None)
        self._first_call = None
        calls.note_upload(self._ids[sensor])
        names = calls.names_of(sensor, self._plan, now.round)
        if given_up:
            for name in {*names, self._ids[sensor]}:
                calls.refuse(name, "did not answer, or could not be waited for")
        elif names:
            window, local = problem.field.wake_window(sensor), self._allowance.clock.local(now.time)
            if window.holds(local) or window.holds(local - REVIEW_PERIOD):  # else it slept through
                for name in names:
                    calls.serve(name, now.time)

    def _at_base(self, now: Situation, calls: list[Call], *, is_waiting: bool) -> Change | None:
        self._fitted, self._dropped = {}, set()
        self._calls.rest()
        urgent = {call.sensor for call in calls if call.reason is Reason.URGENT}
        hold = self.hold = self._departures.decide(now, calls, urgent & self._no_room.keys())
        if hold.change is not None:
            taken = hold.change.trip.sensors if hold.change.trip else ()
            self._fitted = {call.sensor: call.priority for call in calls if call.sensor in taken}
            self._first_call = next((call for call in calls if call.sensor in taken[:1]), None)
            return hold.change
        if is_waiting and self._calls.left and not now.timetable.keeps_clock:
            self.hold = hold._replace(until=max(hold.until, now.time + REVIEW_PERIOD))
        elif hold.until > now.time + SLACK:
            self.quiet_until = min(hold.until, self.quiet_until if is_waiting else math.inf)
            self._next_review = min(self.quiet_until, now.time + RESTING_PERIOD)
        elif now.trip is not None:
            self.hold = None
            self._no_room.clear()
            if self._is_closed(now) or not self._fits(now):
                trip = self._revised(now, calls)[1]
                return Change(trip if trip and trip.sensors else None, now.resume_at)
        return None

    def _on_the_way(self, now: Situation, calls: list[Call]) -> Change | None:
        is_only_way_home = now.revision is not None and not now.upcoming()
        is_broken = self._is_closed(now) or not (is_only_way_home or self._fits(now))
        new = [] if now.is_off_tour else [call for call in calls if self._is_new(now, call)]
        if now.trip is None or not (is_broken or new):
            return None
        builder, trip = self._revised(now, calls, trim=is_broken)
        if trip is None:
            return Change(None, now.resume_at)
        before = trip
        for call in new[:CALLS_AT_ONCE]:
            trip = self._take_on(now, builder, trip, call, calls)
        if trip is before and not is_broken:
            return None
        return Change(trip, now.resume_at)

    def _take_on(
        self, now: Situation, builder: TripBuilder, trip: Trip, call: Call, calls: list[Call]
    ) -> Trip:
        allowance, budget = self._allowance, self._budget(now)
        kept, is_pressing = None, call.is_pressing(allowance.hours(now.time)[1])
        if call.reason is Reason.URGENT and self._router.problem.needs_timetable:
            kept = self._fitted
        elif is_pressing and self._router.problem.needs_timetable:
            # Or the sensors that a trip has no room for would displace each other in turn.
            kept = None if call.sensor in self._dropped else self._kept(calls)
        elif call.reason is Reason.LEFT and now.timetable.keeps_clock:
            next_trip, charge = now.departure_after(now.resume_at), allowance.charge
            budget = budget.within(allowance.seconds_before(next_trip, now.time, charge))
        longer = builder.insert(trip, call, budget, kept)
        if longer is None:
            self._no_room[call.sensor] = now.time
            return trip
        self._fitted[call.sensor] = call.priority
        self._no_room.pop(call.sensor, None)
        self._calls.note_fitted(self._ids[call.sensor])
        return longer

    def _revised(
        self, now: Situation, calls: list[Call], *, trim: bool = True
    ) -> tuple[TripBuilder, Trip | None]:
        """The rest of the trip from where the robot is, and what built it; None for no way home."""
        router, robot, lead = self._router, self._router.problem.robot, 0.0
        braking = robot.speed * (REACTION_TIME + robot.speed / (2 * robot.acceleration))
        is_moving = now.executor.phase is Phase.DRIVING and not now.is_off_tour
        rest = now.remainder(braking * (is_moving and not now.is_at_base))
        if now.is_off_tour:
            lead = math.inf
            if (start := router.way_out(now.pose)) is not None:
                place = np.array(start[:2])
                lead = router.seconds(now.pose, place) if start != now.pose else 0.0
                rest = rest._replace(heading=start.heading, fixed=[Visit.standing(place)])
        builder = TripBuilder(self._plan, router, self._allowance, rest, now.time, lead)
        if math.isinf(lead):
            return builder, None
        visits = list(filter(None, map(builder.rerouted, rest.visits)))
        if not trim:
            return builder, builder.join(visits)
        budget = self._budget(now)._replace(metres=math.inf)
        return builder, builder.fit(visits, budget, self._kept(calls))

    def _kept(self, calls: list[Call]) -> dict[int, float]:
        """The priorities of the visits that are dropped last. A sleeper's is hard to make up."""
        windows = enumerate(self._router.problem.field.awake or ())
        sleepers = {sensor: 0.0 for sensor, window in windows if not window.is_always}
        return sleepers | self._fitted | {call.sensor: call.priority for call in calls}

    def _budget(self, now: Situation) -> Budget:
        return self._allowance.budget(now.time, driven=now.metres_out).with_margin()

    def _fits(self, now: Situation) -> bool:
        allowance = self._allowance
        if not self._router.problem.needs_timetable:
            return True
        cost = now.cost(allowance)
        if now.is_off_tour:
            away = math.dist(now.pose[:2], now.executor.plan.place(now.round, now.span[0]))
            way_back = allowance.cost(away / self._router.problem.robot.speed, 0.0)
            cost = Budget(*np.add(cost, way_back).tolist())
        within = allowance.budget(now.time)._replace(metres=math.inf).covers(cost)
        local = allowance.clock.local(now.time_of(now.span[0]))
        return within and (now.is_off_tour or now.radio_leeway(local) >= 0)

    def _is_closed(self, now: Situation) -> bool:
        """Whether the rest of the trip uses a track that has been closed since the last look."""
        key, router = (now.executor, now.trip, self._router.changes), self._router
        if not router.closures or now.trip is None or key == self._open:
            return False
        self._open, first = key, now.executor.tour.waypoint + 1
        place = now.executor.plan.place(now.round, now.span[0])
        ahead = np.vstack([place, now.timed.round.waypoints.points[first : now.trip.last + 1]])
        return not is_open(router, ahead)

    def _is_new(self, now: Situation, call: Call) -> bool:
        tried = self._no_room.get(call.sensor, -math.inf)
        if call.sensor in self._fitted or 0 <= now.time - tried < RETRY_PERIOD:
            return False
        return call.reason is not Reason.LEFT or call.sensor not in now.upcoming_sensors()

    def _note_left(self, now: Situation, change: Change) -> None:
        if change.is_extra:
            return
        kept = set(change.trip.sensors if change.trip else ())
        self._fitted = {sensor: each for sensor, each in self._fitted.items() if sensor in kept}
        dropped = [each for each in dict.fromkeys(now.upcoming_sensors()) if each not in kept]
        self._dropped.update(dropped)
        names = [self._ids[each] for each in dropped]
        if self._router.problem.needs_timetable:
            self._calls.leave(names, now.time)
        else:
            self._unreached.add(names)

    def _note_fruitless_trip(self) -> None:
        """A sensor gets two such extra trips. More would keep the robot from all the others."""
        call, self._first_call = self._first_call, None
        if call is not None and call.is_retry:
            self._refuse(call, "could not be served within one charge and the working hours")
        elif call is not None:
            self._calls.note_tried(self._ids[call.sensor])

    def _refuse(self, call: Call, why: str) -> None:
        name = self._ids[call.sensor]
        self._unreached.add([name])
        for each in {name, *self._calls.names_of(call.sensor, self._plan, self._round)}:
            self._calls.refuse(each, why)

    def _answer(self, now: Situation, calls: list[Call]) -> None:
        """Say when each urgent call will be served."""
        for call in (each for each in calls if each.reason is Reason.URGENT):
            if (time := self._arrival(now, call)) is not None:
                for name in self._calls.names_of(call.sensor, self._plan, now.round):
                    self._calls.promise(name, time, self._allowance.clock)

    def _arrival(self, now: Situation, call: Call) -> float | None:
        allowance, transfers = self._allowance, now.timed.round.transfers
        if now.is_at_base:
            if self.hold is None:
                return None  # it sets out now, and the next step takes the call on
            errand = self._departures.errand(call, now.time)
            return errand and errand.arrives + max(self.hold.until - errand.leaves, 0.0)
        if call.sensor in self._fitted:
            starts = [
                transfers.start[n] for n in now.upcoming() if transfers.sensor[n] == call.sensor
            ]
            return max(now.time_of(float(min(starts, default=0.0))), now.time)
        if self._no_room.get(call.sensor) != now.time:
            return None  # it has yet to be tried, or nothing has changed
        home, used = now.time_of(now.span[1]), now.cost(allowance).charge
        errand = self._departures.errand(call, home, used)
        return errand and errand.arrives
