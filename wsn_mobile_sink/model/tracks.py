"""The track network: the lines that a robot keeps to, where it may not cross open ground."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings


@dataclass(frozen=True, eq=False)
class Tracks:
    """A graph of straight segments, in metres. Segments are joined only where they share a node.

    `nodes` has the shape (n, 2) and `segments` (m, 2). The other arrays are by segment. The depot
    is at a node. Raises `InputError` for a wrong shape, or a segment without a length or a speed.
    """

    nodes: Points
    segments: Ints  # the nodes at each one's start and end
    oneway: Bools  # it may be driven only from its start to its end
    speed: Floats  # m/s; infinite where there is no limit
    in_lane: Bools  # it runs between crop rows, or beside an outer one
    closed: Bools  # it is shown, but not driven: it is blocked, or too narrow

    def __post_init__(self) -> None:
        by_segment = (self.oneway, self.speed, self.in_lane, self.closed)
        if (
            self.nodes.shape != (len(self.nodes), 2)
            or self.segments.shape != (len(self), 2)
            or any(array.shape != (len(self),) for array in by_segment)
        ):
            raise InputError("tracks need an [x, y] for each node, and values for each segment")
        if ((self.segments < 0) | (self.segments >= len(self.nodes))).any():
            raise InputError("a segment of track ends at a node that does not exist")
        if not (np.isfinite(self.nodes).all() and self.lengths.all() and (self.speed > 0).all()):
            raise InputError("each segment of track must have a length, and a speed above 0")

    @classmethod
    def plain(cls, nodes: Points, segments: Ints) -> "Tracks":
        """Tracks that are open in both directions, at any speed."""
        never, unlimited = np.zeros(len(segments), dtype=bool), np.full(len(segments), np.inf)
        ends = np.array(segments, dtype=np.int64).reshape(-1, 2)
        return cls(np.array(nodes, dtype=np.float64), ends, never, unlimited, never, never)

    def __len__(self) -> int:
        return len(self.segments)

    @cached_property
    def lines(self) -> Points:
        """The start and the end of each segment, in the shape (m, 2, 2)."""
        return self.nodes[self.segments]

    @cached_property
    def lengths(self) -> Floats:
        """The metres of each segment."""
        return norm(self.lines[:, 1] - self.lines[:, 0])

    def u_turns(self, settings: Settings) -> Bools:
        """By segment: whether the robot may turn back in the middle of it."""
        in_lanes, elsewhere = (settings.allows_u_turns(in_lane=each) for each in (True, False))
        return np.where(self.in_lane, in_lanes, elsewhere) & ~self.oneway

    def closing(self, segments: Ints) -> "Tracks":
        """A copy in which the given segments are closed too."""
        return replace(self, closed=self.closed | np.isin(np.arange(len(self)), segments))
