"""EARTH and eEARTH."""

import numpy as np
import pytest

from problems import problem_at, reread, scattered
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.planners.published import earth, eearth

# One packet a round for each byte a second, and room for `buffer` / 1000 of them.
PACKETS = {"ideal": True, "link": "0:1e9", "round_time": 1000, "packet_size": 1000, "range": 11}


def points_of(plan):
    return {plan.problem.field.ids[s] for s in np.flatnonzero(plan.rounds[0].next_hop == SINK)}


def figure_3():
    """The paper's example, laid out so that the only links are its tree's edges."""
    places = [(10, 0), (20, 0), (20, 10), (20, 20), (20, 30), (30, 0), (40, 0)]
    places += [(50, 0), (60, 0), (43, 10), (38, -10)]
    packets = [2, 3, 2, 1, 2, 1, 1, 2, 1, 2, 4]
    return problem_at(
        places, attributes={"rate": packets}, buffer=6000, **PACKETS | {"range": 10.5}
    )


def test_the_papers_example_has_the_papers_rendezvous_points():
    plan = earth.plan(figure_3())
    assert points_of(plan) == {"s3", "s7", "s11"}
    assert plan.rounds[0].next_hop.tolist() == [BASE, 0, SINK, 2, 3, 1, SINK, 6, 7, 6, SINK]
    assert plan.predicted.loss_share == 0


def test_of_overlapping_groups_the_top_takes_the_one_that_is_farther_to_drive_to():
    """Figure 4(b): s3 has room for s5 and one more, and s6 is farther out than s4."""
    places = [(10, 0), (20, 0), (30, 0), (28, 10), (40, 0), (33, -10)]
    attributes = {"rate": [1, 4, 1, 3, 1, 3]}
    assert points_of(
        earth.plan(problem_at(places, attributes=attributes, buffer=5000, **PACKETS))
    ) == {
        "s3",
        "s4",
    }


def test_a_sensor_nearer_the_tour_replaces_a_rendezvous_point():
    """The tree bends back towards the base, so a point's child is nearer than the point."""
    places = [(10, 0), (20, 0), (24, 10), (17, 17)]
    problem = problem_at(places, attributes={"rate": [1, 2, 2, 2]}, buffer=5000, **PACKETS)
    assert points_of(earth.plan(problem)) == {"s3"}
    assert points_of(eearth.plan(problem)) == {"s4"}


def test_points_whose_loads_fit_together_are_merged():
    problem = problem_at([(10, 0), (20, 0), (30, 0)], **PACKETS)
    tree = earth.PacketTree(problem.field, np.array([BASE, 0, 1]), [5, 2, 2], [5, 5, 5])
    assert eearth.improve_stops(tree, np.array([1, 2])).tolist() == [1]


@pytest.mark.parametrize("seed", range(30))
def test_no_load_exceeds_its_buffer_and_eearth_is_never_longer(seed):
    rng = np.random.default_rng(seed)
    attributes = {"rate": rng.integers(1, 6, 40), "buffer": rng.integers(5, 8 + seed, 40) * 4096}
    settings = PACKETS | {"round_time": 4096, "packet_size": 4096, "range": 20}
    problem = problem_at(rng.uniform(-60, 60, (40, 2)), attributes=attributes, **settings)
    plain, enhanced = (reread(method.plan(problem)) for method in (earth, eearth))
    for plan in (plain, enhanced):
        assert (
            Routes(problem.field, plan.rounds[0].next_hop).flow * 4096 <= attributes["buffer"]
        ).all()
        assert plan.predicted.loss_share == 0
    assert enhanced.predicted.length <= plain.predicted.length + 1e-9


@pytest.mark.parametrize("method", [earth, eearth])
@pytest.mark.parametrize("seed", range(4))
def test_with_no_round_time_the_loads_agree_with_the_tour(method, seed):
    problem = scattered(seed, sensors=40, link="0:250000", buffer=4000, ideal=seed % 2 == 0)
    plan = method.plan(problem)
    loads = Routes(problem.field, plan.rounds[0].next_hop).flow * plan.predicted.period
    assert (loads <= problem.safe_buffer).all()
    assert 0 < len(points_of(plan)) < 40
    assert plan.predicted.loss_share == 0


def test_each_cut_off_component_gets_a_stop():
    plan = earth.plan(problem_at([(10, 0), (100, 0), (110, 0), (0, 200)], ideal=True))
    assert plan.rounds[0].next_hop.tolist() == [BASE, SINK, 1, SINK]
