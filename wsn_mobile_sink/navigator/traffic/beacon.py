"""What a robot tells those near it, several times a second, and its form as JSON."""

import enum
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wsn_mobile_sink.geometry.polyline import arc_lengths_of, interpolate
from wsn_mobile_sink.geometry.segments import project_onto_legs
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values

BODY_STEP = 0.5  # m between the points that stand for the ground which a robot may cover


class Activity(enum.StrEnum):
    """What a robot is doing, which says whether it will get out of the way."""

    DRIVING = "driving"  # or waiting for another robot
    DWELLING = "dwelling"  # it has to stay for now, but will drive on
    RESTING = "resting"  # it moves if it is in the way
    STOPPED = "stopped"  # it cannot be counted on to move again


class Precedence(enum.IntEnum):
    """Of robots that wait for each other, the one with the least gives way."""

    USUAL = 0
    DELAYED = 1  # it has long given way to others
    GIVING_WAY = 2  # it is making room for a third
    CORNERED = 3  # it has nowhere to go


@dataclass(frozen=True, eq=False)
class Beacon:
    """Places are in the field's metres."""

    robot: str
    radius: float  # m; two robots keep the sum of theirs between their centres
    path: Points  # from where it is, the way that it means to go
    reach: float  # m of that which it may cover before it could stop
    speed: float  # m/s
    activity: Activity
    waits_for: str | None
    precedence: Precedence
    next_in: float  # s until its next beacon

    @property
    def position(self) -> Points:
        position: Points = self.path[0]
        return position

    @property
    def is_moving(self) -> bool:
        return self.activity is Activity.DRIVING and self.waits_for is None

    @property
    def can_make_room(self) -> bool:
        return self.activity is not Activity.STOPPED and self.precedence is not Precedence.CORNERED

    @cached_property
    def arc_lengths(self) -> Floats:
        return arc_lengths_of(self.path)

    @cached_property
    def body(self) -> Points:
        """Points along the ground that it may cover, from where it is."""
        if not (reach := min(self.reach, float(self.arc_lengths[-1]))):
            return self.path[:1]
        metres = np.append(np.arange(0.0, reach, BODY_STEP), reach)
        return interpolate(self.path, self.arc_lengths, metres)

    def outranks(self, other: "Beacon") -> bool:
        """The fixed rule: the greater precedence goes first, and then the earlier name."""
        return (-self.precedence, self.robot) < (-other.precedence, other.robot)

    def passes(self, places: Points, within: float) -> tuple[Floats, Points]:
        """By place: the metres along `path` at which it first passes it, and its direction there.

        The metres are infinite if it never comes `within` that many of the place.
        """
        path = self.path if len(self.path) > 1 else self.path[[0, 0]]
        feet = project_onto_legs(places[:, np.newaxis], path[:-1], path[1:])
        is_near = norm(feet - places[:, np.newaxis]) < within
        leg = is_near.argmax(axis=1)
        metres = self.arc_lengths[leg] + norm(feet[np.arange(len(places)), leg] - path[leg])
        return np.where(is_near.any(axis=1), metres, np.inf), path[leg + 1] - path[leg]

    def to_json(self) -> dict[str, Any]:
        keys = (
            "robot",
            "radius",
            "reach",
            "speed",
            "activity",
            "waits_for",
            "precedence",
            "next_in",
        )
        return {key: getattr(self, key) for key in keys} | {"path": self.path.round(2).tolist()}

    @classmethod
    def from_json(cls, data: Any) -> "Beacon":
        """Raises InputError if the JSON is not a beacon."""
        try:
            path = np.array(data["path"], dtype=np.float64).reshape(len(data["path"]), 2)
            if not len(path) or not (np.abs(path) <= values.LARGEST).all():
                raise ValueError("path must have a place, in finite numbers")
            return cls(
                values.text(data["robot"]),
                values.between(0, 100)(data["radius"]),
                path,
                values.between(0, 1000)(data["reach"]),
                values.non_negative(data["speed"]),
                Activity(data["activity"]),
                data["waits_for"] and values.text(data["waits_for"]),
                Precedence(data["precedence"]),
                values.non_negative(data["next_in"]),
            )
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"is not a beacon: {error}") from None
