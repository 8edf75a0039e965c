"""The robot's radio in an emulated field: over perfect disks, or over a channel that fades."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm
from wsn_mobile_sink.model.plan import Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.motion.trajectory import TimedPath
from wsn_mobile_sink.sim.channel import Channel
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.sim.ledger import Ledger
from wsn_mobile_sink.sim.link_monitor import LinkMonitor
from wsn_mobile_sink.sim.lossy_upload import LossyUpload

STEERING_ERROR = 0.05  # m; a plan for the ideal robot has no margin, but control has a period
NEARLY = 1e-6  # of a buffer
RSSI_NOISE = 2.0  # dB


class Request(NamedTuple):
    """Hear a sensor until it holds no more than some bytes. Below 0, go on hearing it."""

    sensor: int
    down_to: float

    @classmethod
    def probe(cls, sensor: int) -> "Request":
        """Fetch nothing, and only find out whether the sensor is heard from here."""
        return cls(sensor, math.inf)

    @property
    def is_probe(self) -> bool:
        return self.down_to == math.inf


class Served(NamedTuple):
    """One step of the field."""

    ledger: Ledger
    met: list[bool]  # by request
    heard: int | None  # the sensor that was heard last


class EmulatedRadio(Protocol):
    """The robot's radio, as `EmulatedField` steps it."""

    def serve(
        self, fluid_model: FluidModel, held: Floats, path: TimedPath, requests: Sequence[Request]
    ) -> Served:
        """Serve some requests in turn, while the robot follows a path of one straight step."""


class DiskRadio:
    """Hears every sensor within reach at the link's full rate, and skips the others."""

    def __init__(self, problem: Problem, monitor: LinkMonitor) -> None:
        self._field, self._size = problem.field, problem.settings.packet_size
        self._monitor = monitor
        reach = problem.link.reach + STEERING_ERROR * problem.robot.ideal
        self._link = replace(problem.link, reach=reach)

    def serve(
        self, fluid_model: FluidModel, held: Floats, path: TimedPath, requests: Sequence[Request]
    ) -> Served:
        transfers = self._take_turns(fluid_model, held, path, requests)
        contacts = Contacts.of(self._field, self._link, path, transfers)
        step = fluid_model.play(held, float(path.times[-1]), contacts).ledger
        self._monitor.heard[contacts.sensor] += step.collected[contacts.sensor] / self._size
        met = [
            bool(fluid_model.alive[sensor])
            and step.emptiest[sensor] <= down_to + NEARLY * self._field.buffer[sensor]
            for sensor, down_to in requests
        ]
        return Served(step, met, int(contacts.sensor[-1]) if len(contacts) else None)

    def _take_turns(
        self, fluid_model: FluidModel, held: Floats, path: TimedPath, requests: Sequence[Request]
    ) -> Transfers:
        sensors = np.array([request.sensor for request in requests])
        distance = norm(self._link.centres[sensors] - path.points[:, np.newaxis])
        throughput = self._link.throughput_at(sensors, distance.min(axis=0))
        throughput *= fluid_model.routes.stores[sensors] & fluid_model.alive[sensors]
        turns, now, end = [], 0.0, path.times[-1]
        for (sensor, down_to), rate in zip(requests, throughput.tolist(), strict=True):
            inflow = fluid_model.inflow[sensor]
            excess = held[sensor] + inflow * now - down_to
            if rate > 0 and excess > 0 and now < end:
                ends = down_to >= 0 and rate > inflow
                turns.append(
                    (sensor, now, min(now + excess / (rate - inflow), end) if ends else end)
                )
                now = turns[-1][2]
        sensor_column, start, finish = np.reshape(turns, (-1, 3)).T
        return Transfers(sensor_column.astype(np.int64), start, finish)


class FadingRadio:
    """Serves requests strictly in order, as with real sensors: it cannot know who is in reach."""

    def __init__(
        self, problem: Problem, monitor: LinkMonitor, channel: Channel, rng: np.random.Generator
    ) -> None:
        self._field, self._size = problem.field, problem.settings.packet_size
        self._monitor, self._channel, self._rng = monitor, channel, rng
        self._request: Request | None = None
        self._upload = LossyUpload(self._size, rng)

    def serve(
        self, fluid_model: FluidModel, held: Floats, path: TimedPath, requests: Sequence[Request]
    ) -> Served:
        place, seconds = path.points.mean(axis=0), float(path.times[-1])
        met: Bools = np.zeros(len(requests), dtype=bool)
        now, heard, rows = 0.0, None, []
        for number, request in enumerate(requests):
            if request.down_to < 0 or now >= seconds:
                continue
            if request != self._request:
                self._request, self._upload = request, LossyUpload(self._size, self._rng)
            sensor, sensors, places = request.sensor, np.array([request.sensor]), place[np.newaxis]
            delivery = float(self._channel.delivery(sensors, places)[0] * fluid_model.alive[sensor])
            throughput = float(self._channel.throughput(sensors, places)[0])
            wanted = max(float(held[sensor]) - request.down_to, 0.0)
            burst = self._upload.run(seconds - now, wanted, delivery, throughput)
            burst.report(self._monitor, sensor, place, self._rssi(sensor, place, burst.heard))
            if burst.sent:
                offset = place - self._field.positions[sensor]
                rows.append(burst.contact(sensor, now, throughput, offset))
                heard = sensor
            now, met[number] = now + burst.seconds, burst.done
        step = fluid_model.play(held, seconds, Contacts.standing(rows)).ledger
        return Served(step, met.tolist(), heard)

    def _rssi(self, sensor: int, place: Points, packets: int) -> float:
        if not packets:
            return math.nan
        noise = self._rng.normal(0, RSSI_NOISE / math.sqrt(packets))
        return self._channel.rssi(sensor, place) + noise
