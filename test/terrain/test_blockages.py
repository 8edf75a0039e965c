"""Which tracks a blockage closes."""

import numpy as np
import pytest

from track_fields import on_tracks, random_network, vineyard
from wsn_mobile_sink.terrain.blockages import MARGIN, with_blockages


def closed_lines(problem, *places):
    tracks = with_blockages(problem, np.array(places, float)).field.tracks
    return tracks.lines[tracks.closed].round(6).tolist()


def test_a_lane_is_closed_from_end_to_end_but_not_the_headland_round_its_corner():
    assert closed_lines(vineyard([]), (9.2, 40)) == [[[9, 0], [9, 100]]]


def test_where_the_robot_may_turn_only_a_short_piece_is_closed_however_it_is_drawn():
    assert closed_lines(vineyard([], u_turns=True), (3, 40)) == [[[3, 37], [3, 43]]]
    nodes = [(x, 0) for x in range(0, 21, 2)]
    finely = on_tracks(nodes, [(k + k % 2, k + 1 - k % 2) for k in range(10)], [])
    xs = np.array(closed_lines(finely, (10, 0)))[..., 0]
    assert (xs.min(), xs.max(), np.ptp(xs, axis=1).sum()) == (7, 13, 2 * MARGIN)


def test_a_closure_stops_at_a_junction_and_at_the_base():
    problem = on_tracks(
        [(0, 0), (-9, 0), (4, 0), (9, 0), (4, 9)], [(1, 0), (0, 2), (2, 3), (2, 4)], []
    )
    assert closed_lines(problem, (2, 0)) == [[[0, 0], [4, 0]]]


@pytest.mark.parametrize("seed", range(12))
def test_closing_keeps_the_network_and_closing_again_changes_nothing(seed):
    problem = random_network(seed)
    before, rng = problem.field.tracks, np.random.default_rng(seed)
    places = before.lines[rng.choice(np.flatnonzero(~before.closed), 3)].mean(axis=1)
    closed = with_blockages(problem, places)
    after = closed.field.tracks
    for kind in (lambda each: each.oneway, lambda each: each.in_lane, lambda each: each.speed > 1):
        assert after.lengths[kind(after)].sum() == pytest.approx(before.lengths[kind(before)].sum())
    assert after.lengths[after.closed].sum() > before.lengths[before.closed].sum()
    assert with_blockages(closed, places) is closed


def test_blockages_found_one_by_one_or_lifted_close_what_they_would_together():
    problem, places = vineyard([], u_turns=True), [(3, 40), (9, 20), (3, 44)]
    for known in (places[:1], places[:2], places, places[1:], []):
        assert closed_lines(problem, *known) == closed_lines(vineyard([], u_turns=True), *known)
