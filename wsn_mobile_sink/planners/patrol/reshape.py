"""The patrol's last stage: anneal a walk's tour as a polyline through the sensors' whole disks.

A walk counts only its own visits, each at one point of a shrunken disk. The polyline also gains
from every other pass through a disk, and from the time that it spends inside.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import CORNER_CUT, without_stops
from wsn_mobile_sink.planners.common.corner_rounding import round_corners
from wsn_mobile_sink.planners.common.overflow import upload_share
from wsn_mobile_sink.planners.patrol.polyline_annealing import PolylineAnnealer
from wsn_mobile_sink.planners.patrol.sites import PatrolSites
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.search_budget import SearchBudget, geometric_interpolation

WORK_PER_STEP = 400_000  # kernel work units: a millisecond or two
STEPS_PER_SENSOR = 2.2
MAX_SENSORS, MAX_WALLS = 600, 2000  # each move is tested against all of them
ARCS_SHARE = 0.25  # of the search budget, for a real robot's tour once it has its arcs
# The uploads that a contact window should last, since neighbours compete for the link. Where one is
# too short an ideal robot only waits, but a real one must also brake.
IDEAL_MARGIN, REAL_MARGIN = 1.2, 2.2


class _Cooling(NamedTuple):
    """Values at the start and the end of an annealing, between which they change geometrically."""

    temperature: tuple[float, float]  # as a fraction of a typical disk's radius
    softness: tuple[float, float]  # see `PolylineAnnealer.anneal`


ROUGH, FINE = _Cooling((0.15, 0.003), (0.4, 0.03)), _Cooling((0.005, 0.0005), (0.1, 0.02))


@dataclass(frozen=True, eq=False)
class PatrolDisks:
    """What a polyline must pass through and keep clear of, in metres from the depot."""

    centre: Points  # by sensor, as are the next three
    reach: Floats
    overflow_time: Floats  # s
    window_share: Floats  # s that a contact window should last, for each second of the gap
    keepouts: Points
    clearance: float  # m from each of `keepouts`
    walls: Points  # (n, 2, 2)
    robot: Robot
    slowest: bool

    @classmethod
    def of(cls, problem: Problem, sites: PatrolSites, sensors: Ints) -> "PatrolDisks":
        """The disks of `sensors`, which are the sites after the depot."""
        link, field, robot, tier = problem.safe_link, problem.field, problem.robot, sites.tier[1:]
        share = upload_share(field.rate[sensors], link.efficiency[sensors] * link.throughput[tier])
        return cls(
            centre=link.centres[sensors] - field.depot,
            reach=link.reach[sensors, tier],
            overflow_time=sites.overflow_time[1:],
            window_share=share * (IDEAL_MARGIN if robot.ideal else REAL_MARGIN),
            keepouts=field.keepout_centres - field.depot,
            clearance=robot.clearance + CORNER_CUT,
            walls=TravelModel.of(problem).walls - field.depot,
            robot=robot,
            slowest=sites.slowest,
        )


def can_reshape(problem: Problem, sites: PatrolSites, sensors: Ints) -> bool:
    """Whether the patrol is one round, free to leave the tracks, with all uploads on the move."""
    reach = problem.safe_link.reach[sensors, sites.tier[1:]]
    return (
        problem.field.tracks is None
        and problem.limits.is_unlimited
        and len(sensors) <= MAX_SENSORS
        and not sites.stops[1:].any()
        and bool((reach > problem.robot.clearance + CORNER_CUT).all())
        and len(TravelModel.of(problem).walls) <= MAX_WALLS
    )


def reshape(
    problem: Problem,
    sites: PatrolSites,
    sensors: Ints,
    tour: Points,
    speed: float,
    budget: SearchBudget,
) -> Points:
    """Improve a drivable tour that needs about `speed` m/s. Returns its corners, less the depot."""
    disks, depot = PatrolDisks.of(problem, sites, sensors), problem.field.depot
    search = PolylineAnnealer(disks, tour[:-1] - depot, speed, False, budget.seed)
    _anneal(search, disks, ROUGH, budget.share(1 if problem.robot.ideal else 1 - ARCS_SHARE))
    if not problem.robot.ideal:
        tour = TravelModel.of(problem).drivable(np.vstack([search.tour() + depot, depot]), sensors)
        tour = round_corners(problem, without_stops(tour, search.speed), sensors)
        search = PolylineAnnealer(disks, tour[:-1] - depot, search.speed, True, budget.seed)
        _anneal(search, disks, FINE, budget if budget.deadline else budget.share(ARCS_SHARE))
    corners: Points = search.tour()[1:] + depot
    return corners


def _anneal(
    search: PolylineAnnealer, disks: PatrolDisks, cooling: _Cooling, budget: SearchBudget
) -> None:
    size, reach = len(disks.reach), float(np.median(disks.reach))
    for used in budget.steps(STEPS_PER_SENSOR * size + 20, "Shaping the patrol", most=size**2 + 20):
        temperature, softness = (geometric_interpolation(ends, used) for ends in cooling)
        search.anneal(WORK_PER_STEP, reach * temperature, softness)
