"""CSS (combine, skip, substitute): shorten a TSP tour by using the sensors' radio range.

Section 4 of "A Progressive Approach to Reducing Data Collection Latency in Wireless Sensor Networks
with Mobile Elements". Here `sensors` are positions of shape (n, 2) in tour order, and `ranges` are
their reaches in metres. A leg covers a sensor if it passes within that reach.
"""

import bisect
import heapq
import math
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import places
from wsn_mobile_sink.planners.common.sensor_tours import visiting_order
from wsn_mobile_sink.planners.published.shortcuts import ROUNDING, candidate_ends, covers
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.tours.search_budget import SearchBudget

PRECISION = 1.0  # m; the bisection for a substitute stops at this interval: the paper's delta
TOUR_CONSTANT = 0.72  # a shortest tour of n random points in a unit square is this times root n


class CollectionSites(NamedTuple):
    """Collection sites in tour order. Each replaces a run of consecutive sensors."""

    points: Points
    served: Ints  # the number of sensors that this site and all earlier ones replace


def plan(problem: Problem) -> Plan:
    """Find a TSP tour, combine its stops, and unless --combine-only skip and substitute them."""
    field = problem.field
    order = visiting_order(field, np.arange(len(field)), SearchBudget.of(problem.settings))
    sensors, ranges = field.positions[order], problem.safe_link.reach[order, 0]
    sites = combine(sensors, ranges)
    stops = sites.points
    if not problem.settings.combine_only:
        stops = skip_and_substitute(field.depot, sites, sensors, ranges)
    draft = Draft(stops, np.full(len(field), SINK))
    return schedule(problem, "css", [draft], measures=measures(field, stops))


def lower_bound(sites: int, side: float) -> float:
    """The paper's TSP-LB (equation 16) in metres, for `sites` points in a square of `side` metres.

    It is the asymptotic length of a tour of random points, so a given tour may be shorter.
    """
    return TOUR_CONSTANT * side * math.sqrt(sites)


def measures(field: Field, stops: Points) -> dict[str, float]:
    """The paper's figures for `Plan.measures`. The square has the area of the bounding box."""
    side = math.sqrt(np.ptp(places(field), axis=0).prod())
    return {"collection_sites": len(stops), "lower_bound": lower_bound(len(stops), side)}


def combine(sensors: Points, ranges: Floats) -> CollectionSites:
    """Algorithm 2: replace each run of sensors that fits in one disk by that disk's centre.

    The longest runs are taken first. The disk's radius is the least range in the run.
    """
    ends = _longest_runs(sensors, ranges)
    queue = [(first - end, first) for first, end in enumerate(ends)]
    heapq.heapify(queue)
    taken, runs = np.zeros(len(sensors), dtype=bool), []
    while queue:
        minus_size, first = heapq.heappop(queue)
        run = slice(first, first - minus_size)
        if not taken[run].any():
            taken[run] = True
            runs.append(run)
        elif not taken[first]:
            heapq.heappush(queue, (-int(taken[run].argmax()), first))
    runs.sort(key=lambda run: run.start)
    centres = np.reshape([_enclosing_centre(sensors[run]) for run in runs], (-1, 2))
    return CollectionSites(centres, np.array([run.stop for run in runs], dtype=np.int64))


def skip_and_substitute(
    depot: Points, sites: CollectionSites, sensors: Points, ranges: Floats
) -> Points:
    """Algorithm 3: return the final stops, of shape (stops, 2), without the depot.

    From each stop, skip to the farthest site for which the leg covers the sensors of all sites up
    to it. Then substitute for that site a point nearer to the next, as far as the leg still covers
    them.
    """
    points, served = np.vstack([sites.points, depot]), np.append(sites.served, len(sensors))
    stops, site, done = [depot], 0, 0
    while site < len(sites.points):
        here, ahead, reach = stops[-1], sensors[done:], ranges[done:]
        passed = served[site:] - done
        candidates = candidate_ends(here, points[site:], passed, ahead, reach)
        legs = (
            (k, points[site + k], ahead[: passed[k]], reach[: passed[k]]) for k in candidates[::-1]
        )
        last = site + next((k for k, *leg in legs if covers(here, *leg)), 0)
        if last == len(sites.points):
            break
        due = slice(done, served[last])
        stops.append(_substitute(here, points[last], points[last + 1], sensors[due], ranges[due]))
        site, done = last + 1, served[last]
    return np.array(stops)[1:]


def _substitute(here: Points, good: Points, far: Points, sensors: Points, ranges: Floats) -> Points:
    """Bisect from `good` towards `far` for a point whose leg from `here` covers the sensors."""
    while norm(far - good) > PRECISION:
        middle = (good + far) / 2
        good, far = (middle, far) if covers(here, middle, sensors, ranges) else (good, middle)
    return good


def _longest_runs(sensors: Points, ranges: Floats) -> list[int]:
    """For each sensor, the exclusive end of the longest run from it that can be combined.

    Each end is found by exponential search and then bisection.
    """

    def too_wide(first: int, end: int) -> bool:
        run = sensors[first:end]
        return bool(
            norm(run - _enclosing_centre(run)).max() > ranges[first:end].min() + ROUNDING / 2
        )

    ends, end = [], 0
    for first in range(len(sensors)):
        end, stride = max(end, first + 1), 1  # the rest of the previous run is known to fit
        while end < len(sensors) and not too_wide(
            first, further := min(end + stride, len(sensors))
        ):
            end, stride = further, 2 * stride
        undecided = range(end + 1, min(end + stride, len(sensors)))
        end += bisect.bisect_left(undecided, True, key=partial(too_wide, first))
        ends.append(end)
    return ends


def _enclosing_centre(points: Points) -> Points:
    """The centre of the smallest disk that holds the points."""
    offsets = points - points[0]
    if len(points) < 3 or not offsets.any():
        return np.asarray(points[0] + offsets[-1] / 2)
    disk = shapely.minimum_bounding_circle(shapely.linestrings(offsets))
    centre: Points = points[0] + shapely.bounds(disk).reshape(2, 2).mean(axis=0)
    return centre
