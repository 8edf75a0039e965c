"""The JSON data that the report's scripts animate.

Positions are in metres from the base station, so a report does not reveal where the field is. Times
are in seconds from the start of the round.
"""

import base64
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from wsn_mobile_sink.coverage.raster import field_raster
from wsn_mobile_sink.formats.ground_view import GroundLines
from wsn_mobile_sink.formats.wording import TIME_UNITS, amount, duration, share
from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.report.html.levels import levels
from wsn_mobile_sink.report.html.rounds import round_changes
from wsn_mobile_sink.report.labels import short_labels
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound
from wsn_mobile_sink.study.visits import Visits, steady_visits

Data = dict[str, Any]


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
    simulator = PlanSimulator.of(plan)
    lost_a_round = simulator.losses / simulator.cycle_rounds
    return {
        "planner": planner,
        "rounds": list(_rounds(plan)),
        "losers": np.flatnonzero(simulator.losses).tolist(),
        "fullest": _column((simulator.steady.fullest / simulator.field.buffer).round(6), share),
        "lost": _column(lost_a_round, lambda size: amount(size) if size else "nothing"),
        "lifetime": _column(
            simulator.lifetimes, lambda s: duration(s) if s < np.inf else "for ever"
        ),
    }


def _rounds(plan: Plan) -> Iterator[Data]:
    """Each round's last repeat in the steady state; a change of routes disturbs only the first."""
    simulator = PlanSimulator.of(plan)
    held, visits = simulator.steady.held, steady_visits(plan.problem, simulator)
    for timed, visited, change in zip(simulator.rounds, visits, round_changes(plan), strict=True):
        trajectory, round_ = timed.trajectory, timed.round
        repeats = f", {round_.repeat:,} times" * (round_.repeat > 1)
        period = duration(trajectory.period)
        yield {
            "label": f"{trajectory.length:,.0f} m in {period}{repeats}",
            "change": change,
            "corners": _rounded(trajectory.profile.points - simulator.field.base),
            "cornerArcLengths": _rounded(trajectory.profile.arc_lengths),
            "times": _rounded(trajectory.times),
            "arcLengths": _rounded(trajectory.arc_lengths),
            "nextHop": round_.next_hop.tolist(),
            "uploads": {
                "sensor": round_.transfers.sensor.tolist(),
                "start": _rounded(round_.transfers.start),
                "end": _rounded(round_.transfers.end),
            },
            "visits": _visits(visited),
            "levels": _levels(timed, timed.drive(held, round_.repeat - 1).held),
        }
        held = timed.drive(held, round_.repeat).held


def _visits(visits: Visits) -> Data:
    in_time = np.argsort(visits.start, kind="stable")
    return {
        "sensor": visits.sensor[in_time].tolist(),
        "start": _rounded(visits.start[in_time]),
        "end": _rounded(visits.end[in_time]),
    }


def _levels(timed: TimedRound, held: Floats) -> Data:
    corners = levels(timed, held)
    return {
        "counts": np.bincount(corners.sensor, minlength=len(held)).tolist(),
        "time": _rounded(corners.time),
        "fill": _rounded(corners.held / timed.fluid_model.buffer[corners.sensor], 4),
    }


def _column(values: Floats, formatter: Callable[[float], str]) -> Data:
    """A column of the sensor table: its distinct values as text, rising, and each sensor's rank."""
    distinct, rank = np.unique(values, return_inverse=True)
    return {"words": [formatter(value) for value in distinct.tolist()], "rank": rank.tolist()}


def _rate_text(rate: float) -> str:
    """Whole bytes a second, or three significant figures: 20 B/min is "0.333 B/s"."""
    return f"{rate:,.0f} B/s" if rate >= 100 else f"{rate:.3g} B/s"


def _rounded(values: Floats, decimals: int = 3) -> Any:
    return values.round(decimals).tolist()
