"""The buffer levels that a report shows are the simulator's."""

import dataclasses

import numpy as np
import pytest

from problems import held_at, row_of_three, varied
from wsn_mobile_sink.model.plan import SINK, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.report.html.levels import levels
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator


def assert_levels_are_the_simulators(plan):
    simulator, rng = PlanSimulator(plan.problem, plan.rounds), np.random.default_rng(0)
    timed, buffer = simulator.rounds[0], plan.problem.field.buffer
    transfers = timed.round.transfers
    moments = [
        *np.linspace(0, timed.trajectory.period, 15),
        *rng.uniform(transfers.start, transfers.end),
    ]
    for start in (simulator.steady.held, buffer * rng.choice([0, 0.9, 1], len(buffer))):
        held = timed.fluid_model.switch_routes(start).held
        corners = levels(timed, held)
        expected = np.array([held_at(plan.problem, timed, held, moment) for moment in moments])
        assert set(corners.sensor) == set(np.flatnonzero(timed.fluid_model.routes.stores))
        for sensor in set(corners.sensor):
            own = corners.sensor == sensor
            shown = np.interp(moments, corners.time[own], corners.held[own])
            assert shown == pytest.approx(expected[:, sensor], abs=1e-4 * buffer[sensor])


@pytest.mark.parametrize("seed", range(16))
def test_levels_between_breakpoints_are_the_simulators(seed):
    problem = varied(seed)
    places = problem.field.positions
    twice = Draft(np.vstack([places, places[::2]]), np.full(len(places), SINK))
    assert_levels_are_the_simulators(schedule(problem, "tsp", [twice]))


def test_levels_hold_when_a_buffer_fills_faster_than_it_uploads():
    plan = row_of_three(range=80, buffer=4000)
    slow = Problem(plan.problem.field, plan.problem.settings.updated({"link": "80:40"}))
    long = Transfers(np.array([1]), np.array([130.0]), np.array([270.0]))
    rounds = (dataclasses.replace(plan.rounds[0], transfers=long),)
    assert_levels_are_the_simulators(dataclasses.replace(plan, problem=slow, rounds=rounds))
