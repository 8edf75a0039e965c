"""The words for causes and for changes."""

from collections.abc import Sequence

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.planners.diagnosis.causes import Cause, CauseKind
from wsn_mobile_sink.planners.diagnosis.changes import (
    MAX_NAMED,
    AddedRobots,
    Change,
    RobotChange,
    SensorChange,
)

_UNHEARD = "out of radio range of anywhere that the robot can drive"

CAUSES = {
    CauseKind.OUTSIDE_BOUNDARY: "{Sensors} {are} {amounts} m outside the boundary, " + _UNHEARD,
    CauseKind.INSIDE_OBSTACLE: "{Sensors} {are} {amounts} m inside an obstacle, " + _UNHEARD,
    CauseKind.POOR_COVERAGE: (
        "By the coverage, {sensors} {are} heard well only where the robot cannot drive"
    ),
    CauseKind.NARROW_GAP: (
        "The way to {sensors} is too narrow for {clearance}, so the robot stays {amounts} m away, "
        "out of radio range"
    ),
    CauseKind.WALLED_OFF: (
        "{Sensors} {are} walled off from the base, so the robot stays {amounts} m away, out of "
        "radio range"
    ),
    CauseKind.OFF_THE_TRACKS: (
        "{Sensors} {are} {amounts} m from the nearest track that the robot can drive to and back "
        "from, out of radio range"
    ),
    CauseKind.BEYOND_MAX_LENGTH: (
        "{Sensors} {are} too far for {max_length}: the trip there and back takes about {amounts} m"
    ),
    CauseKind.BEYOND_ROUND_TIME: (
        "{Sensors} {are} too far for {round_time}: the trip there and back takes about {amounts} s"
    ),
    CauseKind.BEYOND_RUN_TIME: (
        "{Sensors} {are} too far for {run_time}{less_reserve}: the trip there and back takes "
        "about {times}"
    ),
    CauseKind.BEYOND_WORK_HOURS: (
        "{Sensors} {are} too far for {work_hours}{less_reserve}: the trip there and back takes "
        "about {times}"
    ),
    CauseKind.ASLEEP_AT_WORK: (
        "{Sensors} {are} never awake while {work_hours} let the robot be there"
    ),
    CauseKind.BEYOND_MAX_AGE: (
        "The data of {sensors} cannot reach the base within {max_age}: it would be at least "
        "{times} old"
    ),
    CauseKind.NO_TIME_BY_MAX_AGE: (
        "The robot's trips, uploads and rests leave it no time for {sensors} within {max_age}"
    ),
    CauseKind.LONG_SLEEP: "Buffers fill in {times} at {sensors}, before the radio is awake again",
    CauseKind.LONG_NIGHT: (
        "Buffers fill in {times} at {sensors}, and {work_hours} keep the robot away for longer"
    ),
    CauseKind.SHORT_WINDOWS: (
        "The radios are awake too briefly: the uploads would take {load} of the time in which the "
        "robot can hear {sensors}"
    ),
    CauseKind.LONG_UPLOADS: (
        "The link is too slow: the uploads would take {load} of the time that the robot can be "
        "away under {on_time}, so buffers overflow at {sensors}"
    ),
    CauseKind.SLOW_CHARGING: (
        "Buffers overflow at {sensors}: they fill in {times}, and the trips take longer with the "
        "rests that {run_time} and {charge_time} call for"
    ),
    CauseKind.SHORT_HOURS: (
        "Buffers overflow at {sensors}: they fill in {times}, and {work_hours} leave too little "
        "time to come back by then"
    ),
    CauseKind.LEFT_OUT: "The planner found no room for {sensors} in its rounds{under_limits}",
    CauseKind.FULL_LINK: (
        "The link is full: the uploads would take {load} of all time, so buffers overflow at "
        "{sensors}"
    ),
    CauseKind.BUSY_LINK: (
        "The link is busy: the uploads take {load} of all time, so the robot is late and buffers "
        "overflow at {sensors}"
    ),
    CauseKind.LONG_ROUND_TIME: "Buffers fill in {amounts} s at {sensors}, sooner than {round_time}",
    CauseKind.SHORT_ROUND_TIME: (
        "The driving leaves too little of {round_time} for the uploads, so buffers overflow at "
        "{sensors}"
    ),
    CauseKind.SLOW_ROBOT: (
        "Buffers overflow at {sensors}: they fill in {amounts} s, and the robot is away for longer "
        "at {speed} m/s{under_limits}"
    ),
}
"""By kind of cause, a template. A limit's name stands for that limit with its value."""

_TIME_UNITS = ((86400, "days"), (3600, "h"), (60, "min"), (1, "s"))
_LIMITS = ("max_length", "round_time", "clearance", "run_time", "charge_time", "max_age")
_UNITS = {entry.name: entry.unit for entry in Settings.declared()}


class Wording:
    """Words the advice on one problem, with settings as flags or else as ROS parameters."""

    def __init__(self, problem: Problem, *, as_parameters: bool = False) -> None:
        self._problem, self._as_parameters = problem, as_parameters

    def cause(self, cause: Cause) -> str:
        """One sentence that says a cause."""
        own = {robot.name: robot.settings for robot in self._problem.fleet}.get(cause.robot, {})
        settings = self._problem.settings.updated(own)
        # Not written as they are typed, so that no present value can be taken for a remedy.
        limits = {
            name: f"the {self._name(name)} of {_exact(value)} {_UNITS[name]}"
            for name in _LIMITS
            if (value := getattr(settings, name)) is not None
        }
        limits["work_hours"] = f"the {self._name('work_hours')} of {settings.work_hours}"
        on_rounds = [limits[name] for name in ("max_length", "round_time") if name in limits]
        rests = {
            "work_hours": settings.work_hours,
            "charge_time": settings.run_time and settings.charge_time,
        }
        sensors = named_sensors(self._problem.field, cause.sensors)
        words = {
            "sensors": sensors,
            "Sensors": sensors[0].upper() + sensors[1:],
            "are": "are" if len(cause.sensors) > 1 else "is",
            "amounts": _span(cause.amounts),
            "times": _times(cause.amounts),
            "less_reserve": "" if settings.ideal else ", less the reserve",
            "load": f"{cause.amounts[0]:,.0%}",
            "on_time": " and ".join(limits[name] for name, binds in rests.items() if binds),
            "speed": _exact(settings.speed),
            "under_limits": f", under {' and '.join(on_rounds)}" if on_rounds else "",
        }
        whose = f"For robot {cause.robot}: " if cause.robot else ""
        return whose + CAUSES[cause.kind].format_map(limits | words) + "."

    def remedy(self, changes: Sequence[Change]) -> str:
        """A phrase for changes that are to be made together."""
        return " and ".join(map(self._change, changes))

    def _change(self, change: Change) -> str:
        if isinstance(change, SensorChange):
            return self._cells(change)
        if isinstance(change, AddedRobots):
            more = "one more robot" if change.count == 1 else f"{change.count} more robots"
            return f"{more} like {change.like} in the table of robots"
        value = change.value
        if isinstance(value, tuple):
            value = ",".join(f"{_exact(reach)}:{_exact(bits)}" for reach, bits in value)
        text = value if isinstance(value, str) else _exact(value)
        if isinstance(change, RobotChange):
            return (
                f"{text} as the {change.name} of {', '.join(change.robots)} in the table of robots"
            )
        return (":=" if self._as_parameters else " ").join([self._name(change.name), text])

    def _name(self, setting: str) -> str:
        return setting if self._as_parameters else "--" + setting.replace("_", "-")

    def _cells(self, change: SensorChange) -> str:
        column, sensors = change.column, change.sensors
        amount = f"{_exact(change.value)} {column.unit if column else _UNITS[change.name]}"
        place = f"in the column {column.heading!r}" if column else f"as the {change.name}"
        if len(sensors) <= MAX_NAMED:
            return f"{amount} {place} for {named_sensors(self._problem.field, sensors)}"
        return f"{'at least' if change.raises else 'at most'} {amount} {place} for every sensor"


def named_sensors(field: Field, sensors: Ints) -> str:
    """A phrase that names the first few of some sensors, and counts the rest."""
    names = ", ".join(field.ids[sensor] for sensor in sensors[:MAX_NAMED])
    more = f" and {len(sensors) - MAX_NAMED:,} more" if len(sensors) > MAX_NAMED else ""
    return f"sensor{'s' * (len(sensors) > 1)} {names}{more}"


def _exact(value: float) -> str:
    """A number as it must be typed to be read back the same, with no exponent."""
    return np.format_float_positional(value, trim="-")


def _times(seconds: Floats) -> str:
    """The range of some times, in a unit that suits the longest: "1.5 to 9.1 h"."""
    size, unit = next(each for each in _TIME_UNITS if seconds.max() >= 2 * each[0] or each[0] == 1)
    return f"{_span(seconds / size)} {unit}"


def _span(amounts: Floats) -> str:
    """The range of some amounts, to three significant figures: "12.5", or "12.5 to 300"."""
    least, most = (_exact(float(f"{each:.3g}")) for each in (amounts.min(), amounts.max()))
    return least if least == most else f"{least} to {most}"
