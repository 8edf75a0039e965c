"""Whole missions in one process, on simulated time: with the field node's logic and a planner."""

import json
import math
import random
import runpy
from collections import deque

import numpy as np

from real_links import EXAMPLE
from rehearsal import PERIOD, Rehearsal
from wsn_mobile_sink.bridge.transports.base import Transport
from wsn_mobile_sink.bridge.uplinks import Message
from wsn_mobile_sink.collector import service as service_module
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.handover import oriented_after
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json, problem_from_json, problem_to_json
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.planners.registry import make_plan

Sensor = runpy.run_path(str(EXAMPLE))["Sensor"]


class Mission(Rehearsal):
    """The planner answers at once."""

    def __init__(self, problem, **options):
        self.problem, self.options = problem, NodeSettings(**options)
        self.start_service()
        self.plans = [self._plan()]
        super().__init__(self.plans[0], **options)
        self.field = self.service.collection
        self.offer(self.plans[0])

    def start_service(self):
        self.service = CollectorService(self.problem, self.options, lockstep=True)
        self.field = self.service.collection

    def offer(self, plan):
        self.service.add_plan(document := plan_to_json(plan))
        self.mission.offer(TimedPlan.from_json(document))

    def step(self):
        super().step()
        if self.service.review(self.time):
            self.plans.append(oriented_after(self.mission.timed_plan.plan, self._plan()))
            self.offer(self.plans[-1])

    def _plan(self):
        sent = json.dumps(problem_to_json(self.service.replan_trigger.problem))
        return make_plan(problem_from_json(json.loads(sent)))

    def run_rounds(self, rounds):
        """Return the bytes lost in each."""
        first = len(self.records)
        while len(self.records) < first + rounds:
            assert self.time < 50_000
            self.step()
        return np.diff([0, *(record.lost for record in self.records)])[first:].round(6)


class Air(Transport):
    """One channel to the example's sensors, with nothing in common with our own emulation.

    Each packet takes its `airtime`. It arrives with the chance that `delivery` gives for its
    sensor's id.
    """

    def __init__(self, ids, capacity, delivery, airtime, seed):
        super().__init__("the air")
        self._rng, self._delivery, self._airtime = random.Random(seed), delivery, airtime
        self._answer, self._waiting, self._free_at = deque(), deque(), 0.0
        self.motes, self.readings_sent, self._is_idle = {}, 0, True
        self.motes |= {
            name: Sensor(name, capacity, self._answer.append, self.motes) for name in ids
        }

    def open(self, keep):
        self._keep = keep
        self._connected()

    def _serve(self, keep):
        raise NotImplementedError("it has no thread: the mission calls `carry`")

    def carry(self, time):
        self._waiting.extend(self._downlinks())
        if self._is_idle:
            self._free_at = time - PERIOD / 2
        while (self._answer or self._waiting) and self._free_at + self._airtime <= time:
            self._free_at += self._airtime
            if self._answer:
                uplink = self._answer.popleft()
                self.readings_sent += "seq" in uplink
                if self._arrives(uplink.get("via", uplink["id"])):
                    self._keep([Message("", json.dumps(uplink).encode())])
            else:
                name, downlink = self._waiting.popleft()
                if name in self.motes and self._arrives(name):
                    self.motes[name].hear(downlink)
        self._is_idle = not (self._answer or self._waiting)

    def _arrives(self, name):
        return self._rng.random() < self._delivery(name)


class RealMission(Mission):
    """With real sensors' side of the field node, on an `Air`.

    `true_range` is by sensor, and the declared one if it is not given. Packets arrive up to half of
    it, and then less and less often, down to `edge` at the range itself. With no `edge` they
    arrive from anywhere. Besides, `loss` of them are lost.
    """

    def __init__(
        self,
        problem,
        folder,
        monkeypatch,
        true_range=None,
        edge=None,
        loss=0.0,
        airtime=0.0,
        **options,
    ):
        field, size = problem.field, problem.settings.packet_size
        self.true_range = dict(zip(field.ids, true_range or field.range, strict=True))
        self._edge, self._loss = edge, loss
        self.air = Air(
            field.ids, field.buffer[0] // size, self._delivery, airtime, problem.settings.seed
        )
        self.periods = dict(zip(field.ids, size / field.rate, strict=True))
        self._due = dict.fromkeys(field.ids, 0.0)
        self.overflows, self.overflowed = [], dict.fromkeys(field.ids, 0)
        self.highest_reported_loss = 0.0
        monkeypatch.setattr(service_module, "_transport", lambda *_: self.air)
        super().__init__(problem, source="serial", store=str(folder / "store.db"), **options)

    @property
    def true_loss(self):
        return len(self.overflows) / sum(mote.seq for mote in self.air.motes.values())

    @property
    def reported_loss(self):
        return self.field.sensors.ledger.loss_share

    def step(self):
        for name, mote in self.air.motes.items():
            while self._due[name] <= self.time:
                if len(mote.held) >= mote.capacity:
                    self.overflows.append(self.time)
                    self.overflowed[name] += 1
                mote.measure(self._due[name])
                self._due[name] += self.periods[name]
            mote.forward(self.time)
        self.air.carry(self.time)
        self.service.real.receive()
        super().step()
        self.highest_reported_loss = max(self.highest_reported_loss, self.reported_loss)

    def _delivery(self, name):
        if self._edge is None:
            return 1 - self._loss
        field = self.problem.field
        share = (
            math.dist(self.drive.pose[:2], field.positions[field.index[name]])
            / self.true_range[name]
        )
        fading = min(1 - (1 - self._edge) * (2 * share - 1), 1.0) if share <= 1 else 0.0
        return fading * (1 - self._loss)
