"""Rotating among sets of rendezvous points: what each set costs, and how often it is used."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import SHORTEST_ROUND
from wsn_mobile_sink.network.mixing import drain, whole_repeats
from wsn_mobile_sink.schedule.scheduler import Draft, estimate_tour_time


def contact_cost(problem: Problem) -> float:
    """The joules to upload a byte to a robot that has driven up to the sensor."""
    return float(problem.radio.send_cost(np.zeros(1), problem.link.throughput[:1])[0])


def drains(problem: Problem, patterns: Iterable[Ints]) -> Floats:
    """The share of each battery spent per second, of shape (patterns, sensors).

    A pattern is an array of next hops. Uploads are costed as on contact.
    """
    return np.array([drain(problem, next_hop, contact_cost(problem)) for next_hop in patterns])


def repeat_by_shares(problem: Problem, drafts: Sequence[Draft], shares: Floats) -> list[Draft]:
    """Give the drafts repeats, --cycle-rounds in all, that match their shares of the time.

    A draft that gets no repeat is left out. If only one has a share, it is returned unchanged.
    """
    settings, used = problem.settings, np.flatnonzero(shares > 0).tolist()
    if len(used) == 1:
        return [drafts[used[0]]]
    periods = [settings.round_time or estimate_tour_time(problem, drafts[each]) for each in used]
    seconds = np.maximum(periods, SHORTEST_ROUND)
    repeats = whole_repeats(shares[used], seconds, settings.cycle_rounds).tolist()
    return [replace(drafts[each], repeat=n) for each, n in zip(used, repeats, strict=True) if n]
