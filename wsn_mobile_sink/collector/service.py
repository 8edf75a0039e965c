"""All that the `sensor_field` node does apart from ROS: collecting, watching, and remembering."""

import logging
import math
from typing import Any

from wsn_mobile_sink.bridge.delivery.service import DeliveryService
from wsn_mobile_sink.bridge.files.field import FieldWithFiles
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.store.journal import Journal
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.transports.no_radio import NoRadio
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.coverage_learner import CoverageLearner
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.control.local_clock import LocalClock
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.coverage.link_estimation import first_estimates
from wsn_mobile_sink.formats.field.link_estimates_json import estimates_from_json, estimates_to_json
from wsn_mobile_sink.formats.plan.plan_file import problem_to_json
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_field import EmulatedField
from wsn_mobile_sink.sim.emulated_sensors import EmulatedSensors
from wsn_mobile_sink.sim.lockstep import SHORT_STEP

log = logging.getLogger(__name__)

REVIEW_PERIOD = 2.0  # s
ASKING_STEP = 0.1  # s of lockstep while a real sensor is asked, whose answers take wall time
SURGE, MAX_RATE = 5.0, 1e9  # what a click multiplies a rate by, and up to how many B/s


class CollectorService:
    """Wires the collection to its sensors and its store. Bad options raise InputError.

    With a store, it resumes where the last node on the same field left off.

    In `lockstep` the clock waits for it, so it learns the coverage there and then. `start_time`
    is the date at which simulated time began, as `LocalClock` takes it. In a fleet it has the name
    of its `robot`, and emulated sensors are those `shared` with the other robots' collectors.
    """

    def __init__(
        self,
        problem: Problem,
        options: SensorFieldSettings,
        *,
        lockstep: bool = False,
        start_time: str | None = None,
        robot: str | None = None,
        shared: EmulatedSensors | None = None,
    ) -> None:
        _require_consistent(options)
        self._options, self._store = options, Store(options.store) if options.store else None
        self._delivery = DeliveryService(options.store or "", options, options.deliver_period)
        self.real: FieldWithFiles | None = None
        if self._store is not None and options.source != "emulated":
            transport = _transport(options, self._store)
            self.real = FieldWithFiles(problem, transport, self._store, options)
        sensors = self.real or EmulatedField(_as_heard_by(robot, problem), options, shared)
        self._robot = robot
        if robot is not None:
            sensors.assign(Duty.none(len(problem.field)))
        self.collection = Collection(
            problem,
            sensors,
            probing=options.probing,
            clock=LocalClock(problem.settings, start_time),
            drift=options.rate_drift if options.replanning else None,
        )
        self.coverage = problem.field.coverage
        """The latest map of coverage, for display."""
        self.replan_trigger = ReplanTrigger(problem, options.rate_drift)
        if sensors.fades and options.replanning and problem.field.link_estimates is None:
            self.replan_trigger.link_estimates = first_estimates(problem)
        self._plans: dict[str, Any] = {}  # as JSON: the one being driven, then the latest
        self._reviewed = -math.inf
        self._journal: Journal | None = None
        if self._store is not None:
            self._journal = Journal(self._store, problem, emulated=self.real is None)
            self._resume(self._journal)
        self._learner = CoverageLearner(self.collection, self._store, blocking=lockstep)

    @property
    def latest_plan(self) -> Any:
        """The JSON of the planner's last plan, if there is one."""
        return next(reversed(self._plans.values()), None)

    @property
    def field_message(self) -> Any:
        """The JSON that tells the planner of the field as it now is."""
        if self._robot is None:
            return problem_to_json(self.replan_trigger.problem)
        return self.replan_trigger.report(self._robot, self.collection.poller.serves).to_json()

    @property
    def trouble(self) -> str | None:
        """What is wrong with the transport or the store, if anything."""
        troubles = (part.trouble for part in (self.real, self._journal) if part is not None)
        return next(filter(None, troubles), None)

    def counts(self) -> dict[str, int]:
        """The store's counts of real sensors' messages, by kind, and of what is undelivered."""
        counts = self._store.totals() if self._store and self.real else {}
        if self.real is not None and self._robot is not None:
            counts["missing"] = self.real.missing
        if self.real is not None and self.real.fetcher.count:
            counts["files"] = self.real.fetcher.count
        return counts | self._delivery.counts()

    def hindrances(self) -> list[str]:
        """Why files stay on their loggers, or data on the robot. The mission goes on."""
        of_files = list(self.real.fetcher.problems.values()) if self.real else []
        return [*of_files[:1], *self._delivery.failures]

    def add_plan(self, document: Any) -> None:
        """Take a plan's JSON from the planner. Raises InputError if it is for another field."""
        self._add_plan(document)
        if self._journal is not None:
            self._journal.write(plans=list(self._plans.values()))

    def review(self, time: float) -> bool:
        """Say whether the field has changed so much that it should be planned again."""
        has_estimates = self._learn_coverage(time)
        if 0 <= time - self._reviewed < REVIEW_PERIOD and not has_estimates:
            return False
        self._reviewed, sensors, trigger = time, self.collection.sensors, self.replan_trigger
        self._learner.keep_packets()
        rates, period = sensors.rates(), self.collection.period
        if not self._options.replanning:
            return False
        trigger.close_tracks(self.collection.poller.status.closed)
        changed = trigger.revise(
            time, rates, sensors.dead, period, sensors.unheard, sensors.failed_hops
        )
        if changed and self._journal is not None:
            estimates = trigger.link_estimates
            links = estimates and estimates_to_json(sensors.problem.field, estimates)
            self._journal.write(state=self._state(), links=links)
        return changed

    def longest_step(self) -> float:
        """The seconds by which a clock in lockstep may go on, as far as the sensors care."""
        if self.real is None:
            return self.collection.quiet_for()
        return ASKING_STEP if self.collection.poller.pending else SHORT_STEP

    def surge(self, place: Points) -> str:
        """Raise the rate of the living emulated sensor that is nearest to a place."""
        sensors = self.collection.sensors
        if not isinstance(sensors, EmulatedField) or sensors.dead.all():
            raise InputError("only a living emulated sensor's rate can be raised")
        field = sensors.problem.field
        distance = norm(field.positions - place)
        distance[sensors.dead] = math.inf
        nearest, rates = int(distance.argmin()), field.rate.copy()
        rates[nearest] = max(min(SURGE * (rates[nearest] or 1.0), MAX_RATE), rates[nearest])
        sensors.set_rates(rates)
        return f"{field.ids[nearest]} now makes {rates[nearest]:g} B/s"

    def save(self) -> None:
        """Write the state that a restart resumes from, if there is a store."""
        if self._journal is not None:
            self._journal.write(state=self._state())

    def close(self) -> None:
        self._delivery.close()
        if self.real is not None:
            self.real.close()
        self._learner.keep_packets()
        self.save()
        if self._store is not None:
            self._store.close()

    def _learn_coverage(self, time: float) -> bool:
        """Say whether there are new link estimates to plan with."""
        if (update := self._learner.update(time, self.replan_trigger)) is None:
            return False
        self.coverage = update.coverage
        if update.estimates is not None:
            self.replan_trigger.offer(update.estimates)
        return update.estimates is not None

    def _add_plan(self, document: Any) -> None:
        timed_plan = TimedPlan.from_json(document)
        self.collection.add_plan(timed_plan)
        driven = {self.collection.poller.status.plan, *list(self._plans)[-1:]} - {timed_plan.id}
        self._plans = {key: plan for key, plan in self._plans.items() if key in driven}
        self._plans[timed_plan.id] = document

    def _state(self) -> dict[str, Any]:
        # The keys are in users' stores, so they stay as they are.
        return {"collection": self.collection.state(), "outlook": self.replan_trigger.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        self.collection.restore(state["collection"])
        if self._options.replanning:
            self.replan_trigger.restore(state["outlook"])

    def _resume(self, journal: Journal) -> None:
        """Restore what was saved. If that cannot be read, the node collects all the same."""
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
                self._add_plan(document)
            except InputError as error:
                log.warning("Passing over a saved plan: %s", error)


def _as_heard_by(robot: str | None, problem: Problem) -> Problem:
    """With a robot's own settings, as its clearance bears on its reach."""
    own = next((each.settings for each in problem.fleet if each.name == robot), None)
    return Problem(problem.field, problem.settings.updated(own)) if own else problem


def _require_consistent(options: SensorFieldSettings) -> None:
    if options.source != "emulated" and not options.store:
        raise InputError(f"source {options.source} needs store, a file to keep the readings in")
    if (options.deliver_readings or options.deliver_files) and not options.store:
        raise InputError("deliver_readings and deliver_files need store, the file to deliver from")
    if options.file_urls and options.source == "emulated":
        raise InputError("file_urls is for real loggers, so source must be http, mqtt or serial")


def _transport(options: SensorFieldSettings, store: Store) -> Transport:
    if options.source == "http":
        return NoRadio()
    if options.source == "mqtt":
        from wsn_mobile_sink.bridge.transports.mqtt import MqttTransport

        return MqttTransport(options, store.recall("client_id"))
    from wsn_mobile_sink.bridge.transports.serial_gateway import SerialTransport

    if not options.serial_port:
        raise InputError("source serial needs serial_port, such as /dev/ttyUSB0")
    return SerialTransport(options.serial_port, options.serial_baud, options.serial_framing)
