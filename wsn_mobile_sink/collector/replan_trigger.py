"""When the field has changed enough to be planned again."""

import dataclasses
import logging
import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from wsn_mobile_sink.control.fleet.reports import FieldReport
from wsn_mobile_sink.control.known_field import as_found
from wsn_mobile_sink.control.messages import Closure
from wsn_mobile_sink.coverage.link_estimation import with_failed_links
from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.link_estimates import LinkEstimates
from wsn_mobile_sink.model.problem import Problem

log = logging.getLogger(__name__)

HOLD_OFF = 10.0  # s, at least, between two changes, so that what happens together is one
FALL = 0.5  # of the planned rate, below which a plan is wasteful
FALL_ROUNDS, FALL_TIME = 3, 600.0  # for which a rate must stay there


class ReplanTrigger:
    """Keeps the field as the planner is told of it.

    A rate that rises loses data, and is passed on at once. One that falls only wastes time, so it
    must fall far and stay there. A noisy rate therefore does not cause repeated planning.
    """

    def __init__(self, problem: Problem, drift: float) -> None:
        self._whole, self._drift = problem, drift
        self.rate = problem.field.rate.copy()
        self.dead: Bools = np.zeros(len(self.rate), dtype=bool)
        self.unheard: Bools = np.zeros(len(self.rate), dtype=bool)
        self.failed_hops: set[tuple[int, int]] = set()
        self.link_estimates = problem.field.link_estimates
        self._offered: LinkEstimates | None = None
        self._blockages: list[list[float]] = []
        self._tracks_changed = False
        self._low_for, self._low_peak = np.zeros((2, len(self.rate)))
        self._time, self._changed = math.inf, -math.inf

    def offer(self, estimates: LinkEstimates) -> None:
        """Have the next `revise` pass on new link estimates."""
        self._offered = estimates

    def close_tracks(self, closures: Iterable[Closure]) -> None:
        """Have the next `revise` pass on the navigator's closures, if they have changed."""
        blockages = [[each.x, each.y] for each in closures]
        self._tracks_changed |= blockages != self._blockages
        self._blockages = blockages

    def revise(
        self,
        time: float,
        rate: Floats,
        dead: Bools,
        period: float,
        unheard: Bools | None = None,
        failed_hops: Collection[tuple[int, int]] = (),
    ) -> bool:
        """Take the latest estimates, and say whether `problem` has changed.

        `rate` is in B/s by sensor, and `period` is the seconds that a round takes.
        """
        low, seconds, self._time = rate < FALL * self.rate, max(time - self._time, 0.0), time
        self._low_for = (self._low_for + seconds) * low
        self._low_peak = np.maximum(self._low_peak, rate) * low
        unheard = self.unheard if unheard is None else unheard
        fallen = ~dead & (self._low_for >= max(FALL_ROUNDS * period, FALL_TIME))
        cut_off = [sender for sender, _ in set(failed_hops) - self.failed_hops]
        changes = {
            "faster": ~dead & (rate > self.rate * (1 + self._drift)),
            "slower": fallen,
            "unheard": unheard & ~self.unheard,
            "routed anew": np.isin(np.arange(len(rate)), cut_off),
            "silent": dead & ~self.dead,
            "back": (self.dead & ~dead) | (self.unheard & ~unheard & ~dead),
        }
        is_told = self._offered is not None or self._tracks_changed
        changed = is_told or any(each.any() for each in changes.values())
        # What a round's uploads show comes late in it, and is wanted for the next one.
        is_urgent = is_told or (unheard != self.unheard).any()
        if not changed or (0 <= time - self._changed < HOLD_OFF and not is_urgent):
            return False
        log.info("The field has changed. %s", self._describe(changes))
        self.rate = np.where(fallen, self._low_peak, np.maximum(self.rate, rate))
        self.dead, self.unheard, self._changed = dead.copy(), unheard.copy(), time
        self.failed_hops.update(failed_hops)
        self.link_estimates, self._offered = self._offered or self.link_estimates, None
        self._tracks_changed = False
        self._low_for[fallen] = self._low_peak[fallen] = 0.0
        return True

    @property
    def whole_problem(self) -> Problem:
        """With the latest rates and link estimates, and with every sensor."""
        field = self._whole.field
        revised = dataclasses.replace(field, rate=self.rate, link_estimates=self.link_estimates)
        return Problem(revised, self._whole.settings)

    @property
    def problem(self) -> Problem:
        """What to plan: the living sensors, with each dead one as a small obstacle."""
        return as_found(self._with_failed_links, self.dead, np.array(self._blockages))

    def report(self, robot: str, serves: Bools) -> FieldReport:
        """The same for the planner of a fleet, which joins it with the other robots' reports."""
        measured, blockages = self.rate != self._whole.field.rate, np.array(self._blockages)
        return FieldReport(robot, self._with_failed_links, serves, measured, self.dead, blockages)

    @property
    def _with_failed_links(self) -> Problem:
        field = with_failed_links(self.whole_problem, self.unheard, self.failed_hops)
        return Problem(field, self._whole.settings)

    def state(self) -> dict[str, Any]:
        arrays = {"rate": self.rate, "dead": self.dead, "unheard": self.unheard}
        lists = {name: array.tolist() for name, array in arrays.items()}
        return lists | {"failed_hops": sorted(self.failed_hops), "blockages": self._blockages}

    def restore(self, state: dict[str, Any]) -> None:
        """What an earlier release did not save stays as it starts."""
        self.rate[:], self.dead[:] = state["rate"], state["dead"]
        self.unheard[:] = state.get("unheard", False)
        self.failed_hops = {(sender, hop) for sender, hop in state.get("failed_hops", ())}
        self._blockages = [[float(x), float(y)] for x, y in state.get("blockages", ())]

    def _describe(self, changes: dict[str, Bools]) -> str:
        ids, parts = self._whole.field.ids, []
        for change, sensors in changes.items():
            if names := [ids[sensor] for sensor in np.flatnonzero(sensors)]:
                more = f" and {len(names) - 5} more" * (len(names) > 5)
                parts.append(f"{change.capitalize()}: {', '.join(names[:5])}{more}.")
        if self._tracks_changed:
            parts.append(f"Blocked tracks: {len(self._blockages)}.")
        return " ".join(parts + ["More is known of the coverage."] * (self._offered is not None))
