"""A field that lives through time, and uploads by where the robot really is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.motion.trajectory import TimedPath
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.emulated_radios import DiskRadio, FadingRadio, Radio, Request
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor


class EmulatedField:
    """The emulated `collector.collection.Sensors`.

    Until it is given routes, every sensor stores. One whose battery is empty dies. The problem's
    seed fixes the shadowing and which packets are lost.
    """

    measured_throughput = None

    def __init__(self, problem: Problem, fading: FadingSettings | None = None) -> None:
        count, rng = len(problem.field), np.random.default_rng(problem.settings.seed)
        self.problem = problem
        self.ledger = Ledger.opening(np.zeros(count))
        self.dead: Bools = np.zeros(count, dtype=bool)
        self.unheard: Bools = np.zeros(count, dtype=bool)
        self.asleep: Bools = np.zeros(count, dtype=bool)
        """By sensor: its radio is off, so it answers nothing."""
        self.failed_hops: set[tuple[int, int]] = set()
        self.heard: int | None = None
        """The sensor that the robot heard last in the latest step."""
        self.monitor, self.channel = (
            LinkMonitor(count),
            Channel(problem, fading or FadingSettings(), rng),
        )
        self.fades, self.answer_time = not self.channel.is_perfect, self.channel.answer_time
        self._radio: Radio = DiskRadio(problem, self.monitor)
        if self.fades:
            self._radio = FadingRadio(problem, self.monitor, self.channel, rng)
        self._asked, self._heard_before = np.zeros(count, dtype=bool), np.zeros(count)
        self.route(np.full(count, SINK))

    @property
    def charge(self) -> Floats:
        """The joules left in each battery."""
        drained = self.ledger.spent + self.problem.settings.background_power * self.ledger.seconds
        return (self.problem.field.energy - drained).clip(0, self.problem.field.energy)

    @property
    def likely_dead(self) -> Bools:
        return self.dead

    @property
    def inflow(self) -> Floats:
        return self._fluid_model.inflow

    @property
    def certainly_lost(self) -> Floats:
        return self.ledger.lost

    def route(self, next_hop: Ints) -> None:
        hop_delivery = self.channel.hop_delivery(next_hop) if self.fades else None
        self._next_hop = next_hop
        self._fluid_model = FluidModel(self.problem, next_hop, self.dead, hop_delivery)
        self.ledger = self.ledger.then(self._fluid_model.switch_routes(self.ledger.held))

    def rates(self) -> Floats:
        return self.problem.field.rate

    def set_rates(self, rates: Floats) -> None:
        """Change the bytes a second that each sensor makes."""
        self.problem = replace(self.problem, field=replace(self.problem.field, rate=rates))
        self.route(self._next_hop)

    def within_reach(self, position: Points) -> list[Request]:
        """Requests to empty every sensor that could be heard from a place, fullest first."""
        field, link, held = self.problem.field, self.problem.link, self.ledger.held
        near = np.flatnonzero((norm(link.centres - position) <= link.farthest) & (held > 0))
        fullest_first = near[np.argsort(-held[near] / field.buffer[near])]
        return [Request(sensor, 0.0) for sensor in fullest_first.tolist()]

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        """Let time pass while the robot goes straight between two places, or is away.

        It serves the requests in turn. Say which were met.
        """
        answered = [each for each in requests if not self.asleep[each.sensor]]
        done: list[bool] = []
        if answered and way is not None:
            path = TimedPath(np.array([0.0, seconds]), way)
            step, done, self.heard = self._radio.serve(
                self._fluid_model, self.ledger.held, path, answered
            )
            self._asked[answered[0].sensor] |= not answered[0].is_probe
        else:
            step, self.heard = self._fluid_model.play(self.ledger.held, seconds).ledger, None
        self.ledger = self.ledger.then(step)
        if (flat := ~self.dead & (self.ledger.spent > self.problem.field.energy)).any():
            self.dead = self.dead | flat
            self.route(self._next_hop)
        answers = iter(done)
        return [not self.asleep[each.sensor] and next(answers, False) for each in requests]

    def close_round(self, period: float) -> None:
        """Update `unheard` and `failed_hops`. A flat battery, by contrast, is known at once."""
        silent = self.monitor.heard == self._heard_before
        self.unheard = self.fades & (self._asked | self.unheard) & silent & ~self.dead
        self._asked[:], self._heard_before = False, self.monitor.heard.copy()
        for sender in np.flatnonzero(self._fluid_model.cut_off).tolist():
            self.failed_hops.add((sender, int(self._next_hop[sender])))

    def state(self) -> dict[str, Any]:
        arrays = {"rate": self.rates(), "dead": self.dead, "next_hop": self._next_hop}
        return {name: array.tolist() for name, array in (vars(self.ledger) | arrays).items()}

    def restore(self, state: dict[str, Any]) -> None:
        self.ledger = Ledger(**{name: np.array(state[name], float) for name in vars(self.ledger)})
        self.dead, self._next_hop = np.array(state["dead"], bool), np.array(state["next_hop"], int)
        self.set_rates(np.array(state["rate"], float))
