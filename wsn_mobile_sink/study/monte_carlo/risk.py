"""The chance that a plan loses data when things go wrong, from many seeded missions.

Each mission draws its own dead sensors and its own channel. The robot reacts to late uploads by the
navigator's rules (see `rehearsal`), but nobody learns the coverage or plans again.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Bools, Points
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.schedule.timetables.cycle_search import MAX_TRIPS
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE, Ledger
from wsn_mobile_sink.study.monte_carlo.rehearsal import RoundRehearsal
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript
from wsn_mobile_sink.study.monte_carlo.uploads import Conditions

DEFAULT_ROUNDS = 20
MAX_REPEATS = 3  # of each round in a row, so that a short mission meets all of a long plan's
MAX_ROUNDS = 1_000_000  # over all missions, as each is played in full


@dataclass(frozen=True)
class Risk:
    """What many missions with faults came to."""

    seeds: int  # one for each mission
    rounds: int  # in each mission
    loss_chance: float  # that a mission loses any data
    mean_loss_share: float
    at_risk: dict[str, float]  # the chance that data is lost at a sensor, worst first


def assess(
    plan: Plan, faults: Faults, rounds: int | None = None, coverage: Coverage | None = None
) -> Risk:
    """Play `faults.seeds` missions of so many rounds. Raises InputError if that is too many.

    `coverage` is what the radios truly do. The one that the plan was made with is not used unless
    it is given here, as a plan file does not keep it.
    """
    if (rounds or 0) * faults.seeds > MAX_ROUNDS:
        raise InputError(f"with faults, --seeds times the rounds may be {MAX_ROUNDS:,} at most")
    timed_plan = TimedPlan("", plan)
    # A timetable's repeats are days of its cycle, and none can be left out.
    most = MAX_TRIPS if plan.problem.needs_timetable else MAX_REPEATS
    cycle = [
        (script, repeat)
        for script in (RoundScript(timed_plan, number) for number in range(len(plan.rounds)))
        for repeat in range(min(script.timed.round.repeat, rounds or most))
    ]
    rounds = rounds or max(DEFAULT_ROUNDS, 2 * len(cycle))
    truth = Problem(replace(plan.problem.field, coverage=coverage), plan.problem.settings)
    ids = plan.problem.field.ids
    losing, shares = np.zeros(len(ids)), []
    for seed in range(faults.seed, faults.seed + faults.seeds):
        mission = _Mission(truth, faults, np.random.default_rng(seed))
        ledger = mission.play(itertools.islice(itertools.cycle(cycle), rounds))
        losing += ledger.lost > ROUNDING_SHARE * ledger.made.sum()
        shares.append(ledger.loss_share)
    worst_first = np.argsort(-losing, kind="stable")[: np.count_nonzero(losing)]
    return Risk(
        seeds=faults.seeds,
        rounds=rounds,
        loss_chance=float(np.mean(np.array(shares) > 0)),
        mean_loss_share=float(np.mean(shares)),
        at_risk={ids[sensor]: float(losing[sensor]) / faults.seeds for sensor in worst_first},
    )


class _Mission:
    """One seeded mission. Its channel is the one that the emulated field draws from that seed."""

    def __init__(self, problem: Problem, faults: Faults, rng: np.random.Generator) -> None:
        self._problem, self._faults, self._rng = problem, faults, rng
        self._channel = Channel(problem, faults, rng)
        self._dead: Bools = rng.random(len(problem.field)) < faults.dead_sensors

    def play(self, rounds: Iterator[tuple[RoundScript, int]]) -> Ledger:
        """Play some rounds from empty buffers. Each is a script, and which repeat of it this is."""
        ledger = Ledger.opening(np.zeros(len(self._problem.field)))
        for script, repeat in rounds:
            conditions = self._conditions(script)
            ledger = ledger.then(conditions.fluid_model.switch_routes(ledger.held))
            rehearsal = RoundRehearsal(script, repeat, conditions, ledger.held, self._rng)
            ledger = ledger.then(rehearsal.play())
        return ledger

    def _conditions(self, script: RoundScript) -> Conditions:
        field, faults, next_hop = self._problem.field, self._faults, script.timed.round.next_hop
        bursting = self._rng.random(len(field)) < faults.bursts
        rates = field.rate * np.where(bursting, faults.burst_factor, 1.0)
        today = Problem(replace(field, rate=rates), self._problem.settings)
        fluid_model = FluidModel(today, next_hop, self._dead, self._channel.hop_delivery(next_hop))
        slowness = 1 + faults.lateness * self._rng.uniform(0.5, 1.5)
        return Conditions(fluid_model, self._channel, self._offset(), slowness)

    def _offset(self) -> Points:
        """Anywhere within the position error."""
        error = self._faults.position_error
        radius = self._problem.robot.position_error if error is None else error
        angle = self._rng.uniform(0, 2 * np.pi)
        offset: Points = (
            radius * self._rng.random() ** 0.5 * np.array([np.cos(angle), np.sin(angle)])
        )
        return offset
