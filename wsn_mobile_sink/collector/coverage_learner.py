"""Learning the coverage from the drive, and judging whether it calls for another plan."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.bridge.store.database import Store, StoreError
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.collector.replan_trigger import ReplanTrigger
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.control.worker import Worker
from wsn_mobile_sink.coverage.contact_disks import rough_tour_length
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.coverage.link_estimation import estimate_links
from wsn_mobile_sink.coverage.map import CoverageMap
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Floats, Ints, norm
from wsn_mobile_sink.model.coverage import Coverage, PacketLog
from wsn_mobile_sink.model.link_estimates import USABLE_HOP, LinkEstimates
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import RobotLink
from wsn_mobile_sink.sim.emulated_field import EmulatedField

log = logging.getLogger(__name__)

MAX_ROWS = 200_000  # the coverage is learnt from only so many of the packet log's latest rows
LEARNING_PERIOD = 10.0  # s, at least, between two starts, however short a round is
# New link estimates are worth a new plan if:
POOR_DELIVERY = 0.6  # an upload is planned where the delivery is no higher than this; or
SHORTER_TOUR = 0.97  # they allow a tour of less than this share of the present length; or
SLOWER_LINK = 2.0  # the links are this many times slower, or faster, than the plan assumes


class CoverageUpdate(NamedTuple):
    """The result of learning once."""

    coverage: Coverage
    estimates: LinkEstimates | None  # if they are worth a new plan


class CoverageLearner:
    """Learns once in each round, after its last upload, so that the next round gains by it.

    The packets are kept in the store, if there is one. A coverage that the field already has is the
    prior. It learns on a thread of its own, or in the caller's if it is `blocking`, which suits a
    simulated clock that waits for the node.
    """

    def __init__(self, collection: Collection, store: Store | None, *, blocking: bool) -> None:
        self._collection, self._store, self._blocking = collection, store, blocking
        self._problem = collection.sensors.problem
        self._emulated = isinstance(collection.sensors, EmulatedField)
        self._worker: Worker[CoverageUpdate | None] = Worker()
        self._logs = [PacketLog.of([])]
        if store is not None:
            field = self._problem.field
            self._logs = [store.packet_log(field, emulated=self._emulated, most=MAX_ROWS)]
        self._has_new_packets = bool(len(self._logs[0]))
        self._started_at = -math.inf
        self._attempt: int | None = None  # `closed_attempt` when learning last started

    def keep_packets(self) -> None:
        """Take over what the radio has logged since the last call."""
        if len(packets := self._collection.sensors.monitor.take_log()):
            self._logs.append(packets)
            self._has_new_packets = True
            if self._store is not None:
                with suppress(StoreError):  # the readings and the notes report a full disk
                    self._store.add_packets(self._problem.field, packets, emulated=self._emulated)

    def update(self, time: float, trigger: ReplanTrigger) -> CoverageUpdate | None:
        """Start to learn if that is due, and return any result that has become ready."""
        collection, result = self._collection, None
        is_due = collection.closed_attempt != self._attempt and not self._worker.busy
        if is_due and not 0 <= time - self._started_at < LEARNING_PERIOD:
            self._started_at, self._attempt = time, collection.closed_attempt
            result = self._start(trigger.whole_problem)
        result = result or self._worker.take()
        if result and result.estimates and collection.prober:
            collection.prober.extend_to(result.estimates)
        return result

    def _start(self, planned: Problem) -> CoverageUpdate | None:
        """`planned` is the whole field, with the link estimates that are in force."""
        self.keep_packets()
        if not self._has_new_packets:
            return None
        self._logs, self._has_new_packets = [PacketLog.joined(self._logs)[-MAX_ROWS:]], False
        plan = self._collection.poller.plan
        throughput = self._collection.sensors.measured_throughput
        job = partial(_try_to_learn, partial(self._learn, self._logs[0], planned, plan, throughput))
        if self._blocking:
            return job()
        self._worker.submit(job)
        return None

    def _learn(
        self,
        packets: PacketLog,
        planned: Problem,
        plan: TimedPlan | None,
        throughput: Floats | float | None,
    ) -> CoverageUpdate:
        field = self._problem.field
        declared = RobotLink.declared(field, planned.settings)
        prior = field.coverage if isinstance(field.coverage, CoverageMap) else None
        coverage = learn_coverage(field, packets, declared.farthest, prior)
        estimates = estimate_links(self._problem, coverage)
        if throughput is not None:
            share = np.minimum(throughput / declared.throughput.max(), 1.0)
            estimates = replace(estimates, efficiency=estimates.efficiency * share)
        if plan is None:
            return CoverageUpdate(coverage, estimates)
        numbers = plan.numbers_in(field)
        learnt = Problem(replace(field, link_estimates=estimates), planned.settings)
        worth_a_plan = (
            _uploads_at_poor_places(plan, numbers, coverage, estimates)
            or _is_sized_wrongly(planned, estimates)
            or rough_tour_length(learnt) < SHORTER_TOUR * rough_tour_length(planned)
        )
        return CoverageUpdate(
            coverage, _keeping_hops(estimates, plan, numbers) if worth_a_plan else None
        )


def _try_to_learn(learn: Callable[[], CoverageUpdate]) -> CoverageUpdate | None:
    try:
        return learn()
    except Exception as error:  # a robot under way must go on collecting, whatever went wrong
        log.error("Learning the coverage failed, so the plan stands: %r", error)
        return None


def _keeping_hops(estimates: LinkEstimates, plan: TimedPlan, numbers: Ints) -> LinkEstimates:
    """A hop that is in use stays usable, whatever the map says, until its data fails to come."""
    hops = dict(estimates.hops)
    for round_ in plan.plan.rounds:
        next_hop = round_.renumbered_hops(numbers)
        for pair in hops.keys() & zip(numbers.tolist(), next_hop.tolist(), strict=True):
            hops[pair] = max(hops[pair], USABLE_HOP)
    return replace(estimates, hops=hops)


def _uploads_at_poor_places(
    plan: TimedPlan, numbers: Ints, coverage: Coverage, better: LinkEstimates
) -> bool:
    """Whether a plan counts on a place where a sensor is poorly heard, and there is a better."""
    for timed in plan.rounds:
        transfers = timed.round.transfers
        sensors, midway = numbers[transfers.sensor], (transfers.start + transfers.end) / 2
        places = interpolate(timed.trajectory.points, timed.trajectory.times, midway)
        elsewhere = norm(places - better.centre[sensors]) > better.reach[sensors]
        if (elsewhere & (coverage.delivery(sensors, places) <= POOR_DELIVERY)).any():
            return True
    return False


def _is_sized_wrongly(planned: Problem, better: LinkEstimates) -> bool:
    ratio = float(np.median(better.efficiency / planned.link.efficiency))
    return not 1 / SLOWER_LINK < ratio < SLOWER_LINK
