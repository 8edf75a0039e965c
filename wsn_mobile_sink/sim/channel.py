"""The radio channel as it truly is in an emulated field, whatever the plan believes of it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Ints, Points, norm
from wsn_mobile_sink.model.coverage import Coverage
from wsn_mobile_sink.model.plan import BASE, UNSERVED
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.radio import SLACK, RobotLink, answer_time
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage

SENSITIVITY = -95.0  # dBm at which half of the packets arrive


class ChannelTerms(NamedTuple):
    """What a channel to the robot is made of, for the compiled `monte_carlo.receptions`."""

    positions: Points
    link: RobotLink
    scale: Floats  # by sensor, of its range
    survival: float  # the share of the packets that --packet-loss leaves
    shadowed: ShadowedCoverage | None
    is_mapped: bool  # whether the coverage is a map


class Channel:
    """The true delivery and throughput between the sensors, the robot and the base station.

    The coverage is drawn at random if `shadowing` is set. Else it is the field's own, if it has
    one; and else each range is a disk. Weak sensors and `packet_loss` come on top of any of these.
    `sensors` has the shape (n,), and `places` (n, 2).
    """

    def __init__(self, problem: Problem, fading: FadingSettings, rng: np.random.Generator) -> None:
        self._field, self._survival = problem.field, 1 - fading.packet_loss
        field, count = problem.field, len(problem.field)
        self._scale = np.ones(count)
        weak = rng.permutation(count)[: round(fading.weak_sensors * count)]
        self._scale[weak] = fading.weak_range
        self._link, self.coverage = problem.link, field.coverage
        self._to_hops: Coverage | None = field.coverage
        self._shadowed: ShadowedCoverage | None = None
        if fading.shadowing is not None or field.coverage is not None:
            self._link = Problem(replace(field, link_estimates=None), problem.settings).link
        if fading.shadowing is not None:
            ranges = self._link.farthest * self._scale
            self.coverage = self._shadowed = ShadowedCoverage(field.positions, ranges, fading, rng)
            self._to_hops = self._shadowed.with_ranges(field.range * self._scale)
            self._scale = np.ones(count)
        has_weak_sensors = bool((self._scale < 1).any())
        self.is_perfect = self.coverage is None and self._survival == 1 and not has_weak_sensors
        """Whether it is the plan's own disks, in which no packet is lost."""
        packet_time = problem.settings.packet_size / float(problem.link.throughput[-1])
        self.answer_time = answer_time(0.0 if self.is_perfect else packet_time)
        """The seconds within which a sensor that is in reach answers."""
        is_mapped = self.coverage is not self._shadowed
        self.terms = ChannelTerms(
            field.positions, self._link, self._scale, self._survival, self._shadowed, is_mapped
        )

    def delivery(self, sensors: Ints, places: Points) -> Floats:
        """The chance that a packet gets from each sensor to the robot at a place, or back."""
        places = self._scaled_for_weak_sensors(sensors, places)
        if self.coverage is not None:
            return self._survival * self.coverage.delivery(sensors, places)
        in_reach = self._distance(sensors, places) <= self._link.farthest[sensors] + SLACK
        return np.where(in_reach, self._survival, 0.0)

    def throughput(self, sensors: Ints, places: Points) -> Floats:
        """The bytes a second at which each sensor sends. Beyond its tiers, that is the slowest."""
        distance = self._distance(sensors, self._scaled_for_weak_sensors(sensors, places))
        return self._link.throughput_at(sensors, np.minimum(distance, self._link.farthest[sensors]))

    def rssi(self, sensor: int, place: Points) -> float:
        """The mean signal strength in dBm; NaN unless the coverage was drawn from path loss."""
        if self._shadowed is None:
            return np.nan
        return SENSITIVITY + float(self._shadowed.margin(np.array([sensor]), place[np.newaxis])[0])

    def hop_delivery(self, next_hop: Ints) -> Floats:
        """By sensor, the chance that a packet gets to its next hop."""
        field, sensors = self._field, np.arange(len(next_hop))
        to_base = (next_hop == BASE)[:, np.newaxis]
        places = self._scaled_for_weak_sensors(
            sensors, np.where(to_base, field.base, field.positions[next_hop.clip(0)])
        )
        if self._to_hops is not None:
            return self._to_hops.delivery(sensors, places)
        delivery = (norm(places - field.positions) <= field.range + SLACK).astype(np.float64)
        if field.link_estimates is not None:
            delivery *= field.link_estimates.hop_delivery(sensors, next_hop)
        return delivery

    def _scaled_for_weak_sensors(self, sensors: Ints, places: Points) -> Points:
        """Move each place away from its sensor by the factor that cuts that sensor's range.

        A sensor at half range is heard at 5 m as one at full range is heard at 10 m.
        """
        positions, scale = self._field.positions[sensors], self._scale[sensors, np.newaxis]
        return np.where(
            scale < 1, positions + (places - positions) / np.maximum(scale, 1e-6), places
        )

    def _distance(self, sensors: Ints, places: Points) -> Floats:
        return norm(places - self._link.centres[sensors])


class SubsetChannel(Channel):
    """A field's channel for some of its `sensors`, which are numbered among themselves."""

    def __init__(self, whole: Channel, sensors: Ints) -> None:
        self._whole, self._sensors = whole, sensors
        self.is_perfect, self.answer_time = whole.is_perfect, whole.answer_time
        terms, link = whole.terms, whole.terms.link
        by_sensor = {
            name: getattr(link, name)[sensors] for name in ("centres", "reach", "efficiency")
        }
        self.terms = terms._replace(
            positions=terms.positions[sensors],
            link=replace(link, **by_sensor),
            scale=terms.scale[sensors],
            shadowed=terms.shadowed and terms.shadowed.subset(sensors),
        )

    def delivery(self, sensors: Ints, places: Points) -> Floats:
        return self._whole.delivery(self._sensors[sensors], places)

    def throughput(self, sensors: Ints, places: Points) -> Floats:
        return self._whole.throughput(self._sensors[sensors], places)

    def rssi(self, sensor: int, place: Points) -> float:
        return self._whole.rssi(int(self._sensors[sensor]), place)

    def hop_delivery(self, next_hop: Ints) -> Floats:
        whole = np.full(len(self._whole._field), UNSERVED)
        whole[self._sensors] = np.where(next_hop >= 0, self._sensors[next_hop.clip(0)], next_hop)
        return self._whole.hop_delivery(whole)[self._sensors]
