"""The chance that a plan loses data when things go wrong, from many seeded missions.

Each mission draws its own dead sensors and its own channel. The robot reacts to late uploads by the
navigator's rules (see `rehearsal`), but nobody learns the coverage or plans again, and no robot
of a fleet fails or gives way to another.
"""

from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.sim.channel import Channel, SubsetChannel
from wsn_mobile_sink.sim.fleet import FleetSimulator
from wsn_mobile_sink.sim.ledger import ROUNDING_SHARE, Ledger
from wsn_mobile_sink.study.monte_carlo.missions import Draw, GroupMissions
from wsn_mobile_sink.tours.search_budget import SearchBudget

DEFAULT_ROUNDS = 20
MAX_ROUNDS = 1_000_000  # over all missions and robots, as each is played in full


@dataclass(frozen=True)
class Risk:
    """What many missions with faults came to."""

    seeds: int  # one for each mission
    rounds: int  # in each mission, of each robot
    loss_chance: float  # that a mission loses any data
    mean_loss_share: float
    at_risk: dict[str, float]  # the chance that data is lost at a sensor, worst first
    by_robot: dict[str, float] = field(default_factory=dict)
    """For each robot of a fleet, the chance that data is lost at any of its sensors."""


def assess(
    plan: Plan, faults: Faults, rounds: int | None = None, coverage: Coverage | None = None
) -> Risk:
    """Play `faults.seeds` missions of so many rounds. Raises InputError if that is too many.

    `coverage` is what the radios truly do. The one that the plan was made with is not used unless
    it is given here, as a plan file does not keep it. If the enclosing `cancellable` block is
    cancelled, the result is that of the missions played so far.
    """
    if (rounds or 0) * faults.seeds * len(plan.parts) > MAX_ROUNDS:
        rounds_of = "the rounds" + " of all robots" * bool(plan.robots)
        raise InputError(f"with faults, --seeds times {rounds_of} may be {MAX_ROUNDS:,} at most")
    fleet, ids = FleetSimulator.of(plan), plan.problem.field.ids
    missions = [GroupMissions(group, plan.parts, rounds) for group in fleet.groups]
    rounds = rounds or max(DEFAULT_ROUNDS, 2 * max(each.cycle_rounds for each in missions))
    truth = Problem(replace(plan.problem.field, coverage=coverage), plan.problem.settings)
    losing, failing, shares = np.zeros(len(ids)), np.zeros(len(plan.robots)), []
    steps = chain([0.0], SearchBudget().steps(faults.seeds - 1, "Playing missions"))
    for seed, _ in enumerate(steps, faults.seed):
        # The channel is the one that the emulated field draws from that seed.
        rng = np.random.default_rng(seed)
        channel, dead = Channel(truth, faults, rng), rng.random(len(ids)) < faults.dead_sensors
        ledgers = []
        for (sensors, _, _), group in zip(fleet.groups, missions, strict=True):
            own = SubsetChannel(channel, sensors) if len(missions) > 1 else channel
            ledgers.append(group.play(Draw(faults, own, dead[sensors], rng), rounds))
        ledger = _for_one_span(fleet.whole_ledger(ledgers))
        loses = ledger.lost > ROUNDING_SHARE * ledger.made.sum()
        losing += loses
        failing += [loses[robot.sensors].any() for robot in plan.robots]
        shares.append(ledger.loss_share)
    worst_first = np.argsort(-losing, kind="stable")[: np.count_nonzero(losing)]
    return Risk(
        seeds=len(shares),
        rounds=rounds,
        loss_chance=float(np.mean(np.array(shares) > 0)),
        mean_loss_share=float(np.mean(shares)),
        at_risk={ids[sensor]: float(losing[sensor]) / len(shares) for sensor in worst_first},
        by_robot={
            robot.name: count / len(shares)
            for robot, count in zip(plan.robots, failing.tolist(), strict=True)
        },
    )


def _for_one_span(ledger: Ledger) -> Ledger:
    """Robots' missions differ in length, so scale each sensor's amounts to the longest."""
    return ledger.scaled(ledger.seconds.max(initial=0.0) / ledger.seconds)
