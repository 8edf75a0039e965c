"""Learning the coverage from the drive, and judging whether it calls for another plan."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.control.worker import Worker
from wsn_mobile_sink.coverage.contact_disks import rough_tour_length
from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.coverage.link_estimation import estimate_links
from wsn_mobile_sink.coverage.map import CoverageMap
from wsn_mobile_sink.geometry.polyline import interpolate
from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.coverage import Coverage, PacketLog
from wsn_mobile_sink.model.link_estimates import USABLE_HOP, LinkEstimates
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import RobotLink

log = logging.getLogger(__name__)

MOST_ROWS = 200_000  # the latest, that the coverage is learnt from
# What makes new link estimates worth a new plan:
POOR_DELIVERY = 0.6  # at a planned upload, or less
SHORTER_TOUR = 0.97  # of the length, or less
SLOWER_LINK = 2.0  # times the time that uploads were sized for, or as much faster


class Lesson(NamedTuple):
    coverage: Coverage
    estimates: LinkEstimates | None  # if they are worth a new plan


class CoverageLearner:
    """A coverage that the problem's field has is the prior, which the packets refine.

    It learns on a thread of its own, unless it is `blocking`, as on a clock that waits for it.
    """

    def __init__(self, problem: Problem, packets: PacketLog, *, blocking: bool) -> None:
        self._problem, self._logs, self._blocking = problem, [packets], blocking
        self._worker: Worker[Lesson | None] = Worker()
        self._lesson: Lesson | None = None
        self._has_new_packets = bool(len(packets))

    def add(self, packets: PacketLog) -> None:
        self._logs.append(packets)
        self._has_new_packets = True

    def start(self, planned: Problem, plan: TimedPlan | None, throughput: float | None) -> None:
        """Learn from all packets so far, if some are new.

        `planned` is the whole field with the link estimates in force, and `plan` what is driven.
        `throughput` is the B/s that the radio has been measured to carry.
        """
        if not self._has_new_packets or self._worker.busy:
            return
        self._logs, self._has_new_packets = [PacketLog.joined(self._logs)[-MOST_ROWS:]], False
        job = partial(_try_to_learn, partial(self._learn, self._logs[0], planned, plan, throughput))
        if self._blocking:
            self._lesson = job()
        else:
            self._worker.submit(job)

    def take(self) -> Lesson | None:
        """What has been learnt since the last call."""
        lesson, self._lesson = self._lesson or self._worker.take(), None
        return lesson

    def _learn(
        self, packets: PacketLog, planned: Problem, plan: TimedPlan | None, throughput: float | None
    ) -> Lesson:
        field, declared = (
            self._problem.field,
            RobotLink.declared(self._problem.field, planned.settings),
        )
        prior = field.coverage if isinstance(field.coverage, CoverageMap) else None
        coverage = learn_coverage(field, packets, declared.farthest, prior)
        estimates = estimate_links(self._problem, coverage)
        if throughput is not None:
            share = min(throughput / float(declared.throughput.max()), 1.0)
            estimates = replace(estimates, efficiency=estimates.efficiency * share)
        if plan is None:
            return Lesson(coverage, estimates)
        numbers = _numbers(self._problem, plan)
        learnt = Problem(replace(field, link_estimates=estimates), planned.settings)
        worth_a_plan = (
            _uploads_at_poor_places(plan, numbers, coverage, estimates)
            or _is_sized_wrongly(planned, estimates)
            or rough_tour_length(learnt) < SHORTER_TOUR * rough_tour_length(planned)
        )
        return Lesson(coverage, _keeping_hops(estimates, plan, numbers) if worth_a_plan else None)


def _try_to_learn(learn: Callable[[], Lesson]) -> Lesson | None:
    try:
        return learn()
    except Exception as error:  # a robot under way must go on collecting, whatever went wrong
        log.error("Learning the coverage failed, so the plan stands: %r", error)
        return None


def _numbers(problem: Problem, plan: TimedPlan) -> Ints:
    """The numbers in the whole field of a plan's sensors."""
    return np.array([problem.field.index[name] for name in plan.plan.problem.field.ids], np.int64)


def _keeping_hops(estimates: LinkEstimates, plan: TimedPlan, numbers: Ints) -> LinkEstimates:
    """A hop that is in use stays usable, whatever the map says, until its data fails to come."""
    hops = dict(estimates.hops)
    for round_ in plan.plan.rounds:
        next_hop = np.where(round_.next_hop >= 0, numbers[round_.next_hop.clip(0)], round_.next_hop)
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
