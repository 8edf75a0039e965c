"""Short closed tours that meet disks: the close-enough travelling salesman problem."""

import numpy as np

from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.kernels.disk_search import DiskSearch
from wsn_mobile_sink.geometry.kernels.touching import Chain
from wsn_mobile_sink.geometry.neighbours import neighbours_of
from wsn_mobile_sink.geometry.tour import checked, shortest_tour
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm

NEIGHBOURS = 12
SLICE = 200_000
HOT, COLD = 0.2, 0.005
TSP = 0.05
TOLERANCE = 5e-7  # m by which the tour may miss a disk


def tour_through_disks(base: Points, centres: Points, radii: Floats, effort: Effort) -> Points:
    """The corners of a short closed tour that meets every disk, base first and not repeated."""
    base = checked(base, (2,), "the base")
    centres, radii = _from_base(base, centres, radii)
    needed = _needed(centres, radii)
    centres, radii = centres[needed], radii[needed]
    if len(radii) > 3:
        order = _search(centres, radii, effort)
        centres, radii = centres[order], radii[order]
    chain = _tightest(centres, radii)
    corners: Points = base + chain.points()[chain.corners(TOLERANCE)][:-1]
    return corners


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
    """The disks that are left without those found to hold another, which are met for free."""
    by_size = np.argsort(radii, kind="stable")
    by_size = by_size[(norm(centres[by_size]) > radii[by_size]) | (by_size == 0)]
    _, smallest = np.unique(centres[by_size].view(np.complex128), return_index=True)
    needed = np.sort(by_size[smallest])
    while True:
        here, sizes = centres[needed], radii[needed]
        near = neighbours_of(here, NEIGHBOURS)
        spare = sizes[:, None] - sizes[near]
        holds = ((spare > 0) & (norm(here[near] - here[:, None]) <= spare)).any(axis=1)
        needed = needed[~holds]
        if holds.mean() < 0.05:
            return needed


def _search(centres: Points, radii: Floats, effort: Effort) -> Ints:
    if not radii.any():
        return shortest_tour(centres, effort)
    size = len(radii)
    first = shortest_tour(centres, effort.share(TSP))
    centres, radii = centres[first], radii[first]
    search = DiskSearch(centres, radii, neighbours_of(centres, NEIGHBOURS), effort.seed)
    search.pull_tight(0, size)
    for used in effort.steps(
        min(size / 2, 2 * size**0.65), "Shortening the tour", (size / 4) ** 2.5
    ):
        search.anneal(SLICE, search.length / search.corners * HOT * (COLD / HOT) ** used)
    order = first[search.order()]
    return np.roll(order, -order.argmin())


def _tightest(centres: Points, radii: Floats) -> Chain:
    """The shortest closed path through the disks in order, of which the first is the base."""
    chain = Chain(np.vstack([centres, centres[:1]]), np.append(radii, 0.0))
    extent = norm(centres).max()
    barrier = min(extent, radii.sum() / len(radii))
    while barrier > max(1e-10 * min(extent, 1), 1e-14 * extent):
        for _ in range(200):
            if chain.improve(barrier):
                break
        barrier /= 4
    return chain
