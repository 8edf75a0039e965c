"""RPS-LB-D, the distributed form of RPS-LB, simulated message by message.

Section V of "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks". The sensors
build a tree by flooding. Then the busiest rendezvous point repeatedly invites a child to become one
too. A sensor acts only on the messages that it receives, and the robot only on the answers of the
rendezvous points. A sensor's workload is the number of sensors whose data passes through it, itself
included if it makes any.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise
from math import dist

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from wsn_mobile_sink.model.arrays import Ints, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Plan
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.network.trees import two_way
from wsn_mobile_sink.planners.common.constraints import plan_within_length
from wsn_mobile_sink.planners.common.sensor_tours import (
    improved_order,
    insertions,
    sensor_tour_length,
)
from wsn_mobile_sink.schedule.scheduler import Draft, schedule

BROADCAST = -9  # an address that is neither a sensor's number nor SINK, the robot's


def plan(problem: Problem) -> Plan:
    """Run the protocol. The plan's notes and its measure `messages` give the messages sent."""
    field = problem.field
    graph = two_way(links(field))
    if problem.settings.flood_spanning_tree:
        tree = minimum_spanning_tree(graph[:-1, :-1])  # the base station passes no beacon on
        tree.resize(graph.shape)
        graph = (tree + tree.T).tocsr()

    def within(metres: float) -> Plan:
        network = MessageNetwork(field, graph)
        stops = recruit(field, network, metres)
        draft = Draft(field.positions[stops], network.next_hop())
        note = f"Setting up the routes and the rendezvous points took {network.sent} messages."
        measures = {"messages": network.sent}
        return schedule(problem, "rps-lb-d", [draft], notes=[note], measures=measures)

    return plan_within_length(problem, within)


class MessageKind(Enum):
    """The types of message in the protocol."""

    BEACON = auto()  # asks each neighbour to become the sender's child
    YES = auto()  # accepts a beacon
    NO = auto()  # declines a beacon, or the robot's SHARE
    WORKLOAD = auto()  # reports the sender's workload to its parent
    SHARE = auto()  # from the robot: asks for a new rendezvous point within `metres`
    INVITE = auto()  # asks a child to become a rendezvous point
    ACCEPT = auto()  # says that sensor `about` is now a rendezvous point, and gives its workload


@dataclass(frozen=True, eq=False)
class RadioMessage:
    """One radio message. An address is a sensor's number, `SINK` for the robot, or `BROADCAST`."""

    kind: MessageKind
    sender: int
    receiver: int
    about: int = SINK  # the sensor that `place` and `workload` describe
    place: tuple[float, float] = (0.0, 0.0)
    workload: int = 0
    metres: float = 0.0


class SensorNode:
    """One sensor's protocol state. At first it knows only its position and its neighbour count."""

    def __init__(
        self, number: int, place: tuple[float, float], neighbours: int, is_source: bool
    ) -> None:
        self.number, self.place, self._is_source = number, place, is_source
        self.parent: int | None = None
        self.children: dict[int, RadioMessage] = {}  # the last report of each
        self._neighbours = neighbours
        self._awaited = 0  # neighbours that have yet to decline the beacon or report a workload

    @property
    def workload(self) -> int:
        return self._is_source + sum(child.workload for child in self.children.values())

    def receive(self, message: RadioMessage) -> Iterator[RadioMessage]:
        """Handle a message, and yield the messages sent in response."""
        match message.kind:
            case MessageKind.BEACON if self.parent is not None:
                if message.sender not in self.children:
                    yield self._message_to(message.sender, MessageKind.NO)
            case MessageKind.BEACON:
                self.parent = message.sender
                self._awaited = self._neighbours - (self.parent != SINK)
                yield self._message_to(self.parent, MessageKind.YES)
                yield self._message_to(BROADCAST, MessageKind.BEACON)
                yield from self._report_when_complete()
            case MessageKind.YES:
                self.children[message.sender] = message
            case MessageKind.NO | MessageKind.WORKLOAD:
                if message.kind is MessageKind.WORKLOAD:
                    self.children[message.sender] = message
                self._awaited -= 1
                yield from self._report_when_complete()
            case MessageKind.SHARE:
                yield self._invitation(message.metres)
            case MessageKind.INVITE:
                self.parent = SINK
                yield self._message_to(message.sender, MessageKind.ACCEPT)
            case MessageKind.ACCEPT:
                del self.children[message.sender]
                yield replace(message, sender=self.number, receiver=SINK)

    def _report_when_complete(self) -> Iterator[RadioMessage]:
        if not self._awaited and self.parent is not None:
            yield self._message_to(self.parent, MessageKind.WORKLOAD)

    def _invitation(self, metres: float) -> RadioMessage:
        """An invitation to the busiest child within `metres`, or else a refusal to the robot."""
        busy = (child for child in self.children.values() if child.workload)
        near = [child for child in busy if dist(child.place, self.place) <= metres]
        if not near:
            return self._message_to(SINK, MessageKind.NO)
        return self._message_to(
            max(near, key=lambda child: child.workload).sender, MessageKind.INVITE
        )

    def _message_to(self, receiver: int, kind: MessageKind) -> RadioMessage:
        return RadioMessage(kind, self.number, receiver, self.number, self.place, self.workload)


class MessageNetwork:
    """A lossless radio network. Messages arrive in the order sent, nearest receiver first."""

    def __init__(self, field: Field, graph: csr_matrix) -> None:
        rows = graph[:-1, :-1]
        self._receivers = [
            rows.indices[first:stop][np.argsort(rows.data[first:stop], kind="stable")].tolist()
            for first, stop in pairwise(rows.indptr)
        ]
        self.sensors = [
            SensorNode(
                number, tuple(field.positions[number]), len(receivers), bool(field.rate[number])
            )
            for number, receivers in enumerate(self._receivers)
        ]
        self.sent = 0
        """Messages so far, the robot's among them. A broadcast counts once."""

    def request(self, robot_message: RadioMessage) -> RadioMessage:
        """Send the robot's message, deliver all that follows, and return the last answer to it."""
        queue, answers = deque([robot_message]), []
        while queue:
            message = queue.popleft()
            self.sent += 1
            if message.receiver == SINK:
                answers.append(message)
            elif message.receiver == BROADCAST:
                for receiver in self._receivers[message.sender]:
                    queue.extend(self.sensors[receiver].receive(message))
            else:
                queue.extend(self.sensors[message.receiver].receive(message))
        return answers[-1]

    def next_hop(self) -> Ints:
        """Each sensor's current parent, which is `SINK` for a rendezvous point."""
        return np.array([sensor.parent for sensor in self.sensors], dtype=np.int64)


def recruit(field: Field, network: MessageNetwork, metres: float) -> Ints:
    """Run the robot's side of the protocol. Return the rendezvous points in visiting order.

    The robot starts a flood in each connected component of sensors. Then it asks the busiest point
    to share its load, for as long as the tour stays within `metres`.
    """
    workloads = {}
    for centre in np.argsort(norm(field.positions - field.base), kind="stable").tolist():
        if network.sensors[centre].parent is None:  # no earlier flood has reached its component
            workloads[centre] = network.request(
                RadioMessage(MessageKind.BEACON, SINK, centre)
            ).workload
    stops = improved_order(field, np.array(list(workloads), dtype=np.int64))
    while workloads and (spare := metres - sensor_tour_length(field, stops)) >= 0:
        busiest = max(workloads, key=workloads.__getitem__)
        answer = network.request(RadioMessage(MessageKind.SHARE, SINK, busiest, metres=spare / 2))
        if answer.kind is MessageKind.NO:
            del workloads[busiest]
            continue
        workloads[busiest] -= answer.workload
        workloads[answer.about] = answer.workload
        _, (place,) = insertions(field, stops, np.array([answer.about]))
        stops = improved_order(field, np.insert(stops, place, answer.about))
    return stops
