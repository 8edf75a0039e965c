"""Contact windows: the parts of a tour on which the robot is within reach of each sensor.

They are found exactly, by intersecting each leg with the contact disks.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wsn_mobile_sink.geometry.crossings import chords, legs_near
from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK
from wsn_mobile_sink.motion.trajectory import Trajectory

MIN_SPREAD = 0.1  # m; a shorter window gets no extra upload points
MAX_GAPS = 32  # between the upload points of one window


@dataclass(frozen=True, eq=False)
class ContactWindows:
    """Unbroken parts of a tour within one link tier of one sensor. Arrays have one entry for each.

    `enter`, `closest` and `leave` are arc lengths along the tour in metres, until `timed` turns
    them into seconds. Tiers are nested disks, so a slow tier's window includes those of the faster
    tiers.
    """

    round: Ints
    sensor: Ints
    throughput: Floats  # B/s
    enter: Floats
    closest: Floats
    leave: Floats
    distance: Floats  # m from the contact disk's centre, at the closest approach
    innermost: Bools  # no faster tier is reached within it
    extra: Bools  # a copy of another window, whose `closest` is an extra upload point

    def __len__(self) -> int:
        return len(self.sensor)

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["ContactWindows"]) -> "ContactWindows":
        """The windows of all `parts`, concatenated in order."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def timed(self, trajectory: Trajectory) -> "ContactWindows":
        """The same windows in seconds from the start of `trajectory`, including any dwells."""
        return dataclasses.replace(
            self,
            enter=trajectory.reaches(self.enter),
            closest=trajectory.reaches(self.closest),
            leave=trajectory.leaves(self.leave),
        )


def find_windows(problem: Problem, tour: Points, sensors: Ints, round_: int = 0) -> ContactWindows:
    """The windows of `sensors` (indices in the field) along `tour` (n, 2), in arc lengths.

    The reach is that of `problem.safe_link`, and `round_` labels the result. The windows are sorted
    by tier, then by sensor, then along the tour.
    """
    link, centres = problem.safe_link, problem.safe_link.centres
    # Half of the slack is for the planner's rounding, and half for ours.
    reach = link.reach + SLACK / 2
    found, leg = legs_near(tour, centres[sensors], reach[sensors, -1])
    sensor = sensors[found]
    steps = np.diff(tour, axis=0)
    arc_lengths = arc_lengths_of(tour)
    offset, step = tour[leg] - centres[sensor], steps[leg]
    enter, closest, leave = (share.clip(0, 1) for share in chords(offset, step, reach[sensor]))
    distance = norm(offset + step * closest)

    def arc_length(shares: Floats, rows: Ints) -> Floats:
        start, end = arc_lengths[leg[rows]], arc_lengths[leg[rows] + 1]
        return np.where(shares[rows] < 1, start + shares[rows] * (end - start), end)

    tiers = []
    for tier, throughput in enumerate(link.throughput):
        rows = np.flatnonzero(distance <= reach[sensor, tier])
        entered, left = arc_length(enter[:, tier], rows), arc_length(leave[:, tier], rows)
        opens = np.ones(len(rows), dtype=bool)
        opens[1:] = (np.diff(sensor[rows]) != 0) | (entered[1:] > left[:-1] + 1e-9)
        nearest = rows[np.lexsort((distance[rows].round(7), np.cumsum(opens)))[opens]]
        inner_reach = reach[sensor[nearest], tier - 1] if tier else -1.0
        tiers.append(
            ContactWindows(
                round=np.full(len(nearest), round_),
                sensor=sensor[nearest],
                throughput=throughput * link.efficiency[sensor[nearest]],
                enter=entered[opens],
                closest=arc_length(closest[:, 0], nearest),
                leave=left[np.roll(opens, -1)],
                distance=distance[nearest],
                innermost=distance[nearest] > inner_reach,
                extra=np.zeros(len(nearest), dtype=bool),
            )
        )
    return ContactWindows.joined(tiers)


def with_extra_upload_points(windows: ContactWindows, metres_to_fill: Floats) -> ContactWindows:
    """Add copies of the innermost windows, with upload points at their ends and in between.

    `metres_to_fill` is by sensor: how far the robot drives while the buffer fills. The points are
    at most half that far apart, unless that takes more than `MAX_GAPS`.
    """
    length = windows.leave - windows.enter
    gaps = np.ceil(2 * length / metres_to_fill[windows.sensor]).clip(1, MAX_GAPS).astype(np.int64)
    counts = (gaps + 1) * (windows.innermost & (length > MIN_SPREAD))
    rows = np.repeat(np.arange(len(windows)), counts)
    copies = windows[rows]
    places = np.minimum(copies.enter + ranks(counts) * (length / gaps)[rows], copies.leave)
    extras = dataclasses.replace(copies, closest=places, extra=np.ones(len(rows), dtype=bool))
    return ContactWindows.joined([windows, extras])
