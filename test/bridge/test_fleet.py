"""Two robots with real stores and brokers, which take turns at one real sensor."""

import json
from contextlib import ExitStack, closing

import numpy as np
import pytest

from fleet_world import BRISK, drawn_plan, sent
from problems import problem_at
from real_links import Mosquitto, stored, until, uplink
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.control.fleet.assignment import ASSIGNMENT, Assignment
from wsn_mobile_sink.control.messages import Status
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.model.settings.nodes import NodeSettings

PROBLEM = problem_at([(10, 1), (-10, 1)], robots=2, range=2, packet_size=1, buffer=100, **BRISK)
PARTS = [part.plan for part in drawn_plan(PROBLEM, [([0], [(10, 0)]), ([1], [(-10, 0)])]).parts]


class Robot:
    def __init__(self, name, folder, stack):
        (own := folder / name).mkdir()
        self.broker = stack.enter_context(closing(Mosquitto(own)))
        options = NodeSettings(
            source="mqtt",
            mqtt_url=self.broker.url,
            store=str(own / "store.db"),
            deliver_readings=str(folder / "server.db"),
            deliver_period=0.05,
        )
        self.service = stack.enter_context(closing(CollectorService(PROBLEM, options, robot=name)))
        self.sensors = self.service.real
        until(lambda: not self.service.trouble)

    def take_up(self, plan, *, with_others, held=0.0):
        arrays = np.array([1]), np.array([with_others]), np.array([held])
        assignment = Assignment(0.0, np.zeros(2), (), (), *arrays)
        document = sent(plan_to_json(plan) | {ASSIGNMENT: assignment.to_json()})
        self.service.add_plan(document)
        self.service.collection.follow(Status(plan=document["id"]))

    def fetch(self, numbers):
        """The sensor s1 sends some readings, and then says that it holds no more."""
        report = json.dumps({"holds": 0, "energy": numbers[-1]})
        self.broker.publish([("wsn/s1/up", each) for each in [*map(uplink, numbers), report]])
        until(lambda: self.sensors.receive() is None or self.sensors.charge[0] == numbers[-1])


@pytest.fixture
def robots(tmp_path):
    with ExitStack() as stack:
        yield [Robot(name, tmp_path, stack) for name in ("r1", "r2")]


@pytest.mark.parametrize("is_told", [True, False])
def test_what_another_robot_has_fetched_is_no_loss_and_is_delivered_once(robots, tmp_path, is_told):
    first, second = robots
    first.take_up(PARTS[0], with_others=False)
    first.fetch(range(1, 11))
    second.take_up(PARTS[0], with_others=True)
    second.fetch(range(8, 21))  # the last three acknowledgements to the first were lost
    first.take_up(PARTS[0], with_others=is_told)
    first.fetch(range(21, 31))

    lost = 0 if is_told else 10
    assert first.sensors.certainly_lost[0] == first.service.counts()["missing"] == lost
    assert first.sensors.ledger.held[0] == 0, "nothing is left to ask for"
    assert first.sensors.rates()[0] == pytest.approx(1)
    until(lambda: (tmp_path / "server.db").exists())
    until(lambda: len(stored(tmp_path / "server.db")) >= 30)
    assert sorted(stored(tmp_path / "server.db")) == [("s1", seq) for seq in range(1, 31)]
    with closing(Store(str(tmp_path / "server.db"))) as server:
        assert server.totals() == {"readings": 30, "missing": 0}


def test_a_robot_leaves_the_others_sensors_alone_until_it_takes_them_over(robots):
    robot, downlinks = robots[1], []
    with robot.broker.client() as client:
        subscribed = []
        client.on_message = lambda _c, _u, message: downlinks.append(message.topic)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.subscribe("wsn/+/down", qos=1)
        until(lambda: subscribed)
        robot.take_up(PARTS[1], with_others=False)
        robot.sensors.receive()
        until(lambda: downlinks)
    assert set(downlinks) == {"wsn/s2/down"}

    robot.sensors.advance(500.0, None, [])
    assert robot.sensors.ledger.lost.tolist() == [0, 400]
    assert robot.sensors.within_reach(np.array([10.0, 0.0])) == []
    robot.take_up(PARTS[0], with_others=True, held=60.0)
    assert robot.sensors.ledger.held.tolist() == [60, 0]
    assert [each.sensor for each in robot.sensors.within_reach(np.array([10.0, 0.0]))] == [0]
