"""What every planner calls: from tours and routes to a timed, predicted plan."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import LEAST_SPEED
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_transmissions, nearest_stop_tree
from wsn_mobile_sink.schedule.round_timing import RoundTiming, bisect_speed
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.terrain.travel_model import TravelModel

CYCLE_PRECISION = 0.005  # of the least speed of a plan whose routes change


@dataclass(frozen=True, eq=False)
class Draft:
    """A round as a planner draws it, with no thought of time, clearance or obstacles."""

    corners: Points
    """The places to drive through, in order. The base is added at both ends."""
    next_hop: Ints
    repeat: int = 1


def schedule(
    problem: Problem,
    planner: str,
    drafts: Sequence[Draft],
    *,
    nonstop: bool = False,
    notes: Sequence[str] = (),
    measures: Mapping[str, float] | None = None,
) -> Plan:
    """Make the drafts drivable, time them and predict them. Raise LimitError if they break one.

    A storing sensor may be heard wherever a tour passes within its reach, as often as that helps;
    one that no tour reaches is marked unserved. With `nonstop` the robot slows down, where that
    is enough, rather than wait.
    """
    cycle = _Cycle(problem, [_relay_the_stranded(problem, draft) for draft in drafts], nonstop)
    rounds = cycle.slowest() if problem.settings.slowest else cycle.rounds(problem.robot.speed)
    figures = PlanSimulator(problem, rounds).figures
    return Plan(planner, problem, rounds, figures, tuple(notes), dict(measures or {}))


class _Cycle:
    """All of a plan's drafts, as one circuit for each set of routes."""

    def __init__(self, problem: Problem, drafts: list[Draft], nonstop: bool) -> None:
        self._problem, self._drafts, self._nonstop = problem, drafts, nonstop
        groups = _alike(drafts)
        self._circuits = [_circuit(problem, group) for group in groups]
        self._repeats = [group[0].repeat for group in groups]

    def rounds(self, speed: float, *, slowest: bool = False) -> tuple[Round, ...]:
        circuits = self._circuits

        def time(circuit: RoundTiming, backlog: Floats) -> list[Round]:
            circuit.backlog = backlog
            return circuit.rounds(speed, nonstop=self._nonstop, slowest=slowest)

        timed = [time(circuit, np.zeros(len(self._problem.field))) for circuit in circuits]
        if len(circuits) > 1:
            for number, backlog in enumerate(_backlogs(circuits, timed, self._repeats)):
                # Where a stop for it would overrun the round, a backlog waits for the next routes.
                with suppress(LimitError):
                    timed[number] = time(circuits[number], backlog)
        missed = ~np.any([circuit.reached for circuit in circuits], axis=0)
        return tuple(
            replace(
                round_,
                next_hop=np.where((draft.next_hop == SINK) & missed, UNSERVED, draft.next_hop),
                repeat=draft.repeat,
            )
            for draft, round_ in zip(self._drafts, chain.from_iterable(timed), strict=True)
        )

    def slowest(self) -> tuple[Round, ...]:
        robot = self._problem.robot
        if len(self._circuits) == 1:
            return self.rounds(robot.speed, slowest=True)
        # Only the simulator knows how full a buffer gets as the routes change.
        brisk = self.rounds(robot.speed)
        figures = PlanSimulator(self._problem, brisk).figures
        if figures.loss_share or figures.peak_fill > 1 - robot.reserve:
            return brisk

        def safe(speed: float) -> bool:
            with suppress(LimitError):
                figures = PlanSimulator(self._problem, self.rounds(speed)).figures
                return not figures.loss_share and figures.peak_fill <= 1 - robot.reserve
            return False

        in_time = figures.length / self._problem.limits.time
        least = max(in_time, LEAST_SPEED)
        return self.rounds(bisect_speed(safe, robot.speed, least, CYCLE_PRECISION))


def estimate_tour_time(problem: Problem, draft: Draft) -> float:
    """Quickly, the seconds that a draft takes at top speed with its uploads, whatever the limits.

    The scheduled round takes no longer, unless a buffer runs short or --slowest is given.
    """
    unhurried = Problem(problem.field, replace(problem.settings, round_time=None))
    circuit = RoundTiming(unhurried, [drivable(problem, draft)], draft.next_hop)
    return float(circuit.quick_tour_times()[0])


def drivable(problem: Problem, draft: Draft) -> Points:
    """The draft's tour, from base to base, clear of the sensors and the obstacles."""
    base = problem.field.depot
    drawn = _without_repeats(np.vstack([base, np.reshape(draft.corners, (-1, 2)), base]))
    storing = np.flatnonzero(draft.next_hop == SINK)
    return _without_repeats(TravelModel.of(problem).drivable(drawn, storing))


def _relay_the_stranded(problem: Problem, draft: Draft) -> Draft:
    """Route the data of sensors that the robot cannot get near to the nearest that it can."""
    storing, reachable = draft.next_hop == SINK, TravelModel.of(problem).reachable
    if reachable[storing].all():
        return draft
    field, most = problem.field, problem.settings.max_hops
    weights = by_transmissions(field, links(field))
    tree = nearest_stop_tree(weights, np.flatnonzero(storing & reachable))
    ways, carried = Routes(field, tree), Routes(field, draft.next_hop)
    longest = np.zeros_like(ways.hops)
    np.maximum.at(longest, carried.root, carried.hops)
    moved = storing & ~reachable & (most is None or ways.hops + longest <= most)
    on_the_way = ways.gather(moved.astype(np.float64)) > 0
    return replace(draft, next_hop=np.where(on_the_way, tree, draft.next_hop))


def _alike(drafts: Sequence[Draft]) -> list[list[Draft]]:
    """Runs of drafts that are driven once each with the same routes, and so share the uploads."""
    groups = [[drafts[0]]]
    for draft in drafts[1:]:
        last = groups[-1][-1]
        if draft.repeat == last.repeat == 1 and np.array_equal(draft.next_hop, last.next_hop):
            groups[-1].append(draft)
        else:
            groups.append([draft])
    return groups


def _circuit(problem: Problem, drafts: Sequence[Draft]) -> RoundTiming:
    settings, tours = problem.settings, [drivable(problem, draft) for draft in drafts]
    length = max(float(norm(np.diff(tour, axis=0)).sum()) for tour in tours)
    problem.limits.require(length=length)
    circuit = RoundTiming(problem, tours, drafts[0].next_hop)
    hops = circuit.routes.hops.max(initial=0)
    if settings.max_hops is not None and hops > settings.max_hops:
        raise LimitError(f"it routes over {hops} hops, more than --max-hops {settings.max_hops}")
    return circuit


def _without_repeats(tour: Points) -> Points:
    """The tour with no corner on top of the last, but with both of its ends."""
    kept = np.append(True, norm(np.diff(tour, axis=0)) > 1e-7)
    return np.vstack([tour[0], tour[kept][1:-1], tour[-1]])


def _backlogs(circuits: list[RoundTiming], timed: list[list[Round]], repeats: list[int]) -> Floats:
    """At most what each sensor must upload in each repeat, having held it as the routes changed."""
    robot, buffer = circuits[0].problem.robot, circuits[0].problem.field.buffer
    periods = [
        sum(Trajectory.of(each.waypoints, robot).period for each in group) for group in timed
    ]
    backlogs, held = np.zeros((len(circuits), len(buffer))), np.zeros(len(buffer))
    for number in [*range(len(circuits))] * 2:  # the second cycle starts with what the first left
        routes, reached = circuits[number].routes, circuits[number].reached
        held = np.minimum(routes.gather(held) * routes.stores, buffer)
        backlogs[number] = held * reached / repeats[number]
        load = routes.flow * routes.stores * periods[number]
        held = np.where(reached, load, held + load * repeats[number])
    return backlogs
