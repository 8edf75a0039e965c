"""The emulated sensors themselves: one set of buffers and batteries, however many robots come."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger


class EmulatedSensors:
    """Until it is given routes, every sensor stores. One whose battery is empty dies."""

    def __init__(self, problem: Problem) -> None:
        count = len(problem.field)
        self.problem, self.ledger = problem, Ledger.opening(np.zeros(count))
        self.dead: Bools = np.zeros(count, dtype=bool)
        self._time = math.inf
        self.route(np.full(count, SINK), None)

    def route(self, next_hop: Ints, hop_delivery: Floats | None) -> None:
        """Take up new routes. The arguments are those of a `FluidModel`."""
        self.next_hop, self._hop_delivery = next_hop, hop_delivery
        self.fluid_model = FluidModel(self.problem, next_hop, self.dead, hop_delivery)
        self.ledger = self.ledger.then(self.fluid_model.switch_routes(self.ledger.held))
        vars(self).pop("without_inflow", None)

    def set_rates(self, rates: Floats) -> None:
        """Change the bytes a second that each sensor makes."""
        self.problem = self._with_rates(rates)
        self.route(self.next_hop, self._hop_delivery)

    def enter(self, step: Ledger) -> None:
        """Add a step to the ledger."""
        self.ledger = self.ledger.then(step)
        flat = self.ledger.energy_used(self.problem) > self.problem.field.energy
        if (flat & ~self.dead).any():
            self.dead = self.dead | flat
            self.route(self.next_hop, self._hop_delivery)

    def fill_until(self, time: float) -> None:
        """Let the buffers fill up to a time, if no earlier call has. That is for a fleet."""
        if time > self._time:
            self.enter(self.fluid_model.play(self.ledger.held, time - self._time).ledger)
        # The robots' poses come a little out of order. Anything more is the clock being set.
        self._time = self._time if 0 < self._time - time < 1.0 else time

    @cached_property
    def without_inflow(self) -> FluidModel:
        """The model for the uploads of a step in which `fill_until` has filled the buffers."""
        still = self._with_rates(np.zeros(len(self.dead)))
        return FluidModel(still, self.next_hop, self.dead, self._hop_delivery)

    def _with_rates(self, rates: Floats) -> Problem:
        return replace(self.problem, field=replace(self.problem.field, rate=rates))
