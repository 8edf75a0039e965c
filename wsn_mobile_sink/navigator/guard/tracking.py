"""Whether the robot keeps near its path, and clear of the obstacles, the boundary and the rows.

Positions and offsets are complex numbers, x + iy, in metres. `noise` is the standard deviation of
the positions' scatter: what that could explain is never held against the robot.
"""

import cmath
from collections import deque

import numpy as np

from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.navigator.drivers.base import Command
from wsn_mobile_sink.navigator.guard.geofence import Geofence
from wsn_mobile_sink.terrain.travel_model import TravelModel

OFFSET_NOISE, DRIFT_NOISE = 3.0, 5.0  # standard deviations
DRIFT_TIME = 0.3  # s over which the drift from the path is measured
PERSISTENCE = 0.1  # s for which the robot must be astray, beyond the first pose that says so
REACTION_TIME = 0.5  # s from the start of a drift until the robot brakes
WEAVE = 0.15  # m from the path within which a drift is only the driver's steering
LEAST_ROOM = 0.1  # m from the robot's centre to an obstacle, where it would come to rest
LOST_ROOM = 0.2  # m less than its path has; a plan may itself run along a wall
MOST_STRAYS = 3  # in a row, after which the robot stays where it is
GOOD_RUN, ON_PATH = 2.0, 0.35  # m along its path that end such a row, and how near to it
SHALLOW = 0.5  # m into an obstacle, or past the boundary, from which the robot may drive out
OFF_TRACK = 3.0  # m from the nearest track, from which it may still drive back onto it
INSIDE = "The pose is inside an obstacle or outside the boundary: drive the robot out by hand"


class PathMonitor:
    """Finds a robot that is too far from its path, or that is drifting from it into an obstacle.

    `leeway` is the metres from the path that its driver may take it.
    """

    def __init__(self, robot: Robot, leeway: float) -> None:
        self._robot, self._leeway = robot, leeway
        self._command: Command | None = None
        self._history: deque[tuple[float, complex, complex]] = deque()  # time, position, offset
        self._astray_since = np.inf
        self._strays, self._run = 0, GOOD_RUN

    def check(
        self,
        time: float,
        position: complex,
        command: Command | None,
        abreast: Pose | None,
        geofence: Geofence,
        noise: float,
    ) -> str | None:
        """Why the robot must stop and find a way back, if it must. It should be at `abreast`."""
        earlier, self._command = self._command, command
        if command and abreast and earlier and earlier.section is command.section:
            if abs(position - complex(abreast.x, abreast.y)) < ON_PATH + OFFSET_NOISE * noise:
                self._run += max(command.arc_length - earlier.arc_length, 0.0)
        else:
            self._history.clear()
        cause = abreast and self._cause(time, position, abreast, geofence, noise)
        self._astray_since = min(self._astray_since, time) if cause else np.inf
        if time - self._astray_since < PERSISTENCE - 1e-6:
            return None
        self.be_wary()
        self._strays, self._astray_since = self._strays + 1, np.inf
        return cause

    @property
    def is_wary(self) -> bool:
        """Whether the robot has lately been off its path, and has not followed one far since."""
        return self._run < GOOD_RUN

    def be_wary(self) -> None:
        """The robot is off its path, so it must follow one for `GOOD_RUN` to be trusted again."""
        if not self.is_wary:
            self._strays = 0
        self._run = 0.0

    @property
    def fault(self) -> str | None:
        """Why the robot must stand, if it must. Each further try could take it farther off."""
        if self._strays < MOST_STRAYS:
            return None
        return (
            "The robot keeps leaving its path: check the pose's heading and the drive, and call "
            "resume"
        )

    def reset(self) -> None:
        self._strays = 0

    def _cause(
        self, time: float, position: complex, abreast: Pose, geofence: Geofence, noise: float
    ) -> str | None:
        on_path = complex(abreast.x, abreast.y)
        drift, metres = self._stopping(time, position, position - on_path, noise)
        offset = _shortened(position - on_path, OFFSET_NOISE * noise)
        if abs(offset) > self._leeway:
            return f"The robot is {abs(position - on_path):.1f} m from its path"
        if abs(offset) > WEAVE or self.is_wary:
            for ahead in (0j, cmath.rect(metres, abreast.heading)):
                at_rest = on_path + ahead + offset + drift
                room = geofence.room(_polyline(on_path, on_path + offset, at_rest))
                planned = geofence.room(_polyline(on_path, on_path + ahead))
                # A way back may start with less room than any plan has.
                lost = min(LOST_ROOM, planned / 2) if self.is_wary else LOST_ROOM
                if room < min(LEAST_ROOM, planned - lost):
                    return "The robot is leaving its path towards an obstacle or the boundary"
                if room < min(self._robot.clearance / 2, planned - lost):
                    self.be_wary()
        return None

    def _stopping(
        self, time: float, position: complex, offset: complex, noise: float
    ) -> tuple[complex, float]:
        """If the robot were stopped now: its further drift from the path, and its metres to go."""
        history = self._history
        if history and time < history[-1][0]:  # the clock has been set back
            history.clear()
        history.append((time, position, offset))
        while len(history) > 1 and time - history[1][0] >= DRIFT_TIME:
            history.popleft()
        then, earlier_position, earlier_offset = history[0]
        seconds = max(time - then, DRIFT_TIME)
        speed = min(abs(position - earlier_position) / seconds, self._robot.speed)
        horizon = REACTION_TIME + speed / (2 * self._robot.acceleration)
        drift = _shortened(offset - earlier_offset, DRIFT_NOISE * noise) / seconds
        return drift * horizon, speed * horizon


def why_trapped(
    position: complex, problem: Problem, geofence: Geofence, noise: float
) -> str | None:
    """Why no clear way leads from a position back to the free space, if none does."""
    if problem.field.tracks is not None:
        return _why_off_tracks(_polyline(position)[0], geofence, noise)
    if geofence.is_empty:
        return None
    place = _polyline(position)[0]
    (way_out,) = TravelModel.of(problem).nearest_clear_of_obstacles(place[np.newaxis])
    depth = abs(position - complex(*way_out)) - problem.robot.clearance - OFFSET_NOISE * noise
    if depth <= 0:
        return None
    if geofence.excludes(place):
        return INSIDE if depth > SHALLOW else None
    # A depot may lie in a passage that is too narrow to be free space.
    if any(geofence.room(np.array([place, end])) > 0 for end in (way_out, problem.field.depot)):
        return None
    return "The pose is cut off from the base by obstacles: drive the robot out by hand"


def _why_off_tracks(place: Points, geofence: Geofence, noise: float) -> str | None:
    metres = geofence.off_track(place) - OFFSET_NOISE * noise
    if metres > OFF_TRACK:
        return f"The pose is over {OFF_TRACK:g} m from any track: drive the robot onto one by hand"
    if metres <= SHALLOW or geofence.room(np.array([place, place])):
        return None
    if geofence.excludes(place):
        return INSIDE
    return "The pose is in a row: drive the robot into a lane by hand"


def _shortened(vector: complex, metres: float) -> complex:
    return vector * (1 - metres / abs(vector)) if abs(vector) > metres else 0j


def _polyline(*positions: complex) -> Points:
    return np.array([(each.real, each.imag) for each in positions])
