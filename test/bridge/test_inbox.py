"""What each kind of sensor is sent in answer: acknowledgements, and the time."""

import json
from contextlib import closing
from types import SimpleNamespace

import pytest

from wsn_mobile_sink.bridge import compact
from wsn_mobile_sink.bridge import inbox as inbox_module
from wsn_mobile_sink.bridge.inbox import Inbox
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.uplinks import KnownSensors, Message
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings

NOW, DAY = 1_800_000_000, 86_400


class Robot:
    def __init__(self, store, **options):
        self.store, self.sent, self.now = store, [], NOW
        self.transport = SimpleNamespace(send=lambda _sensor, downlink: self.sent.append(downlink))
        self.inbox = Inbox(
            self.transport, store, KnownSensors("abc"), SensorFieldSettings(**options)
        )

    def ask(self, sensor, *answer):
        """Return the downlinks that follow an answer."""
        self.inbox.expect_answer(sensor, 100)
        self.hear(sensor, *answer)
        self.inbox.release_acknowledgements(1)
        sent, self.sent = self.sent, []
        return sent

    def hear(self, sensor, *uplinks):
        payloads = [each if type(each) is bytes else json.dumps(each).encode() for each in uplinks]
        self.inbox.keep([Message(f"wsn/{sensor}/up", payload) for payload in payloads])

    def dates(self):
        with self.store.transaction() as database:
            return [dated for (dated,) in database.execute("SELECT dated FROM dated_readings")]


@pytest.fixture
def robot(tmp_path, monkeypatch):
    with closing(Store(tmp_path / "store.db")) as store:
        robot = Robot(store)
        clock = SimpleNamespace(time=lambda: robot.now)
        monkeypatch.setattr(inbox_module, "time", clock)
        yield robot


def report(lead=None):
    """From a sensor that has run for 100 s, and whose clock is so many seconds ahead."""
    started = None if lead is None else NOW - 100 + lead
    return {"protocol": 2, "holds": 0, "boot": 7, "uptime": 100, "started": started}


SET = [{"boot": 7, "started": NOW - 100}]


def test_a_sensor_of_protocol_1_is_sent_only_what_it_knows(robot):
    answer = {"seq": 0, "time": 5, "boot": 7}, {"holds": 1, "boot": 7, "uptime": 100}
    assert robot.ask("a", *answer) == [{"ack": [["a", 0, 5]]}]


@pytest.mark.parametrize("is_replaced", [False, True])
def test_nothing_is_acknowledged_while_the_store_is_not_in_its_place(robot, tmp_path, is_replaced):
    moved, troubles = robot.store.path.rename(tmp_path / "moved.db"), []
    if is_replaced:
        robot.store.path.touch()

    def move_it_back(_seconds):
        troubles.append((robot.inbox.trouble, robot.sent.copy()))
        moved.replace(robot.store.path)

    robot.transport.closing = SimpleNamespace(wait=move_it_back)
    robot.hear("a", {"seq": 0, "time": NOW})
    ((trouble, sent),) = troubles
    assert "moved or deleted" in trouble
    assert (sent, robot.sent) == ([], [{"ack": [["a", 0, NOW]]}])
    assert len(robot.inbox.take()[0].new) == 1


def test_protocol_2_is_acknowledged_by_range_for_each_maker_and_boot(robot):
    own = [{"protocol": 2, "boot": 7, "seq": seq, "time": seq} for seq in (3, 4, 5, 9, 4)]
    others = own[0] | {"boot": 8}, own[0] | {"via": "a"}
    robot.inbox.expect_answer("a", 8)
    robot.hear("a", *own, others[0])
    robot.hear("b", others[1])
    assert robot.inbox.release_acknowledgements(1) == 3
    assert robot.sent == [
        {"boot": 7, "ack_ranges": [[3, 5], [9, 9]]},
        {"boot": 8, "ack_ranges": [[3, 3]]},
        {"boot": 7, "maker": "b", "ack_ranges": [[3, 3]]},
    ]


@pytest.mark.parametrize("max_packet", [24, 51])
def test_compact_acknowledgements_fit_the_largest_packet_and_name_just_what_came(robot, max_packet):
    numbers = [2**31 + step * step for step in range(60)]
    answer = [compact.pack([0, 2**31, seq, [], NOW], "a") for seq in numbers]
    acknowledged = []
    for packet in Robot(robot.store, max_packet=max_packet).ask("a", *answer):
        assert len(packet) <= max_packet
        (kind, boot, *steps), seq = compact.unpack(packet, "a"), 0
        assert (kind, boot) == (3, 2**31)
        for skipped, count in zip(steps[::2], steps[1::2], strict=True):
            acknowledged += range(seq + skipped, seq := seq + skipped + count)
    assert acknowledged == numbers


@pytest.mark.parametrize(("lead", "sent"), [(None, SET), (-DAY, SET), (600, SET), (2, [])])
def test_a_clock_is_set_unless_it_is_right(robot, lead, sent):
    assert robot.ask("a", report(lead)) == sent
    assert not Robot(robot.store, set_clocks=False).ask("a", report(lead))


def test_a_report_that_may_have_waited_in_a_queue_sets_and_dates_nothing(robot):
    robot.hear("a", {"protocol": 2, "boot": 7, "seq": 0, "time": 40}, report())
    assert (len(robot.sent), robot.dates()) == (1, [NOW * 10**6])
    assert robot.ask("a", report())[1:] == SET
    assert robot.dates() == [(NOW - 60) * 10**6]


@pytest.mark.parametrize("now", [30, 1_500_000_000, 4_000_000_000])
def test_a_robot_whose_clock_is_plainly_wrong_stores_but_dates_only_later(robot, caplog, now):
    robot.now = now
    answer = {"protocol": 2, "boot": 7, "seq": 0, "time": 40}, report()
    assert robot.ask("a", *answer) == [{"boot": 7, "ack_ranges": [[0, 0]]}]
    assert (robot.dates(), caplog.text.count("sets no sensor's")) == ([None], 1)
    robot.now = NOW
    assert (robot.ask("a", report()), robot.dates()) == (SET, [(NOW - 60) * 10**6])


def test_a_robot_that_is_behind_its_own_store_sets_no_clock(robot):
    robot.hear("a", {"seq": 0, "time": NOW})
    robot.now -= DAY
    assert not Robot(robot.store).ask("a", report())


def test_a_clock_is_set_far_back_only_once_another_agrees_with_the_robots(robot):
    assert not robot.ask("a", report(DAY))
    assert not robot.ask("b", report(DAY))
    assert not robot.ask("c", report())  # by now it is the robot that seems wrong
    assert not robot.ask("c", report(0))
    assert robot.ask("a", report(DAY)) == SET
