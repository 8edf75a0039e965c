"""How far the robot has got along a list of waypoints, as an arc length from the first."""

from dataclasses import replace

import numpy as np

from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.plan import Waypoints
from wsn_mobile_sink.model.robot import Robot
from wsn_mobile_sink.motion.speed_profile import SpeedProfile
from wsn_mobile_sink.navigator.drivers.base import Command, Feedback, Outcome
from wsn_mobile_sink.navigator.path_section import PathSection

ROUNDED_AHEAD = 5.0  # m


class PathProgress:
    """The robot is either at a stop, or on the section of the path that leads to it.

    `tolerance` is the metres short of a stop at which the robot counts as there. `limits` are
    the m/s that it may never exceed from each waypoint on, however late it is. In `reverse` it
    drives the path backwards.
    """

    def __init__(
        self,
        waypoints: Waypoints,
        robot: Robot,
        tolerance: float,
        limits: Floats,
        *,
        reverse: bool = False,
    ) -> None:
        flat_out, self._reverse = replace(waypoints, speed=np.minimum(limits, robot.speed)), reverse
        self._profile, self._tolerance = SpeedProfile.of(flat_out, robot), tolerance
        self._stops = np.flatnonzero(self._profile.radius == 0)
        self._reached = 0
        self.section: PathSection | None = None
        self.arc_length = 0.0
        self.off_path = False
        """The robot has left the path, so its pose says nothing of its progress."""
        self.abandoned: list[int] = []
        """The waypoints that it could not get to."""

    @property
    def stop(self) -> int:
        """The waypoint that the robot stands at, or will next stop at."""
        return int(self._stops[self._reached])

    @property
    def waypoint(self) -> int:
        """The waypoint that the robot stands at, or last passed."""
        if self.section is None:
            return self.stop
        passed = int(np.searchsorted(self._profile.arc_lengths, self.arc_length, "right"))
        return min(passed, self.stop) - 1

    @property
    def at_end(self) -> bool:
        return self.section is None and self._reached == len(self._stops) - 1

    def ahead(self, metres: float) -> Points:
        """A polyline of the next metres of the path. Only its nearest corners are rounded."""
        profile, start = self._profile, self.arc_length
        near = start if self.section is None else min(start + ROUNDED_AHEAD, self.section.end)
        end = min(start + metres, float(profile.arc_lengths[-1]))
        later = profile.arc_lengths[(profile.arc_lengths > near) & (profile.arc_lengths < end)]
        along = np.unique([near, *later, max(end, near)])
        points = interpolate(profile.points, profile.arc_lengths, along)
        if (section := self.section) is None:
            return points
        steps = [*np.arange(start, near - 0.1, 0.5).tolist(), near]
        return np.vstack([[section.pose_at(at)[:2] for at in steps], points[1:]])

    def leave(self) -> None:
        """Set out from the stop."""
        first, self._reached = self.stop, self._reached + 1
        self.section = PathSection(self._profile, first, self.stop)

    def join_at(self, arc_length: float) -> None:
        """Take the path up part of the way along."""
        stops = self._profile.arc_lengths[self._stops]
        self._reached = max(int(np.searchsorted(stops, arc_length, "right")) - 1, 0)
        self.section, self.arc_length, self.off_path = None, arc_length, False
        if arc_length > stops[self._reached] and not self.at_end:
            self.leave()

    def observe(self, pose: Pose) -> None:
        """Advance `arc_length` to the robot's pose. At the section's end the robot is at a stop."""
        if self.section is not None:
            if not self.off_path:
                self.arc_length = self.section.locate(pose, self.arc_length)
            if self._has_reached(self.section.end):
                self.arc_length, self.section = self.section.end, None

    def take_feedback(self, feedback: Feedback) -> None:
        """From a blocked waypoint the path goes on as if the robot had got there."""
        if feedback.outcome is Outcome.LEFT_PATH:
            self.off_path = True
        elif feedback.outcome is Outcome.REJOINED:
            self.arc_length, self.off_path = feedback.arc_length, False
        elif feedback.outcome is Outcome.BLOCKED:
            self.abandoned.append(self.waypoint + 1)
            self.arc_length = float(self._profile.arc_lengths[self.abandoned[-1]])
            self.off_path = True

    def command(self, speed: float, until: float = np.inf) -> Command | None:
        """To drive on, but not past an arc length. None at that arc length, or at a stop."""
        if self.section is None or self._has_reached(until):
            return None
        until = min(until, self.section.end)
        return Command(self.section, self.arc_length, until, speed, self.off_path, self._reverse)

    def follow(self, pose: Pose, speed: float) -> Command | None:
        """To drive to the end, and dwell at no stop on the way. None once the robot is there."""
        self.observe(pose)
        while not self.at_end and self.section is None:
            self.leave()
            self.observe(pose)
        return self.command(speed)

    def _has_reached(self, arc_length: float) -> bool:
        return self.arc_length >= arc_length - self._tolerance
