"""What the nodes tell each other and the operator, and its form as JSON.

The keys under "internal" are between our own nodes. The rest are public: see docs/ros.md.
"""

import enum
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from wsn_mobile_sink.control.revision import Revision
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.radio import ANSWER_TIME
from wsn_mobile_sink.model.settings import values

LEAD = 0.3  # s before its start at which a transfer comes due, as asking for it takes time
REPORT_PERIOD = 1.0  # s
PROGRESS_PERIOD = 0.25  # s between messages on `uploads` while a transfer is pending
KEPT_ROUNDS = 100  # records that a late subscriber is sent
KEPT_ANSWERS, LONGEST_NAME = 20, 200  # to calls, likewise; and the characters of a called sensor

OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"  # as diagnostic_msgs has them
Diagnosis = tuple[bytes, str, Mapping[str, object]]
"""A level, a sentence, and the values behind it."""


class State(enum.StrEnum):
    """The values of `state` on the `status` topic."""

    WAITING = "waiting"  # for `resume`, or for the cause in `stopped` to end
    DRIVING = "driving"
    DWELLING = "dwelling"
    UPLOADING = "uploading"  # held up by an upload that is not done, on the tour or on a detour
    PAUSED = "paused"
    RETURNING = "returning"
    PARKED = "parked"  # at the base, after `return_to_base`
    CHARGING = "charging"  # on the way home with a low battery, or held there for more charge
    FINISHED = "finished"


ON_TOUR = (State.DRIVING, State.DWELLING, State.UPLOADING)
_INTERNAL_STATUS = (
    "attempt",
    "given_up",
    "detour",
    "part",
    "revision",
    "resume_at",
    "left",
    "epoch",
    "trusted",
    "quiet_for",
    "time_zero",
    "standing",
    "absent",
)


class Closure(NamedTuple):
    """A place at which the robot has found its track blocked, in the field's metres."""

    x: float
    y: float
    heading: float  # rad, the way that the robot was going
    until: float | None = None  # the time at which it will be tried again, if ever

    @classmethod
    def from_json(cls, data: Any) -> "Closure":
        x, y, heading, until = data
        until = None if until is None else values.number(until)
        return cls(values.number(x), values.number(y), values.number(heading), until)


class Standing(NamedTuple):
    """A robot of a fleet that has stopped in the field, as far as is known, and where."""

    robot: str
    x: float
    y: float

    @classmethod
    def from_json(cls, data: Any) -> "Standing":
        robot, x, y = data
        return cls(values.text(robot), values.number(x), values.number(y))


@dataclass(frozen=True)
class Status:
    """The navigator's message: where it is in a plan."""

    state: str = State.WAITING
    plan: str | None = None
    round: int = 0
    repeat: int = 0
    waypoint: int = 0
    rounds_done: int = 0
    progress: float | None = None  # s into the round's timetable; None off it
    lateness: float = 0.0  # s
    time: float = 0.0
    stopped: str | None = None  # why the robot must stand: the guard says so, or it has no way
    closed: tuple[Closure, ...] = ()
    leaves_at: float | None = None  # the time at which a robot that rests at the base will set out
    calls: tuple[str, ...] = ()  # the sensors that have been called for, and not yet visited
    dock: str | None = None  # "docking", "docked" or "undocking"
    charge: float | None = None  # from 0 to 1, in a plan with a battery
    run_time: float | None = None  # s, as measured, once that differs from the plan's
    charge_time: float | None = None  # likewise
    due_back: float | None = None  # in a fleet, the time at which this trip or the next will end
    waits_for: str | None = None  # the robot that it is giving way to
    attempt: int = 0  # counts the rounds begun, finished or not
    given_up: int = 0  # no transfer before this one is waited for any more
    detour: bool = False  # the robot has left the tour at `progress`, to get nearer to a sensor
    part: int = 0  # counts the changes between a planned round and its revisions
    revision: Revision | None = None  # what `progress` and `waypoint` refer to, if not the round
    resume_at: float = 0.0  # s into the round from which it goes on, after a broken trip
    left: tuple[str, ...] = ()  # the sensors that broken trips have left unvisited
    epoch: float | None = None  # the local time of this cycle's time 0, if the plan keeps the clock
    trusted: float | None = None  # the latest `time` at which the clock was believed
    quiet_for: float = 0.0  # s that the next step may last, in lockstep
    time_zero: float | None = None  # the time 0 of a fleet's plan, by this robot's latest round
    standing: tuple[Standing, ...] = ()  # this robot if it has a fault, and any that fell silent
    absent: tuple[str, ...] = ()  # as in its newest assignment, for a planner that has restarted

    @property
    def timetable_key(self) -> tuple[object, ...]:
        """Changes whenever `progress` and the transfers' numbers begin to mean something else."""
        return self.plan, self.attempt, self.part

    @property
    def public(self) -> dict[str, Any]:
        """The keys that docs/ros.md promises."""
        return {key: each for key, each in vars(self).items() if key not in _INTERNAL_STATUS}

    def has_new_battery(self, earlier: "Status") -> bool:
        """Whether it gives a measured battery, which is not that of an earlier status."""
        battery = self.run_time, self.charge_time
        return any(battery) and battery != (earlier.run_time, earlier.charge_time)

    def to_json(self) -> dict[str, Any]:
        internal = {key: getattr(self, key) for key in _INTERNAL_STATUS}
        internal["revision"] = self.revision and self.revision.to_json()
        return self.public | {"internal": internal}

    @classmethod
    def from_json(cls, data: Any) -> "Status":
        """Raises InputError, naming the key, if the JSON is not a status."""
        counts = ("round", "repeat", "waypoint", "rounds_done", "attempt", "given_up", "part")
        parsers = {
            **dict.fromkeys(["state", "plan", "stopped", "dock", "waits_for"], values.text),
            **dict.fromkeys(["progress", "lateness", "time"], values.number),
            **dict.fromkeys(counts, values.whole(0)),
            **dict.fromkeys(["leaves_at", "resume_at", "epoch", "trusted"], values.number),
            **dict.fromkeys(["charge", "charge_time", "quiet_for"], values.non_negative),
            **dict.fromkeys(["calls", "left", "absent"], _names),
            **dict.fromkeys(["due_back", "time_zero"], values.number),
            "standing": lambda robots: tuple(map(Standing.from_json, robots)),
            "run_time": values.positive,
            "revision": Revision.from_json,
            "detour": values.switch,
            "closed": lambda closures: tuple(map(Closure.from_json, closures)),
        }
        return cls(**_parsed(data, parsers))


@dataclass(frozen=True)
class UploadProgress:
    """How one upload is going, and how long the other sensors can wait for it."""

    outstanding: float = 0.0  # B that it has yet to send
    heard: float = 0.0  # packets from the sensor so far; only its growth means anything
    delivery: float = 1.0  # the share of its latest packets that arrived
    answer_time: float = ANSWER_TIME  # s within which a sensor that is in reach answers
    slack: float = values.LARGEST  # s by which the robot can be delayed before another is at risk
    break_even: float = 0.0  # B/s that it must gain to be worth more delay than that

    @classmethod
    def from_json(cls, data: Any) -> "UploadProgress":
        parsers = {each.name: values.number for each in fields(cls)}
        return cls(**_parsed(data, parsers | {"answer_time": values.positive}))


class Need(NamedTuple):
    """What the navigator must know to fit in a visit to a sensor."""

    sensor: str
    held: float  # B
    inflow: float  # B/s
    slack: float = values.LARGEST  # s by which the visit may delay the other sensors
    full_in: float | None = None  # s until it overflows, if that is before its next planned upload

    @classmethod
    def from_json(cls, data: Any) -> "Need":
        sensor, held, inflow, slack, full_in = data
        full_in = None if full_in is None else values.number(full_in)
        held, inflow, slack = map(values.non_negative, (held, inflow, slack))
        return cls(values.text(sensor), held, inflow, slack, full_in)


@dataclass(frozen=True)
class Uploads:
    """The collector's message: the state of the uploads, in the round of the latest `Status`."""

    sensor: str | None = None  # who is being heard
    holds: float = 0.0  # B that it still has
    due: int = 0  # how many of the round's transfers have come due
    pending: tuple[int, ...] = ()  # those of them that are not done
    oldest: UploadProgress | None = None  # of the first of those, unless the transport is down
    status: Status = Status()
    needs: tuple[Need, ...] = ()  # of the sensors at risk, and of the status's `calls` and `left`

    def change_key(self, time: float) -> tuple[object, ...]:
        """Changes whenever there is something that the navigator should know at once."""
        tick = time // PROGRESS_PERIOD if self.pending else None
        needs = [(each.sensor, each.full_in is None) for each in self.needs]
        place = self.status.timetable_key, self.status.state
        return self.sensor, self.due, self.pending, *place, needs, tick

    def to_json(self) -> dict[str, Any]:
        oldest = self.oldest and vars(self.oldest)
        internal = vars(self) | {"oldest": oldest, "status": self.status.to_json()}
        return {key: internal.pop(key) for key in ("sensor", "holds")} | {"internal": internal}

    @classmethod
    def from_json(cls, data: Any) -> "Uploads":
        """Raises InputError, naming the key, if the JSON is not such a message."""
        parsers = {
            "sensor": values.text,
            "holds": values.number,
            "due": values.whole(0),
            "pending": lambda numbers: tuple(map(values.whole(0), numbers)),
            "oldest": UploadProgress.from_json,
            "status": Status.from_json,
            "needs": lambda needs: tuple(map(Need.from_json, needs)),
        }
        return cls(**_parsed(data, parsers))


class Answer(NamedTuple):
    """The navigator's message to whoever has called for a sensor."""

    sensor: str
    outcome: str  # "coming", "waiting", "done" or "refused"
    message: str
    time: float | None = None  # at which the robot will be there, or was


class FleetTime(NamedTuple):
    """The internal part of the planner's `fleet` message: the time 0 that the robots keep to."""

    time_zero: float | None = None  # None until a robot has begun
    plans: tuple[str, ...] = ()  # the ids of the parts that it holds for

    @classmethod
    def from_json(cls, data: Any) -> "FleetTime":
        """From the whole message. Raises InputError, naming the key, if the JSON is not one."""
        return cls(**_parsed(data, {"time_zero": values.number, "plans": _names}))


class Announcer:
    """Sends a message when its key changes, and else every so often."""

    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send
        self._time = -math.inf
        self._key: tuple[object, ...] = ()

    def offer(self, time: float, message: Status | Uploads, key: tuple[object, ...]) -> None:
        """Send the message if its key has changed, or if the last was sent a while ago."""
        if key != self._key or not 0 <= time - self._time < REPORT_PERIOD:
            self._time, self._key = time, key
            self._send(message.to_json())


def _names(data: Any) -> tuple[str, ...]:
    return tuple(map(values.text, data))


def _parsed(data: Any, parsers: dict[str, Any]) -> dict[str, Any]:
    """The known keys of a JSON object, checked. Anyone may publish on a topic."""
    if not isinstance(data, dict):
        raise InputError("must be a JSON object")
    if isinstance(internal := data.get("internal"), dict):
        data = data | internal
    parsed = {}
    for key, parse in parsers.items():
        try:
            if data.get(key) is not None:
                parsed[key] = parse(data[key])
        except (ValueError, TypeError) as error:
            raise InputError(f"{key}: {error}") from None
    return parsed
