"""What a robot must know beside its part of a fleet's plan. It travels in that part's JSON."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values

ASSIGNMENT = "assignment"  # its key


@dataclass(frozen=True, eq=False)
class Assignment:
    """Arrays are by the part's sensor."""

    time: float  # ROS time at which it was made
    parking: Points  # where the robot rests
    own_settings: tuple[str, ...]  # the names of those that the fleet's settings do not override
    absent: tuple[str, ...]  # the robots that the fleet's plan does without
    sharing: Ints  # how many robots serve it
    with_others: Bools  # another robot serves it, or has done so
    held: Floats  # B that it should hold at `time`, by its last known upload

    def to_json(self) -> dict[str, Any]:
        return {key: np.array(each).tolist() for key, each in vars(self).items()}

    @classmethod
    def from_json(cls, data: Any, sensors: int) -> "Assignment":
        """Raises InputError if the JSON is no assignment for a part with so many sensors."""
        parsers = {
            "sharing": (values.whole(1), np.int64),
            "with_others": (values.switch, bool),
            "held": (values.non_negative, float),
        }
        try:
            arrays = [
                np.array([*map(parse, data[key])], kind).reshape(sensors)
                for key, (parse, kind) in parsers.items()
            ]
            time, parking = values.number(data["time"]), np.array(values.pair(data["parking"]))
            own, absent = (tuple(map(values.text, data[key])) for key in ("own_settings", "absent"))
            return cls(time, parking, own, absent, *arrays)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{ASSIGNMENT}: {error}") from None
