import dataclasses

import numpy as np
import pytest

from patrol_fields import AWKWARD, awkward
from problems import problem_at
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.planners.registry import find_planner
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.study.measures import MEASURES, measure

INSTANT = {"ideal": True, "link": "0:1e12"}


def driven(problem, *rounds):
    """Each round is the sensors to drive to, then the next hops, then the repeats."""
    drafts = [
        Draft(problem.field.positions[stops], np.array(next_hop), repeat)
        for stops, next_hop, repeat in rounds
    ]
    return measure(schedule(problem, "by hand", drafts))


def test_routes_and_energy_are_those_worked_by_hand():
    problem = problem_at([(10, 0), (50, 0), (60, 0), (75, 0)], rate=1, round_time=200, **INSTANT)
    found = driven(problem, ([1], [BASE, SINK, 1, 2], 1))
    assert found["routing_distance"] == pytest.approx(10 + 0 + 10 + 25)
    assert (found["greatest_workload"], found["storing_sensors"]) == (3, 1)
    nanojoules_a_bit = np.array([60, 3 * 50 + 2 * 50, 2 * 60 + 50, 72.5])
    power = 8e-9 * nanojoules_a_bit
    assert found["round_energy"] == pytest.approx(200 * power.sum())
    assert found["mean_power"] == pytest.approx(power.mean())
    assert found["power_spread"] == pytest.approx(power.std())


def test_a_sensor_that_only_relays_adds_to_no_workload_or_route():
    attributes = {"rate": np.array([1.0, 0.0, 1.0])}
    problem = problem_at([(50, 0), (60, 0), (75, 0)], attributes=attributes, **INSTANT)
    found = driven(problem, ([0], [SINK, 0, 1], 1))
    assert (found["greatest_workload"], found["routing_distance"]) == (2, 25)


def test_buffer_use_is_capped_and_the_excess_is_lost_at_a_missed_deadline():
    attributes = {"rate": np.array([1.0, 8.0])}
    problem = problem_at(
        [(30, 0), (40, 0)], attributes=attributes, buffer=400, round_time=100, **INSTANT
    )
    found = driven(problem, ([0, 1], [SINK, SINK], 1))
    assert found["round_loss"] == pytest.approx(400, rel=1e-3)
    assert found["missed_share"] == 0.5
    assert found["peak_fill"] == 1


def test_buffer_use_counts_only_the_sensors_that_store():
    places = [(30, 0), (0, 30), (0, 40)]
    problem = problem_at(places, rate=1, buffer=1000, round_time=200, **INSTANT)
    found = driven(problem, ([0, 1], [SINK, SINK, 1], 1))
    assert found["mean_fill"] == pytest.approx(0.3, rel=1e-3)
    assert found["fill_spread"] == pytest.approx(0.1, rel=1e-3)
    assert found["workload_spread"] == 0.5
    assert (found["missed_share"], found["visit_spread"]) == (0, 0)


def test_a_sensor_visited_twice_has_the_spread_of_its_two_gaps():
    # s1 is met at 30 s and 110 s of a round of 140 s: gaps of 80 s and 60 s.
    attributes = {"buffer": np.array([81.0, 1000.0])}
    problem = problem_at([(30, 0), (30, 40)], attributes=attributes, rate=1, **INSTANT)
    found = driven(problem, ([0, 1, 0], [SINK, SINK], 1))
    assert found["visit_spread"] == pytest.approx((10 + 0) / 2, rel=1e-3)
    assert found["missed_share"] == 0


def test_rounds_count_by_their_repeats():
    problem = problem_at([(30, 0), (30, 10)], rate=1, round_time=100, **INSTANT)
    found = driven(problem, ([0], [SINK, 0], 3), ([1], [1, SINK], 1))
    assert found["greatest_workload"] == (3 * 2 + 1) / 4
    assert found["routing_distance"] == pytest.approx(10)
    assert found["visit_spread"] == pytest.approx(np.std([100, 100, 200]) / 2, rel=1e-3)


def test_the_share_spent_collecting_is_upload_time_over_tour_time():
    problem = problem_at([(40, 0)], rate=20, ideal=True, link="0:800")
    found = driven(problem, ([0], [SINK], 1))
    assert found["collecting_share"] == pytest.approx(20 / 100, rel=1e-2)


def test_an_upload_that_crosses_tiers_is_one_visit():
    problem = problem_at([(100, 0)], rate=20, ideal=True, link="5:800,30:400")
    assert driven(problem, ([0], [SINK], 1))["visit_spread"] == 0


@pytest.mark.parametrize("name", AWKWARD)
def test_every_measure_of_a_degenerate_field_is_finite_or_absent(name):
    plan = find_planner("pbs")(awkward(name))
    found = measure(plan)
    assert list(found) == list(MEASURES)
    assert all(value is None or 0 <= value < np.inf for value in found.values())
    assert all(MEASURES[name].text(value) for name, value in found.items())
    assert dataclasses.asdict(plan.predicted).items() <= found.items()
