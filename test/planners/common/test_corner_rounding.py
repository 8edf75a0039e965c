"""Arcs in place of a real robot's sharp corners."""

import numpy as np
import pytest

from problems import problem_at, scattered
from wsn_mobile_sink.geometry.segments import closest_approach
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.motion.speed_profile import without_stops
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.planners.common.corner_rounding import round_corners, with_rounded_corners
from wsn_mobile_sink.schedule.scheduler import Draft, drivable, schedule
from wsn_mobile_sink.terrain.travel_model import TravelModel
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget

SQUARE = np.array([(50, 0), (50, 50), (0, 50)], float)


def square_plan(places, **settings):
    return schedule(problem_at(places, **settings), "test", [Draft(SQUARE, np.full(3, SINK))])


def test_three_right_angles_cost_about_a_second_in_place_of_six():
    sharp = square_plan(1.1 * SQUARE)
    (rounded,) = with_rounded_corners(sharp)
    at_base = 2 + np.pi / 2
    assert sharp.predicted.tour_time > 200 + at_base + 6
    assert rounded.predicted.tour_time < 200 + at_base + 1.5
    assert rounded.predicted.loss_share == 0


def test_an_ideal_robot_and_uploads_on_contact_get_no_arcs():
    assert not with_rounded_corners(square_plan(1.1 * SQUARE, ideal=True))
    assert not with_rounded_corners(square_plan(SQUARE, range=0))


@pytest.mark.parametrize("seed", range(6))
def test_a_rounded_tour_is_quicker_and_clear_and_reaches_every_sensor(seed):
    problem = scattered(seed, range=8, speed=1 + seed / 2)
    field, reach, speed = problem.field, problem.safe_link.farthest, problem.robot.speed
    corners = tour_through_disks(field.depot, field.positions, reach, SearchBudget(scale=0.05))
    tour = drivable(problem, Draft(corners[1:], np.full(len(field), SINK)))
    rounded = round_corners(problem, without_stops(tour, speed), np.arange(len(field)))
    before, after = (Trajectory.of(without_stops(t, speed), problem.robot) for t in (tour, rounded))
    assert after.period < before.period
    assert TravelModel.of(problem).is_clear(rounded[:-1], rounded[1:]).all()
    away = norm(closest_approach(rounded, field.positions)[1] - field.positions)
    assert (away <= reach + 1e-4).all()
