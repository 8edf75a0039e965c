"""The costs of driving a track network, and its cheapest routes.

A cost is the seconds that a robot takes, with the tracks' speed limits and the delay of each turn,
or else plain metres. The searches themselves are in `tours/kernels/router.pyx`.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from wsn_mobile_sink.geometry.segments import cross, dot
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.corner_time import isolated_delays
from wsn_mobile_sink.terrain.kernels.ordered_visits import cheapest_visits
from wsn_mobile_sink.terrain.measuring import Measuring
from wsn_mobile_sink.terrain.tracks.chains import Chains, Places
from wsn_mobile_sink.terrain.tracks.index import TOLERANCE, TrackIndex
from wsn_mobile_sink.tours.arc_graph import ArcGraph
from wsn_mobile_sink.tours.kernels.router import Router
from wsn_mobile_sink.tours.search_budget import SearchBudget


class TrackGraph:
    """A network whose costs are the seconds that `robot` takes, or metres if that is None."""

    def __init__(self, chains: Chains, index: TrackIndex, robot: Robot | None) -> None:
        self.chains, self.index, self._robot = chains, index, robot
        self._speed = np.minimum(chains.speed, robot.speed) if robot else np.ones(len(chains))
        chain, legs = chains.chain, np.diff(chains.points, axis=0)
        inner = np.flatnonzero(chain[:-2] == chain[2:])
        bends = np.zeros(len(chain))
        bends[inner + 1] = self._delays(self._speed[chain[inner]], legs[inner], legs[inner + 1])
        self._bends = np.cumsum(bends)
        """By vertex: the delays of all bends up to and including it."""

        before, after = chains.turns.T
        speeds = np.minimum(self._speed[before >> 1], self._speed[after >> 1])
        forwards = np.tile([1.0, 0.0], (len(chains), 1))
        u_turns = np.where(chains.u_turns, self._delays(self._speed, forwards, -forwards), np.inf)
        u_turns[-1] = 0.0  # one tour ends at the depot, and the next starts with any heading
        arcs = 2 * np.arange(len(chains))
        self.arcs = ArcGraph(
            first_turn=np.searchsorted(before, np.arange(2 * len(chains) + 1)),
            turn_onto=np.ascontiguousarray(after),
            turn_cost=self._delays(
                speeds, -chains.first_legs(before ^ 1), chains.first_legs(after)
            ),
            chain_cost=self.along(Places(arcs, chains.stations[chains.head[arcs]])),
            u_turn_cost=u_turns,
            tails=chains.points[chains.tail],
            pace=1 / float(self._speed[:-1].max(initial=1e-9)),
        )
        self._router = Router(self.arcs)

    def along(self, places: Places) -> Floats:
        """The cost from the start of each place's chain to the place."""
        chains, chain = self.chains, places.arc >> 1
        first = chains.first[chain]
        vertex = np.searchsorted(chains.stations, places.station, side="right") - 1
        driving = (places.station - chains.stations[first]) / self._speed[chain]
        costs: Floats = driving + (self._bends[vertex] - self._bends[first])
        return costs

    def spread(self, sources: Places, costs: Floats, targets: Places) -> tuple[Floats, Ints]:
        """The least cost of each target from any source, and the index of that source.

        Each source starts with its entry in `costs`.
        """
        return self._router.spread(
            sources.arc, self.along(sources), costs, targets.arc, self.along(targets)
        )

    def matrix(self, places: Places, bounds: Ints, budget: SearchBudget | None = None) -> Floats:
        """The least cost from each group of places to each, with any place of either group.

        Group g is the places from bounds[g] to bounds[g + 1] - 1, and none is empty. The rows that
        remain when the budget is spent have the costs of straight lines.
        """
        along, points = self.along(places), self.chains.points_at(places.station[bounds[:-1]])
        rows: Floats = self.arcs.pace * cdist(points, points)
        for group in Measuring(budget, len(rows) * len(self.arcs.tails)).steps(len(rows)):
            own = slice(bounds[group], bounds[group + 1])
            free = np.zeros(own.stop - own.start)
            costs, _ = self._router.spread(places.arc[own], along[own], free, places.arc, along)
            rows[group] = np.minimum.reduceat(costs, bounds[:-1])
        return rows

    def from_depot(self, places: Places) -> Floats:
        """The least cost from the depot to each place."""
        return self._depot_costs[0][places.arc] + self._before(places)

    def to_depot(self, places: Places) -> Floats:
        """The least cost from each place to the depot, with a U-turn there if that is allowed."""
        from_start = self._depot_costs[1]
        onward = from_start[places.arc] - self._before(places)
        back = from_start[places.arc ^ 1] - self._before(places.reversed())
        costs: Floats = np.minimum(onward, back + self.arcs.u_turn_cost[places.arc >> 1]).clip(0)
        return costs

    def round_trips(self, places: Places) -> Floats:
        """The least cost from the depot to each place alone, and back."""
        return self.from_depot(places) + self.to_depot(places)

    def leg_costs(self, places: Places) -> Floats:
        """The least cost from each place to the next."""
        return self._router.route(places.arc, self.along(places))[2]

    def polyline(self, places: Places) -> Points:
        """The points of the cheapest route through two or more places in order."""
        arcs, counts, _ = self._router.route(places.arc, self.along(places))
        return self.chains.polyline(places, arcs, counts)

    def tour(self, places: Places) -> Points:
        """The points of the cheapest route from the depot through `places` in order, and back."""
        return self.polyline(Places.joined([self.chains.depot, places, self.chains.depot]))

    def visits_in_order(self, centres: Points, radii: Floats) -> Places:
        """A place in each disk, for the cheapest tour that meets the disks in the given order.

        It is exact. Each disk must meet a usable track.
        """
        chains, entries = self.chains, self.index.entries(centres, radii)
        places = Places.joined([entries.places, chains.depot])
        chosen = cheapest_visits(
            self._router,
            places.arc,
            self.along(places),
            chains.points_at(places.station),
            self.to_depot(places),
            entries.bounds(len(radii)),
            centres,
            radii + TOLERANCE,
        )
        return places.take(chosen)

    def _before(self, places: Places) -> Floats:
        """The cost from the start of each place's arc to the place."""
        along = self.along(places)
        return np.where(places.arc & 1, self.arcs.chain_cost[places.arc >> 1] - along, along)

    @cached_property
    def _depot_costs(self) -> tuple[Floats, Floats]:
        """By arc: the least costs from the depot to its start, and from its start to the depot."""
        graph, turns, finish = self.arcs, self.chains.turns, self.chains.depot.arc[0]
        # scipy may take a weight of 0 for a missing edge.
        weights = np.maximum(graph.chain_cost[turns[:, 0] >> 1] + graph.turn_cost, 1e-300)
        matrix = csr_matrix((weights, turns.T), shape=(len(graph.tails),) * 2)
        return dijkstra(matrix, indices=finish + 1), dijkstra(matrix.T, indices=finish)

    def _delays(self, speeds: Floats, legs_in: Points, legs_out: Points) -> Floats:
        """The seconds lost in turning from each leg, a vector, onto another."""
        if self._robot is None or self._robot.ideal:
            return np.zeros(len(speeds))
        turns = np.arctan2(cross(legs_in, legs_out), dot(legs_in, legs_out))
        turns[norm(legs_in) * norm(legs_out) == 0] = 0.0  # onto or off the depot's chain
        delays = isolated_delays(self._robot, speeds, turns, norm(legs_in), norm(legs_out))
        return delays.clip(0)
