from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from radio_worlds import Walled
from wsn_mobile_sink.coverage.raster import field_raster, sensor_raster
from wsn_mobile_sink.nodes.display.canvas import Canvas
from wsn_mobile_sink.nodes.display.coverage_markers import MAX_ACROSS, coverage_markers

WORLD = Walled([20, 10])
TRUTH = SimpleNamespace(delivery=WORLD.delivery, extent=WORLD.ranges)


def best_at(places):
    return np.maximum(*(WORLD.delivery(np.full(len(places), k), places) for k in (0, 1)))


def test_each_cell_holds_the_best_sensors_delivery_at_its_centre():
    raster = field_raster(WORLD.field, TRUTH, most_across=120)
    assert max(raster.delivery.shape) == 120
    assert raster.delivery.ravel() == pytest.approx(best_at(raster.centres.reshape(-1, 2)))


def test_a_sensors_raster_is_centred_on_it():
    raster = sensor_raster(WORLD.field, TRUTH, 1, across=30)
    assert (raster.corner + raster.far_corner) / 2 == pytest.approx(WORLD.field.positions[1])
    assert raster.delivery.ravel() == pytest.approx(best_at(raster.centres.reshape(-1, 2)))


def test_rviz_gets_a_bounded_number_of_tiles_in_the_map_frame():
    origin = np.array([70.0, -30.0])
    (tiles,) = coverage_markers(Canvas("map", replace(WORLD.field, datum=origin)), TRUTH)
    assert 0 < len(tiles.points) == len(tiles.colors) <= MAX_ACROSS**2
    assert best_at(np.array([(point.x, point.y) for point in tiles.points]) + origin).all()
    area = np.pi * (20**2 + 10**2) * 0.657  # the share of a disk on the near side of its wall
    assert len(tiles.points) * tiles.scale.x * tiles.scale.y == pytest.approx(area, rel=0.1)
