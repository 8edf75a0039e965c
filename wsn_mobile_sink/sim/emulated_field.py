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
from wsn_mobile_sink.sim.duty import Duty
from wsn_mobile_sink.sim.emulated_radios import DiskRadio, EmulatedRadio, FadingRadio, Request
from wsn_mobile_sink.sim.emulated_sensors import EmulatedSensors
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor


class EmulatedField:
    """The emulated `collector.sensors.Sensors`.

    It is one robot's radio among `EmulatedSensors`. In a fleet it is given the `shared` ones, and
    their owner lets their time pass. The problem's seed fixes the shadowing and which packets are
    lost.
    """

    measured_throughput = None

    def __init__(
        self,
        problem: Problem,
        fading: FadingSettings | None = None,
        shared: EmulatedSensors | None = None,
    ) -> None:
        count, rng = len(problem.field), np.random.default_rng(problem.settings.seed)
        self._sensors, self._is_shared = shared or EmulatedSensors(problem), shared is not None
        self._own: Bools = np.full(count, not self._is_shared)
        self.unheard: Bools = np.zeros(count, dtype=bool)
        self.asleep: Bools = np.zeros(count, dtype=bool)
        """By sensor: its radio is off, so it answers nothing."""
        self.failed_hops: set[tuple[int, int]] = set()
        self.heard: int | None = None
        """The sensor that the robot heard last in the latest step."""
        self.monitor = LinkMonitor(count)
        self.channel = Channel(problem, fading or FadingSettings(), rng)
        self.fades, self.answer_time = not self.channel.is_perfect, self.channel.answer_time
        self._radio: EmulatedRadio = DiskRadio(problem, self.monitor)
        if self.fades:
            self._radio = FadingRadio(problem, self.monitor, self.channel, rng)
        self._asked, self._heard_before = np.zeros(count, dtype=bool), np.zeros(count)
        self.route(np.full(count, SINK))

    @property
    def problem(self) -> Problem:
        return self._sensors.problem

    @property
    def ledger(self) -> Ledger:
        return self._sensors.ledger

    @property
    def dead(self) -> Bools:
        return self._sensors.dead

    @property
    def charge(self) -> Floats:
        """The joules left in each battery."""
        return self.ledger.energy_left(self.problem)

    @property
    def likely_dead(self) -> Bools:
        return self.dead

    @property
    def inflow(self) -> Floats:
        return self._sensors.fluid_model.inflow

    @property
    def certainly_lost(self) -> Floats:
        return self.ledger.lost

    def assign(self, duty: Duty) -> None:
        self._own = duty.own

    def route(self, next_hop: Ints) -> None:
        """Other robots' sensors keep their routes, unless those lead through this one's."""
        theirs, own = self._sensors.next_hop, self._own
        next_hop = np.where(
            own, next_hop, np.where((theirs >= 0) & own[theirs.clip(0)], SINK, theirs)
        )
        self._sensors.route(next_hop, self.channel.hop_delivery(next_hop) if self.fades else None)

    def rates(self) -> Floats:
        return self.problem.field.rate

    def set_rates(self, rates: Floats) -> None:
        """Change the bytes a second that each sensor makes."""
        self._sensors.set_rates(rates)

    def within_reach(self, position: Points) -> list[Request]:
        """Requests to empty every sensor that could be heard from a place, fullest first."""
        field, link, held = self.problem.field, self.problem.link, self.ledger.held
        in_reach = norm(link.centres - position) <= link.farthest
        near = np.flatnonzero(in_reach & (held > 0) & self._own)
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
        sensors, self.heard = self._sensors, None
        if answered and way is not None:
            path = TimedPath(np.array([0.0, seconds]), way)
            model = sensors.without_inflow if self._is_shared else sensors.fluid_model
            step, done, self.heard = self._radio.serve(model, self.ledger.held, path, answered)
            self._asked[answered[0].sensor] |= not answered[0].is_probe
            sensors.enter(replace(step, seconds=0 * step.seconds) if self._is_shared else step)
        elif not self._is_shared:
            sensors.enter(sensors.fluid_model.play(self.ledger.held, seconds).ledger)
        answers = iter(done)
        return [not self.asleep[each.sensor] and next(answers, False) for each in requests]

    def close_round(self, period: float) -> None:
        """Update `unheard` and `failed_hops`. A flat battery, by contrast, is known at once."""
        silent = self.monitor.heard == self._heard_before
        self.unheard = self.fades & (self._asked | self.unheard) & silent & ~self.dead
        self._asked[:], self._heard_before = False, self.monitor.heard.copy()
        for sender in np.flatnonzero(self._sensors.fluid_model.cut_off & self._own).tolist():
            self.failed_hops.add((sender, int(self._sensors.next_hop[sender])))

    def state(self) -> dict[str, Any]:
        arrays = {"rate": self.rates(), "dead": self.dead, "next_hop": self._sensors.next_hop}
        return {name: array.tolist() for name, array in (vars(self.ledger) | arrays).items()}

    def restore(self, state: dict[str, Any]) -> None:
        sensors = self._sensors
        sensors.ledger = Ledger(**{key: np.array(state[key], float) for key in vars(self.ledger)})
        sensors.dead = np.array(state["dead"], bool)
        self.route(np.array(state["next_hop"], int))
        self.set_rates(np.array(state["rate"], float))
