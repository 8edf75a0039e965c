"""One round of a plan, played upload by upload over a channel that need not be the plan's.

The navigator's control loop is too slow to play thousands of rounds. So the robot here keeps to the
timetable until an upload is overdue, and then follows the navigator's own `Recovery` and `Detour`.
Its motion meanwhile is only estimated.
"""

import math

import numpy as np

from wsn_mobile_sink.control.messages import LEAD
from wsn_mobile_sink.model.arrays import Floats, Points
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.navigator.drivers.braking import approach_speed, braking_distance
from wsn_mobile_sink.navigator.recovery import GRACE, SLOW_PACE, Decision, Recovery
from wsn_mobile_sink.navigator.round_executor import CATCH_UP_TIME
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript
from wsn_mobile_sink.study.monte_carlo.uploads import Conditions, Reception, RoundUploads, Upload

DRIVE_PIECES = 8  # that a drive of a detour is cut in
STEP = 0.4  # s, of a robot that is slowing down
SAME_PLACE = 0.7  # m along the tour within which the channel is not looked up again
UPLOAD_TIMEOUT = NodeSettings().upload_timeout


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
        problem = script.plan.plan.problem
        self._script, self._repeat, self._slowness = script, repeat, conditions.slowness
        clock = script.timed.start + repeat * script.timed.trajectory.period
        self._robot, self._radio = (
            problem.robot,
            RoundUploads(problem, conditions, held, rng, clock),
        )
        self._sleeps = problem.field.awake is not None
        self._made_up = 0.0  # s of lateness that it has made up by waiting less for radios
        self._progress = 0.0  # the time of the timetable at which the robot is where it is
        self._delay = 0.0  # s by which uploads have held it up
        self._speed = math.inf  # m/s, until it is back at the timetable's

    def play(self) -> Ledger:
        """What became of each sensor's bytes and joules in the round."""
        script, timed, radio = self._script, self._script.timed, self._radio
        receptions, lengths = radio.receptions(script.sensor, script.place), script.seconds.tolist()
        starts, slowed_starts = script.start.tolist(), self._slowed(script.start).tolist()
        transfers, leftovers = timed.round.transfers, script.plan.leftovers[script.number].tolist()
        for transfer, (sensor, end) in enumerate(
            zip(transfers.sensor.tolist(), transfers.end.tolist(), strict=True)
        ):
            upload, reception = Upload(transfer, sensor, leftovers[transfer]), None
            if self._delay and end > self._progress:
                self._get_going(end)
            if self._sleeps:
                self._wait_less(float(transfers.start[transfer]))
            pieces = range(script.first_piece[transfer], script.first_piece[transfer + 1])
            for piece in pieces:
                if starts[piece] + lengths[piece] <= self._progress:
                    continue  # the robot has rolled past it
                start = slowed_starts[piece] + self._delay - self._made_up
                reception = receptions[piece]
                is_lossy, planned_end = reception.delivery < 1, start + lengths[piece]
                radio.time = max(radio.time, start - LEAD * is_lossy)
                # An upload that runs a little over does not slow the robot.
                overrun = GRACE if piece == pieces[-1] and not is_lossy else 0.0
                radio.listen(upload, planned_end + overrun, reception, at_least=planned_end)
            self._progress = max(self._progress, end)
            if not upload.done and not radio.is_asleep(upload):
                self._recover(upload, reception)
        self._get_going(timed.tour_time)
        # The rest at the depot makes up for lateness, as far as it goes.
        finish = self._on_time(timed.tour_time) + self._delay
        return radio.ledger(max(timed.trajectory.period, finish, radio.time))

    @property
    def contacts(self) -> Contacts:
        """The contacts that `play` made, timed from the start of the round."""
        return self._radio.contacts

    def _slowed(self, times: Floats) -> Floats:
        return times + (self._slowness - 1) * self._script.driven_by(times)

    def _on_time(self, progress: float) -> float:
        """When the robot gets to a time of the timetable, if no upload holds it up."""
        return float(self._slowed(np.array(progress))) - self._made_up

    def _wait_less(self, until: float) -> None:
        """Make up lateness out of the idle standing that ends at a time of the timetable."""
        trajectory = self._script.timed.trajectory
        stopped = float(trajectory.reaches(trajectory.arc_length_at(np.array([until])))[0])
        idle = until - max(stopped, self._progress)
        self._made_up += max(min(idle, self._on_time(until) + self._delay - until), 0.0)

    def _get_going(self, until: float) -> None:
        """Up to a time of the timetable, speed up after a hold-up, and win back some delay."""
        script, robot = self._script, self._robot
        before, after = script.driven_by(np.array([self._progress, until])).tolist()
        driving, (_, planned) = max(after - before, 0.0), script.state_at(self._progress)
        if self._speed < planned:
            gain = min(planned - self._speed, robot.acceleration * driving if driving else 0.0)
            shortfall = (planned - self._speed - gain / 2) / planned
            self._delay += shortfall * gain / robot.acceleration
            self._speed += gain
        if self._speed >= planned:
            self._speed = math.inf
        spare_pace = max(1 - script.timed.trajectory.top_speed / robot.speed, 0.0)
        wanted = -self._delay * math.expm1(-driving / CATCH_UP_TIME)
        self._delay -= min(wanted, spare_pace * driving)

    def _recover(self, upload: Upload, reception: Reception | None) -> None:
        """Play an upload that is overdue, and add what that costs to the delay.

        `reception` is that of the place where the robot is, if that is known.
        """
        radio = self._radio
        radio.time = max(radio.time, self._on_time(self._progress) + self._delay)
        recovery = Recovery(radio.time, radio.progress(upload), UPLOAD_TIMEOUT)
        slow_from, decision = radio.time + GRACE, Decision.STAY
        while decision is Decision.STAY:
            self._creep(upload, reception, slow_from, recovery.review_time)
            if upload.done:
                break
            # To the second, so that most missions find their detours worked out already.
            detour, rejoined = self._script.detour(upload.transfer, round(self._progress))
            decision, reception = self._review(upload, recovery, detour), None
            if decision is Decision.MOVE:
                self._take_detour(upload, recovery, detour)
                self._progress, self._speed = max(self._progress, rejoined), 0.0
        self._delay = max(radio.time - self._on_time(self._progress), 0.0)

    def _review(self, upload: Upload, recovery: Recovery, detour: Detour) -> Decision:
        script, radio, transfers = self._script, self._radio, self._script.timed.round.transfers
        next_visits = script.plan.until_next_transfers(script.number, self._repeat, self._progress)
        due = np.searchsorted(transfers.start, self._progress + LEAD)
        next_visits[transfers.sensor[upload.transfer + 1 : due]] = 0.0
        return recovery.review(radio.time, radio.progress(upload, next_visits), detour)

    def _creep(
        self, upload: Upload, reception: Reception | None, slow_from: float, until: float
    ) -> None:
        """Listen while the robot slows along its tour, and stops before it is out of reach."""
        script, radio, braking = self._script, self._radio, self._robot.acceleration
        limit, latest = script.stopping_place(upload.transfer)
        looked_up_at, _ = script.state_at(self._progress)
        while not upload.done and radio.time < until:
            arc_length, planned = script.state_at(self._progress)
            if reception is None or arc_length - looked_up_at > SAME_PLACE:
                place = script.plan.place(script.number, self._progress)
                (reception,), looked_up_at = self._receptions(upload, place), arc_length
            before, began, wanted = min(self._speed, planned), radio.time, 0.0
            if limit > arc_length:
                pace = SLOW_PACE if began >= slow_from else 1.0
                wanted = min(pace * planned, approach_speed(self._robot, limit - arc_length, 0, 0))
            has_stopped = self._progress >= latest or (planned and not before and not wanted)
            radio.listen(upload, until if has_stopped else min(began + STEP, until), reception)
            if seconds := radio.time - began:
                change = braking * seconds
                self._speed = min(max(wanted, before - change), before + change)
                pace = (before + self._speed) / (2 * planned) if planned else 1.0
                self._progress = max(min(self._progress + pace * seconds, latest), self._progress)

    def _take_detour(self, upload: Upload, recovery: Recovery, detour: Detour) -> None:
        """Play the way to the detour's places, the listening there, and the way back."""
        radio, decision, cut_short = self._radio, Decision.MOVE, 0.0
        while decision is not Decision.GIVE_UP:
            if decision is Decision.MOVE:
                cut_short = self._drive(upload, detour, recovery.place)
                recovery.arrive(radio.time, radio.progress(upload))
            (reception,) = self._receptions(upload, detour.places[recovery.place])
            radio.listen(upload, recovery.review_time, reception)
            if upload.done:
                break
            decision = self._review(upload, recovery, detour)
        radio.time += (detour.seconds_back(recovery.place) + cut_short) * self._slowness

    def _drive(self, upload: Upload, detour: Detour, place: int) -> float:
        """Drive to a place of a detour, unless the upload is done on the way.

        If it is, return the seconds that this adds to the way back from that place; else 0.
        """
        robot, radio, (start, end) = self._robot, self._radio, detour.places[place - 1 : place + 1]
        metres, shares = math.dist(start, end), np.linspace(0, 1, DRIVE_PIECES + 1)
        # It turns and speeds up, then drives at top speed, and brakes at the end.
        arrival = radio.time + detour.seconds_to_next(place - 1) * self._slowness
        driving = metres / robot.speed * self._slowness
        under_way = max(arrival - driving - robot.speed / robot.acceleration / 2, radio.time)
        times = np.minimum(under_way + (shares + 0.5 / DRIVE_PIECES) * driving, arrival)
        times[-1] = arrival
        receptions = self._receptions(upload, start + np.outer(shares, end - start))
        for share, until, reception in zip(
            shares.tolist(), times.tolist(), receptions, strict=True
        ):
            radio.listen(upload, until, reception)
            if upload.done:
                speed = min(robot.speed, approach_speed(robot, share * metres, 0, 0))
                stopped = min(share + braking_distance(robot, speed, 0) / metres, 1.0)
                rest = start + stopped * (end - start)
                farther = math.dist(rest, detour.rejoin) - math.dist(end, detour.rejoin)
                # It turns right round, where the detour's times allow for a quarter turn.
                turning = math.pi / 2 / robot.turn_rate
                return farther / robot.speed + speed / robot.acceleration + turning
        return 0.0

    def _receptions(self, upload: Upload, places: Points) -> list[Reception]:
        places = np.atleast_2d(places)
        return self._radio.receptions(np.full(len(places), upload.sensor), places)
