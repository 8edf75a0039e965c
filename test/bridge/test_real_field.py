"""When real sensors are asked, and what a restarted node makes of the gaps in its store."""

import json
from contextlib import closing

import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.bridge.real_field import ASKING_PERIOD, RealField
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.transports.no_radio import NoRadio
from wsn_mobile_sink.bridge.uplinks import Message
from wsn_mobile_sink.collector.collection import Collection
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.sim.emulated_radios import Request

PROBLEM = problem_at([(5, 0)], packet_size=1, buffer=1000)


class Radio(NoRadio):
    def open(self, keep):
        self.keep, self.asks = keep, 0

    def send(self, sensor, downlink):
        self.asks += "ask" in downlink


class Node:
    def __init__(self, store):
        self.radio = Radio()
        self.field = RealField(PROBLEM, self.radio, store, SensorFieldSettings())

    def ask(self, numbers, holds):
        """Ask the sensor, which answers with these readings. The first ask is for eight."""
        self.field.advance(0.1, np.zeros((2, 2)), [Request(0, 0.0)])
        uplinks = [
            *({"seq": seq, "time": 1_800_000_000 + seq} for seq in numbers),
            {"holds": holds},
        ]
        self.radio.keep([Message("wsn/s1/up", json.dumps(each).encode()) for each in uplinks])
        self.field.receive()


@pytest.fixture
def store(tmp_path):
    """With the even readings up to 62, and so 31 gaps."""
    with closing(Store(tmp_path / "store.db")) as store:
        Node(store).ask(range(0, 64, 2), holds=200)
        yield store


@pytest.mark.parametrize(
    ("answer", "certain"),
    [(range(1, 17, 2), 0), (range(0, 16, 2), 0), ([1, 3, *range(63, 69)], 29)],
    ids=["fills gaps", "repeats", "passes the gaps"],
)
def test_a_whole_answer_shows_a_loss_only_if_it_goes_past_the_gaps(store, answer, certain):
    node = Node(store)
    node.ask(answer, holds=168)
    assert node.field.certainly_lost.tolist() == [certain]


def test_the_loss_is_told_straight_after_a_restart(store):
    before, after = Node(store), Node(store)
    before.ask([], holds=0)
    after.field.restore(before.field.state())
    assert Collection(PROBLEM, after.field).certain_loss_share == pytest.approx(31 / 63)


@pytest.mark.parametrize(("requests", "asks"), [([Request(0, -1.0)], 1), ([], 0)])
def test_an_emptied_sensor_is_asked_again_for_as_long_as_its_transfer_lasts(
    tmp_path, requests, asks
):
    """The plan counts on what it makes meanwhile, which on a slow radio can be hours' worth."""
    with closing(Store(tmp_path / "store.db")) as store:
        node = Node(store)
        node.ask([], holds=0)
        node.radio.asks = 0
        node.field.advance(0.9 * ASKING_PERIOD, np.zeros((2, 2)), requests)
        assert node.radio.asks == 0
        node.field.advance(0.2 * ASKING_PERIOD, np.zeros((2, 2)), requests)
        assert node.radio.asks == asks
