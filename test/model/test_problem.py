import numpy as np
import pytest

from problems import problem_at


def test_the_real_robot_plans_inside_each_range_and_below_each_buffer():
    problem = problem_at([(9, 0)], range=6, buffer=1000)
    assert problem.link.farthest == pytest.approx([6])
    assert problem.safe_link.farthest == pytest.approx([5.5])
    assert problem.safe_buffer == pytest.approx([800])


def test_the_ideal_robot_has_no_margins():
    problem = problem_at([(9, 0)], range=6, buffer=1000, ideal=True)
    assert problem.safe_link.farthest == pytest.approx([6])
    assert problem.safe_buffer == pytest.approx([1000])


def test_a_reach_of_zero_means_stopping_at_the_clearance():
    assert problem_at([(9, 0)], link="0:9600").safe_link.farthest == pytest.approx([0.6])


def test_the_nearest_tier_that_covers_a_distance_sets_the_rate():
    link = problem_at([(0, 0)], link="20:8000,50:800").link
    rates = link.throughput_at(np.zeros(4, int), np.array([0, 20, 20.1, 50.1]))
    assert rates.tolist() == [1000, 1000, 100, 0]


def test_a_fixed_power_radio_pays_for_air_time_and_not_for_distance():
    radio = problem_at([], send_power=0.04, receive_power=0.025, bit_rate=40_000).radio
    assert radio.send_cost(np.array([0.0, 400.0])) == pytest.approx([8e-6, 8e-6])
    assert radio.send_cost(np.zeros(1), np.array([500.0])) == pytest.approx([8e-5])
    assert radio.receive_cost == pytest.approx(5e-6)
