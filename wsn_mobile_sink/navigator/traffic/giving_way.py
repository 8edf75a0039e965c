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
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.geometry.pose import Pose
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.control_rate import DEFAULT_PERIOD
from wsn_mobile_sink.navigator.drivers.base import Command, Driver, Feedback, Outcome
from wsn_mobile_sink.navigator.mission import Mission
from wsn_mobile_sink.navigator.traffic.beacon import Activity, Beacon, Precedence
from wsn_mobile_sink.navigator.traffic.beacon_sender import BeaconSender
from wsn_mobile_sink.navigator.traffic.displacement import NEARLY, Destination, Displacement
from wsn_mobile_sink.navigator.traffic.manoeuvre import off_the_paths
from wsn_mobile_sink.navigator.traffic.right_of_way import (
    MARGIN,
    before_dead_end,
    clear_ahead,
    must_give_way,
)
from wsn_mobile_sink.navigator.traffic.surroundings import SETTLE, Lasting, Surroundings

log = logging.getLogger(__name__)

WORTH_DRIVING = 1.0  # m that a robot which waits must have before it sets off again
PATIENCE = 5.0  # s of waiting for a robot that will drive on, before going round it
CLOSING_PATIENCE = 20.0  # s of waiting for one that is heard to have stopped on the track
LONG_DELAY = 60.0  # s of giving way in one round, after which it is the others' turn
CORNERED_FOR = 20.0  # s after a search for a refuge has failed
LONGEST_ASIDE = 60.0  # s that the other robot has to pass
STUCK = 120.0  # s after which a wait with no end in sight is reported
UPSET = 8.0  # m of driving to a refuge that are worth keeping out of a third robot's way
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
        self._mission, self._tolerance, problem = mission, driver.tolerance, mission.rounds.problem
        self.beacons = BeaconSender(options, problem.robot, send)
        self._around = Surroundings(problem, self.beacons.radius, driver.reverse_speed)
        self._off = Displacement(
            mission, self._around, driver.tolerance, docks=bool(options.dock_id)
        )
        self._waiting, self._pressed, self._hopeless = Lasting(), Lasting(), Lasting()
        self._cornered = self._arrived = -math.inf  # when it last was, and when in its refuge
        self._delay, self._delay_round = 0.0, 0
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
        is_busy = self.waits_for or not self._off.is_settled
        return DEFAULT_PERIOD if is_busy else self.beacons.longest_step

    def completed(self, status: Status) -> Status:
        """The mission's status, with what is known here."""
        stopped, standing = status.stopped or self.stuck, self.beacons.standing
        return replace(status, stopped=stopped, waits_for=self.waits_for, standing=standing)

    def seen(self, pose: Pose) -> Pose:
        """The pose to give the mission."""
        return self._off.seen(pose)

    def steer(self, time: float, pose: Pose, command: Command | None) -> Command | None:
        """What to drive, given the mission's command. None is to stand."""
        rest = self._mission.rests_for(time)
        if rest is None or (command is None and self._mission.status.stopped):
            self.stand(time, pose, Activity.STOPPED)
            return None
        self._look_round(time, pose)
        if command is not None or self._mission.is_uploading:
            rest = 0.0
        if self._letting_pass is not None:
            self._let_pass(*self._letting_pass)
        if self._letting_pass is None:
            self._off.keep_to_mission(pose, command, max(rest, 0.0))
        wanted = command if self._off.held is None else self._off.drive(pose)
        standing = Activity.RESTING if rest > 0 or self._letting_pass else Activity.DWELLING
        own = self._beacon(pose, Activity.DRIVING if wanted else standing)
        wanted, own = self._limited(wanted, own)
        self._end_waits(pose, own, command)
        self.beacons.prepare(time, own)
        return wanted

    def stand(self, time: float, pose: Pose, activity: Activity) -> None:
        """Tell the others of a robot that is not to be steered, as it has a fault or is docked."""
        self._look_round(time, pose)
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

    def _look_round(self, time: float, pose: Pose) -> None:
        if self._delay_round != self._mission.status.rounds_done:
            self._delay, self._delay_round = 0.0, self._mission.status.rounds_done
        elif self.waits_for:
            self._delay += time - self._around.time
        others, problem = self.beacons.listen(time, pose), self._mission.rounds.problem
        self._around.update(time, problem, others, is_at_rest=self.beacons.is_at_rest)

    def _beacon(self, pose: Pose, activity: Activity) -> Beacon:
        path = self._off.path if self._off.held else self._mission.path
        on_tracks = self._around.has_tracks
        is_going = activity is Activity.DRIVING or (activity is Activity.DWELLING and on_tracks)
        ahead = path if is_going or not self.beacons.is_at_rest else None
        return self.beacons.beacon(pose, ahead, activity, self._precedence, on_tracks=on_tracks)

    @property
    def _precedence(self) -> Precedence:
        if 0 <= self._around.time - self._cornered < CORNERED_FOR:
            return Precedence.CORNERED
        if self._letting_pass:
            return Precedence.GIVING_WAY
        return Precedence.DELAYED if self._delay > LONG_DELAY else Precedence.USUAL

    def _limited(self, command: Command | None, own: Beacon) -> tuple[Command | None, Beacon]:
        was_waiting, self._blocker, around = self._blocker is not None, None, self._around
        if command is None:
            return None, own
        others, metres = around.others.values(), self.beacons.look_ahead
        limit = clear_ahead(own, others, metres, on_tracks=around.has_tracks)
        if self._letting_pass is None:
            limit = min(
                limit, before_dead_end(own, others, around.dead_end), key=lambda e: e.metres
            )
        if limit.metres >= command.until - command.arc_length:
            return command, own
        if limit.metres > self._tolerance + (WORTH_DRIVING if was_waiting else NEARLY):
            return command._replace(until=command.arc_length + limit.metres), own
        self._blocker = limit.robot
        return None, replace(own, waits_for=limit.robot, reach=self.beacons.braking)

    def _end_waits(self, pose: Pose, own: Beacon, command: Command | None) -> None:
        """Do whatever ends a wait, be it this robot's or that of another for it."""
        others, time = self._around.others, self._around.time
        blocker, to_pass = others.get(self._blocker or ""), must_give_way(own, others)
        if own.activity is Activity.RESTING:
            to_pass = next((each for each in others.values() if each.waits_for == own.robot), None)
        waited = self._waiting.seconds(self._blocker, time)
        pressed = self._pressed.seconds(to_pass and to_pass.robot, time)
        is_hopeless = blocker is not None and not blocker.can_make_room
        is_stuck = self._hopeless.seconds(is_hopeless, time) > STUCK and is_hopeless
        self.stuck = f"There is no way past {self._blocker}: move it by hand" if is_stuck else None
        if to_pass is not None:
            if pressed >= SETTLE and self._around.may_search():
                self._pull_aside(pose, own, to_pass)
        elif (
            blocker is not None and waited >= self._patience(blocker) and self._around.may_search()
        ):
            self._get_past(pose, blocker, command)

    def _patience(self, blocker: Beacon) -> float:
        if blocker.activity is Activity.STOPPED and self._around.has_tracks:
            return SETTLE if self.beacons.neighbours.is_silent(blocker.robot) else CLOSING_PATIENCE
        if blocker.is_moving or self._around.has_tracks:
            return math.inf
        return 0.0 if blocker.activity in (Activity.STOPPED, Activity.RESTING) else PATIENCE

    def _get_past(self, pose: Pose, blocker: Beacon, command: Command | None) -> None:
        off = self._off
        if self._letting_pass is not None and blocker.activity is Activity.STOPPED:
            self._letting_pass = None  # if the other still waits, it will look for another refuge
            off.stop()
        elif self._around.has_tracks and off.held is None:
            self._mission.close_track()
        elif self._around.has_tracks:
            off.release()
        elif command is not None and self._letting_pass is None:
            off.rejoin(pose, command)
        elif off.goal is not None:
            off.drive_to(pose, off.goal)

    def _pull_aside(self, pose: Pose, own: Beacon, other: Beacon) -> None:
        """It keeps off every path if it can. Robots that are behind it will make room in turn."""
        around, robots = self._around, list(self._around.others.values())
        fixed = [each for each in robots if each is other or not each.can_make_room]
        found = []
        for avoided, passing in product((robots, fixed), (robots, [other])):
            is_refuge = off_the_paths(own, passing, avoided)
            if stage := around.routes.to_refuge(pose, is_refuge, around.keep_out(avoided)):
                upsets = (avoided is not robots) + (passing is not robots)
                found.append((float(stage.waypoints.legs.sum()) + UPSET * upsets, stage))
                if not upsets and found[0][0] <= UPSET:
                    break
        if not found:
            self._cornered = around.time
            return
        log.info("Giving way to %s", other.robot)
        _, stage = min(found, key=lambda each: each[0])
        self._off.begin(pose, stage, Destination(stage.waypoints.points[-1]))
        self._letting_pass, self._cornered = (other.robot, own.position), -math.inf

    def _let_pass(self, name: str, left: Points) -> None:
        """End the wait in a refuge once the other robot is past the place that this one left."""
        if self._off.path is not None:
            self._arrived = self._around.time
            return
        other, waited = self._around.others.get(name), self._around.time - self._arrived
        if other is not None and other.activity is Activity.DRIVING and waited < LONGEST_ASIDE:
            gap = self.beacons.radius + other.radius + MARGIN
            if other.passes(left[np.newaxis], gap)[0][0] < PASSED + gap:
                return
        self._letting_pass = None
        self._around.search_at_once()
