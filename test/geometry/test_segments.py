import numpy as np

from wsn_mobile_sink.geometry.segments import closest_approach


def test_a_corner_that_is_nearer_than_any_legs_side_is_found():
    tour = np.array([(1000, 0), (19, 0), (1000, 1), (1000, 19.05), (-1000, 19.05), (-1000, 9000.0)])
    _, places = closest_approach(tour, np.zeros((1, 2)))
    assert places.tolist() == [[19, 0]]
