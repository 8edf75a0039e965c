import numpy as np

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.tours.candidate_lists import neighbours_by_distances, neighbours_of


def test_lists_are_sorted_and_hold_the_nearest_overall_and_in_each_quadrant():
    points = np.random.default_rng(0).random((300, 2))
    for point, row in zip(points, neighbours_of(points, 8), strict=True):
        offsets = points - point
        gaps = np.where(offsets.any(axis=1), norm(offsets), np.inf)
        assert len(set(row)) == 8
        assert (np.diff(gaps[row]) >= 0).all()
        assert row[0] == gaps.argmin()
        for signs in [(1, 1), (1, -1), (-1, 1), (-1, -1)]:
            inside = np.flatnonzero((offsets * signs > 0).all(axis=1))
            assert not len(inside) or inside[gaps[inside].argmin()] in row


def test_lists_from_a_matrix_reach_another_cluster():
    points = np.random.default_rng(0).random((60, 2))
    points[30:] += 100
    lists = neighbours_by_distances(norm(points[:, None] - points), 8)
    assert (lists[:30] >= 30).any()
    assert (lists[30:] < 30).any()
