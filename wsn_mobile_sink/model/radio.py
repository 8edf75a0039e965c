"""How far and how fast sensors talk to the robot, and what talking costs them."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints
from wsn_mobile_sink.model.settings import Settings

SLACK = 1e-4
"""Metres by which a distance may exceed a reach, so that rounding never breaks a link."""


@dataclass(frozen=True, eq=False)
class Link:
    """The tiers between each sensor and the robot, nearest and fastest first."""

    reach: Floats  # m, by sensor and tier
    throughput: Floats  # B/s, by tier

    @classmethod
    def of(cls, settings: Settings, ranges: Floats) -> "Link":
        if not settings.link:
            return cls(ranges[:, np.newaxis], np.array([settings.bit_rate / 8]))
        reach, bits = np.array(settings.link).T
        return cls(np.tile(reach, (len(ranges), 1)), bits / 8)

    @property
    def farthest(self) -> Floats:
        """The distance at which each sensor is still heard."""
        return self.reach[:, -1]

    def tier_at(self, sensors: Ints, distances: Floats) -> Ints:
        """The nearest tier that covers each distance; one past the last if none does."""
        tier: Ints = (distances[:, np.newaxis] > self.reach[sensors] + SLACK).sum(axis=1)
        return tier

    def throughput_at(self, sensors: Ints, distances: Floats) -> Floats:
        """The bytes a second that each sensor uploads from its distance; 0 out of reach."""
        return np.append(self.throughput, 0.0)[self.tier_at(sensors, distances)]


@dataclass(frozen=True)
class Radio:
    """The energy that a byte costs, in joules."""

    circuit: float  # J/B
    amplifier: float  # J/B/m²
    power: float  # W while sending
    hop_throughput: float  # B/s between sensors
    receive_cost: float  # J/B

    @classmethod
    def of(cls, settings: Settings) -> "Radio":
        throughput = settings.bit_rate / 8
        receive = 8 * settings.receive_energy
        if settings.receive_power is not None:
            receive = settings.receive_power / throughput
        if settings.send_power is not None:
            return cls(0.0, 0.0, settings.send_power, throughput, receive)
        circuit, amplifier = 8 * settings.send_energy, 8 * settings.amplifier_energy
        return cls(circuit, amplifier, 0.0, throughput, receive)

    def send_cost(self, squared_distance: Floats, throughput: Floats | None = None) -> Floats:
        """The cost of sending a byte at `throughput`; by default, as one sensor to another."""
        airtime = 1 / (self.hop_throughput if throughput is None else throughput)
        return self.circuit + self.amplifier * squared_distance + self.power * airtime
