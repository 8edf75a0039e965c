"""The JSON data that the report's scripts animate.

Positions are in metres from the base station, so a report does not reveal where the field is. Times
are in seconds from the start of the round, except each cycle's `start` on the plan's clock.

A plan has `robots`, whose rounds say where each drives, and `groups` of sensors, as `sim/fleet.py`
has them, whose rounds say how full the buffers are. The scripts lay both out on one clock.
"""

import base64
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wsn_mobile_sink.coverage.raster import field_raster
from wsn_mobile_sink.formats.ground_view import GroundLines
from wsn_mobile_sink.formats.wording import TIME_UNITS, amount, duration, share
from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.plan import Plan, RobotPlan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.report.html.levels import levels
from wsn_mobile_sink.report.html.rounds import round_changes
from wsn_mobile_sink.report.labels import short_labels
from wsn_mobile_sink.sim.fleet import FleetSimulator, Group
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator
from wsn_mobile_sink.study.visits import steady_visits

Data = dict[str, Any]

MAX_OVERVIEW_ROUNDS = 100


def playback(plans: Sequence[tuple[str, Plan]]) -> Data:
    """The data for one problem's plans, each given with its planner's name."""
    return {
        "field": _field(plans[0][1].problem),
        "plans": [_plan(planner, plan) for planner, plan in plans],
        "timeUnits": TIME_UNITS,
    }


def _field(problem: Problem) -> Data:
    field = problem.field

    def rings(area: Area) -> list[Any]:
        return [_rounded(ring - field.base) for ring in (area.outline, *area.holes)]

    return {
        "ids": field.ids,
        "labels": short_labels(field.ids),
        "places": _rounded(field.positions - field.base),
        "centres": _rounded(problem.link.centres - field.base),
        "coverage": _coverage(field),
        "reach": _rounded(problem.link.farthest),
        "reserve": problem.robot.reserve,
        "obstacles": [rings(area) for area in field.obstacles],
        "boundary": rings(field.boundary) if field.boundary else [],
        **{
            kind: _rounded(lines - field.base, 2)
            for kind, lines in GroundLines.of(field)._asdict().items()
        },
        "rate": _column(field.rate, _rate_text),
        "buffer": _column(field.buffer, amount),
    }


def _coverage(field: Field) -> Data | None:
    """An image of the chance of delivery: a byte for each cell, in rows from the north."""
    if field.coverage is None:
        return None
    raster = field_raster(field, field.coverage)
    cells = np.round(255 * raster.delivery[::-1]).astype(np.uint8)
    return {
        "corners": _rounded(np.array([raster.corner, raster.far_corner]) - field.base),
        "columns": cells.shape[1],
        "cells": base64.b64encode(cells.tobytes()).decode(),
    }


def _plan(planner: str, plan: Plan) -> Data:
    simulator = FleetSimulator.of(plan)
    lost_a_round = simulator.losses / simulator.cycle_rounds
    return {
        "planner": planner,
        "robots": list(map(_robot, plan.parts)),
        "groups": list(map(_group, simulator.groups)),
        "overview": _overview(simulator) if plan.robots else None,
        "losers": np.flatnonzero(simulator.losses).tolist(),
        "fullest": _column((simulator.steady.fullest / simulator.field.buffer).round(6), share),
        "lost": _column(lost_a_round, lambda size: amount(size) if size else "nothing"),
        "lifetime": _column(
            simulator.lifetimes, lambda s: duration(s) if s < np.inf else "for ever"
        ),
    }


def _overview(simulator: FleetSimulator) -> Data:
    """The span in which a fleet is shown as a whole: its longest cycle, if that is not too long."""
    is_short = simulator.cycle_rounds <= MAX_OVERVIEW_ROUNDS
    seconds = simulator.cycle_seconds if is_short else simulator.figures.period
    label = duration(seconds) + " of their cycle" * (not is_short)
    return {"start": simulator.start, "period": seconds, "label": label}


def _robot(part: RobotPlan) -> Data:
    simulator, base = PlanSimulator.of(part.plan), part.plan.problem.field.base
    visits, rounds = steady_visits(part.plan.problem, simulator), []
    for timed, visited, change in zip(
        simulator.rounds, visits, round_changes(part.plan), strict=True
    ):
        trajectory, transfers = timed.trajectory, timed.round.transfers
        repeats = f", {timed.repeat:,} times" * (timed.repeat > 1)
        in_time = np.argsort(visited.start, kind="stable")
        rounds.append(
            {
                "label": f"{trajectory.length:,.0f} m in {duration(timed.period)}{repeats}",
                "change": change,
                "period": timed.period,
                "repeat": timed.repeat,
                "corners": _rounded(trajectory.profile.points - base),
                "cornerArcLengths": _rounded(trajectory.profile.arc_lengths),
                "times": _rounded(trajectory.times),
                "arcLengths": _rounded(trajectory.arc_lengths),
                "uploads": _spans(part.sensors[transfers.sensor], transfers.start, transfers.end),
                "visits": _spans(
                    part.sensors[visited.sensor[in_time]],
                    visited.start[in_time],
                    visited.end[in_time],
                ),
            }
        )
    sensors = part.sensors.tolist() if part.name else []
    return {"name": part.name, "sensors": sensors, "start": simulator.start, "rounds": rounds}


def _spans(sensor: Ints, start: Floats, end: Floats) -> Data:
    return {"sensor": sensor.tolist(), "start": _rounded(start), "end": _rounded(end)}


def _group(group: Group) -> Data:
    """Each round's last repeat in the steady state; a change of routes disturbs only the first."""
    held, rounds = group.simulator.steady.held, []
    for timed in group.simulator.rounds:
        corners, hops = levels(timed, timed.drive(held, timed.repeat - 1).held), timed.next_hop
        rounds.append(
            {
                "period": timed.period,
                "repeat": timed.repeat,
                "nextHop": np.where(hops >= 0, group.sensors[hops.clip(0)], hops).tolist(),
                "counts": np.bincount(corners.sensor, minlength=len(held)).tolist(),
                "time": _rounded(corners.time),
                "fill": _rounded(corners.held / timed.fluid_model.buffer[corners.sensor], 4),
            }
        )
        held = timed.drive(held, timed.repeat).held
    return {"sensors": group.sensors.tolist(), "start": group.simulator.start, "rounds": rounds}


def _column(values: Floats, formatter: Callable[[float], str]) -> Data:
    """A column of the sensor table: its distinct values as text, rising, and each sensor's rank."""
    distinct, rank = np.unique(values, return_inverse=True)
    return {"words": [formatter(value) for value in distinct.tolist()], "rank": rank.tolist()}


def _rate_text(rate: float) -> str:
    """Whole bytes a second, or three significant figures: 20 B/min is "0.333 B/s"."""
    return f"{rate:,.0f} B/s" if rate >= 100 else f"{rate:.3g} B/s"


def _rounded(values: Floats, decimals: int = 3) -> Any:
    return values.round(decimals).tolist()
