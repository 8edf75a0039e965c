"""First tours among obstacles: where to hear each sensor from, and in what order."""

import math
from itertools import pairwise

import numpy as np
import shapely

from wsn_mobile_sink.geometry.disks import tour_through_disks
from wsn_mobile_sink.geometry.effort import Effort
from wsn_mobile_sink.geometry.ground import Ground
from wsn_mobile_sink.geometry.segments import GRAZE, closest_approach, heading
from wsn_mobile_sink.geometry.terrain import Terrain
from wsn_mobile_sink.geometry.tour import tour_by_distances
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.planners.search.close_enough.demand import Demand
from wsn_mobile_sink.planners.visits import order_of_places

MOST_SPOTS = 700  # in all; the driving distance between each two is worked out
MOST_ON_RIM = 16
TURNS = 4  # of choosing the order for the spots, and the spots for the order


class Site:
    """The ground of a problem with obstacles or a boundary."""

    def __init__(self, demand: Demand) -> None:
        self._demand, self._base = demand, demand.problem.field.base
        self._terrain = Terrain.of(demand.problem)
        self._ground = Ground(demand.problem.field, demand.problem.robot.clearance)

    def walls(self) -> Points:
        """Edges that no leg may cross, set back by a hair so that a leg may graze a corner."""
        floor = self._ground.floor.buffer(GRAZE / 2, join_style="mitre")
        corners, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.get_parts(floor)), return_index=True
        )
        edges: Points = np.stack([corners[:-1], corners[1:]], axis=1)[np.diff(ring) == 0]
        return edges + self._base

    def tours(self, radii: Floats, effort: Effort) -> list[Points]:
        """Short clear tours from base to base that meet the disks, where the robot can."""
        spots = self._spots(radii, effort.share(0.5))
        if spots.shape[1] == 1:
            drawn = [spots[order_of_places(self._demand.problem, spots[:, 0], effort), 0]]
        else:
            drawn = self._through_best_spots(spots, effort)
        closed = (np.vstack([self._base, stops, self._base]) for stops in drawn)
        return [self._terrain.drivable(tour, self._demand.sensors) for tour in closed]

    def _spots(self, radii: Floats, effort: Effort) -> Points:
        """Places to hear each sensor from. Radio crosses walls, so these may lie far apart by road.

        The first is where a tour that ignores the obstacles would pass.
        """
        centres = self._demand.centres[:, np.newaxis]
        approaches = self._terrain.approaches[self._demand.sensors, np.newaxis]
        if not radii.any():
            return approaches
        corners = tour_through_disks(self._base, centres[:, 0], radii, effort)
        spots = closest_approach(np.vstack([corners, self._base]), centres[:, 0])[1][:, np.newaxis]
        if (on_rim := min(MOST_SPOTS // len(radii) - 2, MOST_ON_RIM)) >= 3:
            spokes = heading(np.linspace(0, math.tau, on_rim, endpoint=False))
            spots = np.hstack([spots, approaches, centres + spokes * radii[:, None, None]])
        free = self._ground.nearest(spots.reshape(-1, 2) - self._base).reshape(spots.shape)
        heard = norm(free + self._base - centres) <= radii[:, np.newaxis] + GRAZE
        return np.where(heard[..., np.newaxis], free + self._base, approaches)

    def _through_best_spots(self, spots: Points, effort: Effort) -> list[Points]:
        """Tours from three first choices: as on open ground, at the sensors, nearest the base."""
        points = np.vstack([self._base, spots.reshape(-1, 2)])
        distances = self._terrain.distances(points)
        options = np.arange(1, len(points)).reshape(spots.shape[:2])
        homeward = options[:, 0] + distances[0, options].argmin(axis=1)
        tours = {}
        for chosen in (options[:, 0], options[:, 1], homeward):
            for _ in range(TURNS):
                nodes = np.append(0, chosen)
                order = tour_by_distances(distances[np.ix_(nodes, nodes)], effort.share(0.1))
                path = _shortest_through(options[order[1:] - 1], distances)
                chosen = np.sort(path)
            tours[chosen.tobytes()] = points[path]
        return list(tours.values())


def _shortest_through(layers: Ints, distances: Floats) -> Ints:
    """One node of each layer, for the shortest way from node 0 through them in order, and back."""
    metres, came_from = distances[0, layers[0]], []
    for layer, following in pairwise(layers):
        through = metres[:, np.newaxis] + distances[np.ix_(layer, following)]
        metres = through.min(axis=0)
        came_from.append(through.argmin(axis=0))
    picks = [(metres + distances[layers[-1], 0]).argmin()]
    for choices in reversed(came_from):
        picks.append(choices[picks[-1]])
    return layers[np.arange(len(layers)), picks[::-1]]
