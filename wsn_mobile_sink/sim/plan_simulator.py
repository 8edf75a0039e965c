"""The plan simulator: runs one robot's rounds in the fluid model, and predicts its figures.

It simulates either a number of rounds from empty buffers, or the steady state. `sim/fleet.py` puts
the results of several robots together.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import Figures, Plan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.sim.contacts import Contacts, while_awake
from wsn_mobile_sink.sim.interval import Interval
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.prediction import CycleSimulator, Driving

MAX_REPEATS = 10_000
"""The most repeats of a round that are played one by one, as they meet the clock differently."""


class TimedRound(Interval):
    """A round with its trajectory, fluid model and contacts, computed once for all repeats.

    Its first repeat begins at `start` on the plan's clock. A radio that sleeps makes no contact.
    """

    def __init__(self, problem: Problem, round_: Round, start: float = 0.0) -> None:
        self.round, self.start, self._problem = round_, start, problem
        self.trajectory = Trajectory.of(round_.waypoints, problem.robot)
        parts, transfer = while_awake(round_.transfers, problem.field.awake, start)
        contacts = Contacts.of(problem.field, problem.link, self.trajectory, parts)
        super().__init__(
            problem,
            round_.next_hop,
            self.trajectory.period,
            replace(contacts, transfer=transfer[contacts.transfer]),
            self.trajectory.next_depot_arrival(contacts.end),
            round_.repeat,
        )

    @property
    def tour_time(self) -> float:
        """The seconds until the round's last leg or transfer ends."""
        return float(self.round.transfers.end.max(initial=self.trajectory.driving_ends))

    @property
    def drifts(self) -> bool:
        """Whether its repeats drive or upload at different times of the clock."""
        period, round_ = self._problem.clock_period, self.round
        if period is None or round_.repeat == 1:
            return False
        is_parked = not self.trajectory.length and not len(round_.transfers)
        return not is_parked and abs(math.remainder(self.trajectory.period, period)) > 1e-6

    def by_repeat(self) -> list["TimedRound"]:
        """Itself if its repeats are all alike, and else a round of its own for each."""
        if self._problem.field.awake is None or not self.drifts:
            return [self]
        once, period = replace(self.round, repeat=1), self.trajectory.period
        starts = (self.start + number * period for number in range(self.round.repeat))
        return [TimedRound(self._problem, once, start) for start in starts]


class PlanSimulator(CycleSimulator):
    """Simulates one robot's `rounds` without faults. A cycle is all of them, with their repeats.

    The first round begins at `start` on the plan's clock.
    """

    _of_plan: ClassVar["WeakKeyDictionary[Plan, PlanSimulator]"] = WeakKeyDictionary()

    @classmethod
    def of(cls, plan: Plan) -> "PlanSimulator":
        """The cached simulator of a plan, so that its advice, picture and report share the work.

        `FleetSimulator.of` takes any plan, and this only one robot's.
        """
        if plan not in cls._of_plan:
            cls._of_plan[plan] = cls(plan.problem, plan.rounds, plan.start)
        return cls._of_plan[plan]

    def keep_for(self, plan: Plan) -> None:
        """Let `of` return this simulator for a plan that has its problem, rounds and start."""
        self._of_plan[plan] = self

    def __init__(self, problem: Problem, rounds: Sequence[Round], start: float = 0.0) -> None:
        assert rounds, "a fleet's plan has no rounds of its own; use FleetSimulator, or its parts"
        self.rounds: list[TimedRound] = []
        for round_ in rounds:
            self.rounds.append(TimedRound(problem, round_, start))
            start += round_.repeat * self.rounds[-1].period
        super().__init__(problem, self.rounds, self.rounds[0].start)
        self.cycle_rounds = sum(round_.repeat for round_ in rounds)

    @cached_property
    def intervals(self) -> Sequence[TimedRound]:
        """The rounds, with one for each repeat where repeats meet the radios' windows unalike."""
        return [each for timed in self.rounds for each in timed.by_repeat()]

    def first(self, rounds: int) -> Ledger:
        """The ledger of the first rounds of a mission, from empty buffers."""
        return self.during(self.seconds_of(rounds))

    def seconds_of(self, rounds: int) -> float:
        """The seconds that the first `rounds` rounds take, counting each repeat as a round."""
        cycles, left = divmod(rounds, self.cycle_rounds)
        rest = 0.0
        for timed in self.rounds:
            repeats = min(left, timed.repeat)
            rest, left = rest + repeats * timed.period, left - repeats
        return cycles * self.cycle_seconds + rest

    def rounds_in(self, seconds: float) -> int:
        """The fewest rounds that last at least `seconds`."""
        cycles, rest = divmod(seconds, self.cycle_seconds)
        rounds = int(cycles) * self.cycle_rounds
        for timed in self.rounds:
            repeats = int(np.clip(np.ceil(rest / timed.trajectory.period), 0, timed.round.repeat))
            rounds, rest = rounds + repeats, rest - repeats * timed.trajectory.period
        return rounds

    @cached_property
    def driving(self) -> Driving:
        metres = sum(timed.repeat * timed.trajectory.length for timed in self.rounds)
        return Driving(
            length=max(timed.trajectory.length for timed in self.rounds),
            tour_time=max(timed.tour_time for timed in self.rounds),
            period=max(timed.period for timed in self.rounds),
            top_speed=max(timed.trajectory.top_speed for timed in self.rounds),
            daily_distance=DAY * metres / self.cycle_seconds,
        )

    @cached_property
    def figures(self) -> Figures:
        """The plan's predicted figures, in the steady state."""
        return self.figures_of([self.driving])

    def leftovers(self) -> list[Floats]:
        """By round and transfer: the most bytes that the sensor should hold after the transfer."""
        held, leftovers = self.steady.held, []
        for timed in self.rounds:
            # Any backlog is at its largest in the first repeat.
            first = timed.play(timed.fluid_model.switch_routes(held).held)
            leftovers.append(np.zeros(len(timed.round.transfers)))
            leftovers[-1][timed.contacts.transfer] = first.left  # a transfer's last contact wins
            held = timed.drive(held, timed.round.repeat).held
        return leftovers
