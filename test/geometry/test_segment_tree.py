"""The tree's answers are held to shapely's, on every pair."""

import numpy as np
import pytest
import shapely

from wsn_mobile_sink.geometry.segment_tree import SegmentTree


def legs(rng, count):
    """Short and long ones, and a few of no length."""
    starts = rng.uniform(0, 100, (count, 2))
    steps = rng.normal(0, 1, (count, 2)) * rng.choice([0, 1, 3, 60], (count, 1))
    return np.stack([starts, starts + steps], axis=1)


def shapes(segments):
    return shapely.convex_hull(shapely.multipoints(segments))


@pytest.mark.parametrize("count", [1, 12, 13, 300])
def test_queries_agree_with_shapely(count):
    rng = np.random.default_rng(count)
    segments, queries, radii = legs(rng, count), legs(rng, 100), rng.uniform(0, 9, 100)
    tree, (starts, ends) = SegmentTree(segments), queries.swapaxes(0, 1)
    gaps = shapely.distance(shapes(queries)[:, np.newaxis], shapes(segments))
    assert np.array_equal(tree.crosses(starts, ends), (gaps == 0).any(axis=1))
    assert np.array_equal(tree.near(starts, ends, radii), np.nonzero(gaps <= radii[:, np.newaxis]))
    gaps = shapely.distance(shapely.points(starts)[:, np.newaxis], shapes(segments))
    assert np.array_equal(tree.nearest(starts), gaps.argmin(axis=1))


def test_the_first_of_equally_near_segments_is_the_nearest():
    tree = SegmentTree(np.tile([[0.0, 0.0], [1.0, 0.0]], (100, 1, 1)))
    assert tree.nearest(np.array([[0.5, 1.0]])).tolist() == [0]


def test_a_ray_through_vertices_counts_each_ring_once():
    outline = np.array([[0.0, -4], [4, 0], [0, 4], [-4, 0]])
    rings = outline, outline[::-1] / 2
    tree = SegmentTree(np.vstack([np.stack([r, np.roll(r, -1, axis=0)], axis=1) for r in rings]))
    points = np.array([[-5.0, 0], [-3, 0], [0, 0], [3, 0], [-1, 2], [-1, 4]])
    assert tree.encloses(points).tolist() == [False, True, False, True, True, False]


def test_an_empty_tree_holds_nothing():
    tree, points = SegmentTree(np.empty((0, 2, 2))), np.zeros((1, 2))
    assert not tree.encloses(points).any()
    assert not tree.crosses(points, points + 1).any()
    assert np.size(tree.near(points, points, np.ones(1))) == 0
