"""Seeded missions with faults, for one group of a field's sensors and the robots that serve it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points
from wsn_mobile_sink.model.plan import Plan, RobotPlan, Round
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.schedule.timetables.cycle_search import MAX_TRIPS
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contact, Contacts
from wsn_mobile_sink.sim.fleet import Group
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.study.monte_carlo.rehearsal import Conditions, RoundRehearsal
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript

MAX_REPEATS = 3  # of each round in a row, so that a short mission meets all of a long plan's

Turn = tuple[RoundScript, int]
"""A round, and which of its repeats this is."""


class Draw(NamedTuple):
    """What chance holds for a group in one mission."""

    faults: Faults
    channel: Channel
    dead: Bools
    rng: np.random.Generator


class GroupMissions:
    """Plays missions for a group of `sim/fleet.py`. `parts` are those of the whole plan.

    `rounds` is their length if that is known already, in which case no repeat is left out.
    """

    def __init__(self, group: Group, parts: Sequence[RobotPlan], rounds: int | None) -> None:
        self._group, self._problem = group, group.simulator.problem
        plans = {part.name: part for part in parts}
        self._cycles: list[list[Turn]] = []
        for robot in group.robots:
            plan = _for_group(plans[robot.name], group)
            # A timetable's repeats are days of its cycle, and those of sharers keep them in step.
            most = MAX_TRIPS if plan.problem.needs_timetable else MAX_REPEATS
            timed_plan, cycle = TimedPlan("", plan), list[Turn]()
            for number, round_ in enumerate(plan.rounds):
                count = (
                    round_.repeat if len(group.robots) > 1 else min(round_.repeat, rounds or most)
                )
                cycle += zip(itertools.repeat(RoundScript(timed_plan, number)), range(count))
            self._cycles.append(cycle)
        self.cycle_rounds = min(map(len, self._cycles), default=1)
        """The rounds in a cycle as it is played here, of the robot that has the fewest."""

    def play(self, draw: Draw, rounds: int) -> Ledger:
        """Play from empty buffers, until each robot has driven so many rounds.

        Of the ledger, only the seconds and the bytes made, held and lost are sure to be counted.
        """
        ledger = Ledger.opening(np.zeros(len(self._problem.field)))
        if len(self._cycles) > 1:
            return self._play_together(draw, rounds, ledger)
        if not self._cycles:
            return self._group.simulator.steady
        usual, last = cache(lambda script: self._fluid_model(draw, script.timed.next_hop)), None
        for script, repeat in itertools.islice(itertools.cycle(self._cycles[0]), rounds):
            rates = self._rates(draw)
            fluid_model = usual(script).with_rates(rates) if draw.faults.bursts else usual(script)
            if script is not last:
                ledger, last = ledger.then(fluid_model.switch_routes(ledger.held)), script
            conditions = _conditions(draw, script, fluid_model)
            outcome = RoundRehearsal(script, repeat, conditions, ledger.held, draw.rng).play()
            ledger.held = outcome.held
            ledger.made += rates * fluid_model.alive * outcome.seconds
            ledger.lost += outcome.lost
            ledger.seconds += outcome.seconds
        return ledger

    def _play_together(self, draw: Draw, rounds: int, ledger: Ledger) -> Ledger:
        """Rehearse the robots' rounds in the order in which they start, and merge their contacts.

        A robot that is late stays so, unless a rest makes it up: the others do not wait for it.
        """
        simulator = self._group.simulator
        turns: list[Iterator[Turn]] = [itertools.cycle(cycle) for cycle in self._cycles]
        left = [math.ceil(rounds * len(cycle) / self.cycle_rounds) for cycle in self._cycles]
        starts = np.array([robot.simulator.start for robot in self._group.robots])
        starts = (starts - simulator.start) % simulator.cycle_seconds
        first, ahead = int(starts.argmin()), Contacts.standing([])
        usual = fluid_model = self._fluid_model(draw, simulator.rounds[0].next_hop)
        # Times count from the start of the latest round, and `ahead` has the contacts after that.
        while True:
            robot = int(starts.argmin())
            wait = float(starts[robot])
            ledger = ledger.then(
                fluid_model.play(ledger.held, wait, ahead.between(0, wait)[0]).ledger
            )
            if max(left) <= 0:
                return ledger
            ahead, starts = ahead.between(wait, math.inf)[0], starts - wait
            if robot == first:
                fluid_model = usual.with_rates(self._rates(draw))
            script, repeat = next(turns[robot])
            held = _as_found(fluid_model, ledger.held, ahead, script)
            conditions = _conditions(draw, script, fluid_model)
            contacts: list[Contact] = []
            rehearsal = RoundRehearsal(script, repeat, conditions, held, draw.rng, contacts)
            starts[robot], left[robot] = rehearsal.play().seconds, left[robot] - 1
            ahead = Contacts.joined([ahead, Contacts.standing(contacts)])
            ahead = ahead.take(np.argsort(ahead.start, kind="stable"))

    def _fluid_model(self, draw: Draw, next_hop: Ints) -> FluidModel:
        return FluidModel(self._problem, next_hop, draw.dead, draw.channel.hop_delivery(next_hop))

    def _rates(self, draw: Draw) -> Floats:
        """The sensors' bytes a second in one round, in which some have a burst of data."""
        field, faults = self._problem.field, draw.faults
        bursting = draw.rng.random(len(field)) < faults.bursts
        return field.rate * np.where(bursting, faults.burst_factor, 1.0)


def _for_group(part: RobotPlan, group: Group) -> Plan:
    """A robot's plan with the group's sensors and routes, if it has to share those."""
    plan = part.plan
    if len(group.robots) == 1:
        return plan
    numbers, own = np.searchsorted(group.sensors, part.sensors), plan.problem.field
    shared, next_hop = group.simulator.field, group.simulator.rounds[0].next_hop
    is_outside = ~np.isin(own.keepout_centres @ [1, 1j], shared.positions @ [1, 1j])
    rate = np.zeros(len(shared))
    rate[numbers] = own.rate  # so that it means to leave behind what its own plan does
    field = replace(
        shared,
        rate=rate,
        own_depot=own.own_depot,
        other_sensors=own.keepout_centres[is_outside],
    )

    def renumbered(round_: Round) -> Round:
        transfers = replace(round_.transfers, sensor=numbers[round_.transfers.sensor])
        return replace(round_, next_hop=next_hop, transfers=transfers)

    rounds = tuple(map(renumbered, plan.rounds))
    return replace(plan, problem=Problem(field, plan.problem.settings), rounds=rounds)


def _as_found(
    fluid_model: FluidModel, held: Floats, ahead: Contacts, script: RoundScript
) -> Floats:
    """The levels from which buffers would fill to what a round's first visits find in them.

    Those visits come after some of the contacts `ahead`, which are other robots'.
    """
    due = np.full(len(held), -np.inf)
    due[script.sensor[::-1]] = script.start[::-1]
    before = ahead.take(np.flatnonzero(ahead.start < due[ahead.sensor]))
    left, found = fluid_model.play(held, 0.0, before).left, held.copy()
    found[before.sensor] = left - fluid_model.inflow[before.sensor] * before.end
    return found


def _conditions(draw: Draw, script: RoundScript, fluid_model: FluidModel) -> Conditions:
    slowness = 1 + draw.faults.lateness * draw.rng.uniform(0.5, 1.5)
    return Conditions(fluid_model, draw.channel, _offset(draw, script.plan.plan.problem), slowness)


def _offset(draw: Draw, problem: Problem) -> Points:
    """Anywhere within the position error."""
    error = draw.faults.position_error
    radius = problem.robot.position_error if error is None else error
    angle = draw.rng.uniform(0, 2 * np.pi)
    offset: Points = radius * draw.rng.random() ** 0.5 * np.array([np.cos(angle), np.sin(angle)])
    return offset
