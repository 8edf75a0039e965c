"""RP rotation: spread the relaying load by rotating among several sets of rendezvous points.

The heuristic of sections 4.2 and 4.3 of "Maximizing the Lifetime of Wireless Sensor Networks Using
Multiple Sets of Rendezvous". Each set is evenly spaced on one level of a routing tree, and a linear
program shares the time among the sets.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from wsn_mobile_sink.geometry.segments import bearing
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.mixing import best_mix
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import quick_order, sensor_tour_length
from wsn_mobile_sink.planners.published.stop_sets import drains, repeat_by_shares
from wsn_mobile_sink.planners.time_limit import is_out_of_time
from wsn_mobile_sink.schedule.scheduler import Draft, schedule


def plan(problem: Problem) -> Plan:
    """Make a round for each set that is used, repeated so that the first battery lasts longest."""
    return plan_within_length(problem, lambda metres: _plan(problem, metres))


def _plan(problem: Problem, metres: float) -> Plan:
    field, settings = problem.field, problem.settings
    tree = LevelTree.of(field)
    direct = settings.direct_to_stop

    def draft_of(stops: Ints) -> Draft:
        return Draft(field.positions[stops], tree.routes_to(stops, direct=direct))

    tours = takewhile(lambda _: not is_out_of_time(problem), tree.stop_sets(metres))
    found = list(map(draft_of, tours)) or [draft_of(quick_order(field, tree.cut_off))]
    drained = drains(problem, (draft.next_hop for draft in found))
    order = np.argsort(drained.max(axis=1, initial=0.0), kind="stable")
    # The tolerance is in joules a round. The paper's batteries are alike; we take the largest.
    joules = (settings.round_time or metres / settings.speed) * field.energy.max(initial=0.0)
    order = order[: sets_worth_mixing(drained[order] * joules, settings.rotation_tolerance)]
    shares = np.zeros(len(found))
    shares[order] = best_mix(drained[order]).shares
    measures: dict[str, float] = {"sets_found": len(found), "sets_mixed": len(order)}
    drafts, notes = repeat_by_shares(problem, found, shares), []
    if direct:
        hop = np.max([Routes(field, draft.next_hop).hop_length for draft in drafts], axis=0)
        measures["longest_hop"] = float(hop.max(initial=0.0))
        if (beyond := hop > field.range).any():
            # A plan may use only the links of its own field, so that field gets the longer ranges.
            problem = Problem(replace(field, range=np.maximum(field.range, hop)), settings)
            notes.append(
                f"--direct-to-stop assumes longer ranges for {beyond.sum()} of the sensors, "
                f"of up to {hop[beyond].max():.0f} m."
            )
    return schedule(problem, "rp-rotation", drafts, notes=notes, measures=measures)


def sets_worth_mixing(energies: Floats, tolerance: float) -> int:
    """Section 4.3: how many of the first sets to pass to the linear program.

    `energies` has shape (sets, sensors), in joules a round, best set first. Sets are blended in one
    at a time, until the estimated peak changes by less than `tolerance`. A tolerance of 0 keeps
    them all.
    """
    if not tolerance or not energies.size:
        return len(energies)
    blend, busiest, last = energies[0], energies[0].argmax(), np.inf
    for count, row in enumerate(energies[1:], start=2):
        # Equation 4: the share at which the first set's busiest sensor and this set's spend alike.
        lead, lag = blend[busiest] - blend[row.argmax()], row.max() - row[busiest]
        share = np.clip(lead / (lead + lag), 0, 1) if lead + lag > 0 else 0.0
        blend = (1 - share) * blend + share * row
        if abs(blend[busiest] - last) < tolerance:
            return count
        last = blend[busiest]
    return len(energies)


def evenly_spaced(ring: Ints, count: int) -> list[Ints]:
    """Line 6 of Algorithm 1: sets of `count` sensors at equal steps around a level, or all of it.

    `ring` lists the level's sensors by bearing from the base station.
    """
    count = min(count, len(ring))
    step = -(-len(ring) // count)
    places = step * np.arange(count)
    if places[-1] >= len(ring):  # the paper's step would lap the ring, and meet sensors again
        places = np.arange(count) * len(ring) // count
    return [ring[np.sort((first + places) % len(ring))] for first in range(step)]


@dataclass(frozen=True, eq=False)
class LevelTree:
    """A fewest-hops routing tree, in which each sensor joins the parent with the fewest children.

    A level is the set of sensors with the same number of hops to the base station.
    """

    field: Field
    hops: csr_matrix
    cut_off: Ints  # a stop in each component cut off from the base; every round visits them
    parent: Ints
    level: Ints  # hops to the base; 0 in a component that is cut off

    @classmethod
    def of(cls, field: Field) -> "LevelTree":
        """Build the tree from the field's radio links."""
        hops, base = by_hops(links(field)), len(field)
        cut_off = required_rendezvous_points(field, hops)
        depth = dijkstra(hops.T, indices=base, unweighted=True)
        level = np.where(np.isfinite(depth), depth, 0).astype(np.int64)
        parent, children = shortest_path_forest(hops, cut_off), np.zeros(base)
        parent[level[:base] == 1] = BASE
        for sensor in np.flatnonzero(level > 1):
            row = slice(*hops.indptr[sensor : sensor + 2])
            near = hops.indices[row][np.argsort(hops.data[row], kind="stable")]
            above = near[level[near] == level[sensor] - 1]
            parent[sensor] = above[children[above].argmin()]
            children[parent[sensor]] += 1
        return cls(field, hops, cut_off, parent, level[:base])

    def stop_sets(self, metres: float) -> Iterator[Ints]:
        """Algorithm 1: from each level but the first, the largest sets whose tours fit `metres`.

        Each set is in visiting order, and includes the stops of the cut-off components.
        """
        offsets = self.field.positions - self.field.base
        clockwise = np.argsort(-bearing(offsets), kind="stable")
        most = int((self.level == 2).sum())
        for level in np.unique(self.level[(self.level > 1) & (norm(offsets) <= metres / 2)]):
            ring = clockwise[self.level[clockwise] == level]
            for count in range(most, 0, -1):
                sets = (np.append(each, self.cut_off) for each in evenly_spaced(ring, count))
                tours = (quick_order(self.field, stops) for stops in sets)
                if fitting := [
                    tour for tour in tours if sensor_tour_length(self.field, tour) <= metres
                ]:
                    yield from fitting
                    most = count
                    break

    def routes_to(self, stops: Ints, *, direct: bool = False) -> Ints:
        """The next hops for one set of stops.

        Sensors on the stops' level send along that level to the nearest stop. One with no such
        route sends to its parent, as the other levels do, or if `direct` straight to that stop.
        """
        on_level = (self.level > 0) & np.isin(self.level, self.level[stops])
        kept = diags(np.append(on_level, False).astype(np.float64))
        sideways = shortest_path_forest(kept @ self.hops @ kept, stops, to_base=False)
        next_hop = np.where(sideways == UNSERVED, self.parent, sideways)
        if direct and (stranded := np.flatnonzero(on_level & (sideways == UNSERVED))).size:
            near, places = stops[on_level[stops]], self.field.positions
            next_hop[stranded] = near[cdist(places[stranded], places[near]).argmin(axis=1)]
        next_hop[stops] = SINK
        return next_hop
