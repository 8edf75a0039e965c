"""Where the camera looks at a field, and how large its symbols and text are.

rviz sizes every marker in metres. So all sizes are shares of the view's height, and a field of any
size looks the same on the screen.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.formats.ground_view import view_corners
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Field

ASPECT = 1.25  # width over height: the least that the view file's window leaves for the picture
FILLED = np.array([0.88 * ASPECT, 0.72])  # view heights that the field may take up; text goes round
MIN_HEIGHT = 10.0  # m
CROWDING = 0.5  # the share of the usual gap between sensors that a ball may take up


@dataclass(frozen=True, eq=False)
class Layout:
    """The view that fits a field. All is in the field's metres."""

    centre: Points
    height: float  # of the ground in view, from south to north
    ball: float  # the diameter of a sensor's ball

    @classmethod
    def of(cls, field: Field) -> "Layout":
        corners = view_corners(field)
        height = max(float((np.ptp(corners, axis=0) / FILLED).max()), MIN_HEIGHT)
        ball = np.clip(CROWDING * _usual_gap(field.positions), height / 200, height / 55)
        return cls(corners.mean(axis=0), height, float(ball))

    @property
    def pixel(self) -> float:
        """About one pixel of the view file's window."""
        return self.height / 800

    @property
    def above(self) -> Points:
        """The middle of the strip for text above the field."""
        return self._north(0.445)

    @property
    def below(self) -> Points:
        """The middle of the strip for text below the field."""
        return self._north(-0.425)

    @property
    def foot(self) -> Points:
        """The middle of the view's last line of text."""
        return self._north(-0.485)

    @property
    def grid_cell(self) -> float:
        """A round length, of which 5 to 13 span the view."""
        decade = 10.0 ** math.floor(math.log10(self.height / 5))
        return max(
            step * decade for step in (1, 2, 5) if step == 1 or step * decade <= self.height / 5
        )

    def _north(self, view_heights: float) -> Points:
        return np.array([self.centre[0], self.centre[1] + view_heights * self.height])


def _usual_gap(positions: Points) -> float:
    """The median distance from a sensor to the nearest other place; infinite if there is none."""
    places = np.unique(positions, axis=0)
    if len(places) < 2:
        return math.inf
    return float(np.median(KDTree(places).query(places, k=2)[0][:, 1]))
