"""The length of tour that a method may spend, for those that grow a tour up to one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import places

MOST_TRIES = 12


def plan_within_budget(problem: Problem, plan: Callable[[float], Plan]) -> Plan:
    """Call a method with the metres that the limits allow, and with fewer until its plan fits.

    Uploads, detours and a real robot's turns come on top of the tour that a method draws.
    """
    settings = problem.settings
    driven = None if settings.round_time is None else settings.round_time * settings.speed
    limits = [metres for metres in (settings.max_length, driven) if metres is not None]
    if not limits:
        metres = float(norm(np.ptp(places(problem.field), axis=0)))
        made = plan(metres)
        note = f"With no --max-length, the tour may take the field's diagonal: {metres:.0f} m."
        return replace(made, notes=(*made.notes, note))
    metres = min(limits)
    for attempt in range(1, MOST_TRIES):
        try:
            return plan(metres)
        except LimitError as error:
            if error.excess is None or not metres:
                raise
            metres /= error.excess * (1 + 0.002 * attempt**2)
    return plan(metres)
