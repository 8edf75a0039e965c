"""Where a robot is when: its rounds, cut into short pieces with the times that it is on each."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.segments import project_onto_legs
from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm, ranks
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator, TimedRound

LEAST_GAP = 2.0  # m between two robots' centres, below which a running robot brakes for another
PIECE = 2 * LEAST_GAP  # m at most, so that of two pieces that cross, an end is within the gap
SAME_TIME = 1e-4  # s; periods that differ by less are equal


@dataclass(frozen=True, eq=False)
class Pieces:
    """One round's path in n straight pieces. Times are the plan's, for the first repeat."""

    arc_lengths: Floats  # m, of the n + 1 ends
    ends: Points
    enter: Floats  # s, by piece
    leave: Floats

    @classmethod
    def of(cls, timed: TimedRound, *, parks: bool) -> "Pieces":
        """A robot that `parks` is out of the way while it rests at the depot."""
        trajectory = timed.trajectory
        corners = np.unique(trajectory.profile.arc_lengths)
        counts = np.ceil(np.diff(corners) / PIECE).astype(np.int64)
        steps = np.repeat(np.diff(corners) / counts, counts)
        along = np.append(np.repeat(corners[:-1], counts) + ranks(counts) * steps, corners[-1])
        along = np.append(along, along) if len(along) == 1 and not parks else along
        enter, leave = trajectory.reaches(along[:-1]), trajectory.leaves(along[1:])
        if parks and len(enter):
            enter[0], leave[-1] = trajectory.departure[0], trajectory.driving_ends
        ends = interpolate(trajectory.profile.points, trajectory.profile.arc_lengths, along)
        return cls(along, ends, timed.start + enter, timed.start + leave)

    def __len__(self) -> int:
        return len(self.enter)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree((self.ends[:-1] + self.ends[1:]) / 2, balanced_tree=False)

    def near(self, other: "Pieces", gap: float) -> tuple[Ints, Ints]:
        """The pairs of an own piece and one of `other` that come within `gap` metres."""
        pairs = self.tree.sparse_distance_matrix(other.tree, PIECE + gap, output_type="ndarray")
        own, theirs = pairs["i"].astype(np.int64), pairs["j"].astype(np.int64)
        first, second = self.ends[[own, own + 1]], other.ends[[theirs, theirs + 1]]
        distances = [
            norm(project_onto_legs(ends, *leg) - ends).min(axis=0)
            for ends, leg in ((first, second), (second, first))
        ]
        close = np.minimum(*distances) < gap
        return own[close], theirs[close]


class Occupancy:
    """One robot's `rounds` as `Pieces`. Each time comes again after every `period` seconds."""

    def __init__(self, plan: Plan, *, parks: bool) -> None:
        self.plan, self.parks = plan, parks
        simulator = PlanSimulator.of(plan)
        self.timed = simulator.rounds
        self.rounds = [Pieces.of(timed, parks=parks) for timed in self.timed]
        self.period = simulator.cycle_seconds
        for timed in self.timed:
            if timed.round.repeat > 1 and timed.trajectory.length:
                self.period = common_divisor(self.period, timed.trajectory.period)

    def gap(self, other: "Occupancy") -> float:
        """The metres to keep between the two robots' centres."""
        return max(
            LEAST_GAP, self.plan.problem.robot.clearance + other.plan.problem.robot.clearance
        )

    def comes_near(self, other: "Occupancy") -> bool:
        """Whether the two paths do, at any times."""
        pairs = ((own, theirs) for own in self.rounds for theirs in other.rounds)
        gap = self.gap(other)
        return any(
            len(own) and len(theirs) and len(own.near(theirs, gap)[0]) for own, theirs in pairs
        )


def common_divisor(first: float, second: float) -> float:
    """The longest time of which two periods are both multiples. It is tiny if they drift apart."""
    while second > SAME_TIME:
        first, second = second, abs(math.remainder(first, second))
    return first
