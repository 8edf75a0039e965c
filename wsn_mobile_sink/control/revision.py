"""A revision: what the navigator drives in place of the rest of a trip, and its form as JSON."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import Transfers, Waypoints
from wsn_mobile_sink.model.settings.values import LARGEST, number


@dataclass(frozen=True, eq=False)
class Revision:
    """Waypoints from where the robot was to the depot, and the uploads on the way.

    It has a timetable of its own, and the routes of the round that it is part of. Sensors are
    numbers in the plan's field.
    """

    waypoints: Waypoints
    transfers: Transfers
    leftovers: Floats  # by transfer, the bytes that may stay in the sensor
    planned_at: float  # s into the planned round at which its own timetable starts
    resume_at: float  # s into the planned round from which that goes on afterwards

    def to_json(self) -> dict[str, Any]:
        waypoints, transfers = self.waypoints, self.transfers
        uploads = [transfers.sensor, transfers.start, transfers.end, self.leftovers]
        return {
            "waypoints": np.c_[waypoints.points, waypoints.dwell, waypoints.speed].tolist(),
            "transfers": np.column_stack(uploads).tolist(),
            "planned_at": self.planned_at,
            "resume_at": self.resume_at,
        }

    @classmethod
    def from_json(cls, data: Any) -> "Revision":
        """Raises ValueError or TypeError if the JSON is not a revision."""
        if not isinstance(data, dict):
            raise ValueError("must be a JSON object")
        path, uploads = _table(data.get("waypoints")), _table(data.get("transfers"))
        if len(path) < 2 or (path[:, 2] < 0).any() or (path[:, 3] <= 0).any():
            raise ValueError("must have two waypoints, with speeds and no negative dwell")
        if (uploads < 0).any():
            raise ValueError("must have no negative number in a transfer")
        return cls(
            Waypoints(path[:, :2], path[:, 2], path[:, 3]),
            Transfers(uploads[:, 0].astype(np.int64), uploads[:, 1], uploads[:, 2]),
            uploads[:, 3],
            number(data.get("planned_at")),
            number(data.get("resume_at")),
        )


def _table(rows: Any) -> Floats:
    try:
        table = np.array(rows, dtype=np.float64).reshape(len(rows), 4)
    except OverflowError:
        raise ValueError("must have finite numbers") from None
    if not (np.abs(table) <= LARGEST).all():
        raise ValueError("must have finite numbers")
    return table
