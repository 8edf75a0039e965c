"""A plan's whole life: sensors die as their batteries run out, and the others carry on.

Between two deaths the field is taken to be in its steady state, which the plan simulator gives.
That holds while a battery lasts for many cycles. A dead sensor is simulated as an unserved one, so
it loses all that is sent to it.
"""

import dataclasses
import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import diags

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED, Plan, Round, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_transmissions, shortest_path_forest
from wsn_mobile_sink.planners.common.constraints import hop_limit
from wsn_mobile_sink.schedule.contact_windows import find_windows
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.fleet import FleetSimulator

TOGETHER = 0.01
"""Sensors that would die within this share of the time so far die together, to save simulations."""


@dataclass(frozen=True)
class Stage:
    """The field from one death to the next."""

    time: float  # s at which it begins
    living: int  # sensors
    delivered_share: float  # of the data that the whole field would make


@dataclass(frozen=True)
class Deaths:
    """How a field dies. Times are seconds from the start, and None if they never came."""

    first: float | None
    half: float | None  # when half of the sensors are dead
    delivered: float  # B that reached the base
    stages: list[Stage] = dataclasses.field(repr=False)
    times: dict[str, float] = dataclasses.field(repr=False)  # by the id of each sensor that died
    energy_at_first: dict[str, float] = dataclasses.field(repr=False)  # J left, by id


def deplete(plan: Plan, seconds: float, *, mend: bool) -> tuple[Deaths, Floats]:
    """Follow a plan for so many seconds, or if infinite until no more sensors die.

    Returns the deaths, and by sensor the joules left. Unless routes are mended, a sensor goes on
    sending to a dead next hop. Robots keep their tours either way.
    """
    field = plan.problem.field
    charge, died = field.energy.copy(), np.full(len(field), np.inf)
    time, delivered, stages, at_first = 0.0, 0.0, [], dict[str, float]()
    while True:
        simulator, alive = FleetSimulator.of(plan), np.isinf(died)
        collected = float(simulator.steady.collected.sum()) / simulator.cycle_seconds
        share = min(collected / field.rate.sum(), 1.0) if collected else 0.0
        stages.append(Stage(time, int(alive.sum()), float(share)))
        power = simulator.net_power * alive
        ends = time + np.divide(charge, power, out=np.full_like(power, np.inf), where=power > 0)
        until = min(float(ends.min(initial=np.inf)), seconds)
        if math.isinf(until):
            break
        charge = (charge - power * (until - time)).clip(0, field.energy)
        delivered, time = delivered + collected * (until - time), until
        if time >= seconds:
            break
        dying = ends <= time * (1 + TOGETHER)
        died[dying], charge[dying] = time, 0.0
        at_first = at_first or dict(zip(field.ids, charge.tolist(), strict=True))
        is_dead = np.isfinite(died)
        plan = plan.with_parts([_without(part.plan, is_dead[part.sensors]) for part in plan.parts])
        if mend:
            plan = _mended(plan, is_dead)
    dead = np.flatnonzero(np.isfinite(died))
    in_order, half = np.sort(died[dead]).tolist(), math.ceil(len(field) / 2)
    deaths = Deaths(
        first=in_order[0] if in_order else None,
        half=in_order[half - 1] if 0 < half <= len(in_order) else None,
        delivered=delivered,
        stages=stages,
        times={field.ids[sensor]: float(died[sensor]) for sensor in dead},
        energy_at_first=at_first,
    )
    return deaths, charge


def _without(plan: Plan, dead: Bools) -> Plan:
    """One robot's plan in which the dead neither forward nor upload."""

    def living_part(round_: Round) -> Round:
        planned, kept = round_.transfers, ~dead[round_.transfers.sensor]
        transfers = Transfers(planned.sensor[kept], planned.start[kept], planned.end[kept])
        next_hop = np.where(dead, UNSERVED, round_.next_hop)
        return replace(round_, next_hop=next_hop, transfers=transfers)

    return replace(plan, rounds=tuple(map(living_part, plan.rounds)))


def _mended(plan: Plan, dead: Bools) -> Plan:
    """The plan with new routes for the sensors that are cut off, and uploads for the new loads.

    A route stays within its robot's part. Robots that share sensors must stay in step, so they
    keep their uploads, and their routes too if they would not agree on new ones.
    """
    parts, sharing = [part.plan for part in plan.parts], plan.sharing
    sharers = [at for at, part in enumerate(plan.parts) if (sharing[part.sensors] > 1).any()]
    changed = [
        _mended_part(part.plan, dead[part.sensors], retime=at not in sharers)
        for at, part in enumerate(plan.parts)
    ]
    with suppress(LimitError):
        FleetSimulator.of(mended := plan.with_parts(changed))
        return mended
    return plan.with_parts(
        [parts[at] if at in sharers else changed[at] for at in range(len(parts))]
    )


def _mended_part(plan: Plan, dead: Bools, *, retime: bool) -> Plan:
    routes = [_mended_routes(plan.problem, each, dead) for each in plan.rounds]
    if np.array_equal(routes, [each.next_hop for each in plan.rounds]):
        return plan
    rounds = [replace(each, next_hop=hops) for each, hops in zip(plan.rounds, routes, strict=True)]
    drafts = [Draft(each.waypoints.points[1:-1], each.next_hop, each.repeat) for each in rounds]
    with suppress(LimitError):  # the uploads then stay as they were, and the added load is lost
        if retime:
            return schedule(plan.problem, plan.planner, drafts)
    return replace(plan, rounds=tuple(rounds))


def _mended_routes(problem: Problem, round_: Round, dead: Bools) -> Ints:
    """Reroute the sensors that send through a dead one, to a rendezvous point or the base.

    Where there is no such route, those that the tour passes become rendezvous points.
    """
    field, next_hop = problem.field, round_.next_hop.copy()
    cut_off = dead[Routes(field, next_hop).root] & ~dead
    if not cut_off.any():
        return next_hop
    living = diags(np.append(~dead, True).astype(np.float64))
    weights = (living @ by_transmissions(field, links(field)) @ living).tocsr()
    weights.eliminate_zeros()

    def reroute() -> None:
        tree = shortest_path_forest(weights, np.flatnonzero(next_hop == SINK))
        next_hop[cut_off] = tree[cut_off]
        next_hop[cut_off & (Routes(field, next_hop).hops > hop_limit(problem))] = UNSERVED

    reroute()
    stranded = np.flatnonzero(cut_off & (next_hop == UNSERVED))
    next_hop[find_windows(problem, round_.waypoints.points, stranded).sensor] = SINK
    reroute()
    return next_hop
