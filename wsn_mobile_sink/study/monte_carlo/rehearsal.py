"""One round of a plan, played upload by upload over a channel that need not be the plan's.

The navigator's control loop is too slow to play thousands of rounds. So the robot here keeps to the
timetable until an upload is overdue, and then follows the navigator's own `Recovery` and `Detour`.
Its motion meanwhile is only estimated. The result is a list of contacts for `FluidModel`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, UploadProgress
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.recovery import GRACE, SLOW_PACE, Decision, Recovery
from wsn_mobile_sink.navigator.round_executor import CATCH_UP_TIME
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contact, Contacts
from wsn_mobile_sink.sim.emulated_radios import NEARLY
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor
from wsn_mobile_sink.sim.lossy_upload import LossyUpload
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript

DRIVE_PIECES = 8  # that a drive of a detour is cut in
STEP = 0.4  # s, of a robot that is slowing down
UPLOAD_TIMEOUT = NodeSettings().upload_timeout


class Conditions(NamedTuple):
    """How one round differs from its plan."""

    fluid_model: FluidModel
    channel: Channel
    offset: Points  # m by which the robot is off the place where it thinks it is
    slowness: float  # how many times longer its driving takes


class _Link(NamedTuple):
    """The channel between a sensor and the robot at one place."""

    delivery: float
    throughput: float  # B/s
    offset: Points  # of the robot from the sensor


@dataclass
class _Upload:
    transfer: int
    sensor: int
    down_to: float  # B
    lossy: LossyUpload
    done: bool = False


class RoundRehearsal:
    """Plays one of a round's repeats, once, from the bytes that the buffers hold."""

    def __init__(
        self,
        script: RoundScript,
        repeat: int,
        conditions: Conditions,
        held: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._script, self._repeat, self._conditions, self._rng = script, repeat, conditions, rng
        self._problem, self._fluid_model = script.plan.plan.problem, conditions.fluid_model
        self._opening, self._monitor = held, LinkMonitor(len(held))
        self._contacts: list[Contact] = []
        self._time = 0.0  # up to which the radio has been played
        self._progress = 0.0  # the time of the timetable at which the robot is where it is
        self._delay = 0.0  # s by which uploads have held it up
        self._speed = math.inf  # m/s, until it is back at the timetable's
        self._held, self._held_at = held.copy(), np.zeros(len(held))  # B, and the time of that

    def play(self) -> Ledger:
        """What became of each sensor's bytes and joules in the round."""
        script, timed = self._script, self._script.timed
        transfers, size = timed.round.transfers, self._problem.settings.packet_size
        links, lengths = self._links(script.sensor, script.place), script.seconds.tolist()
        starts, slowed_starts = script.start.tolist(), self._slowed(script.start).tolist()
        ends, leftovers = transfers.end.tolist(), script.plan.leftovers[script.number].tolist()
        for transfer, sensor in enumerate(transfers.sensor.tolist()):
            upload = _Upload(transfer, sensor, leftovers[transfer], LossyUpload(size, self._rng))
            if self._delay and ends[transfer] > self._progress:
                self._get_going(ends[transfer])
            for piece in range(script.first_piece[transfer], script.first_piece[transfer + 1]):
                start, link = slowed_starts[piece] + self._delay, links[piece]
                if starts[piece] + lengths[piece] > self._progress:  # else the robot is past it
                    self._time = max(self._time, start - LEAD * (link.delivery < 1))
                    self._listen(upload, start + lengths[piece], link, as_planned=True)
            self._progress = max(self._progress, ends[transfer])
            if not upload.done:
                self._recover(upload)
        self._get_going(timed.tour_time)
        # The rest at the base makes up for lateness, as far as it goes.
        period = max(
            timed.trajectory.period, self._on_time(timed.tour_time) + self._delay, self._time
        )
        return self._fluid_model.play(
            self._opening, period, Contacts.standing(self._contacts)
        ).ledger

    def _slowed(self, times: Floats) -> Floats:
        return times + (self._conditions.slowness - 1) * self._script.driven_by(times)

    def _on_time(self, progress: float) -> float:
        """When the robot gets to a time of the timetable, if no upload holds it up."""
        return float(self._slowed(np.array(progress)))

    def _get_going(self, until: float) -> None:
        """Up to a time of the timetable, speed up after a hold-up, and win back some delay."""
        script, robot = self._script, self._problem.robot
        driving = max(float(np.diff(script.driven_by(np.array([self._progress, until])))[0]), 0.0)
        _, planned = script.state_at(self._progress)
        if self._speed < planned:
            gain = min(planned - self._speed, robot.acceleration * driving if driving else 0.0)
            shortfall = (planned - self._speed - gain / 2) / planned
            self._delay += shortfall * gain / robot.acceleration
            self._speed += gain
        if self._speed >= planned:
            self._speed = math.inf
        spare_pace = max(1 - script.timed.trajectory.top_speed / robot.speed, 0.0)
        self._delay -= min(
            -self._delay * math.expm1(-driving / CATCH_UP_TIME), spare_pace * driving
        )

    def _recover(self, upload: _Upload) -> None:
        """Play an upload that is overdue, and add what that costs to the delay."""
        self._time = began = max(self._time, self._on_time(self._progress) + self._delay)
        recovery, cut_short = Recovery(began, self._report(upload), UPLOAD_TIMEOUT), 0.0
        detour, rejoined = None, 0.0
        while not upload.done:
            if detour is None or not recovery.place:
                self._creep(upload, began + GRACE, recovery.review_time)
            else:
                link = self._link(upload, detour.places[recovery.place])
                self._listen(upload, recovery.review_time, link)
            if upload.done:
                break
            if detour is None or not recovery.place:
                # To the second, so that most missions find their detours worked out already.
                detour, rejoined = self._script.detour(upload.transfer, round(self._progress))
            decision = recovery.review(self._time, self._report(upload), detour)
            if decision is Decision.GIVE_UP:
                break
            if decision is Decision.MOVE:
                cut_short = self._drive(upload, detour, recovery.place)
                recovery.arrive(self._time, self._report(upload))
        if detour is not None and recovery.place:
            back = detour.seconds_back(recovery.place) + cut_short
            self._time += back * self._conditions.slowness
            self._progress, self._speed = max(self._progress, rejoined), 0.0
        self._delay = max(self._time - self._on_time(self._progress), 0.0)

    def _creep(self, upload: _Upload, slow_from: float, until: float) -> None:
        """Listen while the robot slows along its tour, and stops before it is out of reach."""
        script, braking = self._script, self._problem.robot.acceleration
        limit, latest = script.stopping_place(upload.transfer)
        while not upload.done and self._time < until:
            arc_length, planned = script.state_at(self._progress)
            wanted = planned * (SLOW_PACE if self._time >= slow_from else 1.0)
            wanted = (
                min(wanted, math.sqrt(2 * braking * (limit - arc_length)))
                if limit > arc_length
                else 0.0
            )
            before, began = min(self._speed, planned), self._time
            has_stopped = self._progress >= latest or (planned and not before and not wanted)
            place = script.plan.place(script.number, self._progress)
            self._listen(
                upload,
                until if has_stopped else min(began + STEP, until),
                self._link(upload, place),
            )
            if seconds := self._time - began:
                self._speed = min(
                    max(wanted, before - braking * seconds), before + braking * seconds
                )
                pace = (before + self._speed) / (2 * planned) if planned else 1.0
                self._progress = max(min(self._progress + pace * seconds, latest), self._progress)

    def _drive(self, upload: _Upload, detour: Detour, place: int) -> float:
        """Drive to a place of a detour, unless the upload is done on the way.

        If it is, return the seconds that this adds to the way back from that place; else 0.
        """
        robot, slowness = self._problem.robot, self._conditions.slowness
        start, end = detour.places[place - 1 : place + 1]
        metres, braking = math.dist(start, end), robot.speed / robot.acceleration
        seconds = detour.seconds_on(place - 1)
        # It turns and speeds up, then drives at top speed, and brakes at the end.
        arrival, driving = self._time + seconds * slowness, metres / robot.speed * slowness
        under_way = max(arrival - driving - braking / 2, self._time)
        shares = np.linspace(0, 1, DRIVE_PIECES + 1)
        places = start + np.outer(shares, end - start)
        ends = np.minimum(under_way + (shares + 0.5 / DRIVE_PIECES) * driving, arrival)
        ends[-1] = arrival
        links = self._links(np.full(len(places), upload.sensor), places)
        for share, until, link in zip(shares.tolist(), ends.tolist(), links, strict=True):
            self._listen(upload, until, link)
            if upload.done:
                speed = (
                    min(robot.speed, math.sqrt(2 * robot.acceleration * metres * share))
                    if share
                    else 0.0
                )
                overrun = speed**2 / (2 * robot.acceleration)
                rest = start + min(share + overrun / metres, 1.0) * (end - start)
                farther = math.dist(rest, detour.rejoin) - math.dist(end, detour.rejoin)
                # It turns right round, where the detour's times allow for a quarter turn.
                turning = math.pi / 2 / robot.turn_rate
                return farther / robot.speed + speed / robot.acceleration + turning
        return 0.0

    def _listen(
        self, upload: _Upload, until: float, link: _Link, *, as_planned: bool = False
    ) -> None:
        """Upload until a time, or until done. Over a perfect link a planned transfer runs on."""
        sensor, start, seconds = upload.sensor, self._time, until - self._time
        if seconds <= 0 or (upload.done and not (as_planned and link.delivery == 1)):
            return
        inflow, buffer = self._fluid_model.inflow[sensor], self._fluid_model.buffer[sensor]
        held = min(self._held[sensor] + inflow * (start - self._held_at[sensor]), buffer)
        wanted = max(held - upload.down_to, 0.0)
        if link.delivery == 1:
            if link.throughput > inflow and not as_planned:
                seconds = min(seconds, wanted / (link.throughput - inflow))
            delivered = link.throughput * seconds
            upload.done |= wanted + inflow * seconds - delivered <= NEARLY * buffer
            self._monitor.heard[sensor] += 1
            contact = Contact(sensor, start, start + seconds, link.throughput, 1.0, *link.offset)
            self._contacts.append(contact)
        else:
            burst = upload.lossy.run(seconds, wanted, link.delivery, link.throughput)
            seconds, delivered, upload.done = burst.seconds, burst.delivered, burst.done
            burst.report(self._monitor, sensor, link.offset)
            if burst.sent:
                self._contacts.append(burst.contact(sensor, start, link.throughput, link.offset))
        self._time = self._held_at[sensor] = start + seconds
        self._held[sensor] = min(max(held + inflow * seconds - delivered, 0.0), buffer)

    def _report(self, upload: _Upload) -> UploadProgress:
        """What the collector would tell the navigator."""
        script, fluid_model, sensor = self._script, self._fluid_model, upload.sensor
        held = np.minimum(
            self._held + fluid_model.inflow * (self._time - self._held_at), fluid_model.buffer
        )
        next_visits = script.plan.until_next_transfers(script.number, self._repeat, self._progress)
        later = script.timed.round.transfers
        waiting = slice(upload.transfer + 1, np.searchsorted(later.start, self._progress + LEAD))
        next_visits[later.sensor[waiting]] = 0.0
        slack = slack_for(self._problem, sensor, held, fluid_model.inflow, next_visits)
        return UploadProgress(
            outstanding=max(float(held[sensor]) - upload.down_to, 0.0),
            heard=float(self._monitor.heard[sensor]),
            delivery=self._monitor.delivery(sensor),
            answer_time=self._conditions.channel.answer_time,
            slack=slack.seconds,
            break_even=slack.break_even,
        )

    def _link(self, upload: _Upload, place: Points) -> _Link:
        return self._links(np.array([upload.sensor]), place[np.newaxis])[0]

    def _links(self, sensors: Ints, places: Points) -> list[_Link]:
        channel, places = self._conditions.channel, places + self._conditions.offset
        delivery = channel.delivery(sensors, places) * self._fluid_model.alive[sensors]
        offsets = places - self._problem.field.positions[sensors]
        throughput = channel.throughput(sensors, places)
        return list(map(_Link, delivery.tolist(), throughput.tolist(), offsets))
