"""Short closed tours that meet disks: the close-enough travelling salesman problem (CETSP).

A heuristic chooses the order of the disks (`cetsp_memetic.py`). The best point in each disk is then
found exactly for that order (`kernels/touching.pyx`).

In every function, `depot` is (2,), `centres` is (n, 2) and `radii` is (n,), all in metres. A radius
may be 0. Each raises ValueError for another shape, a number that is not finite, or a negative
radius.
"""

from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import neighbours_of
from wsn_mobile_sink.tours.cetsp_memetic import disk_order
from wsn_mobile_sink.tours.kernels.touching import BarrierSolver
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import checked_array

NEIGHBOURS = 12  # of each disk, that are tested for lying inside it
TOLERANCE = 5e-7  # m by which the tour may miss a disk
BARRIER_TIME = 5e-6  # s for each disk, kept back from a time limit for the barrier method
NEWTON_STEPS = 200  # the most for one barrier weight; about five are usual


def tour_through_disks(
    depot: Points, centres: Points, radii: Floats, budget: SearchBudget
) -> Points:
    """The corners (m, 2) of a short closed tour from the depot that meets every disk, to 1 µm.

    The depot is the first corner, and is not repeated at the end. A disk that the tour crosses on a
    straight leg gets no corner. Even a spent budget gives a whole tour. See the module for the
    arguments and errors.
    """
    depot = checked_array(depot, (2,), "the depot")
    centres, radii = _from_depot(depot, centres, radii)
    needed = _needed(centres, radii)
    centres, radii = centres[needed], radii[needed]
    if budget.deadline is not None:
        budget = replace(budget, deadline=budget.deadline - BARRIER_TIME * len(radii))
    order = disk_order(centres, radii, budget)
    return depot + _corners(centres[order], radii[order])


def tour_in_order(depot: Points, centres: Points, radii: Floats) -> Points:
    """The corners (m, 2) of the shortest closed tour that meets the disks in the order given.

    The arguments, the result and the errors are as for `tour_through_disks`.
    """
    depot = checked_array(depot, (2,), "the depot")
    return depot + _corners(*_from_depot(depot, centres, radii))


def touching_points(depot: Points, centres: Points, radii: Floats) -> Points:
    """One point in each disk (n, 2), on the shortest tour from the depot in the order given.

    The depot is not among the points. See the module for the arguments and errors.
    """
    depot = checked_array(depot, (2,), "the depot")
    points: Points = depot + _shortest_in_order(*_from_depot(depot, centres, radii)).points()[1:-1]
    return points


def _from_depot(depot: Points, centres: Points, radii: Floats) -> tuple[Points, Floats]:
    """Add the depot as disk 0, and make it the origin so that map coordinates lose no precision."""
    centres = checked_array(centres, (len(centres), 2), "centres")
    radii = checked_array(radii, (len(centres),), "radii")
    if radii.min(initial=0) < 0:
        raise ValueError("radii must not be negative")
    return np.vstack([np.zeros(2), centres - depot]), np.append(0.0, radii)


def _needed(centres: Points, radii: Floats) -> Ints:
    """The indices of the disks to search, without most of the disks that contain another.

    A tour that meets the inner disk meets the outer one too. Only neighbouring disks are compared.
    """
    by_size = np.argsort(radii, kind="stable")
    by_size = by_size[(norm(centres[by_size]) > radii[by_size]) | (by_size == 0)]
    _, smallest = np.unique(centres[by_size].view(np.complex128), return_index=True)
    needed: Ints = np.sort(by_size[smallest])
    while True:
        here, sizes = centres[needed], radii[needed]
        near = neighbours_of(here, NEIGHBOURS)
        spare = sizes[:, None] - sizes[near]
        contains = ((spare > 0) & (norm(here[near] - here[:, None]) <= spare)).any(axis=1)
        needed = needed[~contains]
        if contains.mean() < 0.05:
            return needed


def _corners(centres: Points, radii: Floats) -> Points:
    solver = _shortest_in_order(centres, radii)
    corners: Points = solver.points()[solver.corners(TOLERANCE)][:-1]
    return corners


def _shortest_in_order(centres: Points, radii: Floats) -> BarrierSolver:
    """Solve for the shortest closed path through the disks in order. Disk 0 is the depot."""
    solver = BarrierSolver(np.vstack([centres, centres[:1]]), np.append(radii, 0.0))
    extent = norm(centres).max()
    barrier = min(extent, radii.sum() / len(radii))
    while barrier > max(1e-10 * min(extent, 1), 1e-14 * extent):
        for _ in range(NEWTON_STEPS):
            if solver.improve(barrier):
                break
        barrier /= 4
    return solver
