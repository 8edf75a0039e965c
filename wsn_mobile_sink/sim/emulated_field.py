"""A field that lives through time, and uploads by where the robot really is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints, Points, norm
from wsn_mobile_sink.model.plan import SINK, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import Link
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.motion import Track
from wsn_mobile_sink.sim.traffic import Traffic

STEERING_ERROR = 0.05  # m; a plan for the ideal robot has no margin, but control has a period
NEARLY = 1e-6  # of a buffer


class Request(NamedTuple):
    """Hear a sensor until it holds no more than some bytes. Below 0, go on hearing it."""

    sensor: int
    down_to: float


class EmulatedField:
    """Until it is given routes, every sensor stores. One whose battery is empty dies."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ledger = Ledger.opening(np.zeros(len(problem.field)))
        self.dead: Bools = np.zeros(len(problem.field), dtype=bool)
        self.heard: int | None = None
        """The sensor that the robot heard last in the latest step."""
        reach = problem.link.reach + STEERING_ERROR * problem.robot.ideal
        self._link = Link(reach, problem.link.throughput)
        self.route(np.full(len(problem.field), SINK))

    def route(self, next_hop: Ints) -> None:
        self._next_hop, self._traffic = next_hop, Traffic(self.problem, next_hop, self.dead)
        self.ledger = self.ledger.then(self._traffic.hand_over(self.ledger.held))

    def rates(self) -> Floats:
        return self.problem.field.rate

    def set_rates(self, rates: Floats) -> None:
        self.problem = replace(self.problem, field=replace(self.problem.field, rate=rates))
        self.route(self._next_hop)

    def within_reach(self, position: Points) -> list[Request]:
        """Requests to empty every sensor that could be heard from a place, fullest first."""
        field, held = self.problem.field, self.ledger.held
        near = np.flatnonzero(
            (norm(field.positions - position) <= self._link.farthest) & (held > 0)
        )
        fullest_first = near[np.argsort(-held[near] / field.buffer[near])]
        return [Request(sensor, 0.0) for sensor in fullest_first.tolist()]

    def advance(
        self, seconds: float, way: Points | None, requests: Sequence[Request]
    ) -> list[bool]:
        """Let time pass while the robot goes straight between two places, or is away.

        It serves the requests in turn, skipping those out of reach. Say which were met.
        """
        contacts, self.heard = None, None
        if requests and way is not None:
            track = Track(np.array([0.0, seconds]), way)
            transfers = self._take_turns(requests, track)
            contacts = Contacts.of(self.problem.field, self._link, track, transfers)
            self.heard = int(contacts.sensor[-1]) if len(contacts) else None
        step = self._traffic.play(self.ledger.held, seconds, contacts).ledger
        self.ledger = self.ledger.then(step)

        field = self.problem.field
        met = [
            not self.dead[sensor]
            and step.emptiest[sensor] <= down_to + NEARLY * field.buffer[sensor]
            for sensor, down_to in requests
        ]
        if (flat := ~self.dead & (self.ledger.spent > field.energy)).any():
            self.dead = self.dead | flat
            self.route(self._next_hop)
        return met

    @property
    def charge(self) -> Floats:
        """The joules left in each battery."""
        return np.maximum(self.problem.field.energy - self.ledger.spent, 0.0)

    def close_round(self, period: float) -> None:
        """Rounds mean nothing to it: it knows of a death at once."""

    def state(self) -> dict[str, Any]:
        arrays = {"rate": self.rates(), "dead": self.dead, "next_hop": self._next_hop}
        return {name: array.tolist() for name, array in (vars(self.ledger) | arrays).items()}

    def restore(self, state: dict[str, Any]) -> None:
        self.ledger = Ledger(**{name: np.array(state[name], float) for name in vars(self.ledger)})
        self.dead, self._next_hop = np.array(state["dead"], bool), np.array(state["next_hop"], int)
        self.set_rates(np.array(state["rate"], float))

    def _take_turns(self, requests: Sequence[Request], track: Track) -> Transfers:
        sensors = np.array([request.sensor for request in requests])
        distance = norm(self.problem.field.positions[sensors] - track.points[:, np.newaxis])
        throughput = self._link.throughput_at(sensors, distance.min(axis=0))
        throughput *= self._traffic.routes.stores[sensors] & ~self.dead[sensors]
        turns, now, end = [], 0.0, track.times[-1]
        for (sensor, down_to), rate in zip(requests, throughput.tolist(), strict=True):
            inflow = self._traffic.inflow[sensor]
            excess = self.ledger.held[sensor] + inflow * now - down_to
            if rate > 0 and excess > 0 and now < end:
                ends = down_to >= 0 and rate > inflow
                turns.append(
                    (sensor, now, min(now + excess / (rate - inflow), end) if ends else end)
                )
                now = turns[-1][2]
        sensor_column, start, finish = np.reshape(turns, (-1, 3)).T
        return Transfers(sensor_column.astype(np.int64), start, finish)
