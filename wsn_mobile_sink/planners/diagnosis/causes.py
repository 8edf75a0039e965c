"""Why a plan loses data. Each sensor that loses any is put down to one cause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import reduce

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import MAX_ROBOTS
from wsn_mobile_sink.network.links import reaches_base
from wsn_mobile_sink.planners.common.windows import night
from wsn_mobile_sink.planners.diagnosis.shortfall import (
    Shortfall,
    trip_lengths,
    trip_times,
    upload_loads,
)
from wsn_mobile_sink.planners.diagnosis.timetable_limits import TimetableLimits, charging_binds
from wsn_mobile_sink.planners.fleet.workload import stretch
from wsn_mobile_sink.terrain.travel_model import TravelModel

# Shares of all time.
LIGHT_LOAD = 0.1  # below this, the uploads are too short to matter
BUSY_LINK = 0.5  # above this, the uploads are more to blame than the driving
PACKED_ROUND = 0.95  # above this, driving and uploads leave a fixed round no time to spare


class CauseKind(Enum):
    """The kinds of cause. Each comment says what `Cause.amounts` holds."""

    OUTSIDE_BOUNDARY = auto()  # m outside it
    INSIDE_OBSTACLE = auto()  # m inside it
    POOR_COVERAGE = auto()  # m from where it is heard to where the robot can drive
    NARROW_GAP = auto()  # m to where the robot can drive, which keeps the clearance
    WALLED_OFF = auto()  # m to where the robot can drive
    OFF_THE_TRACKS = auto()  # m to the nearest track that the robot can drive to and back from
    BEYOND_MAX_LENGTH = auto()  # m of a trip to it alone
    BEYOND_ROUND_TIME = auto()  # s of a trip to it alone
    BEYOND_RUN_TIME = auto()  # the same
    BEYOND_WORK_HOURS = auto()  # the same
    ASLEEP_AT_WORK = auto()  # the same
    BEYOND_MAX_AGE = auto()  # s, the least age at which its data could reach the base
    NO_TIME_BY_MAX_AGE = auto()  # the same
    LONG_SLEEP = auto()  # s in which its buffer fills, less than its radio sleeps
    LONG_NIGHT = auto()  # the same, less than the working hours keep the robot away
    SHORT_WINDOWS = auto()  # the share of its radio's time awake that uploads need
    LONG_UPLOADS = auto()  # the share of the robot's time away from the base that uploads need
    SLOW_CHARGING = auto()  # s in which its buffer fills, less than its wait for the robot
    SHORT_HOURS = auto()  # the same
    LEFT_OUT = auto()  # m of a trip to it alone, which would fit
    FULL_LINK = auto()  # the share of all time that the uploads need, 1 or more
    BUSY_LINK = auto()  # the same, below 1
    SHORT_ROUND_TIME = auto()  # the same, more than the driving leaves of --round-time
    LONG_ROUND_TIME = auto()  # s in which its buffer fills, less than --round-time
    SLOW_ROBOT = auto()  # the same, less than its wait for the robot


UNREACHABLE = frozenset(
    {
        CauseKind.OUTSIDE_BOUNDARY,
        CauseKind.INSIDE_OBSTACLE,
        CauseKind.POOR_COVERAGE,
        CauseKind.NARROW_GAP,
        CauseKind.WALLED_OFF,
        CauseKind.OFF_THE_TRACKS,
    }
)
"""The causes that keep the robot out of a sensor's contact disk."""


@dataclass(frozen=True, eq=False)
class Cause:
    """One reason for loss, with its sensors, the greatest loss first, and an amount for each."""

    kind: CauseKind
    sensors: Ints
    amounts: Floats
    robot: str = ""  # the name of the robot that it holds for, if that has settings of its own


Suspect = tuple[CauseKind, Bools, Floats]
"""A kind of cause, with whether it applies to each of some sensors, and its amounts."""


def loss_causes(shortfall: Shortfall) -> list[Cause]:
    """The causes of one robot's loss. It is empty if its rounds lose nothing."""
    problem, losses = shortfall.problem, shortfall.losses
    losers = np.argsort(-losses, kind="stable")[: np.count_nonzero(losses)]
    unreachable = shortfall.unserved[losers] & ~TravelModel.of(problem).reachable[losers]
    causes = _attribute(losers[unreachable], _obstructions(problem, losers[unreachable]))
    return causes + _attribute(losers[~unreachable], _shortages(shortfall, losers[~unreachable]))


def refusal_causes(problem: Problem) -> list[Cause]:
    """The causes, in the field itself, of a round that breaks a limit on its length or time.

    In a fleet, they are the first robot's, for the sensors at which every robot has one.
    """
    if not problem.is_fleet:
        return _refusal_causes(problem, 1)
    robots, everyone = problem.fleet, np.arange(len(problem.field))
    count = (
        MAX_ROBOTS if problem.settings.robots == "auto" and not problem.field.fleet else len(robots)
    )
    by_robot = [
        _refusal_causes(problem.for_robot(robot, everyone), count)
        for robot in (robots if problem.field.fleet else robots[:1])
    ]
    refused = [np.concatenate([everyone[:0], *(each.sensors for each in own)]) for own in by_robot]
    by_all, name = reduce(np.intersect1d, refused), robots[0].name * bool(robots[0].settings)
    return [
        Cause(cause.kind, cause.sensors[kept], cause.amounts[kept], name)
        for cause in by_robot[0]
        if (kept := np.isin(cause.sensors, by_all)).any()
    ]


def _refusal_causes(problem: Problem, robots: int) -> list[Cause]:
    waiting = TravelModel.of(problem).reachable & ~reaches_base(problem.field)
    sensors = np.flatnonzero(waiting)
    suspects = list(_limits(problem, trip_lengths(problem, sensors)))
    if problem.needs_timetable:
        suspects += _beyond_time(problem, TimetableLimits(problem, sensors))
    if problem.limits.fixed_period:
        load = np.full(len(sensors), upload_loads(problem)[sensors].sum() / robots)
        suspects.append((CauseKind.FULL_LINK, load >= 1, load))
    return _attribute(sensors, iter(suspects))


def _attribute(sensors: Ints, suspects: Iterator[Suspect]) -> list[Cause]:
    """Give each sensor the first suspect that applies. Later ones are computed only if needed."""
    causes, unexplained = [], np.ones(len(sensors), np.bool_)
    while unexplained.any() and (suspect := next(suspects, None)):
        kind, applies, amounts = suspect
        if (explained := applies & unexplained).any():
            causes.append(Cause(kind, sensors[explained], amounts[explained]))
        unexplained &= ~applies
    return causes


def _obstructions(problem: Problem, sensors: Ints) -> Iterator[Suspect]:
    """What may keep the robot out of the contact disks of some sensors."""
    field, link = problem.field, problem.safe_link
    positions, centres = field.positions[sensors], link.centres[sensors]
    if field.tracks is not None:
        gaps = norm(TravelModel.of(problem).nearest_free(centres) - centres)
        yield CauseKind.OFF_THE_TRACKS, np.ones(len(sensors), np.bool_), gaps
    if field.boundary is not None:
        outside = -_depths([field.boundary], positions)
        yield CauseKind.OUTSIDE_BOUNDARY, outside > 0, outside
    if field.obstacles:
        inside = _depths(field.obstacles, positions)
        yield CauseKind.INSIDE_OBSTACLE, inside > 0, inside

    gaps = norm(TravelModel.of(problem).nearest_free(centres) - centres)
    if field.link_estimates is not None:
        declared = Problem(replace(field, link_estimates=None), problem.settings)
        yield CauseKind.POOR_COVERAGE, TravelModel.of(declared).reachable[sensors], gaps
    point_robot = Problem(field, problem.settings.updated({"clearance": 0}))
    point_gaps = norm(TravelModel.of(point_robot).nearest_free(centres) - centres)
    yield CauseKind.NARROW_GAP, point_gaps <= link.farthest[sensors], gaps
    yield CauseKind.WALLED_OFF, np.ones(len(sensors), np.bool_), gaps


def _depths(areas: Sequence[Area], points: Points) -> Floats:
    """The metres by which each point is inside the areas; negative if it is outside them."""
    import shapely  # slow to load, and not needed on open ground

    polygons = shapely.make_valid([shapely.Polygon(area.outline, area.holes) for area in areas])
    union = shapely.union_all(shapely.buffer(polygons, 0))
    metres = shapely.distance(union.boundary, shapely.points(points))
    depths: Floats = np.where(shapely.contains_xy(union, *points.T), metres, -metres)
    return depths


def _limits(problem: Problem, lengths: Floats) -> Iterator[Suspect]:
    """The limits that trips of the given metres may break. A trip of NaN metres breaks none."""
    yield CauseKind.BEYOND_MAX_LENGTH, lengths > problem.limits.length, lengths
    times = trip_times(problem, lengths)
    yield CauseKind.BEYOND_ROUND_TIME, (lengths > 0) & (times > problem.limits.time), times


def _beyond_time(problem: Problem, time: TimetableLimits) -> Iterator[Suspect]:
    """The limits on time that even a robot with nothing else to do could not keep to."""
    seconds, limits = time.lone.seconds, problem.limits
    longest = limits.flags_on_time
    yield CauseKind.BEYOND_RUN_TIME, seconds >= longest.get("--run-time", np.inf), seconds
    yield CauseKind.BEYOND_WORK_HOURS, seconds >= longest.get("--work-hours", np.inf), seconds
    yield CauseKind.ASLEEP_AT_WORK, (time.lone.longest_upload <= 0) & (time.sleep > 0), seconds
    yield CauseKind.BEYOND_MAX_AGE, time.least_age >= limits.age, time.least_age


def _short_of_time(shortfall: Shortfall, sensors: Ints, fill_time: Floats) -> Iterator[Suspect]:
    """The limit on time that binds, in a plan that has a timetable."""
    problem, unserved = shortfall.problem, shortfall.unserved[sensors]
    reachable = TravelModel.of(problem).reachable
    if not reachable[sensors].all():  # such a sensor loses data only as a relay
        return
    time, everyone = TimetableLimits(problem, sensors), np.ones(len(sensors), np.bool_)
    for kind, applies, amounts in _beyond_time(problem, time):
        yield kind, applies & unserved, amounts
    yield CauseKind.LONG_SLEEP, fill_time <= time.sleep, fill_time
    if night(problem):
        yield CauseKind.LONG_NIGHT, fill_time <= night(problem) + time.lone.seconds, fill_time
    loads = time.window_loads(upload_loads(problem) * shortfall.uploaded)
    yield CauseKind.SHORT_WINDOWS, loads >= BUSY_LINK, loads
    if (resting := stretch(problem, problem.settings.standing_draw)) > 1:
        load = np.full(len(sensors), shortfall.link_load * resting)
        yield CauseKind.LONG_UPLOADS, load >= BUSY_LINK, load
    if np.isfinite(problem.limits.age):
        yield CauseKind.NO_TIME_BY_MAX_AGE, unserved, time.least_age
    if charging_binds(problem):
        yield CauseKind.SLOW_CHARGING, everyone, fill_time
    elif night(problem):
        yield CauseKind.SHORT_HOURS, everyone, fill_time


def _shortages(shortfall: Shortfall, sensors: Ints) -> Iterator[Suspect]:
    """What may make sensors lose data, though the robot can reach them or they have a relay."""
    problem, unserved = shortfall.problem, shortfall.unserved[sensors]
    lengths = np.full(len(sensors), np.nan)
    lengths[unserved] = trip_lengths(problem, sensors[unserved])
    yield from _limits(problem, lengths)

    load = np.full(len(sensors), shortfall.link_load)
    yield CauseKind.FULL_LINK, load >= 1, load
    buffer, period = problem.field.buffer[sensors], problem.limits.fixed_period
    fill_time = buffer / (shortfall.sharing * shortfall.inflow[sensors]).clip(np.finfo(float).eps)
    if problem.needs_timetable:
        yield from _short_of_time(shortfall, sensors, fill_time)
    fills_up = shortfall.needed[sensors] > buffer
    yield CauseKind.LEFT_OUT, unserved & ~fills_up, lengths
    if period:
        yield CauseKind.LONG_ROUND_TIME, fills_up & (fill_time < period), fill_time
        is_packed = shortfall.link_load + shortfall.driving_share > PACKED_ROUND
        yield CauseKind.SHORT_ROUND_TIME, ~fills_up | (is_packed & (load >= LIGHT_LOAD)), load
    yield CauseKind.BUSY_LINK, load >= BUSY_LINK, load
    yield CauseKind.SLOW_ROBOT, np.ones(len(sensors), np.bool_), fill_time
