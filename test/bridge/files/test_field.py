"""Whole missions among loggers with files, on simulated time."""

import json
import math
import random
import runpy
import threading
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import numpy as np
import pytest

from manual import ROOT
from missions import RealMission
from problems import problem_at
from real_links import stored, until
from rehearsal import PERIOD
from servers import WebLogger, files_in
from wsn_mobile_sink.bridge.files import visit
from wsn_mobile_sink.bridge.files.accounts import FileAccounts, RateMeter
from wsn_mobile_sink.bridge.files.file_store import FileStore, folder_of
from wsn_mobile_sink.bridge.files.message_source import MessageSource
from wsn_mobile_sink.bridge.files.offers import LinkError, Offer
from wsn_mobile_sink.bridge.files.visit import FileLogger, Visit
from wsn_mobile_sink.bridge.files.web_source import WebSource
from wsn_mobile_sink.bridge.uplinks import Message
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.network.links import links

FileOffers = runpy.run_path(str(ROOT / "examples" / "file_offers.py"))["FileOffers"]
PLACES, WIFI = [(10, 0), (10, 10)], 200_000  # m, and B/s


class CameraMission(RealMission):
    """The sensor s1 is an nginx, which is heard within its range and at `WIFI` bytes a second."""

    def __init__(self, folder, monkeypatch, camera, places=PLACES, settings=(), **options):
        (urls := folder / "urls.csv").write_text(f"id,url\ns1,{camera.url}\n")
        self._turns, self._blocked = threading.Semaphore(0), False
        monkeypatch.setattr(visit, "time", SimpleNamespace(monotonic=lambda: self.time))
        monkeypatch.setattr(WebSource, "offers", self._within_range(WebSource.offers))
        monkeypatch.setattr(WebSource, "read", self._paced(WebSource.read))
        attributes = {"rate": np.array([1e3, 10]), "buffer": np.array([1e8, 1e4])}
        usual = {"range": 3, "speed": 2, "planner": "tsp", "packet_size": 10, "bit_rate": 8e7}
        problem = problem_at(places, attributes=attributes, **usual | dict(settings))
        options = {"file_urls": str(urls), "probing": False, "disk_reserve": 0} | options
        super().__init__(problem, folder, monkeypatch, **options)
        self.radio_of_camera = self.air.motes.pop("s1")

    @property
    def distance(self):
        return math.dist(self.drive.pose[:2], self.problem.field.positions[0])

    def step(self):
        super().step()
        if self._blocked:
            self._blocked = False
            self._turns.release()
        latest = self.service.real.fetcher._latest.get(0)
        while latest and not (self._blocked or latest.visit.is_over):
            time.sleep(1e-4)

    def _within_range(self, offers):
        def listing(source):
            if self.distance > self.true_range["s1"]:
                raise LinkError("out of reach")
            return offers(source)

        return listing

    def _paced(self, read):
        def pieces(source, offer, start):
            rest, size = b"".join(read(source, offer, start)), round(WIFI * PERIOD)
            for offset in range(0, len(rest), size):
                self._blocked = True
                if not self._turns.acquire(timeout=30) or self.distance > self.true_range["s1"]:
                    raise LinkError("out of reach")
                yield rest[offset : offset + size]

        return pieces


@pytest.fixture
def camera(tmp_path):
    with closing(WebLogger(tmp_path / "cam")) as logger:
        yield logger


@pytest.fixture
def start(tmp_path, monkeypatch, camera):
    with ExitStack() as started:

        def mission(**options):
            new = CameraMission(tmp_path, monkeypatch, camera, **options)
            started.callback(new.service.close)
            return new

        yield mission


def test_the_robot_waits_for_files_counts_them_and_plans_by_their_rate_and_speed(start, camera):
    mission, rng, made = start(), random.Random(0), []
    while len(mission.records) < 3:
        if mission.time >= 4 * len(made):  # fifty times the declared rate
            made.append(camera.offer("clip.wav", rng.randbytes(200_000)))
        mission.step()
    fetched = files_in(folder_of(mission.options.store)).values()
    assert sorted(fetched) == sorted(made[: len(fetched)])
    assert (len(fetched) > 2 * len(camera.holds()), mission.mission.missed) == (True, [])
    assert mission.field.sensors.ledger.collected[0] == 200_000 * len(fetched)
    planned = mission.plans[-1].problem
    assert planned.field.rate == pytest.approx([50_000, 10], rel=0.25)
    of_camera, of_radio = planned.link.efficiency * planned.link.throughput
    assert WIFI / 2 < of_camera < 1.2 * WIFI < of_radio
    assert (mission.reported_loss, len(stored(mission.options.store)) > 20) == (0, True)


def test_no_plan_relays_files_and_a_camera_that_has_readings_gives_both(start, camera):
    mission = start(places=[(2, 0), (4, 0)])
    mission.air.motes["s1"], mission.periods["s1"] = mission.radio_of_camera, 1
    camera.offer("clip.wav", b"clip")
    mission.run_rounds(1)
    assert (
        links(mission.plans[0].problem.field).nnz > 0 == links(mission.plans[1].problem.field).nnz
    )
    assert (camera.holds(), ("s1", 0) in stored(mission.options.store)) == ([], True)


def test_the_robot_does_not_wait_for_a_file_that_it_has_no_room_for_and_says_so(start, camera):
    mission = start(disk_reserve=1e15)
    camera.offer("clip.wav", b"clip")
    mission.run_rounds(1)
    (hindrance,) = mission.service.hindrances()
    assert hindrance.startswith("Leaving 'clip.wav' of s1 on the logger: the robot's disk has")
    assert (mission.mission.missed, mission.field.sensors.unheard.any()) == ([], False)


def test_a_camera_that_never_answers_leaves_the_plan(start):
    mission = start(places=[(4, 0), (4, 4)], true_range=[1e-3, 3])
    while not mission.field.sensors.dead.any():
        assert mission.time < 300
        mission.step()
    assert mission.field.sensors.dead.tolist() == [True, False]


def test_a_logger_on_the_radio_that_reports_files_is_waited_for_and_remembered(
    tmp_path, monkeypatch
):
    problem = problem_at([(8, 0)], range=3, speed=2, planner="tsp", rate=100, buffer=1e6)
    mission = RealMission(problem, tmp_path, monkeypatch, disk_reserve=0, probing=False)
    (mote,) = mission.air.motes.values()
    send, hear = mote.send, mote.hear
    offers = FileOffers(lambda uplink: send(uplink | {"id": "s1"}))
    offers.offer("../a.jpg", content := random.Random(0).randbytes(100_000))
    mote.send = lambda up: send(up | {"files": len(offers.files)} if "holds" in up else up)
    mote.hear = lambda downlink: (hear(downlink), offers.hear(downlink))
    with closing(mission.service):
        while not mission.records:
            mission.step()
            if mission.service.real.fetcher.visiting:  # its thread answers in wall time
                under_way = mission.service.real.fetcher._latest[0].visit
                until(lambda under_way=under_way: mission.air._outbox or under_way.is_over)
        assert (offers.files, mission.mission.missed) == ({}, [])
        assert [path.read_bytes() for path in tmp_path.glob("store.db.files/s1/*.jpg")] == [content]
    mission.start_service()
    with closing(mission.service):
        assert mission.service.real.fetcher.accounts.offers_files.tolist() == [True]
        assert mission.field.sensors.ledger.collected[0] > len(content)


def carried(message, rng):
    """What arrives of a message: nothing, or one or two copies, perhaps with a flipped bit."""
    data = bytearray(json.dumps(message).encode())
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(7)
    try:
        return [json.loads(data)] * rng.choices([0, 1, 2], [0.3, 0.6, 0.1])[0]
    except ValueError:
        return []


@pytest.mark.parametrize("piece", [100, 3000])
def test_files_in_messages_come_whole_though_packets_are_lost_repeated_and_spoilt(tmp_path, piece):
    rng, sent = random.Random(piece), []

    def to_robot(uplink):
        sent.append(len(uplink.get("data", "")) * 3 / 4)
        for body in carried(uplink, rng):
            if "file" in body:
                source.hear(body)

    def to_logger(_sensor, downlink):
        if rng.random() > 0.3:
            offers.hear(downlink)

    offers = FileOffers(to_robot, piece)
    source = MessageSource("s1", SimpleNamespace(send=to_logger), lambda: 0)
    for size in (0, 1, 99, 512, 5000, 70_000):
        offers.offer("same name", rng.randbytes(size))
    made, logger = sorted(sha256 for _, sha256 in offers.files), FileLogger("s1", source)
    with closing(FileStore(tmp_path / "robot.db")) as files:
        for _ in range(100):
            if offers.files:
                Visit(logger, files, 0).join()
    assert (sorted(files_in(files.folder).values()), offers.files) == (made, {})
    assert sum(sent) < 2.5 * 76_000  # only the gaps are sent again


def test_a_long_uplink_is_kept_as_a_file_and_its_reading_is_acknowledged(tmp_path, monkeypatch):
    mission = RealMission(problem_at([(8, 0)], planner="tsp"), tmp_path, monkeypatch)
    reading = json.dumps({"seq": 3, "time": 1_700_000_000, "image": "x" * 70_000}).encode()
    picture = bytes(70_000)
    with closing(mission.service):
        for topic, payload in [("s1", reading), ("s1", reading), ("s1", picture), ("who", picture)]:
            mission.air._keep([Message(f"wsn/{topic}/up", payload)])
        (new,) = mission.service.real.receive()
        assert mission.air._outbox[0] == ("s1", {"ack": [["s1", 3, 1_700_000_000]]})
    folder = folder_of(mission.options.store)
    assert (folder / new.values["file"]).read_bytes() == reading
    assert {(folder / path).read_bytes() for path in files_in(folder)} == {reading, picture}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "http"}, "source http needs file_urls, with a url for s1"),
        ({"file_urls": "urls.csv"}, "file_urls is for real loggers"),
        ({"deliver_files": "server", "store": None}, "need store"),
        ({"deliver_files": "me:secret@server:files"}, "^deliver_files must hold no password"),
    ],
)
def test_options_that_do_not_go_together_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        CollectorService(
            problem_at([(8, 0)]), NodeSettings(**{"store": str(tmp_path / "robot.db")} | options)
        )


@pytest.mark.parametrize(("file_period", "visit_period"), [(3600, 600), (60, 600), (60, 2)])
def test_a_rate_is_measured_whether_files_are_rarer_than_visits_or_not(file_period, visit_period):
    meter, rates = RateMeter(), []
    for now in range(0, 10 * max(file_period, 600), visit_period):
        new = range((now - visit_period) // file_period, now // file_period)
        rates.append(meter.note_listing(now, [Offer("s", str(n), "", 1000) for n in new], 600))
    measured = [rate for rate in rates if rate is not None]
    assert measured == pytest.approx([1000 / file_period] * len(measured), rel=0.15)
    assert meter.note_listing(100 * now, [], 600) < 0.1 * measured[-1]


@pytest.mark.parametrize(("offered", "lost"), [(950, 500), (100, 0)])
def test_an_estimated_loss_stands_only_if_the_logger_is_found_full(offered, lost):
    accounts = FileAccounts(np.array([1000.0]))
    accounts.fill(np.array([1500.0]))
    accounts.note_listing(0, 0.0, [Offer("s", "a", "", offered)], 10.0)
    assert accounts.lost.tolist() == [lost]
