"""The searches and graphs that a new planner shares with the built-in ones."""

from itertools import permutations

import numpy as np
import pytest

import wsn_mobile_sink as wsn

SETTINGS = wsn.Settings(range=12, ideal=True)
LINE = wsn.Problem(
    wsn.Field.at([(10, 0), (20, 0), (30, 0), (40, 0), (90, 0)], (0, 0), SETTINGS), SETTINGS
)


def length(problem, corners):
    tour = np.vstack([problem.field.base, corners, problem.field.base])
    return np.hypot(*np.diff(tour, axis=0).T).sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_a_few_points_is_the_shortest(seed):
    problem = wsn.generate(sensors=6, seed=seed)
    points = problem.field.positions
    best = min(length(problem, points[list(order)]) for order in permutations(range(6)))
    assert length(problem, points[wsn.visiting_order(problem, points)]) == pytest.approx(best)


def test_a_close_enough_tour_turns_at_the_edge_of_the_farthest_disk():
    corners = wsn.close_enough_tour(LINE, LINE.field.positions, 12)
    assert length(LINE, corners) == pytest.approx(2 * (90 - 12))


def test_no_points_make_no_tour():
    assert len(wsn.visiting_order(LINE, [])) == len(wsn.close_enough_tour(LINE, [], 1)) == 0


def test_the_graph_links_each_sensor_to_the_nodes_in_its_range():
    assert wsn.link_graph(LINE).toarray()[[0, 4, 5]].tolist() == [
        [0, 10, 0, 0, 0, 10],
        [0] * 6,
        [0] * 6,
    ]


def test_routes_take_the_fewest_hops():
    assert wsn.route_to(LINE, [2]).tolist() == [wsn.BASE, 2, wsn.SINK, 2, wsn.UNSERVED]
    assert wsn.route_to(LINE, [2], to_base=False).tolist() == [1, 2, wsn.SINK, 2, wsn.UNSERVED]
    assert wsn.route_to(LINE, []).tolist() == [wsn.BASE, 0, 1, 2, wsn.UNSERVED]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wsn.visiting_order(LINE, [1, 2]), r"shape \(k, 2\)"),
        (lambda: wsn.close_enough_tour(LINE, [(1, np.nan)], 1), "finite"),
        (lambda: wsn.close_enough_tour(LINE, [(1, 2)], -1), "not negative"),
        (lambda: wsn.close_enough_tour(LINE, [(1, 2)], [1, 2]), "one for each"),
        (lambda: wsn.route_to(LINE, [5]), "from 0 to 4"),
        (lambda: wsn.route_to(LINE, [True, False, False, False, False]), "indices"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(wsn.InputError, match=cause):
        call()
