"""What every map of a field shows of its ground: the part in view, the rows and the tracks."""

from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.field import Field

NEARBY = 0.5  # field widths beyond the sensors and rows, within which other ground is in view
ARROWS_ACROSS = 25  # the most arrows on one-way tracks, from one side of the view to the other


class GroundLines(NamedTuple):
    """A field's rows and tracks as segments, each in the shape (n, 2, 2), by how they are drawn."""

    rows: Points
    tracks: Points  # open in both directions
    oneway: Points  # each from its start to its end
    closed: Points

    @classmethod
    def of(cls, field: Field) -> "GroundLines":
        nothing = np.empty((0, 2, 2))
        by_row = (np.stack([row[:-1], row[1:]], axis=1) for row in field.rows)
        rows = np.concatenate([nothing, *by_row])
        if (tracks := field.tracks) is None:
            return cls(rows, nothing, nothing, nothing)
        kinds = ~tracks.closed & ~tracks.oneway, ~tracks.closed & tracks.oneway, tracks.closed
        return cls(rows, *(tracks.lines[kind] for kind in kinds))

    def arrowed(self, view: Points) -> Points:
        """The one-way segments that get an arrow: the longest in each cell of a grid on `view`."""
        longest_first = self.oneway[np.argsort(-norm(self.oneway[:, 1] - self.oneway[:, 0]))]
        cell = max(np.ptp(view, axis=0).max() / ARROWS_ACROSS, 1.0)
        cells = longest_first.mean(axis=1) // cell
        arrowed: Points = longest_first[np.unique(cells @ [1, 1j], return_index=True)[1]]
        return arrowed


def view_corners(field: Field) -> Points:
    """The south-west and north-east corners of what must be in view.

    A file of obstacles or tracks may cover a whole district, so their far vertices do not count.
    """
    places = np.vstack([field.positions, field.base, field.depot, *field.rows])
    margin = NEARBY * np.ptp(places, axis=0).max()
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    others = [area.outline for area in (*field.obstacles, *filter(None, [field.boundary]))]
    places = np.vstack([places, *others, *([] if field.tracks is None else [field.tracks.nodes])])
    places = places[((low <= places) & (places <= high)).all(axis=1)]
    return np.array([places.min(axis=0), places.max(axis=0)])
