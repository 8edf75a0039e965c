"""RPS-LB, its distributed form, and their two baselines."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import spanning_forest, two_way
from wsn_mobile_sink.planners.common.sensor_tours import (
    improved_order,
    insertions,
    sensor_tour_length,
)
from wsn_mobile_sink.planners.published import nn, rp_ug, rps_lb, rps_lb_d
from wsn_mobile_sink.planners.published.rps_lb import RootedTree, Subtree
from wsn_mobile_sink.planners.published.rps_lb_d import MessageKind, MessageNetwork, RadioMessage
from wsn_mobile_sink.planners.published.spanning_tree import SpanningTree

each_method = pytest.mark.parametrize("method", [rps_lb, rps_lb_d, nn, rp_ug])


def tree_of(edges, root):
    first, second, metres = zip(*edges, strict=True)
    size = len(edges) + 1
    matrix = csr_matrix((np.array(metres, float), (first, second)), shape=(size, size))
    return RootedTree(matrix + matrix.T, root, np.ones(size))


def papers_field(seed, metres):
    return scattered(seed, 200, 500, range=100, ideal=True, max_length=metres)


def routing_metres(plan):
    routes = Routes(plan.problem.field, plan.rounds[0].next_hop)
    return routes.gather(np.ones(len(routes.next_hop))) @ routes.hop_length


def test_the_median_of_figure_2_is_c():
    """The edges' lengths follow from the five sums that the text gives."""
    a, b, c, d, e, f, g = range(7)
    edges = [(e, d, 3), (e, g, 4), (e, c, 3), (c, b, 4), (c, f, 5), (b, a, 5)]
    sums = tree_of(edges, root=e).distance_sums()
    assert sums[[e, d, g, c, a]].tolist() == [37, 52, 57, 34, 71]
    assert sums.argmin() == c


def test_distance_sums_are_those_of_all_shortest_paths():
    edges = spanning_forest(links(papers_field(0, 300).field))
    sums = RootedTree(edges, 17, np.ones(201)).distance_sums()
    assert sums == pytest.approx(dijkstra(edges).sum(axis=0))


def test_equal_branches_grow_at_one_rate_as_in_figure_3():
    """Two medians, 0 and 1, each with two arms of two sensors."""
    arms = [(0, 2, 4), (0, 3, 4), (1, 4, 4), (1, 5, 1)]
    ends = [(2, 6, 9), (3, 7, 9), (4, 8, 9), (5, 9, 9)]
    subtree = Subtree(tree_of([(0, 1, 6), *arms, *ends], root=0))
    assert subtree.grown(6 + 2).tolist() == [0, 6, 0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0]
    assert subtree.grown(6 + 10).tolist() == [0, 6, 3, 3, 3, 1, 0, 0, 0, 0]
    assert subtree.boundary(6 + 13).tolist() == [2, 3, 4, 5]
    assert subtree.boundary(6 + 13 + 4 * 5).tolist() == [6, 7, 8, 9]


def test_a_median_too_far_to_drive_to_gives_way_to_a_sensor_nearer_the_base():
    line = [(10 * step, 0) for step in range(1, 10)]
    plan = rps_lb.plan(problem_at(line, ideal=True, range=10, max_length=65))
    assert plan.rounds[0].next_hop.tolist()[2:] == [SINK, 2, 3, 4, 5, 6, 7]


def test_a_chain_of_relays_grows_from_its_top_and_no_further_than_the_last_source():
    """Node 1 relays for 2, and 4 makes no data either."""
    matrix = csr_matrix(([4.0, 4, 9, 5], ([0, 1, 0, 3], [1, 2, 3, 4])), shape=(5, 5))
    subtree = Subtree(RootedTree(matrix + matrix.T, 0, np.array([1.0, 0, 1, 1, 0])))
    assert subtree.grown(2 * 3).tolist() == [0, 3, 0, 3, 0]
    assert subtree.grown(2 * 6).tolist() == [0, 4, 2, 6, 0]
    assert subtree.boundary(100).tolist() == [2, 3]


@each_method
def test_sensors_with_no_data_do_not_draw_the_tour(method):
    places = [(9, 0), (18, 0), (27, 0), *((-8 * step, 0) for step in range(1, 9))]
    rate = np.array([1.0] * 3 + [0.0] * 8)
    plan = method.plan(problem_at(places, attributes={"rate": rate}, range=10, ideal=True))
    stops = np.flatnonzero(plan.rounds[0].next_hop == SINK).tolist()
    assert 2 in stops
    assert max(stops) <= 3  # the distributed form starts a flood at the sensor nearest the base


def test_the_base_can_be_moved_to_the_median():
    line = [(10 * step, 0) for step in range(1, 10)]
    problem = problem_at(line, ideal=True, range=10, max_length=45, base_on_median=True)
    plan = reread(rps_lb.plan(problem))
    assert plan.problem.field.base.tolist() == [50, 0]
    assert plan.problem.field.map_origin.tolist() == [0, 0]
    assert np.flatnonzero(plan.rounds[0].next_hop == SINK).tolist() == [3, 5]
    assert "'s5'" in plan.notes[0]


def test_the_flood_can_keep_to_the_spanning_tree():
    places = [(10, 0), (20, 0), (30, 0)]
    for on_tree, next_hop in ((False, [SINK, 0, 0]), (True, [SINK, 0, 1])):
        problem = problem_at(places, ideal=True, max_length=21, flood_spanning_tree=on_tree)
        assert rps_lb_d.plan(problem).rounds[0].next_hop.tolist() == next_hop


def figure_4():
    places = [(0, 0), (8, 4), (7, -5), (16, 8), (9, 13)]
    field = problem_at(places, base=(-30, 0), range=10).field
    return MessageNetwork(field, two_way(links(field)))


def test_the_flood_of_figure_4():
    network = figure_4()
    assert network.request(RadioMessage(MessageKind.BEACON, SINK, 0)).workload == 5
    assert network.next_hop().tolist() == [SINK, 0, 0, 1, 1]
    assert [sensor.workload for sensor in network.sensors] == [5, 3, 1, 1, 1]
    # The robot's call; a yes, a beacon and a report each; a no each way on s1-s2 and s3-s4.
    assert network.sent == 1 + 3 * 5 + 4


def test_the_centre_of_figure_4_invites_its_busiest_child_within_the_distance():
    network = figure_4()
    network.request(RadioMessage(MessageKind.BEACON, SINK, 0))
    assert (
        network.request(RadioMessage(MessageKind.SHARE, SINK, 0, metres=5)).kind is MessageKind.NO
    )
    answer = network.request(RadioMessage(MessageKind.SHARE, SINK, 0, metres=10))
    assert (answer.about, answer.workload) == (1, 3)
    assert network.next_hop().tolist() == [SINK, SINK, 0, 1, 1]
    assert network.sensors[0].workload == 2


def test_each_sensor_learns_its_true_workload_and_the_messages_are_reported():
    problem = papers_field(1, 600)
    field = problem.field
    network = MessageNetwork(field, two_way(links(field)))
    rps_lb_d.recruit(field, network, 600)
    carried = Routes(field, network.next_hop()).gather(np.ones(len(field)))
    assert [sensor.workload for sensor in network.sensors] == carried.tolist()
    plan = rps_lb_d.plan(problem)
    assert plan.measures["messages"] == network.sent
    assert f"{network.sent} messages" in plan.notes[0]


def test_nn_takes_the_nearest_until_it_could_not_get_home():
    field = problem_at([(-12, 0), (10, 0), (19, 0), (30, 0)], range=15).field
    assert nn.nearest_neighbour_stops(SpanningTree(field), 59).tolist() == [1, 2]
    assert nn.nearest_neighbour_stops(SpanningTree(field), 84).tolist() == [1, 2, 3, 0]


def test_rp_ug_chooses_as_if_it_worked_out_every_utility_every_time():
    field = scattered(3, 60, 200, range=100).field
    tree, stops = SpanningTree(field), np.empty(0, np.int64)
    apart = dijkstra(tree.edges)[:, :-1]
    while True:
        saving = (apart[[*stops, -1]].min(axis=0) - apart[:-1]).clip(0).sum(axis=1)
        added, place = insertions(field, stops, np.arange(60))
        utility = saving / added.clip(1e-9) * (sensor_tour_length(field, stops) + added <= 400)
        if not utility.any():
            break
        stops = improved_order(field, np.insert(stops, place[utility.argmax()], utility.argmax()))
    assert len(stops) > 5
    assert rp_ug.greedy_points(tree, 400).tolist() == stops.tolist()


def test_every_rendezvous_method_routes_less_than_nn():
    def total(method):
        return sum(routing_metres(method.plan(papers_field(seed, 600))) for seed in range(3))

    assert max(total(rps_lb), total(rps_lb_d), total(rp_ug)) < total(nn)


@each_method
def test_a_longer_tour_is_used_and_saves_routing(method):
    short, long = (method.plan(papers_field(2, metres)) for metres in (300, 900))
    assert short.predicted.length <= 300 < long.predicted.length <= 900
    assert routing_metres(long) < routing_metres(short)


@each_method
@pytest.mark.parametrize("ideal", [True, False])
def test_the_round_time_is_kept_with_no_loss(method, ideal):
    figures = reread(method.plan(scattered(4, 80, ideal=ideal, round_time=200))).predicted
    assert figures.period == pytest.approx(200)
    assert figures.loss_share == 0


@each_method
def test_a_cut_off_component_gets_a_stop_or_the_limit_is_refused(method):
    places = [(10, 0), (100, 0), (110, 0)]
    plan = method.plan(problem_at(places, ideal=True, max_length=205))
    assert plan.rounds[0].next_hop[1:].tolist() == [SINK, 1]
    with pytest.raises(LimitError, match="--max-length"):
        method.plan(problem_at(places, ideal=True, max_length=150))


@each_method
@pytest.mark.parametrize(
    "places",
    [[], [(5, 0)], [(0, 0)] * 3, [(7, 7)] * 4, [(x, y) for x in (0, 15, 30) for y in (0, 15)]],
)
def test_degenerate_fields_are_served(method, places):
    plan = reread(method.plan(problem_at(places, ideal=True)))
    assert plan.predicted.loss_share == 0


@each_method
def test_unlike_sensors_with_one_way_links_are_all_served(method):
    for seed in range(12):
        plan = reread(method.plan(varied(seed, ideal=True)))
        assert UNSERVED not in plan.rounds[0].next_hop
