"""How much a plan asks of an IEEE 802.15.4 channel, and how much the fluid model can vouch for.

The fluid model has no shared channel: relays never collide, and they never delay an upload. Two
figures of a plan say how far that is from the truth. Up to their limits, the model's delivery and
latency agree with ns-3's. docs/packet-level.md has the measurements.
"""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.mac import Overheads
from wsn_mobile_sink.model.plan import Plan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.sim.fluid_model import FluidModel

AIRTIME_LIMIT = 0.3
OVERRUN_LIMIT = 0.2

NEIGHBOURHOOD = 2.0  # ranges, within which a sender can disturb another's frames
CENTRES = 100  # the busiest senders, round which the busiest neighbourhood is looked for
CONTENTION = 1.0  # an upload takes this much longer for each share of airtime that relays use


class ChannelLoad(NamedTuple):
    """The two figures, each for the plan's worst round."""

    airtime: float
    """The share of time that forwarding needs in the busiest neighbourhood. It may exceed 1."""
    centre: int | None
    """The sensor in the middle of that neighbourhood; None if no sensor forwards data."""
    overrun: float
    """How far the robot could drive while an upload outlasts its transfer, as a share of reach."""

    @classmethod
    def of(cls, plan: Plan) -> "ChannelLoad":
        """The load of a plan if its radios are IEEE 802.15.4, whether or not it allows for that."""
        problem, settings = plan.problem, plan.problem.settings
        needed = Overheads.ieee_802_15_4(settings.packet_size).airtime
        # The robots of a fleet share the air, so the routes are those of the whole field.
        tables = map(plan.next_hop, range(max(len(part.plan.rounds) for part in plan.parts)))
        distinct = {next_hop.tobytes(): next_hop for next_hop in tables}.values()
        routes = (FluidModel(problem, next_hop).routes for next_hop in distinct)
        flow, centre = max(map(_busiest_neighbourhood, routes), key=lambda each: each[0])
        airtime = needed * 8 * flow / settings.bit_rate
        slowdown = needed * (1 + CONTENTION * airtime) / Overheads.of(settings).upload_time
        overrun = max(
            _overrun(part.plan.problem, round_, slowdown)
            for part in plan.parts
            for round_ in part.plan.rounds
        )
        return cls(airtime, centre, overrun)

    @property
    def is_within_limits(self) -> bool:
        return self.airtime <= AIRTIME_LIMIT and self.overrun <= OVERRUN_LIMIT


def _busiest_neighbourhood(routes: Routes) -> tuple[float, int | None]:
    """The most bytes a second that are forwarded near one sender, and that sender."""
    senders = np.flatnonzero(~routes.stores & (routes.flow > 0))
    flow, field = routes.flow[senders], routes.field
    positions, radius = field.positions[senders], NEIGHBOURHOOD * field.range[senders]
    centres = senders[np.argsort(-flow, kind="stable")[:CENTRES]].tolist()
    near = [
        float(flow[norm(positions - field.positions[each]) <= radius].sum()) for each in centres
    ]
    return (max(near), centres[int(np.argmax(near))]) if centres else (0.0, None)


def _overrun(problem: Problem, round_: Round, slowdown: float) -> float:
    """The overrun if each transfer takes `slowdown` times as long, and the next has to wait.

    The ends are those of a single FIFO queue: Lindley's recursion, in closed form.
    """
    transfers = round_.transfers
    seconds = slowdown * (transfers.end - transfers.start)
    served = np.cumsum(seconds)
    ends = served + np.maximum.accumulate(transfers.start - (served - seconds))
    metres = (ends - transfers.end) * round_.waypoints.speed.max()
    return float((metres / problem.link.farthest[transfers.sensor].clip(1.0)).max(initial=0.0))
