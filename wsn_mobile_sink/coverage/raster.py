"""Coverage sampled on a grid, for pictures, the report and rviz."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.field import Field

SHOWN = 1.5  # times its extent from a sensor, beyond which its delivery is not drawn
MAX_SAMPLES = 1_000_000  # over all sensors; where many overlap, the cells grow to keep to it


@dataclass(frozen=True, eq=False)
class Raster:
    """Square cells in the field's metres, in rows from the south."""

    corner: Points  # the south-west corner of the whole grid
    side: float  # m, of a cell
    delivery: Floats  # by row and column, at the cell's centre

    @property
    def far_corner(self) -> Points:
        """The north-east corner of the whole grid."""
        corner: Points = self.corner + self.side * np.array(self.delivery.shape[::-1])
        return corner

    @property
    def centres(self) -> Points:
        """The cells' centres, in the shape (rows, columns, 2)."""
        rows, columns = np.indices(self.delivery.shape)
        centres: Points = self.corner + self.side * (np.stack([columns, rows], axis=-1) + 0.5)
        return centres


def field_raster(field: Field, coverage: Coverage, most_across: int = 300) -> Raster:
    """Sample the highest chance of delivery of any sensor, on a grid over the whole field.

    Each sensor's contribution fades to 0 beyond its extent. The grid has at most `most_across`
    cells each way.
    """
    if not len(field):
        return Raster(field.base, 1.0, np.zeros((1, 1)))
    radii = shown_radii(coverage)[:, np.newaxis]
    corner = (field.positions - radii).min(axis=0)
    size = (field.positions + radii).max(axis=0) - corner
    side = max(size.max() / most_across, np.sqrt(((2 * radii) ** 2).sum() / MAX_SAMPLES))
    columns, rows = np.ceil(size / side).astype(int).clip(1, most_across)
    raster = Raster(corner, float(side), np.zeros((rows, columns)))
    centres = raster.centres
    firsts = np.floor((field.positions - radii - corner) / side).astype(int).clip(0)
    lasts = np.ceil((field.positions + radii - corner) / side).astype(int)
    for sensor, ((west, south), (east, north)) in enumerate(zip(firsts, lasts, strict=True)):
        best, places = raster.delivery[south:north, west:east], centres[south:north, west:east]
        delivery = coverage.delivery(np.full(best.size, sensor), places.reshape(-1, 2))
        share = norm(places - field.positions[sensor]) / radii[sensor]
        fade = ((1 - share) / (1 - 1 / SHOWN)).clip(0, 1)  # or the window's edge would show
        np.maximum(best, fade * delivery.reshape(best.shape), out=best)
    return raster


def sensor_raster(field: Field, coverage: Coverage, sensor: int, across: int = 90) -> Raster:
    """One sensor's chance of delivery, on a square of `across` cells each way round it."""
    radius = float(shown_radii(coverage)[sensor])
    raster = Raster(field.positions[sensor] - radius, 2 * radius / across, np.zeros((across,) * 2))
    places = raster.centres.reshape(-1, 2)
    raster.delivery[:] = coverage.delivery(np.full(len(places), sensor), places).reshape(across, -1)
    return raster


def shown_radii(coverage: Coverage) -> Floats:
    """By sensor, the distance in metres out to which its coverage is drawn."""
    return np.maximum(SHOWN * coverage.extent, 1.0)
