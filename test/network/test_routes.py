import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import BASE, SINK, UNSERVED
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops, required_rendezvous_points, shortest_path_forest

NO_STOPS = np.zeros(0, int)


def test_a_long_chain_gathers_all_that_is_behind_each_relay():
    field = problem_at([(10 * n, 0) for n in range(1, 71)]).field
    routes = Routes(field, np.array([BASE, *range(69)]))
    assert routes.hops.tolist() == list(range(70))
    assert routes.flow.tolist() == [2 * n for n in range(70, 0, -1)]
    assert set(routes.root) == {0}
    assert routes.hop_length == pytest.approx(10)


@pytest.mark.parametrize("next_hop", [[0, SINK, SINK], [1, 2, 0], [1, 2, 1]])
def test_a_loop_is_refused(next_hop):
    with pytest.raises(InputError, match="loop"):
        Routes(problem_at([(1, 0), (2, 0), (3, 0)]).field, np.array(next_hop))


def test_a_link_goes_only_the_way_that_the_senders_range_allows():
    field = problem_at([(50, 0), (60, 0)], attributes={"range": [15, 5]}).field
    assert links(field).toarray().tolist() == [[0, 10, 0], [0, 0, 0], [0, 0, 0]]


def test_sensors_at_one_place_hear_each_other():
    assert links(problem_at([(50, 0), (50, 0)]).field).nnz == 2


def test_the_tree_takes_the_fewest_hops_and_leaves_out_the_cut_off():
    field = problem_at([(9, 0), (18, 1), (36, 0), (90, 0)]).field
    assert shortest_path_forest(by_hops(links(field)), NO_STOPS).tolist() == [
        BASE,
        BASE,
        1,
        UNSERVED,
    ]


def test_a_cut_off_group_gets_one_stop_that_all_of_it_can_reach():
    places = [(10, 0), (100, 0), (110, 0), (0, 100), (0, 110)]
    field = problem_at(places, attributes={"range": [20, 20, 20, 20, 1]}).field
    assert sorted(required_rendezvous_points(field, links(field))) == [1, 4]
