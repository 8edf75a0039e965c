"""The ways to group a fleet into teams. A team is some like robots that drive one tour in turn.

A tour for each robot gives the shortest rounds. Robots on one tour visit each sensor more often,
as they share the drives to and from the depot. Robots that are set aside for the sensors that fill
fastest can keep their tours short.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.fleet import FleetRobot
from wsn_mobile_sink.planners.fleet.sites import Abilities

MAX_PATIENCE = 30.0  # a greater one would change no division
URGENCY_QUANTILES = (0.15, 0.4, 0.7)  # of the overflow times, at which the sites may be parted
DISTINCT_URGENCY = 1.5  # the least factor between two overflow times that are worth parting
SHARES_OF_ROBOTS = (0.25, 0.5, 0.75, 1.0)  # that are tried for the urgent sites


class Team(NamedTuple):
    """Like robots on one tour, which may only have sites that last `patience` times the least."""

    robots: tuple[FleetRobot, ...]
    patience: float = 1.0

    @property
    def size(self) -> int:
        return len(self.robots)


Grouping = tuple[Team, ...]


def in_teams(
    abilities: Abilities, robots: Sequence[FleetRobot], most: int = 1, patience: float = 1.0
) -> Grouping:
    """The fewest teams of at most `most` like robots, with sizes as even as can be."""
    by_kind: dict[Hashable, list[int]] = {}
    for number, robot in enumerate(robots):
        by_kind.setdefault(abilities.kind(robot), []).append(number)
    teams = sorted(
        team.tolist()
        for alike in by_kind.values()
        for team in np.array_split(alike, math.ceil(len(alike) / most))
    )
    return tuple(Team(tuple(robots[number] for number in team), patience) for team in teams)


def other_groupings(
    abilities: Abilities, robots: Sequence[FleetRobot], overflow_time: Floats
) -> list[Grouping]:
    """The groupings to try besides a tour for each robot. The largest teams come first.

    `overflow_time` has the seconds of each site.
    """
    groupings = [in_teams(abilities, robots, most) for most in _team_sizes(len(robots))]
    for patience in _patiences(overflow_time):
        for urgent in sorted({math.ceil(share * (len(robots) - 1)) for share in SHARES_OF_ROBOTS}):
            groupings += [
                in_teams(abilities, robots[:urgent], most)
                + in_teams(abilities, robots[urgent:], most, patience)
                for most in (len(robots), 1)
                if urgent
            ]
    distinct = {_key(each): each for each in groupings}
    distinct.pop(_key(in_teams(abilities, robots)), None)
    return list(distinct.values())


def _team_sizes(robots: int) -> Iterator[int]:
    """From all the robots down to 2, a third fewer each time."""
    while robots > 1:
        yield robots
        robots = min(math.ceil(2 * robots / 3), robots - 1)


def _patiences(overflow_time: Floats) -> Iterator[float]:
    """Overflow times at which to part the sites, as multiples of the least."""
    least, last = overflow_time.min(initial=np.inf), 1.0
    if math.isinf(least):
        return
    ratios = np.minimum(overflow_time / least, MAX_PATIENCE)
    for ratio in np.quantile(ratios, URGENCY_QUANTILES, method="higher").tolist():
        if ratio >= DISTINCT_URGENCY * last:
            yield (last := ratio)


def _key(grouping: Grouping) -> Hashable:
    return tuple((tuple(robot.name for robot in robots), patience) for robots, patience in grouping)
