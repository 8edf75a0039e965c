"""The coverage map as rviz markers: tiles on the ground, brighter where more packets arrive."""

import numpy as np
from visualization_msgs.msg import Marker

from wsn_mobile_sink.coverage.raster import field_raster
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.nodes.common.messages import vector
from wsn_mobile_sink.nodes.display.canvas import Canvas, Layer, gradient

MAX_ACROSS = 100  # tiles each way, which keeps the message under half a megabyte
MIN_SHOWN = 0.05  # chance of delivery
DIM, BRIGHT = (0.15, 0.15, 0.18), (0.42, 0.3, 0.62)
SHADES = 64


def coverage_markers(canvas: Canvas, coverage: Coverage) -> list[Marker]:
    """Tiles for the best sensor's chance of delivery at each place. They replace earlier tiles."""
    raster = field_raster(canvas.field, coverage, MAX_ACROSS)
    shown = raster.delivery >= MIN_SHOWN
    tiles = canvas.shapes(
        "coverage", Marker.CUBE_LIST, raster.centres[shown], 1, DIM, Layer.COVERAGE
    )
    tiles.scale = vector(raster.side, raster.side, canvas.layout.pixel / 10)
    palette = gradient([DIM, BRIGHT], SHADES)
    shades = np.rint(raster.delivery[shown] * (SHADES - 1)).astype(int)
    tiles.colors = [palette[shade] for shade in shades.tolist()]
    return [tiles]
