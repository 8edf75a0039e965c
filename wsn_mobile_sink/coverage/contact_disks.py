"""Choosing, for each sensor, the disk of good coverage that suits a short tour best.

Where a sensor is heard well is an irregular region, and planners need a disk. The candidates are
the region's inscribed disks that reach farthest in each direction, found by a distance transform
on a grid. Coordinate descent along a close-enough tour then picks one for each sensor.
"""

import math
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach, unit_vectors
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import touching_points, tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import tour_length

GOOD_DELIVERY = 0.8  # that a disk has throughout, by the lower confidence bound
NEARLY_BEST = 0.9  # of its best delivery, which is good enough for a sensor that is never good
HOPELESS = 0.05  # of delivery, as for a sensor that has fallen silent
CELLS = 41  # on each side of a sensor's grid
DIRECTIONS = 16
MIN_RADIUS = 1.0  # m beyond the position error; a smaller patch of coverage is easily missed
SIZE_BONUS = 0.15  # m of detour that each metre of radius is worth, as it leaves time to upload
ORDERINGS, DESCENTS = 2, 3
# Quick, as this tour only guides the choice of disks, and never cancelled with a planner's search.
SEARCH = SearchBudget(scale=0.05, token=None, cutoff=math.inf)


class Disks(NamedTuple):
    """Centres and radii, by sensor; or by sensor and candidate."""

    centre: Points
    radius: Floats  # m

    def chosen(self, choice: Ints) -> "Disks":
        """One of each sensor's candidates, by its number."""
        return Disks(*(column[np.arange(len(choice)), choice] for column in self))


def contact_disks(problem: Problem, coverage: Coverage) -> tuple[Disks, Floats]:
    """A disk for each sensor, and the delivery that is assured in it."""
    count = len(problem.field)
    centres, radii = np.zeros((count, DIRECTIONS + 1, 2)), np.zeros((count, DIRECTIONS + 1))
    delivery = np.zeros(count)
    for sensor in range(count):
        (centres[sensor], radii[sensor]), delivery[sensor] = _candidates(problem, coverage, sensor)
    candidates = Disks(centres, radii)
    # Obstacles may cover a disk. The first candidate stands if they cover them all.
    ground = (
        TravelModel.of(problem)
        .nearest_clear_of_obstacles(centres.reshape(-1, 2))
        .reshape(centres.shape)
    )
    usable = norm(ground - centres) <= _inset(problem, radii)
    choice = usable.argmax(axis=1)
    for _ in range(ORDERINGS if count else 0):
        order = _visiting_order(problem, candidates.chosen(choice))
        for _ in range(DESCENTS):
            detours = _detours(problem, candidates, choice, order) - SIZE_BONUS * radii
            choice = np.where(usable, detours, np.inf).argmin(axis=1)
    return candidates.chosen(choice), delivery


def rough_tour_length(problem: Problem) -> float:
    """The metres of a quickly found tour through the disks that the problem's plans count on."""
    link = problem.safe_link
    return tour_length(tour_through_disks(problem.field.depot, link.centres, link.farthest, SEARCH))


def _candidates(problem: Problem, coverage: Coverage, sensor: int) -> tuple[Disks, float]:
    """The largest inscribed disk, then one for each direction; and the delivery in them."""
    from scipy.ndimage import distance_transform_edt  # slow to load, and seldom needed

    extent = float(coverage.extent[sensor])
    ticks, cell = np.linspace(-extent, extent, CELLS, retstep=True)
    offsets = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    places = problem.field.positions[sensor] + offsets
    assured = coverage.assured_delivery(np.full(len(places), sensor), places)
    delivery = min(GOOD_DELIVERY, NEARLY_BEST * float(assured.max()))
    at_sensor = np.full(DIRECTIONS + 1, len(places) // 2)
    if delivery < HOPELESS:  # its best chance is with the robot right beside it
        return Disks(places[at_sensor], np.zeros(len(at_sensor))), delivery
    good = ((assured >= delivery) & (norm(offsets) <= extent)).reshape(CELLS, CELLS)
    # The region's edge lies about halfway to the nearest cell that is outside it.
    radii = (distance_transform_edt(np.pad(good, 1))[1:-1, 1:-1].ravel() - 0.5).clip(0) * cell

    if len(problem.settings.link) > 1:  # tiers are rings round the sensor, so its disk stays there
        cells = at_sensor
    else:
        directions = unit_vectors(np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False))
        reaches = directions @ offsets.T + (1 + SIZE_BONUS) * radii
        large = radii >= min(problem.robot.position_error + MIN_RADIUS, radii.max())
        cells = np.append(radii.argmax(), np.where(large, reaches, -np.inf).argmax(axis=1))
    return Disks(places[cells], radii[cells]), delivery


def _inset(problem: Problem, radii: Floats) -> Floats:
    return (radii - problem.robot.position_error).clip(0)


def _visiting_order(problem: Problem, disks: Disks) -> Ints:
    base = problem.field.depot
    corners = tour_through_disks(base, disks.centre, _inset(problem, disks.radius), SEARCH)
    tour = np.vstack([corners, base])
    leg, passing = closest_approach(tour, disks.centre)
    return np.lexsort((norm(passing - tour[leg]), leg))


def _detours(problem: Problem, candidates: Disks, choice: Ints, order: Ints) -> Floats:
    """By sensor and candidate, about the metres from the tour's previous visit to its next."""
    base, disks = problem.field.depot, candidates.chosen(choice)
    visits = touching_points(base, disks.centre[order], _inset(problem, disks.radius)[order])
    tour, rank = np.vstack([base, visits, base]), np.argsort(order)
    before, after = tour[rank, np.newaxis], tour[rank + 2, np.newaxis]
    leg, centres = after - before, candidates.centre
    along = ((centres - before) * leg).sum(axis=-1) / np.maximum((leg**2).sum(axis=-1), 1e-12)
    outward = before + along.clip(0, 1)[..., np.newaxis] * leg - centres
    share = np.minimum(_inset(problem, candidates.radius) / np.maximum(norm(outward), 1e-12), 1.0)
    visit = centres + outward * share[..., np.newaxis]
    return norm(visit - before) + norm(after - visit)
