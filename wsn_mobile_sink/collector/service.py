"""All that the `sensor_field` node does apart from ROS: collecting, watching, and remembering."""

import logging
import math
from typing import Any

from wsn_mobile_sink.bridge.journal import Journal
from wsn_mobile_sink.bridge.link import Link
from wsn_mobile_sink.bridge.real_field import RealField
from wsn_mobile_sink.bridge.store import Store
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.sensor_field_settings import SensorFieldSettings
from wsn_mobile_sink.sim.emulated_field import EmulatedField

log = logging.getLogger(__name__)

REVIEW_PERIOD = 2.0  # s
SURGE, MOST_RATE = 5.0, 1e9  # what a click multiplies a rate by, and up to how many B/s


class CollectorService:
    """With a store, it starts from where the last one on the same field left off."""

    def __init__(self, problem: Problem, options: SensorFieldSettings) -> None:
        if options.source != "emulated" and not options.store:
            raise InputError(f"source {options.source} needs store, a file to keep the readings in")
        self._options, self._store = options, Store(options.store) if options.store else None
        self.real: RealField | None = None
        if self._store is not None and options.source != "emulated":
            link = _link(options, self._store)
            self.real = RealField(problem, link, self._store, asks=not options.listen_only)
        self.collection = Collection(problem, self.real)
        self.replan_trigger = ReplanTrigger(problem, options.rate_drift)
        self._plans: dict[str, Any] = {}  # as JSON: the one being driven, then the latest
        self._reviewed = -math.inf
        self._journal: Journal | None = None
        if self._store is not None:
            self._journal = Journal(self._store, problem, emulated=self.real is None)
            self._resume(self._journal)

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
        """Say whether the outlook has changed, so that the field should be planned again."""
        if 0 <= time - self._reviewed < REVIEW_PERIOD:
            return False
        self._reviewed, sensors = time, self.collection.sensors
        rates = sensors.rates()
        if not self._options.replanning:
            return False
        if changed := self.replan_trigger.revise(time, rates, sensors.dead, self.collection.period):
            self.save()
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
        self.save()
        if self._store is not None:
            self._store.close()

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
        except (LookupError, TypeError, ValueError) as error:
            log.warning("The mission starts afresh, as its saved state cannot be read: %r", error)
            self._restore(fresh)
        for document in journal.plans:
            try:
                self._learn(document)
            except InputError as error:
                log.warning("Passing over a saved plan: %s", error)


def _link(options: SensorFieldSettings, store: Store) -> Link:
    if options.source == "mqtt":
        from wsn_mobile_sink.bridge.mqtt import MqttLink

        return MqttLink(options, store.recall("client_id"))
    from wsn_mobile_sink.bridge.gateway import GatewayLink

    if not options.serial_port:
        raise InputError("source serial needs serial_port, such as /dev/ttyUSB0")
    return GatewayLink(options.serial_port, options.serial_baud)
