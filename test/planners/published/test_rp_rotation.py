"""RP rotation, its optimal form, and its baselines WRP and CB."""

import itertools

import numpy as np
import pytest

from problems import problem_at, reread, scattered, varied
from wsn_mobile_sink.model.errors import InputError, LimitError
from wsn_mobile_sink.model.plan import BASE, SINK
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.mixing import best_mix, whole_repeats
from wsn_mobile_sink.network.routes import Routes
from wsn_mobile_sink.network.trees import by_hops
from wsn_mobile_sink.planners.published import cb, rp_rotation, rp_rotation_optimal, wrp
from wsn_mobile_sink.planners.published.feasible_sets import maximal_sets
from wsn_mobile_sink.planners.published.stop_sets import drains
from wsn_mobile_sink.tours.tsp import tour_length

METHODS = [rp_rotation, rp_rotation_optimal, wrp, cb]
PAPER = {"ideal": True, "send_power": 0.04, "receive_power": 0.025, "bit_rate": 40000}
SEND, RECEIVE = 2 * 0.04 / 5000, 2 * 0.025 / 5000  # W for one sensor's data
LINE = [(15 * step, 0) for step in range(1, 7)]


def stops_of(round_):
    return set(np.flatnonzero(round_.next_hop == SINK).tolist())


def test_a_sensor_spends_on_each_descendant_as_in_equation_1():
    problem = problem_at(LINE[:3], **PAPER)
    power = 100 * drains(problem, [np.array([SINK, 0, 1])])[0]
    assert power == pytest.approx([RECEIVE * n + SEND * (n + 1) for n in (2, 1, 0)])


def test_two_pairs_take_turns_as_in_figure_1():
    """Each round has time for one sensor of each pair, and the other sends through it."""
    pairs = [(-50, 0), (-50, 15), (50, 0), (50, 15)]
    plan = rp_rotation_optimal.plan(problem_at(pairs, max_length=206, **PAPER))
    assert all(len(stops_of(round_)) == 2 for round_ in plan.rounds)
    assert plan.predicted.lifetime == pytest.approx(100 / (1.5 * SEND + 0.5 * RECEIVE), rel=0.005)


def test_a_level_forwards_along_itself_as_in_figure_4():
    ring = [(30 * np.cos(angle), 30 * np.sin(angle)) for angle in (1.1, 0.6, 0.1, -0.5, -1.0)]
    tree = rp_rotation.LevelTree.of(problem_at([*ring, (12, 10), (12, -10)]).field)
    assert tree.level.tolist() == [2, 2, 2, 2, 2, 1, 1]
    assert tree.routes_to(np.array([2, 3])).tolist() == [1, 2, SINK, SINK, 3, BASE, BASE]


def test_a_sensor_with_no_way_along_its_level_keeps_its_parent():
    tree = rp_rotation.LevelTree.of(problem_at([(15, 0), (30, 0), (-15, 0), (-30, 0)]).field)
    assert tree.routes_to(np.array([1])).tolist() == [BASE, SINK, BASE, 2]


def test_children_are_shared_evenly_among_parents():
    field = problem_at([(15, 1), (14, -1), (30, 0), (30, 1), (30, 2), (30, 3)]).field
    assert sorted(rp_rotation.LevelTree.of(field).parent[2:]) == [0, 0, 1, 1]


def test_stops_are_evenly_spaced_and_wrap_round_the_level():
    sets = rp_rotation.evenly_spaced(np.arange(1, 9), 3)
    assert [each.tolist() for each in sets] == [[1, 4, 7], [2, 5, 8], [1, 3, 6]]


@pytest.mark.parametrize("count", range(1, 14))
def test_a_set_has_as_many_stops_as_are_asked_for(count):
    sets = rp_rotation.evenly_spaced(np.arange(12), count)
    assert {len(set(each.tolist())) for each in sets} == {min(count, 12)}
    assert set(np.concatenate(sets).tolist()) == set(range(12))


def test_direct_to_stop_sends_beyond_the_range_and_says_so():
    places = [(15, 0), (30, 0), (-15, 0), (-30, 0)]
    tree = rp_rotation.LevelTree.of(problem_at(places).field)
    assert tree.routes_to(np.array([1]), direct=True).tolist() == [BASE, SINK, BASE, 1]
    plan = reread(rp_rotation.plan(problem_at(places, max_length=70, direct_to_stop=True, **PAPER)))
    assert plan.problem.field.range.tolist() == [20, 60, 20, 60]
    assert plan.measures["longest_hop"] == 60
    assert "longer ranges for 2 of the sensors" in plan.notes[0]


def test_mixing_stops_when_the_estimate_settles():
    energies = np.eye(6)  # the estimates are 1/2, 1/3, 1/4, ...
    counts = [rp_rotation.sets_worth_mixing(energies, each) for each in (0.2, 0.1, 0.06, 0)]
    assert counts == [3, 4, 5, 6]


def test_the_mix_evens_out_the_busiest_sensors():
    mix = best_mix(np.array([[4.0, 1.0, 0.5], [1.0, 2.0, 0.5]]))
    assert mix.shares == pytest.approx([0.25, 0.75])
    assert mix.peak == pytest.approx(1.75)
    assert mix.prices == pytest.approx([0.25, 0.75, 0])


def test_a_round_twice_as_long_is_repeated_half_as_often():
    assert whole_repeats(np.array([0.5, 0.5]), np.array([10.0, 20.0]), 100).tolist() == [67, 33]


def test_rotation_outlives_wrp_on_the_papers_field():
    problem = scattered(1, 200, round_time=200, **PAPER)
    rotation, fixed = rp_rotation.plan(problem).predicted, wrp.plan(problem).predicted
    assert rotation.loss_share == fixed.loss_share == 0
    assert rotation.lifetime > 1.5 * fixed.lifetime


def fits(field, stops, metres):
    orders = itertools.permutations(stops)
    tours = (np.vstack([field.base, field.positions[list(order)]]) for order in orders)
    return any(tour_length(tour) <= metres for tour in tours)


def test_the_maximal_sets_are_those_of_an_exhaustive_search():
    field = scattered(3, 7, side=60).field
    subsets = (set(each) for size in range(8) for each in itertools.combinations(range(7), size))
    feasible = [each for each in subsets if fits(field, each, 110)]
    maximal = [sorted(each) for each in feasible if not any(each < other for other in feasible)]
    found = maximal_sets(field, np.arange(7), 110)
    assert len(maximal) > 2
    assert sorted(sorted(each.tolist()) for each in found) == sorted(maximal)
    assert all(tour_length(np.vstack([field.base, field.positions[s]])) <= 110 for s in found)


def test_the_optimum_is_that_of_every_pattern_listed():
    places = [(15, 0), (28, 9), (29, -8), (42, 1), (44, 14), (57, 5)]
    problem = problem_at(places, max_length=66, cycle_rounds=10**6, **PAPER)
    heard = links(problem.field).tolil().rows[:-1]
    choices = [[BASE if to == 6 else to for to in row] + [SINK] * (6 not in row) for row in heard]
    patterns = []
    for next_hop in map(np.array, itertools.product(*choices)):
        try:
            Routes(problem.field, next_hop)
        except InputError:  # a loop
            continue
        if fits(problem.field, np.flatnonzero(next_hop == SINK), 66):
            patterns.append(next_hop)
    lifetime = rp_rotation_optimal.plan(problem).predicted.lifetime
    assert lifetime == pytest.approx(1 / best_mix(drains(problem, patterns)).peak, rel=1e-4)
    assert lifetime >= rp_rotation.plan(problem).predicted.lifetime


@pytest.mark.parametrize(("sensors", "limit"), [(101, "100 sensors"), (100, "62 possible stops")])
def test_the_optimal_form_names_the_limit_that_a_field_is_over(sensors, limit):
    with pytest.raises(LimitError, match=limit):
        rp_rotation_optimal.plan(scattered(0, sensors, max_length=300, ideal=True))


def test_wrp_weighs_packets_by_hops():
    routes = Routes(problem_at(LINE).field, np.array([BASE, 0, 1, 2, 3, 4]))
    assert wrp.weights(routes).tolist() == [6, 10, 12, 12, 10, 6]


def test_wrp_ends_at_the_first_tour_that_is_too_long():
    """The second stop would be s5. Nearer ones would still fit, but are not tried."""
    (round_,) = wrp.plan(problem_at(LINE, max_length=100, ideal=True)).rounds
    assert round_.next_hop[1:].tolist() == [2, SINK, 2, 3, 4]


def test_wrp_passes_over_sensors_that_are_too_far_until_it_has_a_stop():
    (round_,) = wrp.plan(problem_at(LINE, max_length=70, ideal=True)).rounds
    assert stops_of(round_) == {1}


def test_wrp_can_fill_its_tour_with_lighter_sensors():
    (round_,) = wrp.plan(problem_at(LINE, max_length=100, ideal=True, fill_tour=True)).rounds
    assert stops_of(round_) == {0, 1, 2}


def test_cb_stops_in_the_middle_of_each_cluster():
    field = problem_at(LINE).field
    assert cb.cluster_stops(field, by_hops(links(field)), np.array([0, 5])).tolist() == [1, 4]


def test_cb_draws_its_heads_from_the_seed():
    def stops(seed):
        places = scattered(0, 80).field.positions
        return stops_of(cb.plan(problem_at(places, max_length=300, seed=seed)).rounds[0])

    assert stops(1) == stops(1) != stops(2)


@pytest.mark.parametrize("method", METHODS)
def test_a_component_that_is_cut_off_gets_a_stop(method):
    plan = method.plan(problem_at([*LINE[:3], (0, 60), (0, 75)], round_time=220))
    assert plan.predicted.loss_share == 0
    assert plan.predicted.period == pytest.approx(220)
    assert all(stops_of(round_) & {3, 4} for round_ in plan.rounds)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("places", [[], [(0, 0)], [(40, 0)] * 30, LINE])
def test_degenerate_fields_lose_nothing(method, places):
    assert reread(method.plan(problem_at(places))).predicted.loss_share == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_unlike_sensors_get_a_valid_plan(method, seed):
    plan = method.plan(varied(seed))
    assert reread(plan).predicted == plan.predicted


def test_a_filled_tour_leaves_time_for_uploads_on_contact():
    problem = scattered(0, 60, round_time=200, fill_tour=True, ideal=True, link="0:20000")
    figures = wrp.plan(problem).predicted
    assert figures.loss_share == 0
    assert figures.length > 170  # the tour that is not filled has 160 m
