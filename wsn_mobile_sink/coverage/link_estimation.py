"""From a coverage to the links that a plan may count on."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.coverage.contact_disks import contact_disks, rough_tour_length
from wsn_mobile_sink.model.arrays import Bools, norm
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.plan import BASE
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import RobotLink, transmissions
from wsn_mobile_sink.network.links import links, places, reaches_base
from wsn_mobile_sink.terrain.travel_model import TravelModel

MIN_DELIVERY = 0.3  # that uploads are sized for, so that a dead sensor gets no endless dwell
DIGITS = 2  # to which a hop's delivery is kept
FIRST_REACH = 0.65  # of a declared range
FIRST_FILL = 0.6  # of each buffer, that driving the first tour at top speed may take


def with_coverage(problem: Problem, coverage: Coverage) -> Problem:
    """The problem, to be planned by a coverage of its field and not by the declared ranges."""
    estimates = estimate_links(problem, coverage)
    field = replace(problem.field, coverage=coverage, link_estimates=estimates)
    return Problem(field, problem.settings)


def estimate_links(problem: Problem, coverage: Coverage) -> LinkEstimates:
    """What a plan for the problem's robot may count on of a coverage."""
    declared = Problem(replace(problem.field, link_estimates=None), problem.settings)
    disks, delivery = contact_disks(declared, coverage)
    efficiency = 1 / transmissions(np.maximum(delivery, MIN_DELIVERY))
    return LinkEstimates(*disks, efficiency, _hops(declared.field, coverage))


def first_estimates(problem: Problem) -> LinkEstimates | None:
    """For radios that fade and have not been measured: well inside the declared ranges.

    A tour through those takes far less than one that must be left for every sensor. None if the
    limits or the buffers might not allow for it.
    """
    field, settings, robot = problem.field, problem.settings, problem.robot
    if not problem.limits.is_unlimited:
        return None
    declared = problem.link.farthest
    hindrance = norm(
        TravelModel.of(problem).nearest_clear_of_obstacles(field.positions) - field.positions
    )
    reach = np.minimum(FIRST_REACH * declared + hindrance, declared)
    far = reaches_base(field) & (norm(field.positions - field.base) > FIRST_REACH * field.range)
    hops = {(sensor, BASE): 0.0 for sensor in np.flatnonzero(far).tolist()}
    estimates = LinkEstimates(field.positions, reach, np.ones(len(field)), hops)
    metres = rough_tour_length(Problem(replace(field, link_estimates=estimates), settings))
    return (
        estimates
        if (field.rate * metres / robot.speed <= FIRST_FILL * field.buffer).all()
        else None
    )


def with_failed_links(
    problem: Problem, unheard: Bools, failed_hops: Collection[tuple[int, int]]
) -> Field:
    """The field, to be planned without some hops, and right up to the sensors that are unheard.

    Nothing is routed to or from those either, as they may be dead.
    """
    field = problem.field
    if not unheard.any() and not failed_hops:
        return field
    link = RobotLink.of(field, problem.settings)
    nearest = TravelModel.of(problem).nearest_clear_of_obstacles(field.positions)
    hops = dict(field.link_estimates.hops if field.link_estimates else {})
    sender, receiver = links(field).nonzero()
    doubtful = unheard[sender] | np.append(unheard, False)[receiver]
    next_hop = np.where(receiver == len(field), BASE, receiver)
    hops |= dict.fromkeys(
        zip(sender[doubtful].tolist(), next_hop[doubtful].tolist(), strict=True), 0.0
    )
    hops |= dict.fromkeys(failed_hops, 0.0)
    centres = np.where(unheard[:, np.newaxis], nearest, link.centres)
    estimates = LinkEstimates(centres, link.farthest * ~unheard, link.efficiency, hops)
    return replace(field, link_estimates=estimates)


def _hops(field: Field, coverage: Coverage) -> dict[tuple[int, int], float]:
    """No hop is added beyond a sensor's range, as the coverage was measured to the robot."""
    sender, receiver = (ends.astype(np.int64) for ends in links(field).nonzero())
    delivery = coverage.delivery(sender, places(field)[receiver]).round(DIGITS)
    next_hop = np.where(receiver == len(field), BASE, receiver)
    rows = zip(sender.tolist(), next_hop.tolist(), delivery.tolist(), strict=True)
    return {(sensor, hop): share for sensor, hop, share in rows if share < 1}
