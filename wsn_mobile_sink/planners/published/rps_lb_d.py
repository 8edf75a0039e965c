"""RPS-LB-D: sensors flood a tree, and the busiest rendezvous point invites a child to be one too.

Section V of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks". A sensor acts
only on the messages that reach it, and the robot only on what the points tell it.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from math import dist

import numpy as np
from scipy.sparse import csr_matrix

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import two_way
from wsn_mobile_sink.planners.common.constraints import plan_within_budget
from wsn_mobile_sink.planners.common.sensor_tours import improved_order, insertions, round_length
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

EVERYONE = -9  # the receiver of a broadcast; the robot's own address is SINK


def plan(problem: Problem) -> Plan:
    field = problem.field
    heard = two_way(links(field))

    def within(metres: float) -> Plan:
        network = Network(field, heard)
        stops = recruit(field, network, metres)
        draft = Draft(field.positions[stops], network.next_hop())
        note = f"Setting up the routes and the rendezvous points took {network.sent} messages."
        measures = {"messages": network.sent}
        return schedule(problem, "rps-lb-d", [draft], notes=[note], measures=measures)

    return plan_within_budget(problem, within)


class Kind(Enum):
    BEACON = auto()  # be my child
    YES = auto()
    NO = auto()
    WORKLOAD = auto()  # so many sensors send through me
    SHARE = auto()  # from the robot: find a new point within so many metres
    INVITE = auto()  # be a point
    ACCEPT = auto()  # this sensor is now a point, with such a workload


@dataclass(frozen=True, eq=False)
class Message:
    kind: Kind
    sender: int
    receiver: int
    about: int = SINK  # the sensor whose place and workload these are
    place: tuple[float, float] = (0.0, 0.0)
    workload: int = 0
    metres: float = 0.0


class Sensor:
    """It begins knowing its own place and how many neighbours it has."""

    def __init__(self, number: int, place: tuple[float, float], neighbours: int) -> None:
        self.number, self.place = number, place
        self.parent: int | None = None
        self.children: dict[int, Message] = {}  # the last report of each
        self._neighbours = neighbours
        self._awaited = 0  # answers to its beacon, and its children's reports

    @property
    def workload(self) -> int:
        return 1 + sum(child.workload for child in self.children.values())

    def receive(self, message: Message) -> Iterator[Message]:
        """Act on a message, and yield those that it sends in turn."""
        match message.kind:
            case Kind.BEACON if self.parent is not None:
                if message.sender not in self.children:
                    yield self._tell(message.sender, Kind.NO)
            case Kind.BEACON:
                self.parent = message.sender
                self._awaited = self._neighbours - (self.parent != SINK)
                yield self._tell(self.parent, Kind.YES)
                yield self._tell(EVERYONE, Kind.BEACON)
                yield from self._report_when_complete()
            case Kind.YES:
                self.children[message.sender] = message
            case Kind.NO | Kind.WORKLOAD:
                if message.kind is Kind.WORKLOAD:
                    self.children[message.sender] = message
                self._awaited -= 1
                yield from self._report_when_complete()
            case Kind.SHARE:
                yield self._invitation(message.metres)
            case Kind.INVITE:
                self.parent = SINK
                yield self._tell(message.sender, Kind.ACCEPT)
            case Kind.ACCEPT:
                del self.children[message.sender]
                yield replace(message, sender=self.number, receiver=SINK)

    def _report_when_complete(self) -> Iterator[Message]:
        if not self._awaited and self.parent is not None:
            yield self._tell(self.parent, Kind.WORKLOAD)

    def _invitation(self, metres: float) -> Message:
        """To its busiest child within so many metres; if it has none, a refusal to the robot."""
        near = [each for each in self.children.values() if dist(each.place, self.place) <= metres]
        if not near:
            return self._tell(SINK, Kind.NO)
        return self._tell(max(near, key=lambda child: child.workload).sender, Kind.INVITE)

    def _tell(self, receiver: int, kind: Kind) -> Message:
        return Message(kind, self.number, receiver, self.number, self.place, self.workload)


class Network:
    """The air between the sensors. It delivers messages in the order sent, nearest hearer first."""

    def __init__(self, field: Field, heard: csr_matrix) -> None:
        rows = heard[:-1, :-1]
        self._hearers = [
            rows.indices[first:stop][np.argsort(rows.data[first:stop], kind="stable")].tolist()
            for first, stop in pairwise(rows.indptr)
        ]
        self.sensors = [
            Sensor(number, tuple(field.positions[number]), len(hearers))
            for number, hearers in enumerate(self._hearers)
        ]
        self.sent = 0
        """Messages so far, the robot's among them. A broadcast counts once."""

    def ask(self, question: Message) -> Message:
        """Send the robot's message, wait until the air is quiet, and give its last answer."""
        air, answers = deque([question]), []
        while air:
            message = air.popleft()
            self.sent += 1
            if message.receiver == SINK:
                answers.append(message)
            elif message.receiver == EVERYONE:
                for hearer in self._hearers[message.sender]:
                    air.extend(self.sensors[hearer].receive(message))
            else:
                air.extend(self.sensors[message.receiver].receive(message))
        return answers[-1]

    def next_hop(self) -> Ints:
        return np.array([sensor.parent for sensor in self.sensors], dtype=np.int64)


def recruit(field: Field, network: Network, metres: float) -> Ints:
    """The robot's part. It returns the rendezvous points, in the order of their tour."""
    workloads = {}
    for centre in np.argsort(norm(field.positions - field.base), kind="stable").tolist():
        if network.sensors[centre].parent is None:  # the first, or the first of a cut-off group
            workloads[centre] = network.ask(Message(Kind.BEACON, SINK, centre)).workload
    stops = improved_order(field, np.array(list(workloads), dtype=np.int64))
    while workloads and (spare := metres - round_length(field, stops)) >= 0:
        busiest = max(workloads, key=workloads.__getitem__)
        answer = network.ask(Message(Kind.SHARE, SINK, busiest, metres=spare / 2))
        if answer.kind is Kind.NO:
            del workloads[busiest]
            continue
        workloads[busiest] -= answer.workload
        workloads[answer.about] = answer.workload
        _, (place,) = insertions(field, stops, np.array([answer.about]))
        stops = improved_order(field, np.insert(stops, place, answer.about))
    return stops
