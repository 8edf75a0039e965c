"""The plan simulator: runs a plan's rounds in the fluid model, and predicts its figures.

It simulates either a number of rounds from empty buffers, or the steady state. Repeats in which the
buffers only drift linearly are summed in closed form, so a long mission costs little more than a
short one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.plan import UNSERVED, Figures, Plan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import DAY
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.network.sleep import forwarding_delays
from wsn_mobile_sink.sim.contacts import Contacts, while_awake
from wsn_mobile_sink.sim.fluid_model import FluidModel, Played
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE, Ledger

WARM_UP_CYCLES = 3
"""After so many cycles, backlogs have been handed on and only slow drifts are left."""
MAX_REPEATS = 10_000
"""The most repeats of a round that are played one by one, as they meet the clock differently."""


class TimedRound:
    """A round with its trajectory, fluid model and contacts, computed once for all repeats.

    Its first repeat begins at `start` on the plan's clock. A radio that sleeps makes no contact.
    """

    def __init__(self, problem: Problem, round_: Round, start: float = 0.0) -> None:
        self.round, self.start, self._problem = round_, start, problem
        self.trajectory = Trajectory.of(round_.waypoints, problem.robot)
        self.fluid_model = FluidModel(problem, round_.next_hop)
        parts, transfer = while_awake(round_.transfers, problem.field.awake, start)
        contacts = Contacts.of(problem.field, problem.link, self.trajectory, parts)
        self.contacts = replace(contacts, transfer=transfer[contacts.transfer])
        self._delivery_times = self.trajectory.next_depot_arrival(self.contacts.end)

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

    def play(self, held: Floats) -> Played:
        """Simulate one repeat from `held` bytes by sensor. Its routes must already be in force."""
        return self.fluid_model.play(
            held, self.trajectory.period, self.contacts, self._delivery_times
        )

    def drive(self, held: Floats, repeats: int) -> Ledger:
        """Switch to this round's routes, and simulate `repeats` of it from `held` bytes."""
        start = self.fluid_model.switch_routes(held)
        return _repeat(start, lambda held: self.play(held).ledger, repeats, self.fluid_model.buffer)


class PlanSimulator:
    """Simulates `rounds` without faults. A cycle is all the rounds, each with its repeats.

    The first round begins at `start` on the plan's clock.
    """

    _of_plan: ClassVar["WeakKeyDictionary[Plan, PlanSimulator]"] = WeakKeyDictionary()

    @classmethod
    def of(cls, plan: Plan) -> "PlanSimulator":
        """The cached simulator of a plan, so that its advice, picture and report share the work."""
        if plan not in cls._of_plan:
            cls._of_plan[plan] = cls(plan.problem, plan.rounds, plan.start)
        return cls._of_plan[plan]

    def __init__(self, problem: Problem, rounds: Sequence[Round], start: float = 0.0) -> None:
        self.field, self._background_power = problem.field, problem.settings.background_power
        self.rounds: list[TimedRound] = []
        for round_ in rounds:
            self.rounds.append(TimedRound(problem, round_, start))
            start += round_.repeat * self.rounds[-1].trajectory.period
        self.cycle_rounds = sum(round_.repeat for round_ in rounds)
        self.cycle_seconds = sum(each.round.repeat * each.trajectory.period for each in self.rounds)

    @cached_property
    def _played(self) -> list[TimedRound]:
        return [each for timed in self.rounds for each in timed.by_repeat()]

    def first(self, rounds: int) -> Ledger:
        """The ledger of the first rounds of a mission, from empty buffers."""
        cycles, last_repeats = self._split(rounds)
        ledger = Ledger.opening(np.zeros(len(self.field)))
        for _ in range(min(cycles, WARM_UP_CYCLES)):
            ledger = ledger.then(self._cycle(ledger.held))
        ledger = _repeat(ledger, self._cycle, cycles - WARM_UP_CYCLES, self.field.buffer)
        for timed, repeats in last_repeats:
            ledger = ledger.then(timed.drive(ledger.held, repeats))
        return ledger

    def seconds_of(self, rounds: int) -> float:
        """The seconds that the first `rounds` rounds take, counting each repeat as a round."""
        cycles, last_repeats = self._split(rounds)
        rest = sum(repeats * timed.trajectory.period for timed, repeats in last_repeats)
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
    def steady(self) -> Ledger:
        """The ledger of a steady-state cycle, which leaves the buffers as it found them."""
        buffer = self.field.buffer
        always_stores = np.all([timed.fluid_model.routes.stores for timed in self.rounds], axis=0)
        held = np.zeros(len(self.field))
        for cycle in range(1, 10 * WARM_UP_CYCLES):
            ledger = self._cycle(held)
            gain = ledger.held - held
            if (np.abs(gain) <= ROUNDING_SHARE * np.minimum(buffer, ledger.made.sum())).all():
                break
            # A buffer that only ever gains will fill, however large it is.
            filling = (
                always_stores & (gain > ROUNDING_SHARE * ledger.made.sum()) & (ledger.emptiest > 0)
            )
            held = np.where(filling & (cycle >= WARM_UP_CYCLES), buffer, ledger.held)
        return ledger

    @cached_property
    def losses(self) -> Floats:
        """The bytes that each sensor loses in a steady cycle. Mere rounding error is given as 0."""
        steady = self.steady
        rounding = ROUNDING_SHARE * steady.made.sum() / max(len(self.field), 1)
        return np.where(steady.lost > rounding, steady.lost, 0.0)

    @cached_property
    def net_power(self) -> Floats:
        """By sensor: the watts that its battery loses, with the idle drain and less the harvest."""
        return self.steady.spent / self.cycle_seconds + self._background_power

    @cached_property
    def lifetimes(self) -> Floats:
        """By sensor: the seconds until its battery is empty; infinite if it never is."""
        power = self.net_power
        never = np.full_like(power, np.inf)
        return np.divide(self.field.energy, power, out=never, where=power > 0)

    @cached_property
    def ages(self) -> Floats:
        """By sensor: the greatest age, in seconds, at which its data reaches the base."""
        held, oldest = self.steady.held, np.zeros(len(self.field))
        for timed in self._played:
            delays = forwarding_delays(timed.fluid_model.routes)
            oldest, heard = np.maximum(oldest, delays), timed.contacts.sensor
            # A buffer's level drifts one way over the repeats, so the first or the last is worst.
            for skipped in (0, timed.round.repeat - 2)[: timed.round.repeat]:
                played = timed.play(timed.drive(held, skipped).held)
                np.maximum.at(oldest, heard, played.age + delays[heard])
                held = played.ledger.held
        return oldest

    @cached_property
    def figures(self) -> Figures:
        """The plan's predicted figures, in the steady state."""
        steady = self.steady
        lifetime = float(self.lifetimes.min(initial=np.inf))
        served = np.any([timed.round.next_hop != UNSERVED for timed in self.rounds], axis=0)
        collected = float(steady.collected.sum())
        metres = sum(timed.round.repeat * timed.trajectory.length for timed in self.rounds)
        return Figures(
            length=max(timed.trajectory.length for timed in self.rounds),
            tour_time=max(timed.tour_time for timed in self.rounds),
            period=max(timed.trajectory.period for timed in self.rounds),
            top_speed=max(timed.trajectory.top_speed for timed in self.rounds),
            loss_share=steady.loss_share,
            lifetime=lifetime if np.isfinite(lifetime) else None,
            # Little's law: the mean wait is the time that all bytes waited, over their number.
            latency=float(steady.waiting[served].sum()) / collected if collected else None,
            peak_fill=float((steady.fullest / self.field.buffer).max(initial=0.0)),
            max_age=float(self.ages.max()) if collected else None,
            daily_distance=DAY * metres / self.cycle_seconds,
        )

    def leftovers(self) -> list[Floats]:
        """By round and transfer: the most bytes that the sensor should hold after the transfer."""
        held, leftovers = self.steady.held, []
        for timed in self.rounds:
            first = timed.play(
                timed.fluid_model.switch_routes(held).held
            )  # any backlog is at its largest
            leftovers.append(np.zeros(len(timed.round.transfers)))
            leftovers[-1][timed.contacts.transfer] = first.left  # a transfer's last contact wins
            held = timed.drive(held, timed.round.repeat).held
        return leftovers

    def _split(self, rounds: int) -> tuple[int, list[tuple[TimedRound, int]]]:
        """The whole cycles in so many rounds, and the repeats of each round in the rest."""
        cycles, rest = divmod(rounds, self.cycle_rounds)
        last_repeats = []
        for timed in self._played:
            if repeats := min(rest, timed.round.repeat):
                last_repeats.append((timed, repeats))
            rest -= repeats
        return cycles, last_repeats

    def _cycle(self, held: Floats) -> Ledger:
        ledger = Ledger.opening(held)
        for timed in self._played:
            ledger = ledger.then(timed.drive(ledger.held, timed.round.repeat))
        return ledger


def _repeat(ledger: Ledger, play: Callable[[Floats], Ledger], times: int, buffer: Floats) -> Ledger:
    """Add many repeats of the same events to a ledger, playing only those that differ.

    A buffer that ends as it began will go on doing so. One that drifts does so at a fixed pace
    until it is first full or empty. Buffers are independent, so each skips ahead on its own.
    """
    left = np.full_like(buffer, max(times, 0))
    while left.any():
        once = play(ledger.held)
        drift = once.held - ledger.held
        steady = np.abs(drift) <= 1e-3 * ROUNDING_SHARE * np.maximum(once.fullest, once.collected)
        drift[steady] = 0.0
        free = (once.emptiest > 0) & (once.fullest < buffer)
        room = np.where(drift > 0, buffer - once.fullest, once.emptiest) * free
        alike = np.floor(np.divide(room, np.abs(drift), out=left.copy(), where=~steady))
        count = np.minimum(alike + 1, left)
        shift = drift * (count - 1)
        played = count > 0

        sums = {name: getattr(once, name) * count for name in Ledger.SUMS}
        sums["waiting"] += shift * once.seconds * count / 2
        repeats = Ledger(
            held=np.where(played, (once.held + shift).clip(0.0, buffer), ledger.held),
            fullest=np.where(played, once.fullest + shift.clip(min=0), ledger.held),
            emptiest=np.where(played, once.emptiest + shift.clip(max=0), ledger.held),
            **sums,
        )
        ledger, left = ledger.then(repeats), left - count
    return ledger
