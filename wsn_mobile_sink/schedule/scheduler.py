"""The last step of every planner: turn drafts into a timed plan with predicted figures.

The tours are made collision-free, checked against the limits, timed by `round_timing`, and run
through the plan simulator. Where a battery, the clock or the least driving decides when rounds
start, `timetables` does the timing.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from time import monotonic
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MIN_SPEED
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.sleep import unheard
from wsn_mobile_sink.network.trees import by_transmissions, shortest_path_forest
from wsn_mobile_sink.schedule.backlogs import backlogs
from wsn_mobile_sink.schedule.round_timing import RoundTiming, bisect_speed
from wsn_mobile_sink.schedule.timetables.cycle_search import Proposal
from wsn_mobile_sink.schedule.timetables.joining import joined_cycle
from wsn_mobile_sink.schedule.timetables.trip_timing import Itinerary, TripTiming
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.travel_model import TravelModel

CYCLE_PRECISION = 0.005  # relative, of the least speed of a plan whose routes change
REMEMBERED_TOURS = 32  # for each problem

_DRIVABLE: "WeakKeyDictionary[Problem, dict[tuple[bytes, bytes], Points]]" = WeakKeyDictionary()
_SECONDS_PER_ROUND: "WeakKeyDictionary[Problem, float]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Draft:
    """A round as a planner draws it, before timing, clearance and obstacles are considered."""

    corners: Points
    """The places to drive through in order, (n, 2) in metres. The depot is added at both ends."""
    next_hop: Ints
    """By sensor: the index of the sensor that it sends to, or `SINK`, `BASE` or `UNSERVED`."""
    repeat: int = 1
    visited: Ints | None = None
    """The storing sensors that this round is drawn for; None for all that its legs come near.

    A detour may take the tour out of a sensor's reach, and it is led back only to these. A straight
    leg across an obstacle may pass other sensors, to which the robot would have a long drive.
    """
    departure: float | None = None
    """When the trip is meant to leave, in seconds on the plan's clock; see `schedule`."""
    places: Points | None = None
    """Where each of `visited` is meant to be heard, if a timetable must keep to their order."""


def schedule(
    problem: Problem,
    planner: str,
    drafts: Sequence[Draft],
    *,
    nonstop: bool = False,
    only_visited: bool = False,
    cycle: float | None = None,
    keep_cycle: bool = False,
    notes: Sequence[str] = (),
    measures: Mapping[str, float] | None = None,
) -> Plan:
    """Make the drafts drivable, time them, and return the plan with its predicted figures.

    A storing sensor may upload wherever a tour passes within its reach, as often as that helps. If
    no tour reaches it, it is marked unserved. With `nonstop` the robot slows down instead of
    waiting, where that is enough. With `only_visited` a sensor uploads only in the rounds that
    are drawn for it. `planner`, `notes` and `measures` are copied into the plan.

    Under a battery, the clock or the least driving, the scheduler adds rests and waits, and may
    drive the drafts several times in a cycle. `cycle` is the seconds that a planner proposes for
    it, together with each draft's `departure`. With `keep_cycle`, drafts with one set of routes
    get exactly that cycle if they fit into it, with or without a timetable.

    Raises `LimitError`, which names the flag, if the drafts cannot keep to a limit. Raises
    `InputError` if the routes have a loop.
    """
    began = monotonic()
    drafts = [_relay_unreachable(problem, draft) for draft in drafts]
    groups = _group_by_routes(drafts)
    if problem.needs_timetable:
        timings = [
            _trip_timing(problem, group, only_visited, cycle, keep_cycle) for group in groups
        ]
        rounds, start, figures = joined_cycle(timings, [group[0].repeat for group in groups])
    else:
        timer = _CycleScheduler(problem, groups, nonstop=nonstop, only_visited=only_visited)
        if cycle and keep_cycle:
            timer.last_at_least(cycle)
        rounds = timer.slowest() if problem.settings.slowest else timer.rounds(problem.robot.speed)
        start, figures = 0.0, PlanSimulator(problem, rounds).figures
    _SECONDS_PER_ROUND[problem] = (monotonic() - began) / len(drafts)
    return Plan(planner, problem, rounds, figures, tuple(notes), dict(measures or {}), start)


def seconds_per_round(problem: Problem) -> float:
    """The time that `schedule` last took for each draft of a problem; 0 if it has had none."""
    return _SECONDS_PER_ROUND.get(problem, 0.0)


class _CycleScheduler:
    """Times all of a plan's drafts, with one `RoundTiming` for each run of equal routes."""

    def __init__(
        self, problem: Problem, groups: list[list[Draft]], *, nonstop: bool, only_visited: bool
    ) -> None:
        self._problem, self._nonstop = problem, nonstop
        self._drafts = list(chain.from_iterable(groups))
        self._timings = [_round_timing(problem, group, only_visited) for group in groups]
        self._repeats = [group[0].repeat for group in groups]

    def last_at_least(self, seconds: float) -> None:
        for timing in self._timings:
            timing.least_cycle = seconds

    def rounds(self, speed: float, *, slowest: bool = False) -> tuple[Round, ...]:
        timings = self._timings

        def time(timing: RoundTiming, backlog: Floats) -> list[Round]:
            timing.backlog = backlog
            return timing.rounds(speed, nonstop=self._nonstop, slowest=slowest)

        timed = [time(timing, np.zeros(len(self._problem.field))) for timing in timings]
        if len(timings) > 1:
            for number, backlog in enumerate(backlogs(timings, timed, self._repeats)):
                # If stopping for a backlog would overrun the round, leave it for the next routes.
                with suppress(LimitError):
                    timed[number] = time(timings[number], backlog)
        missed = ~np.any([timing.reached for timing in timings], axis=0)
        return tuple(
            replace(
                round_,
                next_hop=np.where((draft.next_hop == SINK) & missed, UNSERVED, draft.next_hop),
                repeat=draft.repeat,
            )
            for draft, round_ in zip(self._drafts, chain.from_iterable(timed), strict=True)
        )

    def slowest(self) -> tuple[Round, ...]:
        robot = self._problem.robot
        if len(self._timings) == 1:
            return self.rounds(robot.speed, slowest=True)
        # Only the simulator knows how full a buffer gets as the routes change.
        fastest = self.rounds(robot.speed)
        figures = PlanSimulator(self._problem, fastest).figures
        if figures.loss_share or figures.peak_fill > 1 - robot.reserve:
            return fastest

        def safe(speed: float) -> bool:
            with suppress(LimitError):
                figures = PlanSimulator(self._problem, self.rounds(speed)).figures
                return not figures.loss_share and figures.peak_fill <= 1 - robot.reserve
            return False

        in_time = figures.length / self._problem.limits.time
        least = max(in_time, MIN_SPEED)
        return self.rounds(bisect_speed(safe, robot.speed, least, CYCLE_PRECISION))


def estimate_tour_time(problem: Problem, draft: Draft) -> float:
    """A quick estimate of the seconds that a draft takes at top speed, with its uploads.

    It ignores the limits. The scheduled round takes no longer, unless a buffer runs short or
    --slowest is given.
    """
    timing = RoundTiming(problem, [drivable(problem, draft)], draft.next_hop)
    timing.limits = replace(problem.limits, time=math.inf)
    return float(timing.greedy_tour_times()[0])


def drivable(problem: Problem, draft: Draft) -> Points:
    """The draft's tour (n, 2) from depot to depot, clear of the sensors and the obstacles."""
    depot = problem.field.depot
    drawn = _without_repeats(np.vstack([depot, np.reshape(draft.corners, (-1, 2)), depot]))
    visited = _visited(draft)
    # Planners estimate a draft, check it and then schedule it, and each needs the drivable tour.
    known, key = _DRIVABLE.setdefault(problem, {}), (drawn.tobytes(), visited.tobytes())
    if key not in known:
        if len(known) >= REMEMBERED_TOURS:
            known.clear()
        known[key] = _without_repeats(TravelModel.of(problem).drivable(drawn, visited))
    return known[key].copy()


def _visited(draft: Draft) -> Ints:
    storing = np.flatnonzero(draft.next_hop == SINK)
    return storing if draft.visited is None else np.intersect1d(storing, draft.visited)


def _relay_unreachable(problem: Problem, draft: Draft) -> Draft:
    """Reroute storing sensors that the robot cannot reach, to a reachable one or the base station.

    A sensor is left as it is if the new route would break --max-hops, or if radios on it sleep
    too long or at different times.
    """
    storing, reachable = draft.next_hop == SINK, TravelModel.of(problem).reachable
    if reachable[storing].all():
        return draft
    field, most = problem.field, problem.settings.max_hops
    weights = by_transmissions(field, links(field))
    tree = shortest_path_forest(weights, np.flatnonzero(storing & reachable))
    relay_routes, draft_routes = Routes(field, tree), Routes(field, draft.next_hop)
    longest = np.zeros_like(relay_routes.hops)
    np.maximum.at(longest, draft_routes.root, draft_routes.hops)
    moved = storing & ~reachable & (most is None or relay_routes.hops + longest <= most)

    def next_hops(moved: Bools) -> Ints:
        return np.where(relay_routes.gather(moved.astype(np.float64)) > 0, tree, draft.next_hop)

    asleep = unheard(Routes(field, next_hops(moved)))
    stops_at = Routes(field, np.where(asleep, UNSERVED, tree)).root
    return replace(draft, next_hop=next_hops(moved & ~asleep[stops_at]))


def _group_by_routes(drafts: Sequence[Draft]) -> list[list[Draft]]:
    """Runs of drafts that are driven once each with the same routes, and so share the uploads."""
    groups = [[drafts[0]]]
    for draft in drafts[1:]:
        last = groups[-1][-1]
        if draft.repeat == last.repeat == 1 and np.array_equal(draft.next_hop, last.next_hop):
            groups[-1].append(draft)
        else:
            groups.append([draft])
    return groups


def _round_timing(problem: Problem, drafts: Sequence[Draft], only_visited: bool) -> RoundTiming:
    uploaders = [_visited(draft) for draft in drafts] if only_visited else None
    return RoundTiming(problem, _checked_tours(problem, drafts), drafts[0].next_hop, uploaders)


def _trip_timing(
    problem: Problem,
    drafts: Sequence[Draft],
    only_visited: bool,
    cycle: float | None,
    keep_cycle: bool,
) -> TripTiming:
    itineraries, next_hop = [], drafts[0].next_hop
    for draft, tour in zip(drafts, _checked_tours(problem, drafts), strict=True):
        if draft.places is not None and draft.visited is not None:
            itineraries.append(Itinerary(tour, draft.visited, draft.places))
        else:
            sensors = _visited(draft) if only_visited else np.flatnonzero(next_hop == SINK)
            itineraries.append(Itinerary(tour, sensors))
    departures = [draft.departure or 0.0 for draft in drafts]
    return TripTiming(
        problem, itineraries, next_hop, Proposal(cycle, departures, keep_cycle) if cycle else None
    )


def _checked_tours(problem: Problem, drafts: Sequence[Draft]) -> list[Points]:
    """The drivable tours of drafts with one set of routes. Checks their lengths and routes."""
    most, tours = problem.settings.max_hops, [drivable(problem, draft) for draft in drafts]
    length = max(float(norm(np.diff(tour, axis=0)).sum()) for tour in tours)
    problem.limits.require(length=length)
    routes = Routes(problem.field, drafts[0].next_hop)
    if most is not None and (hops := routes.hops.max(initial=0)) > most:
        raise LimitError(f"it routes over {hops} hops, more than --max-hops {most}")
    if (asleep := unheard(routes)).any():
        raise LimitError(
            f"it has sensor {problem.field.ids[asleep.argmax()]!r} forward its data, but the "
            "radios on that hop are not --awake together before its buffer is full"
        )
    return tours


def _without_repeats(tour: Points) -> Points:
    """The tour without consecutive duplicate corners, but with both of its ends."""
    kept = np.append(True, norm(np.diff(tour, axis=0)) > 1e-7)
    return np.vstack([tour[0], tour[kept][1:-1], tour[-1]])
