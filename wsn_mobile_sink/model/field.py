"""The field: the sensors, the base station, the depot, and the ground between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.fleet import FleetRobot, check_name
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.provenance import Provenance
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import require_known
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.model.windows import ALWAYS, Window

SENSOR_ATTRIBUTES = ("rate", "buffer", "range", "energy")
"""What may differ from sensor to sensor. Each is a column, a flag and an array of `Field`."""

RESERVED_IDS = ("base", "sink")


@dataclass(frozen=True)
class Origin:
    """Where a field lies on the Earth: the place of its point (0, 0), in WGS 84 degrees."""

    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class Area:
    """A polygon in metres. Each ring has the shape (n, 2), and does not repeat its first corner."""

    outline: Points
    holes: tuple[Points, ...] = ()


@dataclass(frozen=True, eq=False)
class Field:
    """A sensor field in metres. Arrays have one entry for each sensor, in the order of `ids`.

    The arrays are copied and made read-only. Raises `InputError` for a wrong shape, a value that is
    not finite, a negative attribute, a buffer of 0, an id that is repeated or reserved, or a
    robot's name that is repeated or no ROS namespace.
    """

    ids: tuple[str, ...]
    positions: Points
    base: Points  # the base station, which sensors in its range can send to
    rate: Floats  # B/s
    buffer: Floats  # B
    range: Floats  # m
    energy: Floats  # J
    origin: Origin | None = None
    datum: Points | None = None  # the origin of the map frame, if not the base station
    obstacles: tuple[Area, ...] = ()
    boundary: Area | None = None
    crs: str | None = None  # the coordinate system of the file that it came from, if known
    unit: float = 1.0  # metres in one unit of that file, if it has no coordinate system
    link_estimates: LinkEstimates | None = None  # replaces the declared ranges in planning
    coverage: Coverage | None = None  # the source of `link_estimates`; not kept in a plan file
    own_depot: Points | None = None  # the robot's depot, if that is not at the base station
    provenance: Provenance | None = None  # None if the field was not read from a file
    tracks: Tracks | None = None  # what the robot keeps to; None on open ground
    rows: tuple[Points, ...] = ()  # crop rows, as polylines; their lanes are in `tracks`
    awake: tuple[Window, ...] | None = None  # when each radio is on; None if none ever sleeps
    fleet: tuple[FleetRobot, ...] | None = None  # the table of robots, if one was given
    other_sensors: Points | None = None  # other robots' sensors, which are only kept clear of

    def __post_init__(self) -> None:
        shapes = {"positions": (len(self), 2), "base": (2,)} | dict.fromkeys(
            SENSOR_ATTRIBUTES, (len(self),)
        )
        if self.own_depot is not None:
            shapes["own_depot"] = (2,)
        for name, shape in shapes.items():
            array = np.array(getattr(self, name), dtype=np.float64)
            if array.shape != shape or not np.isfinite(array).all():
                raise InputError(f"a field's {name} must be finite numbers in the shape {shape}")
            if name in SENSOR_ATTRIBUTES and (array < 0).any():
                raise InputError(f"sensor {self.ids[array.argmin()]!r} has a negative {name}")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if not self.buffer.all():
            raise InputError(f"sensor {self.ids[self.buffer.argmin()]!r} has a buffer of 0")
        if len(self.index) < len(self) or any(name in self.index for name in RESERVED_IDS):
            raise InputError("sensors' ids must differ from each other, and from base and sink")
        if self.awake is not None:
            object.__setattr__(self, "awake", self._checked_windows(self.awake))
        names = [robot.name for robot in self.fleet or ()]
        for number, name in enumerate(names):
            check_name(name, names[:number])

    def _checked_windows(self, awake: tuple[Window, ...]) -> tuple[Window, ...] | None:
        if len(awake) != len(self):
            raise InputError("a field's awake must have one window for each sensor")
        try:
            normal = {window: Window.checked(*window) for window in set(awake)}
        except ValueError as error:
            raise InputError(f"a field's awake {error}") from None
        sleeps = not all(window.is_always for window in normal.values())
        return tuple(normal[window] for window in awake) if sleeps else None

    @classmethod
    def at(
        cls, positions: Points, base: Points, settings: Settings, **attributes: Floats
    ) -> "Field":
        """A field of sensors s1, s2, ... at `positions` (n, 2), with the base at `base` (2,).

        The keywords `rate`, `buffer`, `range` and `energy` each take one number or an array by
        sensor, and default to the settings. Any other keyword raises `InputError`. Every radio
        has the window of `settings.awake`.
        """
        require_known(attributes, list(SENSOR_ATTRIBUTES), "sensor attribute")
        places = positions if len(positions) else np.empty((0, 2))
        ids = tuple(f"s{number + 1}" for number in range(len(places)))
        chosen = (attributes.get(name, getattr(settings, name)) for name in SENSOR_ATTRIBUTES)
        rate, buffer, reach, energy = (
            each if np.ndim(each) else np.full(len(ids), each) for each in chosen
        )
        awake = (Window.of_awake(settings.awake),) * len(ids) if settings.awake else None
        return cls(ids, places, base, rate, buffer, reach, energy, awake=awake)

    def __len__(self) -> int:
        return len(self.ids)

    def subset(self, sensors: Ints) -> "Field":
        """The field with only the given sensors, renumbered in that order, and no coverage map."""
        return replace(
            self,
            ids=tuple(self.ids[sensor] for sensor in sensors),
            link_estimates=self.link_estimates and self.link_estimates.subset(sensors),
            coverage=None,
            awake=self.awake and tuple(self.awake[sensor] for sensor in sensors),
            **{name: getattr(self, name)[sensors] for name in ("positions", *SENSOR_ATTRIBUTES)},
        )

    def wake_window(self, sensor: int) -> Window:
        """When a sensor's radio is on."""
        return self.awake[sensor] if self.awake else ALWAYS

    @cached_property
    def index(self) -> dict[str, int]:
        """Each sensor's number, by its id."""
        return {name: number for number, name in enumerate(self.ids)}

    @cached_property
    def keepout_centres(self) -> Points:
        """The positions of all sensors that the robot keeps clear of: these, then any others."""
        if self.other_sensors is None:
            return self.positions
        return np.vstack([self.positions, self.other_sensors])

    @property
    def depot(self) -> Points:
        """Where the robot's rounds start and end, and where it charges and hands its data over."""
        return self.base if self.own_depot is None else self.own_depot

    @property
    def map_origin(self) -> Points:
        """The point of the field that is the origin of the robot's map frame."""
        return self.base if self.datum is None else self.datum
