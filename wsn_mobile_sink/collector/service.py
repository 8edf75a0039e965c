"""All that the `sensor_field` node does apart from ROS: collecting, watching, and remembering."""

import logging
import math
from contextlib import suppress
from typing import Any

import numpy as np

from wsn_mobile_sink.bridge.real_field import RealField
from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.bridge.store.journal import Journal
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.coverage_learner import MOST_ROWS, CoverageLearner
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.coverage.link_estimation import first_estimates
from wsn_mobile_sink.formats.field.link_estimates_json import estimates_from_json, estimates_to_json
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.sim.emulated_field import EmulatedField

log = logging.getLogger(__name__)

REVIEW_PERIOD = 2.0  # s
LEARNING_PERIOD = 10.0  # s, at least, between two lessons on the coverage, however short a round is
SURGE, MOST_RATE = 5.0, 1e9  # what a click multiplies a rate by, and up to how many B/s


class CollectorService:
    """With a store, it starts from where the last one on the same field left off.

    In `lockstep` the clock waits for it, so it learns the coverage there and then.
    """

    def __init__(
        self, problem: Problem, options: SensorFieldSettings, *, lockstep: bool = False
    ) -> None:
        if options.source != "emulated" and not options.store:
            raise InputError(f"source {options.source} needs store, a file to keep the readings in")
        self._options, self._store = options, Store(options.store) if options.store else None
        self.real: RealField | None = None
        if self._store is not None and options.source != "emulated":
            transport = _transport(options, self._store)
            self.real = RealField(problem, transport, self._store, asks=not options.listen_only)
        sensors = self.real or EmulatedField(problem, options)
        self.collection = Collection(problem, sensors, probing=options.probing)
        self.coverage = problem.field.coverage
        """The latest map, for those who watch."""
        self.replan_trigger = ReplanTrigger(problem, options.rate_drift)
        if sensors.fades and options.replanning and problem.field.link_estimates is None:
            self.replan_trigger.link_estimates = first_estimates(problem)
        self._plans: dict[str, Any] = {}  # as JSON: the one being driven, then the latest
        self._reviewed = self._learnt = -math.inf
        self._learnt_in: int | None = None  # the attempt at a round
        self._journal: Journal | None = None
        if self._store is not None:
            self._journal = Journal(self._store, problem, emulated=self.real is None)
            self._resume(self._journal)
        self._learner = CoverageLearner(problem, self._stored_packets(), blocking=lockstep)

    @property
    def latest_plan(self) -> Any:
        return next(reversed(self._plans.values()), None)

    @property
    def trouble(self) -> str | None:
        troubles = (part.trouble for part in (self.real, self._journal) if part is not None)
        return next(filter(None, troubles), None)

    def counts(self) -> dict[str, int]:
        """Of real sensors' messages."""
        return self._store.totals() if self._store and self.real else {}

    def learn(self, document: Any) -> None:
        self._learn(document)
        if self._journal is not None:
            self._journal.write(plans=list(self._plans.values()))

    def review(self, time: float) -> bool:
        """Say whether the field has changed so much that it should be planned again."""
        has_estimates = self._learn_coverage(time)
        if 0 <= time - self._reviewed < REVIEW_PERIOD and not has_estimates:
            return False
        self._reviewed, sensors, trigger = time, self.collection.sensors, self.replan_trigger
        self._keep_packets()
        rates, period = sensors.rates(), self.collection.period
        if not self._options.replanning:
            return False
        changed = trigger.revise(
            time, rates, sensors.dead, period, sensors.unheard, sensors.failed_hops
        )
        if changed and self._journal is not None:
            estimates = trigger.link_estimates
            links = estimates and estimates_to_json(sensors.problem.field, estimates)
            self._journal.write(state=self._state(), links=links)
        return changed

    def surge(self, place: Points) -> str:
        """Raise the rate of the living emulated sensor that is nearest to a place."""
        sensors = self.collection.sensors
        if not isinstance(sensors, EmulatedField) or sensors.dead.all():
            raise InputError("only a living emulated sensor's rate can be raised")
        field = sensors.problem.field
        distance = norm(field.positions - place)
        distance[sensors.dead] = math.inf
        nearest, rates = int(distance.argmin()), field.rate.copy()
        rates[nearest] = max(min(SURGE * (rates[nearest] or 1.0), MOST_RATE), rates[nearest])
        sensors.set_rates(rates)
        return f"{field.ids[nearest]} now makes {rates[nearest]:g} B/s"

    def save(self) -> None:
        if self._journal is not None:
            self._journal.write(state=self._state())

    def close(self) -> None:
        if self.real is not None:
            self.real.close()
        self._keep_packets()
        self.save()
        if self._store is not None:
            self._store.close()

    def _learn_coverage(self, time: float) -> bool:
        """Learn once in each round, after its last upload, so that the next round gains by it.

        Say whether there are new link estimates to plan with.
        """
        collection = self.collection
        is_due = collection.closed_attempt != self._learnt_in
        if is_due and not 0 <= time - self._learnt < LEARNING_PERIOD:
            self._learnt, self._learnt_in = time, collection.closed_attempt
            self._keep_packets()
            planned, throughput = (
                self.replan_trigger.whole_problem,
                collection.sensors.measured_throughput,
            )
            self._learner.start(planned, collection.poller.plan, throughput)
        if (lesson := self._learner.take()) is None:
            return False
        self.coverage = lesson.coverage
        if lesson.estimates is None:
            return False
        self.replan_trigger.offer(estimates := lesson.estimates)
        if (prober := collection.prober) is not None:
            offset = norm(estimates.centre - collection.sensors.problem.field.positions)
            prober.reach = np.maximum(prober.reach, offset + estimates.reach)
        return True

    def _keep_packets(self) -> None:
        sensors = self.collection.sensors
        if len(packets := sensors.monitor.take_log()):
            self._learner.add(packets)
            if self._store is not None:
                with suppress(StoreError):  # the readings and the notes report a full disk
                    self._store.add_packets(sensors.problem.field, packets, emulated=not self.real)

    def _stored_packets(self) -> PacketLog:
        if self._store is None:
            return PacketLog.of([])
        field = self.collection.sensors.problem.field
        return self._store.packet_log(field, emulated=not self.real, most=MOST_ROWS)

    def _learn(self, document: Any) -> None:
        timed_plan = TimedPlan.from_json(document)
        self.collection.learn(timed_plan)
        driven = {self.collection.poller.status.plan, *list(self._plans)[-1:]} - {timed_plan.id}
        self._plans = {key: plan for key, plan in self._plans.items() if key in driven}
        self._plans[timed_plan.id] = document

    def _state(self) -> dict[str, Any]:
        return {"collection": self.collection.state(), "outlook": self.replan_trigger.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        self.collection.restore(state["collection"])
        if self._options.replanning:
            self.replan_trigger.restore(state["outlook"])

    def _resume(self, journal: Journal) -> None:
        """Notes that cannot be read must not keep the node from collecting."""
        fresh = self._state()
        try:
            if journal.state:
                self._restore(journal.state)
            if journal.links and self._options.replanning:
                field = self.collection.sensors.problem.field
                self.replan_trigger.link_estimates = estimates_from_json(field, journal.links)
        except (LookupError, TypeError, ValueError) as error:
            log.warning("The mission starts afresh, as its saved state cannot be read: %r", error)
            self._restore(fresh)
        for document in journal.plans:
            try:
                self._learn(document)
            except InputError as error:
                log.warning("Passing over a saved plan: %s", error)


def _transport(options: SensorFieldSettings, store: Store) -> Transport:
    if options.source == "mqtt":
        from wsn_mobile_sink.bridge.transports.mqtt import MqttTransport

        return MqttTransport(options, store.recall("client_id"))
    from wsn_mobile_sink.bridge.transports.serial_gateway import SerialTransport

    if not options.serial_port:
        raise InputError("source serial needs serial_port, such as /dev/ttyUSB0")
    return SerialTransport(options.serial_port, options.serial_baud)
