"""The quickest round on a track network, as a covering tour of the contact disks.

A tour that only touches a disk may have to stop there, or upload in a slow tier. So each sensor
also gets smaller disks, which the tour may miss at the price of the longer dwell. That makes it a
prize-collecting problem. The prizes are estimates, so the scheduler chooses among the results.
"""

import math
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.close_enough.demand import Demand
from wsn_mobile_sink.schedule.dwell_points import SHORTEST_STOP
from wsn_mobile_sink.schedule.scheduler import estimate_tour_time
from wsn_mobile_sink.terrain.tracks.index import TOLERANCE
from wsn_mobile_sink.terrain.tracks.network import TrackNetwork
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

# Upload time as a fraction of driving time.
NEGLIGIBLE = 0.002  # dwells are not worth a second search
LIGHT = 0.05  # the first search gets most of a time limit
BUSY = 0.5  # uploads compete for the link, so few of them are done in passing
MAX_REFINED = 3000  # sensors; beyond this, one search takes all the time that there is
REFINING_SHARE = 0.4  # of the search budget, for each search with prizes


class _Disks(NamedTuple):
    sensors: Ints
    radii: Floats  # m
    penalties: Floats  # s that missing it adds to the round


def quickest_tour(demand: Demand, network: TrackNetwork, budget: SearchBudget) -> Points:
    """Search for the tour with the least time for driving, turning and dwelling to upload."""
    problem, sensors, length = demand.problem, demand.sensors, demand.estimated_length
    speed, outermost = demand.robot(length).speed, demand.reach[:, -1]
    graph, uploading = network.at_speed(speed), demand.upload_distances(-1, length).sum()
    if not uploading or len(sensors) > MAX_REFINED:
        return network.tour_meeting(graph, sensors, outermost, budget)
    first = budget.time_share(0.8 if uploading < LIGHT * length else 0.3)
    best = network.tour_meeting(graph, sensors, outermost, first)
    seconds = estimate_tour_time(problem, demand.draft(best))
    driving = Trajectory.of(network.without_stops(best, problem.robot.speed), problem.robot).period
    if seconds <= driving * (1 + NEGLIGIBLE):
        return best
    busy = uploading > BUSY * tour_length(best)
    for in_passing in (False, True, True) if busy else (True, True):
        if budget.spent:
            break
        disks = _nested_disks(demand, network.gaps[sensors], seconds, speed, in_passing=in_passing)
        tour = network.tour_meeting(
            graph, *disks[:2], budget.share(REFINING_SHARE), disks.penalties
        )
        before = seconds
        if (taken := estimate_tour_time(problem, demand.draft(tour))) < seconds:
            best, seconds = tour, taken
        if in_passing and seconds > 0.9 * before:  # the loads, and so the prizes, would be the same
            break
    return best


def _nested_disks(
    demand: Demand, gaps: Floats, seconds: float, speed: float, *, in_passing: bool
) -> _Disks:
    """Each sensor's contact disk, and the smaller disks that would shorten its dwell.

    Each tier has two: its own, and the one that is deep enough to upload without stopping. `gaps`
    has the metres from each sensor to its nearest track, and `seconds` is the round's time. With
    `in_passing`, uploads go on while the robot drives in and out at `speed` m/s.
    """
    robot, reach, gaps = demand.problem.robot, demand.reach, gaps[:, np.newaxis]
    uploads = demand.loads(seconds)[:, np.newaxis] / demand.problem.link.throughput

    def half_chord(radii: Floats) -> Floats:
        """Along the nearest track, if straight. On another, any depth gives a longer window."""
        halves: Floats = np.sqrt((radii**2 - gaps**2).clip(0))
        return halves

    deep = np.hypot(gaps, (half_chord(reach) - speed * uploads / 2).clip(0))
    radii = -np.sort(-np.hstack([np.maximum(reach, gaps), deep]))
    # By sensor, disk and tier: the seconds of upload left after driving to that disk and out.
    windows = 2 * (half_chord(reach)[:, np.newaxis] - half_chord(radii)[..., np.newaxis]) / speed
    left = uploads[:, np.newaxis] - in_passing * windows
    left[radii[..., np.newaxis] > reach[:, np.newaxis] + TOLERANCE] = math.inf
    dwells = left.min(axis=2).clip(0)
    dwells += (dwells > 1e-6) * (0 if robot.ideal else speed / robot.acceleration + SHORTEST_STOP)
    penalties = -np.diff(dwells, prepend=math.inf)
    worthwhile = penalties > NEGLIGIBLE * seconds / len(reach)
    return _Disks(demand.sensors[worthwhile.nonzero()[0]], radii[worthwhile], penalties[worthwhile])
