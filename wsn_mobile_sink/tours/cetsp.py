"""Short closed tours that meet disks: the close-enough travelling salesman problem."""

from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.tours.candidate_lists import neighbours_of
from wsn_mobile_sink.tours.cetsp_memetic import disk_order
from wsn_mobile_sink.tours.kernels.touching import Chain
from wsn_mobile_sink.tours.search_budget import SearchBudget
from wsn_mobile_sink.tours.tsp import checked

NEIGHBOURS = 12
TOLERANCE = 5e-7  # m by which the tour may miss a disk
LAST_STEP_TIME = 5e-6  # s for each disk, kept back from a time limit
NEWTON_STEPS = 200  # the most for one barrier; about five are usual


def tour_through_disks(
    base: Points, centres: Points, radii: Floats, budget: SearchBudget
) -> Points:
    """The corners of a short closed tour that meets every disk, base first and not repeated."""
    base = checked(base, (2,), "the base")
    centres, radii = _from_base(base, centres, radii)
    needed = _needed(centres, radii)
    centres, radii = centres[needed], radii[needed]
    if budget.deadline is not None:
        budget = replace(budget, deadline=budget.deadline - LAST_STEP_TIME * len(radii))
    order = disk_order(centres, radii, budget)
    return base + _corners(centres[order], radii[order])


def tour_in_order(base: Points, centres: Points, radii: Floats) -> Points:
    """As `tour_through_disks`, but meeting the disks in the order given."""
    base = checked(base, (2,), "the base")
    return base + _corners(*_from_base(base, centres, radii))


def touching_points(base: Points, centres: Points, radii: Floats) -> Points:
    """One point in each disk (the base is not among them), for the shortest tour in this order."""
    base = checked(base, (2,), "the base")
    points: Points = base + _tightest(*_from_base(base, centres, radii)).points()[1:-1]
    return points


def _from_base(base: Points, centres: Points, radii: Floats) -> tuple[Points, Floats]:
    """The base as a first disk, and all measured from it so that map coordinates cost no digits."""
    centres = checked(centres, (len(centres), 2), "centres")
    radii = checked(radii, (len(centres),), "radii")
    if radii.min(initial=0) < 0:
        raise ValueError("radii must not be negative")
    return np.vstack([np.zeros(2), centres - base]), np.append(0.0, radii)


def _needed(centres: Points, radii: Floats) -> Ints:
    """The disks to plan for. One that holds another is met for free, so most such are left out."""
    by_size = np.argsort(radii, kind="stable")
    by_size = by_size[(norm(centres[by_size]) > radii[by_size]) | (by_size == 0)]
    _, smallest = np.unique(centres[by_size].view(np.complex128), return_index=True)
    needed: Ints = np.sort(by_size[smallest])
    while True:
        here, sizes = centres[needed], radii[needed]
        near = neighbours_of(here, NEIGHBOURS)
        spare = sizes[:, None] - sizes[near]
        holds = ((spare > 0) & (norm(here[near] - here[:, None]) <= spare)).any(axis=1)
        needed = needed[~holds]
        if holds.mean() < 0.05:
            return needed


def _corners(centres: Points, radii: Floats) -> Points:
    chain = _tightest(centres, radii)
    corners: Points = chain.points()[chain.corners(TOLERANCE)][:-1]
    return corners


def _tightest(centres: Points, radii: Floats) -> Chain:
    """The shortest closed path through the disks in order, of which the first is the base."""
    chain = Chain(np.vstack([centres, centres[:1]]), np.append(radii, 0.0))
    extent = norm(centres).max()
    barrier = min(extent, radii.sum() / len(radii))
    while barrier > max(1e-10 * min(extent, 1), 1e-14 * extent):
        for _ in range(NEWTON_STEPS):
            if chain.improve(barrier):
                break
        barrier /= 4
    return chain
