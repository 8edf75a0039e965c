"""The radio models: the reach and rate of the link to the robot, and the energy of a byte."""

from dataclasses import dataclass

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.mac import Overheads
from wsn_mobile_sink.model.settings.shared import Settings

SLACK = 1e-4
"""Metres by which a distance may exceed a reach, so that rounding never breaks a link."""

BATCH = 32  # readings that the robot asks for at once
ANSWER_TIME = 0.5  # s of quiet, at least, after which a request or its answer counts as lost
LONGEST_ANSWER_TIME = 10.0  # s
QUIET_PACKETS = 4  # that may be lost in a row before the rest of an answer is given up


def answer_time(packet_time: float) -> float:
    """The timeout in seconds for an answer, on a radio that takes `packet_time` s for a packet."""
    return min(max(QUIET_PACKETS * packet_time, ANSWER_TIME), LONGEST_ANSWER_TIME)


def transmissions(delivery: Floats) -> Floats:
    """How often a packet is sent, on average, until both it and its acknowledgement arrive.

    This is the ETX of De Couto and others, "A high-throughput path metric for multi-hop wireless
    routing", for a link that is as good in one direction as in the other.
    """
    count: Floats = 1 / np.maximum(delivery, 1e-6) ** 2
    return count


@dataclass(frozen=True, eq=False)
class RobotLink:
    """The link between each sensor and the robot, as tiers: concentric disks, each with a rate.

    Tiers are ordered from the nearest and fastest. The outermost is the sensor's contact disk.
    """

    centres: Points  # by sensor: its own position, unless its coverage says otherwise
    reach: Floats  # m from the centre, by sensor and tier
    throughput: Floats  # B/s by tier, less the MAC's overheads
    efficiency: Floats  # by sensor, the share of the throughput left after retransmissions

    @classmethod
    def declared(cls, field: Field, settings: Settings) -> "RobotLink":
        """The link that the sensors' ranges or `--link` declare, ignoring any link estimates."""
        reach, bits = field.range[:, np.newaxis], np.array([settings.bit_rate])
        if settings.link:
            metres, bits = np.array(settings.link).T
            reach = np.tile(metres, (len(field), 1))
        throughput = bits / 8 / Overheads.of(settings).upload_time
        return cls(field.positions, reach, throughput, np.ones(len(field)))

    @classmethod
    def of(cls, field: Field, settings: Settings) -> "RobotLink":
        """The link from the field's link estimates if it has any, and else the declared one."""
        declared, estimates = cls.declared(field, settings), field.link_estimates
        if estimates is None:
            return declared
        centres, farthest = estimates.centre, estimates.reach
        if len(declared.throughput) > 1:  # the faster tiers are round the sensor itself
            centres, farthest = field.positions, farthest - norm(centres - field.positions)
        inner = np.minimum(declared.reach[:, :-1], farthest[:, np.newaxis])
        reach = np.column_stack([inner, farthest]).clip(0)
        return cls(centres, reach, declared.throughput, estimates.efficiency)

    @property
    def farthest(self) -> Floats:
        """By sensor: the radius of its contact disk, in metres."""
        return self.reach[:, -1]

    def tier_at(self, sensors: Ints, distances: Floats) -> Ints:
        """The index of the nearest tier that covers each distance (m); past the last if none."""
        tier: Ints = (distances[:, np.newaxis] > self.reach[sensors] + SLACK).sum(axis=1)
        return tier

    def throughput_at(self, sensors: Ints, distances: Floats) -> Floats:
        """The bytes a second that each sensor uploads at a distance; 0 out of reach."""
        nominal: Floats = np.append(self.throughput, 0.0)[self.tier_at(sensors, distances)]
        return np.multiply(nominal, self.efficiency[sensors])


@dataclass(frozen=True)
class Radio:
    """The energy that a sensor spends to send or receive a byte.

    The default is the first-order radio model of Heinzelman and others, "Energy-efficient
    communication protocol for wireless microsensor networks": a fixed cost, plus one that grows
    with a power of the distance. A fixed-power radio pays for its time on the air instead.
    """

    circuit: float  # J/B
    amplifier: float  # J/B, at 1 m
    power: float  # W while sending
    hop_throughput: float  # B/s between sensors
    receive_cost: float  # J/B
    exponent: float = 2.0  # of the path loss

    @classmethod
    def of(cls, settings: Settings) -> "Radio":
        overheads = Overheads.of(settings)
        throughput, bits = settings.bit_rate / 8 / overheads.airtime, 8 * overheads.bytes_sent
        receive = bits * settings.receive_energy
        if settings.receive_power is not None:
            receive = settings.receive_power / throughput
        if settings.send_power is not None:
            return cls(0.0, 0.0, settings.send_power, throughput, receive)
        circuit, amplifier = bits * settings.send_energy, bits * settings.amplifier_energy
        return cls(circuit, amplifier, 0.0, throughput, receive, settings.amplifier_exponent)

    def send_cost(self, squared_distance: Floats, throughput: Floats | None = None) -> Floats:
        """The joules to send a byte over `squared_distance` (m²) at `throughput` (B/s).

        The default throughput is that between sensors.
        """
        airtime = 1 / (self.hop_throughput if throughput is None else throughput)
        path_loss = (
            squared_distance if self.exponent == 2 else squared_distance ** (self.exponent / 2)
        )
        return self.circuit + self.amplifier * path_loss + self.power * airtime

    def square_law(self, reach: Floats) -> float:
        """The J/B/m² of an amplifier that costs the same at the median of `reach` (m).

        It is for the searches whose kernels know only the square of a distance.
        """
        typical = max(float(np.median(reach)), 1.0) if reach.size else 1.0
        return float(self.amplifier * typical ** (self.exponent - 2))
