"""A fleet's plan with the division that it came from, and what it says about a better one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.planners.fleet.division import Division
from wsn_mobile_sink.planners.fleet.parts import Job
from wsn_mobile_sink.sim.fleet import FleetSimulator

BALANCED = 1.015  # the greatest strain over the mean, below which no new division is tried
MAX_STEP = 2.0  # the factor by which one correction may change a team's weight


@dataclass(frozen=True, eq=False)
class Trial:
    """`plan` has a part for each robot of `jobs`, which come from `division` if there is one.

    The sensors that are `beyond_help` count in none of the properties.
    """

    plan: Plan
    jobs: list[Job]
    division: Division | None
    beyond_help: Bools

    @cached_property
    def avoidable_loss(self) -> float:
        """The share of the field's data that is lost."""
        simulator = FleetSimulator.of(self.plan)
        lost = float(simulator.losses[~self.beyond_help].sum())
        return lost and lost / float(simulator.steady.made.sum())

    @property
    def is_safe(self) -> bool:
        """Whether it loses nothing, and keeps every buffer's reserve."""
        return not self.avoidable_loss and bool(self._fill.max(initial=0.0) <= 1 + 1e-4)

    @property
    def is_one_round_each(self) -> bool:
        """Whether every robot drives one round over and over, so its time is the work's measure."""
        parts = [part.plan for part in self.plan.parts]
        is_one = all(len(each.rounds) == 1 for each in parts)
        return is_one and not self.plan.problem.settings.drives_least

    def corrected_weights(self, step: float) -> Floats | None:
        """Weights that move sites from the teams that turned out to be worst off.

        A `step` of 1 takes the results at face value. None if the teams are about level.
        """
        strains = self._strains() if len(self.jobs) > 1 else None
        if self.division is None or strains is None or strains.max() <= BALANCED * strains.mean():
            return None
        weights, cycles = self.division.weights.copy(), self.division.cycles
        working = np.flatnonzero([len(order) for order in self.division.orders])
        levels = (weights * cycles)[working].clip(1e-9)
        factors = (strains / strains.mean()) / (levels / levels.mean())
        if np.abs(factors - 1).max() <= BALANCED - 1:  # the search foresaw it, and found no better
            return None
        weights[working] *= factors.clip(1 / MAX_STEP, MAX_STEP) ** step
        return weights

    @cached_property
    def _fill(self) -> Floats:
        fullest = FleetSimulator.of(self.plan).steady.fullest
        fill: Floats = fullest / self.plan.problem.safe_buffer * ~self.beyond_help
        return fill

    def _strains(self) -> Floats | None:
        """By job: the figure that decides the plan's rank. None if no division would change it."""
        if not self.is_safe:
            simulator = FleetSimulator.of(self.plan)
            lost, made = simulator.losses * ~self.beyond_help, simulator.steady.made
            return np.array(
                [
                    self._fill[own].max() / max(1 - lost[own].sum() / (made[own].sum() or 1), 0.1)
                    for _, own, _ in self.jobs
                ]
            )
        by_name = {part.name: part.plan for part in self.plan.parts}
        plans = [by_name[job.team.robots[0].name] for job in self.jobs]
        if self.plan.problem.settings.slowest:
            return np.array([each.predicted.top_speed for each in plans])
        if not self.is_one_round_each:
            return None
        # A round's time includes any wait for the working hours, which no division changes.
        return np.array(
            [each.predicted.tour_time - each.rounds[0].waypoints.dwell[0] for each in plans]
        )
