"""Between the mission and the driver of a fleet's robot: it keeps the robot clear of the others.

the robot                                         then it
would get too near another                        waits, as `right_of_way` says
waits for one that stands, on open ground         goes round it
waits for one that has stopped, on a track        closes the track, as for any blockage
is last in rank of some that wait in a circle     pulls aside until the other has passed
rests, and another waits for it                   does the same
rests at a depot that it shares                   goes to its parking place
"""

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_rate import DEFAULT_PERIOD
from wsn_mobile_sink.navigator.drivers.base import Command, Driver, Feedback, Outcome
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.traffic.announcing import Announcing
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon, Precedence
from wsn_mobile_sink.navigator.traffic.displacement import (
    SAME_PLACE,
    Displacement,
    Goal,
    on_path,
    past_robots,
)
from wsn_mobile_sink.navigator.traffic.manoeuvre import KeepOut, Routes, off_the_paths
from wsn_mobile_sink.navigator.traffic.on_tracks import OnTrackRoutes
from wsn_mobile_sink.navigator.traffic.open_ground import OpenGroundRoutes
from wsn_mobile_sink.navigator.traffic.right_of_way import MARGIN, clear_ahead, must_give_way

log = logging.getLogger(__name__)

PARKING_REST = 8.0  # s of rest, at least, that are worth the drive to the parking place
PARKED = 1.2  # m from that place within which a new navigator takes the robot to be there
CREEP = 0.2  # m, beyond the driver's tolerance, that are not worth setting off for
SETTLE = 1.0  # s for which a state of things must last to be acted on, as beacons lag
RETRY = 2.0  # s between two searches for a route
PATIENCE = 5.0  # s of waiting for a robot that will drive on, before going round it
CLOSING_PATIENCE = 20.0  # s of waiting for one that is heard to have stopped on the track
CORNERED_FOR = 20.0  # s after a search for a refuge has failed
LONGEST_ASIDE = 60.0  # s that the other robot has to pass
STUCK = 120.0  # s after which a wait with no end in sight is reported
PASSED = 6.0  # m of the other's path that must be clear of the place that the robot left


class GivingWay:
    """Times are ROS time. `send` is called with the JSON of each beacon."""

    def __init__(
        self,
        mission: Mission,
        driver: Driver,
        options: NodeSettings,
        send: Callable[[object], None],
    ) -> None:
        self._mission, self._driver, self._docks = mission, driver, bool(options.dock_id)
        self.beacons = Announcing(options, mission.rounds.problem.robot, send)
        self._off = Displacement(mission, driver.tolerance)
        self._routes: tuple[Problem, Routes] | None = None
        self._others: dict[str, Beacon] = {}
        self._time, self._has_begun = 0.0, False
        self._since: dict[str, tuple[object, float]] = {}  # each state of things, and its start
        self._tried = self._cornered = self._arrived = -math.inf
        self._letting_pass: tuple[str, Points] | None = None  # with the place that the robot left
        self._blocker: str | None = None
        self.stuck: str | None = None
        """Why the robot cannot get on, if waiting will not help."""

    @property
    def waits_for(self) -> str | None:
        """The robot that this one is giving way to."""
        return self._letting_pass[0] if self._letting_pass else self._blocker

    @property
    def longest_step(self) -> float:
        """The seconds that a simulated step may last, whatever the mission expects."""
        is_parked = self._since.get("want", ("",))[0] == "parked"
        is_busy = self.waits_for or (self._off.held is not None and not is_parked)
        return DEFAULT_PERIOD if is_busy else self.beacons.longest_step

    def completed(self, status: Status) -> Status:
        """The mission's status, with what is known here."""
        stopped, standing = status.stopped or self.stuck, self.beacons.standing
        return replace(status, stopped=stopped, waits_for=self.waits_for, standing=standing)

    def seen(self, pose: Pose) -> Pose:
        """The pose to give the mission. To that, a parked robot is at the depot."""
        depot = self._mission.rounds.problem.field.depot
        is_first, self._has_begun = not self._has_begun, True
        if is_first and math.dist(pose[:2], self._parking) < PARKED < math.dist(
            self._parking, depot
        ):
            self._off.held = Pose(float(depot[0]), float(depot[1]), pose.heading)
        return self._off.held or pose

    def steer(self, time: float, pose: Pose, command: Command | None) -> Command | None:
        """What to drive, given the mission's command. None is to stand."""
        rest = self._mission.rests_for(time)
        if rest is None or (command is None and self._mission.status.stopped):
            self.stand(time, pose, Activity.STOPPED)
            return None
        self._time, self._others = time, self.beacons.listen(time, pose)
        rests = command is None and rest > 0 and not self._mission.is_uploading
        if self._letting_pass is not None:
            self._let_pass(*self._letting_pass)
        if self._letting_pass is None:
            self._keep_to_mission(pose, command, rest * rests)
        was_off = self._off.held is not None
        wanted = self._off.drive(pose) if was_off else command
        is_aside = self._letting_pass is not None
        standing = Activity.RESTING if rests or is_aside else Activity.DWELLING
        own = self._beacon(pose, Activity.DRIVING if wanted else standing)
        wanted, own = self._limited(wanted, own)
        self._make_room(pose, own, command)
        self.beacons.prepare(time, own)
        return wanted

    def stand(self, time: float, pose: Pose, activity: Activity) -> None:
        """Tell the others of a robot that is not to be steered, as it has a fault or is docked."""
        self._time, self._others = time, self.beacons.listen(time, pose)
        self._off.stop()
        self._letting_pass = self._blocker = self.stuck = None
        self.beacons.prepare(time, self._beacon(pose, activity))

    def take_feedback(self, feedback: Feedback) -> None:
        """The driver's answer to the latest command."""
        if self._off.held is None:
            self._mission.take_feedback(feedback)
        elif feedback.outcome is Outcome.BLOCKED:
            self.find_way_back()
        elif self._off.path is not None:
            self._off.path.take_feedback(feedback)

    def find_way_back(self) -> None:
        """The robot is not where it should be."""
        self._letting_pass = None
        self._off.release()

    @property
    def _parking(self) -> Points:
        assignment = self._mission.timed_plan.assignment
        depot = self._mission.rounds.problem.field.depot
        return depot if assignment is None or self._docks else assignment.parking

    @property
    def _has_tracks(self) -> bool:
        return self._mission.rounds.problem.field.tracks is not None

    @property
    def _router(self) -> Routes:
        problem = self._mission.rounds.problem
        if self._routes is None or self._routes[0] is not problem:
            tracks, reverse_speed = problem.field.tracks, self._driver.reverse_speed
            self._routes = (
                problem,
                (
                    OpenGroundRoutes(problem)
                    if tracks is None
                    else OnTrackRoutes(problem, tracks, reverse_speed)
                ),
            )
        return self._routes[1]

    def _lasted(self, topic: str, state: object) -> float:
        """The seconds for which something has been in a state."""
        if topic not in self._since or self._since[topic][0] != state:
            self._since[topic] = state, self._time
        return self._time - self._since[topic][1]

    def _may_search(self) -> bool:
        """Whether the robot is at rest, and has not just looked for a route."""
        if not self.beacons.is_at_rest or 0 <= self._time - self._tried < RETRY:
            return False
        self._tried = self._time
        return True

    def _keep_out(self, others: Iterable[Beacon]) -> KeepOut:
        return KeepOut.of(self.beacons.radius, others)

    def _in_the_way(self) -> list[Beacon]:
        """The robots that a route must go round. On tracks the others make room."""
        if self._has_tracks:
            return [each for each in self._others.values() if each.activity is Activity.STOPPED]
        return [each for each in self._others.values() if not each.is_moving]

    def _beacon(self, pose: Pose, activity: Activity) -> Beacon:
        path = self._off.path if self._off.held else self._mission.path
        is_going = activity is Activity.DRIVING or (
            activity is Activity.DWELLING and self._has_tracks
        )
        precedence = Precedence.GIVING_WAY if self._letting_pass else Precedence.USUAL
        if 0 <= self._time - self._cornered < CORNERED_FOR:
            precedence = Precedence.CORNERED
        ahead = path if is_going or not self.beacons.is_at_rest else None
        return self.beacons.beacon(pose, ahead, activity, precedence, on_tracks=self._has_tracks)

    def _limited(self, command: Command | None, own: Beacon) -> tuple[Command | None, Beacon]:
        self._blocker = None
        if command is None:
            return None, own
        others, left = self._others.values(), command.until - command.arc_length
        limit = clear_ahead(own, others, self.beacons.look_ahead, on_tracks=self._has_tracks)
        if limit.metres >= left:
            return command, own
        least = self._driver.tolerance + CREEP * self.beacons.is_at_rest
        if limit.metres > least:
            return command._replace(until=command.arc_length + limit.metres), own
        self._blocker = limit.robot
        return None, replace(own, waits_for=limit.robot, reach=self.beacons.braking)

    def _keep_to_mission(self, pose: Pose, command: Command | None, rest: float) -> None:
        """Have a robot that is off its path, or about to park, drive to where it is wanted."""
        off, parking = self._off, self._parking
        is_parked = math.dist(pose[:2], parking) < (SAME_PLACE if off.held else PARKED)
        want = (
            command.section
            if command
            else "dwell"
            if not rest
            else "parked"
            if is_parked and off.path is None
            else "park"
        )
        lasted = self._lasted("want", want)
        if off.held is None and (want != "park" or rest < PARKING_REST):
            return
        if want == "parked" or (want == "dwell" and lasted < SETTLE):
            return
        if (goal := off.goal) is not None:
            is_parking = goal.place is parking
            if goal.section is (command and command.section) and is_parking == (want == "park"):
                return
            off.stop()
        if not lasted:
            self._tried = -math.inf
        if not self._may_search():
            return
        if command is not None:
            self._rejoin(pose, command)
        elif off.held is not None or rest:
            self._drive_to(pose, Goal(parking if rest else np.array((off.held or pose)[:2])))

    def _drive_to(self, pose: Pose, goal: Goal) -> bool:
        """Begin a manoeuvre to a goal, and say whether there is a way."""
        if math.dist(pose[:2], goal.place) <= self._driver.tolerance + CREEP / 2:
            self._off.arrive(pose, goal)
            return True
        if stage := self._router.route(pose, goal.place, self._keep_out(self._in_the_way())):
            self._off.begin(pose, stage, goal)
        return stage is not None

    def _rejoin(self, pose: Pose, command: Command) -> None:
        """Drive to the mission's path, beyond any robots that stand on it."""
        off, here = self._off, on_path(command, command.arc_length)
        if self._has_tracks:
            if not self._drive_to(pose, here):
                off.release()
            return
        goal = past_robots(command, self._keep_out(self._in_the_way()))
        if goal is not None and self._drive_to(pose, goal):
            return
        stopped = self._keep_out(e for e in self._others.values() if e.activity is Activity.STOPPED)
        goal, depot = past_robots(command, stopped), self._mission.rounds.problem.field.depot
        if (
            goal is None
        ):  # its next stop is under a robot that will not move, so this will have to do
            off.skip_to(on_path(command, command.until))
        elif (stage := self._router.route(pose, goal.place, stopped)) is not None:
            if off.held is not None:  # it will wait for those in its way, or they will make room
                off.begin(pose, stage, goal)
        elif self._router.route(pose, depot, stopped) is not None:
            off.skip_to(goal)  # that part of its path is cut off

    def _make_room(self, pose: Pose, own: Beacon, command: Command | None) -> None:
        """Do whatever ends a wait, be it this robot's or that of another for it."""
        others, blocker = self._others, self._others.get(self._blocker or "")
        waiting = [each for each in others.values() if each.waits_for == own.robot]
        to_pass = must_give_way(own, others)
        if own.activity is Activity.RESTING and waiting:
            to_pass = waiting[0]
        waited, pressed = (
            self._lasted("wait", self._blocker),
            self._lasted("pass", to_pass and to_pass.robot),
        )
        is_hopeless = blocker is not None and (
            blocker.activity is Activity.STOPPED or blocker.waits_for == own.robot
        )
        self.stuck = None
        if self._lasted("stuck", is_hopeless) > STUCK and is_hopeless:
            self.stuck = f"There is no way past {self._blocker}: move one of the two by hand"
        if to_pass is not None:
            if pressed >= SETTLE and self._may_search():
                self._pull_aside(pose, own, to_pass, waiting)
        elif blocker is not None and not blocker.is_moving and waited >= self._patience(blocker):
            self._get_past(pose, blocker, command)

    def _patience(self, blocker: Beacon) -> float:
        if not self._has_tracks:
            return 0.0 if blocker.activity in (Activity.STOPPED, Activity.RESTING) else PATIENCE
        if blocker.activity is not Activity.STOPPED:
            return math.inf
        return SETTLE if self.beacons.neighbours.is_silent(blocker.robot) else CLOSING_PATIENCE

    def _get_past(self, pose: Pose, blocker: Beacon, command: Command | None) -> None:
        if not self._may_search():
            return
        if self._letting_pass is not None and blocker.activity is Activity.STOPPED:
            self._letting_pass = None  # the other will wait for it again, and it will look again
            self._off.stop()
        elif self._has_tracks and self._off.held is None:
            self._mission.close_track()
        elif self._has_tracks:
            self._off.release()
        elif command is not None and self._letting_pass is None:
            self._rejoin(pose, command)
        elif self._off.goal is not None:
            self._drive_to(pose, self._off.goal)

    def _pull_aside(self, pose: Pose, own: Beacon, other: Beacon, waiting: list[Beacon]) -> None:
        """It keeps off every path if it can. Robots that are behind it will make room in turn."""
        robots = list(self._others.values())
        fixed = [e for e in robots if e in waiting or e.activity is Activity.STOPPED]
        for passing, avoided in ((robots, robots), (waiting, robots), (waiting, fixed)):
            is_refuge = off_the_paths(own, passing, avoided)
            if stage := self._router.to_refuge(pose, is_refuge, self._keep_out(avoided)):
                log.info("Giving way to %s", other.robot)
                self._off.begin(pose, stage, Goal(stage.waypoints.points[-1]))
                self._letting_pass = other.robot, own.position
                return
        self._cornered = self._time

    def _let_pass(self, name: str, left: Points) -> None:
        """End the wait in a refuge once the other robot is past the place that this one left."""
        if self._off.path is not None:
            self._arrived = self._time
            return
        other, waited = self._others.get(name), self._time - self._arrived
        if other is not None and other.activity is Activity.DRIVING and waited < LONGEST_ASIDE:
            gap = self.beacons.radius + other.radius + MARGIN
            if other.passes(left[np.newaxis], gap)[0][0] < PASSED + gap:
                return
        self._letting_pass, self._tried = None, -math.inf
