"""Cutting a tour that is too long for one round into sorties, each from the base and back."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from wsn_mobile_sink.geometry.disks import touching_points
from wsn_mobile_sink.geometry.segments import closest_approach, heading, unit
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan, Waypoints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.aims import rank
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.schedule.stops import SHORTEST_STOP
from wsn_mobile_sink.sim.motion import Motion

MOST_TRIES = 5  # at making the number of sorties agree with the data that gathers meanwhile
ON_RIM = 24  # places tried round a sensor that obstacles may put out of a sortie's reach
BATCH = 128  # places in one matrix of driving distances


def schedule_sorties(
    problem: Problem, planner: str, draft: Draft, *, notes: Sequence[str] = ()
) -> Plan:
    """As `schedule`, in as many sorties as --max-length and --round-time call for.

    The routes stay as drawn, but a storing sensor that no sortie can reach becomes unserved.
    """
    plans, refusal = [], None
    try:
        plans.append(schedule(problem, planner, [draft], notes=notes))
    except LimitError as error:
        if error.excess is None:
            raise
        refusal = error
    if plans and not (problem.settings.round_time and plans[0].predicted.loss_share):
        return plans[0]
    cutter, cycle, tried = _Cutter(problem, draft), 0.0, {1} if plans else set()
    for _ in range(MOST_TRIES):
        drafts = cutter.sorties(cycle)
        if len(drafts) not in tried or not plans:
            with suppress(LimitError):  # braking for uploads may overrun what the drive alone fits
                plans.append(schedule(problem, planner, drafts, notes=[*notes, *_notes(drafts)]))
        tried.add(len(drafts))
        if not problem.settings.round_time or (plans and cutter.loses_no_more(plans[-1])):
            break
        cycle = max(len(drafts) * problem.settings.round_time, 1.2 * cycle)
    if refusal and not plans:
        raise refusal
    return min(plans, key=rank)


def _notes(drafts: Sequence[Draft]) -> list[str]:
    several = f"One round is too short for this field, so it takes {len(drafts)} sorties in turn."
    return [several] if len(drafts) > 1 else []


class _Cutter:
    """The storing sensors in the order that a tour passes them, and a spot to hear each from."""

    def __init__(self, problem: Problem, draft: Draft) -> None:
        self._problem, self._terrain = problem, Terrain.of(problem)
        settings, field, tour = problem.settings, problem.field, drivable(problem, draft)
        self._driven = (settings.round_time or math.inf) * problem.robot.speed
        self._longest = min(
            self._driven, math.inf if settings.max_length is None else settings.max_length
        )
        self._next_hop, self._routes = draft.next_hop.copy(), Routes(field, draft.next_hop)

        sensors = np.flatnonzero((draft.next_hop == SINK) & self._terrain.reachable)
        leg, spots = closest_approach(tour, field.positions[sensors])
        marks = np.append(0.0, np.cumsum(norm(np.diff(tour, axis=0))))[leg] + norm(
            spots - tour[leg]
        )
        home = self._from_base(spots)
        # A spot at the edge of what a sortie can reach may have to move towards the base.
        moved = np.zeros(len(sensors))
        for number in np.flatnonzero(2 * home > 0.8 * self._longest - self._overhead):
            if not self._fits(spots[number : number + 1]):
                spot, home[number] = self._nearest_spot(sensors[number])
                moved[number], spots[number] = norm(spot - spots[number]), spot
                if not self._fits(spot[np.newaxis], 2 * home[number]):
                    self._next_hop[sensors[number]] = UNSERVED
        order = np.argsort(marks, kind="stable")
        order = order[self._next_hop[sensors[order]] == SINK]
        self._sensors, self._spots, self._home = sensors[order], spots[order], home[order]
        steps = np.diff(marks[order]) + moved[order][1:] + moved[order][:-1]
        if self._terrain.open:
            steps = norm(np.diff(self._spots, axis=0))
        self._marks = np.append(0.0, np.cumsum(steps))[: len(order)]

    def sorties(self, cycle: float) -> list[Draft]:
        """Sorties that leave time to upload so many seconds' data, even if all of it standing."""
        tours = self._cut(np.arange(len(self._sensors)), self._standing(cycle), 1.0)
        return [Draft(tour, self._next_hop) for tour in tours or [np.empty((0, 2))]]

    def loses_no_more(self, plan: Plan) -> bool:
        """Whether all that the plan loses is the data of sensors that nobody can collect from."""
        rate, next_hop = self._problem.field.rate, plan.rounds[0].next_hop
        lost = rate[next_hop[Routes(plan.problem.field, next_hop).root] == UNSERVED].sum()
        return bool(plan.predicted.loss_share * rate.sum() <= lost * (1 + 1e-9))

    @property
    def _overhead(self) -> float:
        """At most the metres of driving that a real robot loses to a stop and a half turn."""
        robot = self._problem.robot
        return 3 * robot.speed * (robot.speed / robot.acceleration + math.pi / robot.turn_rate)

    def _standing(self, cycle: float) -> Floats:
        """For each sensor, the metres that the robot could have driven while it uploads."""
        problem, sensors, robot = self._problem, self._sensors, self._problem.robot
        gaps = norm(self._spots - problem.field.positions[sensors])
        throughput = problem.safe_link.throughput_at(sensors, gaps)
        loads = np.minimum(self._routes.flow * cycle, problem.field.buffer)[sensors]
        seconds = loads / np.maximum(throughput, problem.link.throughput[-1])
        braking = 0.0 if robot.ideal else robot.speed / robot.acceleration + SHORTEST_STOP
        return (seconds + braking * (loads > 0)) * robot.speed

    def _cut(self, run: Ints, standing: Floats, share: float) -> list[Points]:
        """Sorties for a run of the sensors. One that turns out too long is cut again, shorter."""
        tours = []
        for part in self._cheapest_parts(run, standing, share):
            spots = self._spots[part]
            options = (self._tightened(part), spots) if self._terrain.open else (spots,)
            fitting = next((tour for tour in options if self._fits(tour)), None)
            if fitting is not None or len(part) == 1:
                tours.append(spots if fitting is None else fitting)
            else:
                tours += self._cut(part, standing, 0.97 * share)
        return tours

    def _cheapest_parts(self, run: Ints, standing: Floats, share: float) -> list[Ints]:
        """The split with the least driving, by dynamic programming. A lone sensor always fits."""
        home, marks = self._home[run], self._marks[run]
        stood = np.append(0.0, np.cumsum(standing[run]))
        metres, cut = np.zeros(len(run) + 1), np.zeros(len(run) + 1, np.int64)
        earliest = np.searchsorted(marks, marks - self._longest)
        for last in range(len(run)):
            firsts = slice(earliest[last], last + 1)
            length = home[firsts] + marks[last] - marks[firsts] + home[last]
            fits = length <= share * self._longest + SLACK / 4
            fits &= length + stood[last + 1] - stood[firsts] <= share * self._driven
            fits[-1] = True
            # Of equal splits, the one with the longest last sortie has the fewest.
            total = np.where(fits, metres[firsts] + length + SLACK, np.inf)
            metres[last + 1], cut[last + 1] = total.min(), earliest[last] + total.argmin()
        ends = [len(run)]
        while ends[-1]:
            ends.append(cut[ends[-1]])
        return [run[first:end] for first, end in pairwise(reversed(ends))]

    def _tightened(self, part: Ints) -> Points:
        """The shortest way in this order that comes as near to each sensor as its spot does."""
        base, centres = self._problem.field.base, self._problem.field.positions[self._sensors[part]]
        touching = touching_points(base, centres, norm(self._spots[part] - centres))
        import shapely  # only a field that needs sorties pays for loading it

        straightened = shapely.linestrings(np.vstack([base, touching, base])).simplify(1e-6, False)
        corners: Points = shapely.get_coordinates(straightened)[1:-1]
        return corners

    def _fits(self, corners: Points, at_least: float = 0.0) -> bool:
        if at_least > self._longest + SLACK / 2:
            return False
        problem = self._problem
        tour = drivable(problem, Draft(corners, self._next_hop))
        dwell, speed = np.zeros(len(tour)), np.full(len(tour), problem.robot.speed)
        motion = Motion.of(Waypoints(tour, dwell, speed), problem.robot)
        in_time = motion.period <= (problem.settings.round_time or math.inf)
        return in_time and motion.length <= self._longest + SLACK / 2

    def _nearest_spot(self, sensor: int) -> tuple[Points, float]:
        """The place in the sensor's reach with the shortest drive from the base, and its metres."""
        field, reach = self._problem.field, self._problem.safe_link.farthest[sensor]
        centre = field.positions[sensor]
        spot = centre + unit(field.base - centre) * min(reach, float(norm(field.base - centre)))
        if self._terrain.open or 2 * norm(spot - field.base) > self._longest:
            return spot, float(norm(spot - field.base))
        approach = self._terrain.approaches[sensor]
        way = self._terrain.path(field.base, approach)
        outside = way[max(int((norm(way - centre) <= reach + SLACK).argmax()) - 1, 0)]
        spokes = heading(np.linspace(0, math.tau, ON_RIM, endpoint=False))
        spots = np.vstack([spot, centre + reach * np.vstack([unit(outside - centre), spokes])])
        # A place that is not free is served from the nearest that is, which may be out of reach.
        spots = np.vstack([approach, spots[self._terrain.is_clear(spots, spots)]])
        metres = self._from_base(spots)
        return spots[metres.argmin()], float(metres.min())

    def _from_base(self, places: Points) -> Floats:
        base = self._problem.field.base
        if self._terrain.open or not len(places):
            return norm(places - base)
        batches = np.array_split(places, len(places) // BATCH + 1)
        return np.concatenate(
            [self._terrain.distances(np.vstack([base, each]))[0, 1:] for each in batches]
        )
