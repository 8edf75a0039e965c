"""One round of a plan, played upload by upload over a channel that need not be the plan's.

The navigator's control loop is too slow to play thousands of rounds. So the robot here keeps to the
timetable until an upload is overdue (see `tour_follower`), and then follows the navigator's own
`Recovery` and `Detour`. Its motion meanwhile is only estimated.
"""

import math
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, UploadProgress
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.braking import approach_speed, braking_distance
from wsn_mobile_sink.navigator.recovery import Decision, Recovery, listening_time
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contact
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.study.monte_carlo.receptions import Receptions
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript
from wsn_mobile_sink.study.monte_carlo.tour_follower import TourFollower
from wsn_mobile_sink.study.monte_carlo.uploads import RoundUploads

DRIVE_PIECES = 8  # that a drive of a detour is cut in
UPLOAD_TIMEOUT = NodeSettings().upload_timeout
REVIEW_SHARE = 0.25
"""While an upload gains, its reviews are apart by this share of its time so far, or of the slack.

The navigator reviews it every few seconds, which would be thousands of times for a long upload.
"""


class Conditions(NamedTuple):
    """How one round differs from its plan."""

    fluid_model: FluidModel
    channel: Channel
    offset: Points  # m by which the robot is off the place where it thinks it is
    slowness: float  # how many times longer its driving takes


class RoundOutcome(NamedTuple):
    """What a round came to. The arrays are by sensor."""

    seconds: float
    held: Floats  # B at its end
    lost: Floats  # B


class RoundRehearsal:
    """Plays one of a round's repeats, once, from the bytes that the buffers hold.

    If `contacts` is a list, the round's contacts are added to it, timed from the round's start.
    """

    def __init__(
        self,
        script: RoundScript,
        repeat: int,
        conditions: Conditions,
        held: Floats,
        rng: np.random.Generator,
        contacts: list[Contact] | None = None,
    ) -> None:
        self._problem = problem = script.plan.plan.problem
        self._script, self._repeat, self._conditions = script, repeat, conditions
        model, channel, offset, slowness = conditions
        receptions, deliveries = Receptions(channel, model.alive, offset), script.unknown
        if receptions.is_mapped:  # a map is read much faster for many places at once
            deliveries = channel.delivery(script.sensor, script.place + offset)
        clock = script.timed.start + repeat * script.timed.trajectory.period
        self._radio = RoundUploads(problem, model, receptions, held, rng, clock, contacts)
        patience = listening_time(UPLOAD_TIMEOUT, channel.answer_time)
        self._follower = TourFollower(script, self._radio, slowness, deliveries, patience)
        self._since = self._until = 0.0  # when listening began at this place, and its next review
        self._outstanding = 0.0  # B, at its last review

    def play(self) -> RoundOutcome:
        script, follower = self._script, self._follower
        while overdue := follower.next_review():
            self._recover(*overdue)
            follower.resume()
        # The rest at the depot makes up for lateness, as far as it goes.
        finish = follower.finish(script.tour_time)
        seconds = max(script.timed.trajectory.period, finish, self._radio.time)
        return RoundOutcome(seconds, *self._radio.buffers_at(seconds))

    def _recover(self, due: float, before: tuple[float, float, float]) -> None:
        """Play an upload from its first review until it is done or given up."""
        follower, answer_time = self._follower, self._conditions.channel.answer_time
        recovery = Recovery(due, UploadProgress(*before, answer_time), UPLOAD_TIMEOUT)
        self._since, self._outstanding = due, before[0]
        while not self._radio.done:
            # To the second, so that most missions find their detours worked out already.
            detour, rejoined = self._script.detour(self._radio.transfer, round(follower.progress))
            decision = self._review(recovery, detour)
            if decision is Decision.MOVE:
                self._take_detour(recovery, detour)
                follower.progress, follower.speed = max(follower.progress, rejoined), 0.0
            if decision is not Decision.STAY:
                return
            follower.creep(self._until)

    def _review(self, recovery: Recovery, detour: Detour) -> Decision:
        """Review the upload with what the collector would tell the navigator, and set `_until`."""
        script, radio, progress = self._script, self._radio, self._follower.progress
        transfers, inflow = script.timed.round.transfers, self._conditions.fluid_model.inflow
        next_visits = script.plan.until_next_transfers(script.number, self._repeat, progress)
        due = transfers.start.searchsorted(progress + LEAD)
        next_visits[transfers.sensor[radio.transfer + 1 : due]] = 0.0
        held, _ = radio.buffers_at(radio.time)
        slack = slack_for(self._problem, radio.sensor, held, inflow, next_visits)
        upload = UploadProgress(*radio.progress(), self._conditions.channel.answer_time, *slack)
        decision = recovery.review(radio.time, upload, detour)

        spell = radio.time - self._since if upload.outstanding < self._outstanding else 0.0
        if slack.seconds > recovery.review_time - radio.time + detour.seconds_back(recovery.place):
            spell = min(spell, slack.seconds)
        self._until = max(recovery.review_time, radio.time + REVIEW_SHARE * spell)
        self._outstanding = upload.outstanding
        return decision

    def _take_detour(self, recovery: Recovery, detour: Detour) -> None:
        """Play the way to the detour's places, the listening there, and the way back."""
        radio, decision, cut_short = self._radio, Decision.MOVE, 0.0
        while decision is not Decision.GIVE_UP:
            if decision is Decision.MOVE:
                cut_short = self._drive(detour, recovery.place)
                arrived = UploadProgress(*radio.progress(), self._conditions.channel.answer_time)
                recovery.arrive(radio.time, arrived)
                self._since, self._until = radio.time, recovery.review_time
            x, y = detour.places[recovery.place].tolist()
            radio.listen_at(x, y, self._until)
            if radio.done:
                break
            decision = self._review(recovery, detour)
        radio.time += (detour.seconds_back(recovery.place) + cut_short) * self._conditions.slowness

    def _drive(self, detour: Detour, place: int) -> float:
        """Drive to a place of a detour, unless the upload is done on the way.

        If it is, return the seconds that this adds to the way back from that place; else 0.
        """
        robot, radio, slowness = self._problem.robot, self._radio, self._conditions.slowness
        start, end = (complex(*each) for each in detour.places[place - 1 : place + 1].tolist())
        metres = abs(end - start)
        # It turns and speeds up, then drives at top speed, and brakes at the end.
        arrival = radio.time + detour.seconds_to_next(place - 1) * slowness
        driving = metres / robot.speed * slowness
        under_way = max(arrival - driving - robot.speed / robot.acceleration / 2, radio.time)
        for piece in range(DRIVE_PIECES + 1):
            share = piece / DRIVE_PIECES
            until = under_way + (share + 0.5 / DRIVE_PIECES) * driving
            at = start + share * (end - start)
            radio.listen_at(at.real, at.imag, min(until, arrival) if share < 1 else arrival)
            if radio.done:
                speed = min(robot.speed, approach_speed(robot, share * metres, 0, 0))
                stopped = min(share + braking_distance(robot, speed, 0) / metres, 1.0)
                rest, rejoin = start + stopped * (end - start), complex(*detour.rejoin)
                farther = abs(rest - rejoin) - abs(end - rejoin)
                # It turns right round, where the detour's times allow for a quarter turn.
                turning = math.pi / 2 / robot.turn_rate
                return farther / robot.speed + speed / robot.acceleration + turning
        return 0.0
