"""A network as the route and tour searches see it: an edge-based graph, with costs in any unit."""

from dataclasses import dataclass

from wsn_mobile_sink.model.arrays import Floats, Ints, Points


@dataclass(frozen=True, eq=False)
class ArcGraph:
    """Chains of track, each with two arcs, and the turns that lead from one arc onto another.

    Chain c has the arcs 2c, from its start to its end, and 2c + 1, back. Both cost the same. No
    turn leads onto an arc that may not be driven.

    The last chain stands for the depot, and costs nothing. Tours end on its first arc, which no
    turn leaves, and start on its second, which no turn enters.
    """

    first_turn: Ints  # the turns at the end of arc a are first_turn[a] to first_turn[a + 1] - 1
    turn_onto: Ints  # by turn: the arc that it leads onto
    turn_cost: Floats  # by turn
    chain_cost: Floats  # by chain: of driving its whole length
    u_turn_cost: Floats  # by chain: of turning back inside it; infinite where that is not allowed
    tails: Points  # m, by arc: where it starts
    pace: float  # no metre costs less
