"""The robot's radio among the sensors, and the totals so far."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wsn_mobile_sink.collector.needs import find_needs
from wsn_mobile_sink.collector.polling import Poller
from wsn_mobile_sink.collector.probing import Prober
from wsn_mobile_sink.collector.round_metrics import RoundMeter, RoundRecord
from wsn_mobile_sink.collector.sensors import Sensors
from wsn_mobile_sink.collector.sleep import SleepSchedule
from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.control.messages import (
    ERROR,
    OK,
    WARN,
    Diagnosis,
    Need,
    Status,
    UploadProgress,
    Uploads,
)
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.emulated_field import EmulatedField
from wsn_mobile_sink.sim.emulated_radios import Request
from wsn_mobile_sink.sim.lockstep import LONGEST_STEP, SHORT_STEP

FRESH = 1.0  # s for which the robot is taken to be where it was last seen
NAMED = 10  # silent sensors, at most, in a diagnosis
NEEDS_PERIOD = 1.0  # s between two looks at the buffers
WAKING = 2.0  # s for which a transfer waits for its radio to wake, as it comes due a little early
STEP_FILL = 0.1  # of a buffer, at most, that may flow in during one long step of lockstep


class Collection:
    """Serves the transfers that come due as the robot moves, and measures each round.

    Times are seconds and positions the field's metres. Unless it is given sensors, it emulates them
    with perfect disks. `clock` says when the radios sleep, and `drift` is as for `find_needs`.
    """

    def __init__(
        self,
        problem: Problem,
        sensors: Sensors | None = None,
        *,
        probing: bool = True,
        clock: LocalClock | None = None,
        drift: float | None = None,
    ) -> None:
        self.sensors: Sensors = sensors or EmulatedField(problem)
        self.poller = Poller(problem.field)
        self.prober: Prober | None = None
        if probing and self.sensors.fades:
            self.prober = Prober(problem.field.positions, problem.link.farthest)
        self.period = 0.0
        """The seconds that the latest round took."""
        self.closed_attempt = 0
        """The latest attempt at a round whose uploads are over."""
        self.position: Points | None = None
        self._time = self._seen = -math.inf
        self._routes_key = self.poller.routes_key
        self._meter = RoundMeter(self.sensors.ledger)
        self._sleep = SleepSchedule(problem.field, clock or LocalClock(problem.settings))
        self._drift, self._is_probing = drift, False
        self._needs: tuple[Need, ...] = ()
        self._needs_key: tuple[object, ...] = ()

    def add_plan(self, timed_plan: TimedPlan) -> None:
        """Keep a plan that the navigator may take up. One for another field raises InputError."""
        self.poller.add_plan(timed_plan)
        self._take_up_routes()

    def follow(self, status: Status) -> RoundRecord | None:
        """Take the navigator's status. If that ends a round, return its record."""
        last, sensors, record = self.poller.status, self.sensors, None
        if status.rounds_done > last.rounds_done and last.attempt:
            record = self._meter.close(last, status, sensors.ledger, sensors.problem.field.energy)
            self.period = record.period
            self._close_round()
        if status.attempt != last.attempt:
            # A fleet's robot may have to wait for its round's time, which is no part of the round.
            early = max(-status.lateness, 0.0) * (status.time_zero is not None)
            self._meter.open(status.time + early, sensors.ledger)
        self.poller.follow(status)
        self._take_up_routes()
        return record

    def advance(self, time: float, position: Points, stamp: float = 0.0) -> None:
        """Bring the field up to the time at which a message with the robot's position came.

        `stamp` is the time in that message, by the robot's own clock; 0 if it has none.
        """
        before, self.position, self._seen = self.position, position, time
        moved = self._meter.see(stamp or time, position)
        if seconds := self._seconds_to(time):
            if before is None:
                self.sensors.advance(seconds, None, [])
            else:
                self._listen(time, seconds, np.array([before, position]))
        if self.poller.all_transfers_ended:  # what that shows is wanted for the next round's plan
            self._close_round()
        if moved or self.sensors.heard is not None:
            self._meter.busy(time)

    def idle(self, time: float) -> None:
        """Let the buffers fill while no pose comes."""
        if not 0 <= time - self._seen < FRESH:
            self.position = None
            if seconds := self._seconds_to(time):
                self.sensors.advance(seconds, None, [])

    @property
    def fill(self) -> Floats:
        """The share of each buffer that is in use."""
        return np.minimum(self.sensors.ledger.held / self.sensors.problem.field.buffer, 1.0)

    @property
    def certain_loss_share(self) -> float:
        """The part of the ledger's `loss_share` that is no estimate."""
        ledger, certain = self.sensors.ledger, float(self.sensors.certainly_lost.sum())
        return ledger.loss_share * certain / float(ledger.lost.sum()) if certain else 0.0

    def diagnose(self, summary: str, trouble: str | None, counts: Mapping[str, int]) -> Diagnosis:
        """The node's diagnostics. `trouble` and `counts` are the transport's and the store's."""
        ids = self.sensors.problem.field.ids
        silent = [ids[sensor] for sensor in np.flatnonzero(self.sensors.dead)]
        certain = {"certainly_lost": self.certain_loss_share * self.sensors.ledger.totals()["made"]}
        values = {**self.sensors.ledger.totals(), **certain, "silent": len(silent), **counts}
        if trouble:
            return ERROR, trouble, values
        if silent:
            return WARN, f"{summary}; silent: {', '.join(silent[:NAMED])}", values
        return WARN if values["lost"] else OK, summary, values

    def uploads(self) -> Uploads:
        """The message for the navigator."""
        heard, held, poller = self.sensors.heard, self.sensors.ledger.held, self.poller
        return Uploads(
            sensor=None if heard is None else self.sensors.problem.field.ids[heard],
            holds=0.0 if heard is None else float(held[heard]),
            due=poller.due,
            pending=tuple(poller.pending),
            oldest=self._progress(next(iter(poller.pending.values()), None)),
            status=poller.status,
            needs=self._current_needs(),
        )

    def quiet_for(self) -> float:
        """The seconds that one step of an emulated field may last, and yet miss nothing."""
        problem, inflow = self.sensors.problem, self.sensors.inflow
        if self._is_probing or self.position is None:
            return SHORT_STEP
        filling = STEP_FILL * problem.field.buffer[inflow > 0] / inflow[inflow > 0]
        seconds = max(filling.min(initial=LONGEST_STEP), SHORT_STEP)
        if problem.field.awake is not None:
            near = norm(problem.link.centres - self.position) <= problem.link.farthest
            change = self._sleep.changes_in(self._time)[near].min(initial=seconds)
            seconds = min(seconds, max(change, 1.0))
        return float(seconds)

    def state(self) -> dict[str, Any]:
        """What `restore` needs after a restart, as JSON. The plans must be added again."""
        return {
            "sensors": self.sensors.state(),
            "poller": self.poller.state(),
            "time": self._time if math.isfinite(self._time) else None,
            **self._meter.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """The next `advance` fills the buffers for the time in between."""
        self.sensors.restore(state["sensors"])
        self.poller.restore(state["poller"])
        self._time = -math.inf if state["time"] is None else state["time"]
        self._meter.restore(state)

    def _current_needs(self) -> tuple[Need, ...]:
        poller, sensors, status = self.poller, self.sensors, self.poller.status
        asked = status.timetable_key, status.calls, status.left
        key = self._time // NEEDS_PERIOD, poller.due, len(poller.pending), *asked
        if key != self._needs_key:
            held, inflow = sensors.ledger.held, sensors.inflow * ~sensors.likely_dead
            self._needs = find_needs(sensors.problem, poller, held, inflow, self._drift)
            self._needs_key = key
        return self._needs

    def _progress(self, request: Request | None) -> UploadProgress | None:
        sensors, held = self.sensors, self.sensors.ledger.held
        if request is None or (answer_time := sensors.answer_time) is None:
            return None
        sensor, next_visits = request.sensor, self.poller.next_visits()
        next_visits[sensors.likely_dead] = np.inf  # there is no hurry to get back to those
        slack = slack_for(sensors.problem, sensor, held, sensors.inflow, next_visits)
        return UploadProgress(
            outstanding=max(float(held[sensor]) - request.down_to, 0.0),
            heard=float(sensors.monitor.heard[sensor]),
            delivery=sensors.monitor.delivery(sensor),
            answer_time=answer_time,
            slack=slack.seconds,
            break_even=slack.break_even,
        )

    def _close_round(self) -> None:
        if self.closed_attempt != (attempt := self.poller.status.attempt):
            self.closed_attempt = attempt
            self.sensors.close_round(self.period)

    def _take_up_routes(self) -> None:
        if duty := self.poller.take_duty():
            self.sensors.assign(duty)
            self._routes_key = None
        if self.poller.routes_key not in (None, self._routes_key):
            self._routes_key = self.poller.routes_key
            self.sensors.route(self.poller.next_hop())

    def _seconds_to(self, time: float) -> float:
        """The seconds since the last call; 0 on the first, or if the clock has been set back."""
        seconds, self._time = time - self._time, time
        if seconds < 0:
            self._meter.shift(seconds)
        seconds = seconds if 0 < seconds < math.inf else 0.0
        sensors, midway = self.sensors, time - seconds / 2
        sensors.asleep = self._sleep.asleep(midway)
        if sensors.fades:  # an ask that is too late to be answered would count as a lost packet
            too_late = self._sleep.asleep(midway + (sensors.answer_time or 0.0))
            sensors.asleep = sensors.asleep | too_late
        return seconds

    def _listen(self, time: float, seconds: float, way: Points) -> None:
        pending, position, asleep = self.poller.pending, way[-1], self.sensors.asleep
        for transfer in [key for key, each in pending.items() if asleep[each.sensor]]:
            if self._sleep.asleep(time + WAKING)[pending[transfer].sensor]:
                del pending[transfer]
        due = {key: each for key, each in pending.items() if not asleep[each.sensor]}
        if self.poller.on_timetable(time, position):
            others = self.poller.lingering(time)
        else:
            others = self.sensors.within_reach(position)
        others = [each for each in others if not asleep[each.sensor]]
        unprobed = asleep | ~self.poller.serves
        probes = self.prober.probes(time, position, unprobed) if self.prober and not pending else []
        self._is_probing = bool(probes)
        met = self.sensors.advance(seconds, way, [*due.values(), *others, *probes])
        if self.prober and probes and met[-1]:
            self.prober.answered()
        for transfer in [transfer for transfer, done in zip(due, met, strict=False) if done]:
            del pending[transfer]
