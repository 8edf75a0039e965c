"""The radio's side of a rehearsed round: uploads in turn, and the contacts that they come to."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wsn_mobile_sink.control.messages import UploadProgress
from wsn_mobile_sink.control.slack import slack_for
from wsn_mobile_sink.model.arrays import Floats, Ints, Points
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contact, Contacts
from wsn_mobile_sink.sim.emulated_radios import NEARLY
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor
from wsn_mobile_sink.sim.lossy_upload import LossyUpload


class Conditions(NamedTuple):
    """How one round differs from its plan."""

    fluid_model: FluidModel
    channel: Channel
    offset: Points  # m by which the robot is off the place where it thinks it is
    slowness: float  # how many times longer its driving takes


class Reception(NamedTuple):
    """The channel between a sensor and the robot at one place."""

    delivery: float
    throughput: float  # B/s
    offset: tuple[float, float]  # m from the sensor to the robot


@dataclass(slots=True)
class Upload:
    """The attempt at one of the round's transfers."""

    transfer: int
    sensor: int
    down_to: float  # B that the sensor may keep
    done: bool = False
    lossy: LossyUpload | None = None  # once a packet can be lost


class RoundUploads:
    """Follows the buffers' levels only as far as the uploads need. `ledger` does the accounts.

    `held` is the bytes in each buffer at the round's start, which is time 0. On the plan's clock it
    is the time `clock`. A level below 0 stands for another robot's visit during the round.
    """

    def __init__(
        self,
        problem: Problem,
        conditions: Conditions,
        held: Floats,
        rng: np.random.Generator,
        clock: float = 0.0,
    ) -> None:
        self._clock = clock
        self._problem, self._conditions, self._opening, self._rng = problem, conditions, held, rng
        self.time = 0.0
        """The seconds up to which the radio has been played."""
        self._monitor = LinkMonitor(len(held))
        self._contacts: list[Contact] = []
        # Lists, as they are read one number at a time.
        self._held, self._held_at = held.tolist(), [0.0] * len(held)
        self._inflow = conditions.fluid_model.inflow.tolist()
        self._buffer = conditions.fluid_model.buffer.tolist()

    def receptions(self, sensors: Ints, places: Points) -> list[Reception]:
        """For each sensor, with the robot at the place where it believes itself to be."""
        channel, places = self._conditions.channel, places + self._conditions.offset
        delivery = channel.delivery(sensors, places) * self._conditions.fluid_model.alive[sensors]
        east, north = (places - self._problem.field.positions[sensors]).T.tolist()
        throughput, offsets = channel.throughput(sensors, places), zip(east, north, strict=True)
        return list(map(Reception, delivery.tolist(), throughput.tolist(), offsets))

    def listen(
        self, upload: Upload, until: float, reception: Reception, at_least: float = 0.0
    ) -> None:
        """Upload until a time, or until done.

        Where no packet is lost the radio stays on until the time `at_least`, as the plan has it.
        """
        sensor, start, (delivery, throughput, offset) = upload.sensor, self.time, reception
        if until <= start or (upload.done and (delivery < 1 or at_least <= start)):
            return
        if not (awake := self._problem.field.wake_window(sensor)).is_always:
            start = awake.earliest(self._clock + start, 1e-6) - self._clock
            if start >= until:
                self.time = until
                return
            closes = awake.closes(self._clock + start) - self._clock
            self.time, until, at_least = start, min(until, closes), min(at_least, closes)
        inflow, buffer, held = self._inflow[sensor], self._buffer[sensor], self._level(sensor)
        wanted, seconds = max(held - upload.down_to, 0.0), until - start
        if delivery == 1:
            if throughput > inflow:
                seconds = max(min(seconds, wanted / (throughput - inflow)), at_least - start)
            delivered = throughput * seconds
            upload.done |= wanted + inflow * seconds - delivered <= NEARLY * buffer
            self._monitor.heard[sensor] += 1
            self._contacts.append(Contact(sensor, start, start + seconds, throughput, 1.0, *offset))
        else:
            upload.lossy = upload.lossy or LossyUpload(
                self._problem.settings.packet_size, self._rng
            )
            burst = upload.lossy.run(seconds, wanted, delivery, throughput)
            seconds, delivered, upload.done = burst.seconds, burst.delivered, burst.done
            burst.report(self._monitor, sensor, np.array(offset))
            if burst.sent:
                self._contacts.append(burst.contact(sensor, start, throughput, np.array(offset)))
        self.time = self._held_at[sensor] = start + seconds
        self._held[sensor] = min(max(held + inflow * seconds - delivered, 0.0), buffer)

    def is_asleep(self, upload: Upload) -> bool:
        """Whether an upload's radio is off, or about to be."""
        now = self._clock + self.time
        return not self._problem.field.wake_window(upload.sensor).holds(now, now + 1e-3)

    def progress(self, upload: Upload, next_visits: Floats | None = None) -> UploadProgress:
        """What the collector would tell the navigator; with the slack, given `next_visits`."""
        sensor, model = upload.sensor, self._conditions.fluid_model
        progress = UploadProgress(
            outstanding=max(self._level(sensor) - upload.down_to, 0.0),
            heard=float(self._monitor.heard[sensor]),
            delivery=self._monitor.delivery(sensor),
            answer_time=self._conditions.channel.answer_time,
        )
        if next_visits is None:
            return progress
        held = np.minimum(
            self._held + model.inflow * (self.time - np.array(self._held_at)), model.buffer
        )
        slack = slack_for(self._problem, sensor, held, model.inflow, next_visits)
        return replace(progress, slack=slack.seconds, break_even=slack.break_even)

    @property
    def contacts(self) -> Contacts:
        """All that the uploads have come to so far."""
        return Contacts.standing(self._contacts)

    def ledger(self, period: float) -> Ledger:
        """What became of each sensor's bytes and joules in a round of so many seconds."""
        return self._conditions.fluid_model.play(self._opening, period, self.contacts).ledger

    def _level(self, sensor: int) -> float:
        gathered = self._inflow[sensor] * (self.time - self._held_at[sensor])
        return float(min(self._held[sensor] + gathered, self._buffer[sensor]))
