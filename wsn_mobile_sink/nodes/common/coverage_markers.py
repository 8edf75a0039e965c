"""The coverage map as rviz markers: tiles on the ground, brighter where more packets arrive."""

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from wsn_mobile_sink.coverage.raster import field_raster
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.nodes.common.messages import MapFrame, vector

MAX_ACROSS = 100  # tiles each way, which keeps the message under half a megabyte
MIN_SHOWN = 0.05  # chance of delivery
THICKNESS = 0.01  # m
DIM, BRIGHT = np.array([0.18, 0.18, 0.2]), np.array([0.52, 0.4, 0.75])


def coverage_markers(frame: MapFrame, field: Field, coverage: Coverage) -> MarkerArray:
    """Tiles for the best sensor's chance of delivery at each place. They replace earlier tiles."""
    raster = field_raster(field, coverage, MAX_ACROSS)
    shown = raster.delivery >= MIN_SHOWN
    shades = DIM + np.outer(raster.delivery[shown], BRIGHT - DIM)
    tiles = Marker(
        header=frame.header(),
        ns="coverage",
        type=Marker.CUBE_LIST,
        scale=vector(raster.side, raster.side, THICKNESS),
        color=ColorRGBA(a=1.0),
        # Below the ground, so that they hide neither the tour nor the grid.
        points=frame.points(raster.centres[shown], -5 * THICKNESS),
        colors=[ColorRGBA(r=red, g=green, b=blue, a=1.0) for red, green, blue in shades.tolist()],
    )
    return MarkerArray(markers=[tiles])
