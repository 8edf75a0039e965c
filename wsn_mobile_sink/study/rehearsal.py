"""One round of a plan, played upload by upload over a channel that need not be the plan's.

The navigator's control loop is too slow to play thousands of rounds. So the robot here keeps to the
timetable until an upload is overdue, and then follows the navigator's own `Recovery` and `Detour`.
Only braking and getting going again are estimated. The result is a list of contacts for `Traffic`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.messages import LEAD, UploadProgress
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.recovery import Decision, Recovery
from wsn_mobile_sink.navigator.round_executor import CATCH_UP_TIME
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contact, Contacts
from wsn_mobile_sink.sim.emulated_radios import NEARLY
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor
from wsn_mobile_sink.sim.lossy_upload import LossyUpload
from wsn_mobile_sink.sim.traffic import Traffic
from wsn_mobile_sink.study.round_script import UPLOAD_TIMEOUT, RoundScript

DRIVE_PIECES = 8  # that a drive of a detour is cut in


class Conditions(NamedTuple):
    """How one round differs from its plan."""

    traffic: Traffic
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
        self._problem, self._traffic = script.plan.plan.problem, conditions.traffic
        self._opening, self._monitor = held, LinkMonitor(len(held))
        self._contacts: list[Contact] = []
        self._time = 0.0  # up to which the radio has been played
        self._held, self._held_at = held.copy(), np.zeros(len(held))  # B, and the time of that

    def play(self) -> Ledger:
        script, timed = self._script, self._script.timed
        transfers, size = timed.round.transfers, self._problem.settings.packet_size
        links, lengths = self._links(script.sensor, script.place), script.seconds.tolist()
        starts, ends = (self._slowed(times).tolist() for times in (script.start, transfers.end))
        driving = np.diff(script.driven_by(np.append(transfers.end, timed.tour_time))).tolist()
        leftovers, delay = script.plan.leftovers[script.number].tolist(), 0.0
        for transfer, sensor in enumerate(transfers.sensor.tolist()):
            upload = _Upload(transfer, sensor, leftovers[transfer], LossyUpload(size, self._rng))
            for piece in range(script.first_piece[transfer], script.first_piece[transfer + 1]):
                start, link = starts[piece] + delay, links[piece]
                self._time = max(self._time, start - LEAD * (link.delivery < 1))
                self._listen(upload, start + lengths[piece], link, as_planned=True)
            if not upload.done:
                delay += self._recover(upload, ends[transfer] + delay)
            delay -= self._made_up(delay, driving[transfer])
        # The rest at the base makes up for lateness, as far as it goes.
        finish = float(self._slowed(np.array(timed.tour_time))) + delay
        period = max(timed.motion.period, finish, self._time)
        return self._traffic.play(self._opening, period, Contacts.standing(self._contacts)).ledger

    def _slowed(self, times: Floats) -> Floats:
        return times + (self._conditions.slowness - 1) * self._script.driven_by(times)

    def _made_up(self, delay: float, driving: float) -> float:
        """The seconds of a delay that the robot wins back in some driving, by going faster."""
        if not delay:
            return 0.0
        spare_pace = 1 - self._script.timed.motion.top_speed / self._problem.robot.speed
        return max(min(-delay * math.expm1(-driving / CATCH_UP_TIME), spare_pace * driving), 0.0)

    def _recover(self, upload: _Upload, due: float) -> float:
        """Play an upload that was due to end at some time. Return the seconds that this costs."""
        hold_up, robot = self._script.hold_up(upload.transfer), self._problem.robot
        self._time, detour, driven = max(self._time, due), hold_up.detour, 1.0
        links = self._links(np.full(len(detour.places), upload.sensor), detour.places)
        recovery = Recovery(self._time, self._progress(upload), UPLOAD_TIMEOUT)
        while not upload.done:
            self._listen(upload, recovery.review_time, links[recovery.place])
            if upload.done:
                break
            decision = recovery.review(self._time, self._progress(upload), detour)
            if decision is Decision.GIVE_UP:
                break
            if decision is Decision.MOVE:
                driven = self._drive(upload, detour, recovery.place)
                recovery.arrive(self._time, self._progress(upload))
        if not recovery.place:
            return hold_up.delay_on_tour(self._time - due)
        turning_back = robot.speed / robot.acceleration + math.pi / robot.turn_rate
        before = detour.seconds_back(recovery.place - 1) + turning_back
        back = driven * detour.seconds_back(recovery.place) + (1 - driven) * before
        self._time += back * self._conditions.slowness
        return max(self._time - due - hold_up.dwell - hold_up.skipped, 0.0)

    def _drive(self, upload: _Upload, detour: Detour, place: int) -> float:
        """Drive to a place of a detour until the upload is done. Return the share of the way."""
        shares = (np.arange(DRIVE_PIECES) + 0.5) / DRIVE_PIECES
        start, end = detour.places[place - 1 : place + 1]
        places = start + np.outer(shares, end - start)
        began, seconds = self._time, detour.seconds_on(place - 1) * self._conditions.slowness
        for piece, link in enumerate(self._links(np.full(DRIVE_PIECES, upload.sensor), places)):
            self._listen(upload, began + seconds * (piece + 1) / DRIVE_PIECES, link)
        return (self._time - began) / seconds if seconds else 1.0

    def _listen(
        self, upload: _Upload, until: float, link: _Link, *, as_planned: bool = False
    ) -> None:
        """Upload until a time, or until done. Over a perfect link a planned transfer runs on."""
        sensor, start, seconds = upload.sensor, self._time, until - self._time
        if seconds <= 0 or (upload.done and not (as_planned and link.delivery == 1)):
            return
        inflow, buffer = self._traffic.inflow[sensor], self._traffic.buffer[sensor]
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

    def _progress(self, upload: _Upload) -> UploadProgress:
        """What the collector would tell the navigator."""
        script, traffic, sensor = self._script, self._traffic, upload.sensor
        held = np.minimum(
            self._held + traffic.inflow * (self._time - self._held_at), traffic.buffer
        )
        progress = float(script.timed.round.transfers.end[upload.transfer]) - 1e-9
        next_visits = script.plan.until_next_transfers(script.number, self._repeat, progress)
        slack = slack_for(self._problem, sensor, held, traffic.inflow, next_visits)
        return UploadProgress(
            outstanding=max(float(held[sensor]) - upload.down_to, 0.0),
            heard=float(self._monitor.heard[sensor]),
            delivery=self._monitor.delivery(sensor),
            answer_time=self._conditions.channel.answer_time,
            slack=slack.seconds,
            break_even=slack.break_even,
        )

    def _links(self, sensors: Ints, places: Points) -> list[_Link]:
        channel, places = self._conditions.channel, places + self._conditions.offset
        delivery = channel.delivery(sensors, places) * self._traffic.alive[sensors]
        offsets = places - self._problem.field.positions[sensors]
        throughput = channel.throughput(sensors, places)
        return list(map(_Link, delivery.tolist(), throughput.tolist(), offsets))
