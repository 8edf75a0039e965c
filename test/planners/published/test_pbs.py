"""PBS, and what it shares with its baselines EDF and MWSF."""

import numpy as np
import pytest

from patrol_fields import AWKWARD, awkward, one_eye, with_walls
from problems import problem_at, reread
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import UNSERVED
from wsn_mobile_sink.planners.published import edf, mwsf, pbs

SLOWEST = {"slowest": True, "speed": 50}


def test_figure_1_bins_double_and_the_last_takes_the_rest():
    overflow = np.array([500, 999, 1000, 1999, 2000, 4000, np.inf])
    assert pbs.bin_numbers(overflow, 3).tolist() == [0, 0, 1, 1, 2, 2, 2]


def test_a_rounded_rate_stays_in_its_bin():
    overflow = 1_250_000 / np.array([833.333333, 416.666667])
    assert pbs.bin_numbers(overflow, 3).tolist() == [0, 1]


def test_figure_2_cuts_sixteen_sensors_by_x_and_then_by_y():
    places = np.array([(x, y) for x in range(4) for y in range(4)], float)
    parts = [part.tolist() for part in pbs.split(places, np.arange(16), 2)]
    assert parts == [[0, 1, 4, 5], [2, 3, 6, 7], [8, 9, 12, 13], [10, 11, 14, 15]]


def test_a_cut_is_at_the_mean_and_not_the_median():
    places = np.array([(0, 0), (1, 0), (2, 0), (100, 0)], float)
    assert [len(part) for part in pbs.split(places, np.arange(4), 1)] == [3, 1]


def test_figure_3_four_cycles_make_a_supercycle():
    """The one fast sensor leads each cycle; west follows west, and east follows east."""
    places = np.array([(0, 0), (-5, 0), (5, 0), (-9, -1), (-9, 2), (9, -1), (9, 2)], float)
    walk = pbs.supercycle(places, np.array([1.0, 2, 2, 4, 4, 4, 4]), 3)
    assert walk.reshape(4, 3).tolist() == [[0, 1, 3], [0, 2, 5], [0, 1, 4], [0, 2, 6]]


def test_a_sub_bin_is_driven_in_preorder_of_its_spanning_tree():
    places = np.array([(0, 0), (1, 0), (-1.5, 0), (3, 0), (-4, 0)])
    assert pbs.spanning_tree_path(places, 0).tolist() == [0, 1, 3, 2, 4]


def test_each_bin_is_visited_half_as_often_as_the_last():
    rng = np.random.default_rng(1)
    overflow = np.append(1.0, rng.uniform(1, 40, 80))
    walk = pbs.supercycle(rng.uniform(0, 100, (81, 2)), overflow, 5)
    assert (np.bincount(walk) == 2 ** (4 - pbs.bin_numbers(overflow, 5))).all()


def test_equation_9_gives_the_least_speed():
    """200 m must be driven in the 100 s of overflow, less the other sensor's upload of 10 s."""
    settings = {"ideal": True, "link": "0:880", "rate": 10, "buffer": 1000}
    plan = pbs.plan(problem_at([(0, 0), (100, 0)], **settings, **SLOWEST))
    assert plan.predicted.top_speed == pytest.approx(200 / 90, rel=1e-3)
    assert plan.predicted.loss_share == 0


def test_more_bins_lower_the_least_speed():
    one, three = (pbs.plan(one_eye(0, 200, bins=bins, **SLOWEST)).predicted for bins in (1, 3))
    assert one.loss_share == three.loss_share == 0
    assert three.top_speed < 0.6 * one.top_speed


def test_both_baselines_lose_data_at_the_least_speed_of_pbs():
    speed = pbs.plan(one_eye(0, 200, **SLOWEST)).predicted.top_speed
    by_sum, by_deadline = (each.plan(one_eye(0, 200, speed=speed)) for each in (mwsf, edf))
    assert 0 < by_sum.predicted.loss_share < by_deadline.predicted.loss_share


def test_the_papers_own_link_is_said_to_be_too_slow():
    plan = pbs.plan(one_eye(0, 200, link="0:500000", **SLOWEST))
    assert "no speed is enough" in plan.notes[0]
    assert plan.predicted.loss_share > 0.5


@pytest.mark.parametrize("method", [pbs, edf, mwsf])
class TestAllThree:
    @pytest.mark.parametrize("name", AWKWARD)
    @pytest.mark.parametrize("ideal", [True, False])
    def test_a_degenerate_field_is_served(self, method, name, ideal):
        plan = reread(method.plan(awkward(name, ideal=ideal)))
        assert UNSERVED not in plan.rounds[0].next_hop

    def test_a_round_that_is_too_long_is_refused_by_name(self, method):
        with pytest.raises(LimitError, match="--max-length"):
            method.plan(one_eye(0, 10, max_length=100))

    def test_only_a_sensor_inside_an_obstacle_is_left_out(self, method):
        problem = problem_at([(50, 0), (100, 0), (0, 50)], ideal=True, range=0)
        plan = reread(method.plan(with_walls(problem, (40, -10, 60, 10))))
        assert (plan.rounds[0].next_hop == UNSERVED).tolist() == [True, False, False]
