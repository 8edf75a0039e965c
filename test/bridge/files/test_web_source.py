"""Visits to a real nginx, set up as the docs say."""

import hashlib
import math
import os
import random
import shutil
import subprocess
import tracemalloc
from contextlib import ExitStack, closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from manual import ROOT
from servers import FaultyNetwork, WebLogger, files_in
from wsn_mobile_sink.bridge.files.file_store import FileStore
from wsn_mobile_sink.bridge.files.offers import LinkError, Offer
from wsn_mobile_sink.bridge.files.visit import FileLogger, Visit
from wsn_mobile_sink.bridge.files.web_source import WebSource

CLIP = random.Random(0).randbytes(3_000_000)
HTML = {"autoindex_format json;": ""}
NAMES = ["a b.wav", "..", "-rf", "%2F?#&'\"<x>", "two\nlines", "é", "\udcff.bin", "x" * 190]


class Robot:
    def __init__(self, folder, url):
        self._store, self._url = folder / "robot.db", url
        self.restart()

    def restart(self, reserve=0):
        self.files = FileStore(self._store, reserve)
        self.logger = FileLogger("cam", WebSource("cam", urlsplit(self._url)))

    def visit(self, down_to=0):
        visit = Visit(self.logger, self.files, down_to)
        visit.join()
        return visit

    def leave_after_one_piece(self):
        def first_piece(offer, start, read=self.logger.source.read):
            with closing(read(offer, start)) as pieces:
                yield next(pieces)
            raise LinkError("out of reach")

        self.logger.source.read = first_piece
        received = self.visit().received
        del self.logger.source.read
        return received

    def hashes(self):
        return sorted(files_in(self.files.folder).values())


@pytest.fixture
def meet(tmp_path):
    with ExitStack() as started:

        def start(**configuration):
            camera = started.enter_context(closing(WebLogger(tmp_path / "cam", **configuration)))
            return camera, Robot(tmp_path, camera.url)

        yield start


@pytest.mark.parametrize("changes", [{}, HTML], ids=["json", "html"])
def test_files_of_any_name_are_fetched_and_released_but_a_growing_one_is_left(meet, changes):
    camera, robot = meet(changes=changes)
    made = [camera.offer(name, os.fsencode(name)) for name in NAMES] + [camera.offer("empty", b"")]
    (camera.outbox / "growing.wav").write_bytes(b"so far")
    (camera.outbox / f"{made[0]}-a folder").mkdir()
    visit = robot.visit()
    assert (visit.problem, visit.link_failure, visit.held) == (None, None, 0)
    assert robot.hashes() == sorted(made)
    assert {path.parent.name for path in robot.files.folder.rglob("*.*")} == {"cam"}
    assert camera.holds() == ["", "a folder"]


def test_the_docs_command_offers_a_file(meet, tmp_path):
    camera, robot = meet()
    (tmp_path / "clip.wav").write_bytes(CLIP)
    page = (ROOT / "docs" / "files.md").read_text("utf-8")
    (line,) = (line for line in page.splitlines() if "sha256sum" in line)
    subprocess.run(line.replace("/srv/logger", "cam"), shell=True, cwd=tmp_path, check=True)
    modified = next(camera.outbox.iterdir()).stat().st_mtime
    robot.visit()
    copy = robot.files.folder / "cam" / f"clip.{hashlib.sha256(CLIP).hexdigest()[:16]}.wav"
    assert (copy.read_bytes(), copy.stat().st_mtime) == (CLIP, math.floor(modified))


@pytest.mark.parametrize(("extra", "status"), [("", 206), ("max_ranges 0;", 200)])
def test_a_file_is_resumed_after_a_restart_and_stays_on_the_logger_till_then(meet, extra, status):
    camera, robot = meet(extra=extra)
    sha256 = camera.offer("clip.wav", CLIP)
    first = robot.leave_after_one_piece()
    assert (0 < first < len(CLIP), camera.holds()) == (True, ["clip.wav"])
    robot.restart()
    assert robot.visit().received == len(CLIP) - first
    assert (robot.hashes(), camera.holds()) == ([sha256], [])
    assert f"GET {status} {len(CLIP) - first * (status == 206)}" in camera.log.read_text()


def test_a_part_that_a_power_cut_spoilt_is_fetched_again(meet):
    camera, robot = meet()
    sha256 = camera.offer("clip.wav", CLIP)
    size = robot.leave_after_one_piece()
    next(robot.files.folder.glob("cam/.partial/*")).write_bytes(bytes(size))
    robot.restart()
    assert (robot.visit().problem, robot.hashes()) == (None, [sha256])


def test_a_file_that_is_replaced_is_not_mixed_with_the_new_one_and_two_versions_are_kept(meet):
    camera, robot = meet()
    old = camera.offer("clip.wav", CLIP)
    robot.leave_after_one_piece()
    (camera.outbox / f"{old}-clip.wav").unlink()
    versions = [camera.offer("clip.wav", CLIP[::-1])]
    assert robot.visit().received == len(CLIP)
    versions.append(camera.offer("clip.wav", b"third"))
    robot.visit()
    assert robot.hashes() == sorted(versions)


def test_a_file_with_a_wrong_hash_stays_on_the_logger_and_holds_up_no_other(meet):
    camera, robot = meet()
    (camera.outbox / f"{'0' * 64}-bad.wav").write_bytes(bytes(1000))
    good = camera.offer("good.wav", b"good")
    first, second = robot.visit(), robot.visit()
    assert (first.received, second.received, second.passed_over) == (2004, 0, 1000)
    assert second.problem == (
        "Leaving 'bad.wav' of cam on the logger: its hash is not the one that the logger gives"
    )
    assert (robot.hashes(), camera.holds()) == ([good], ["bad.wav"])


def test_a_file_that_has_grown_since_it_was_fetched_is_not_released(meet):
    camera, robot = meet()
    offer = Offer("cam", "log.txt", camera.offer("log.txt", b"one"), 3)
    next(camera.outbox.iterdir()).write_bytes(b"one, two")
    with closing(robot.logger.source) as source:
        source.release(offer)
    assert camera.holds() == ["log.txt"]


def test_a_logger_that_cannot_delete_is_not_fetched_from_twice_unless_the_copy_is_lost(meet):
    camera, robot = meet(changes={"dav_methods DELETE;": ""})
    camera.offer("clip.wav", b"clip")
    assert "cam does not delete the files that the robot has" in robot.visit().problem
    robot.restart()
    assert robot.visit().offers == []
    shutil.rmtree(robot.files.folder)
    assert robot.visit().received == 4


@pytest.mark.parametrize("moved", ["= /outbox/", r"~ \.wav$"])
def test_no_redirect_or_proxy_is_followed(meet, tmp_path, monkeypatch, moved):
    with closing(WebLogger(tmp_path / "other")) as other:
        monkeypatch.setenv("http_proxy", other.url)
        camera, robot = meet(extra=f"location {moved} {{ return 302 {other.url}; }}")
        camera.offer("clip.wav", b"clip")
        assert "a redirect, which the robot never follows" in robot.visit().problem
        assert (other.log.read_text(), camera.holds()) == ("", ["clip.wav"])


@pytest.mark.parametrize(
    "listing",
    ["[", "[[", '[1, {"name": 2}, {"name": "HASH-a", "size": -1}]', '<a href="HASH-a">', "{}"],
)
def test_a_listing_that_makes_no_sense_gives_no_file(meet, listing):
    text = listing.replace("HASH", "0" * 64)
    _, robot = meet(extra=f"location = /outbox/ {{ return 200 '{text}'; }}")
    visit = robot.visit()
    assert visit.offers == [] or visit.problem.endswith("its listing is not valid JSON")


def test_only_files_that_leave_the_reserve_free_are_taken(meet, monkeypatch):
    camera, robot = meet()
    camera.offer("large.wav", CLIP)
    small = camera.offer("small.wav", b"small")
    robot.restart(reserve=2**20)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**21))
    visit = robot.visit()
    assert (robot.hashes(), camera.holds(), visit.passed_over) == (
        [small],
        ["large.wav"],
        len(CLIP),
    )
    assert "disk has no room for it beside disk_reserve, 1.0 MiB" in visit.problem


def test_whole_files_are_fetched_oldest_first_down_to_what_the_plan_leaves(meet):
    camera, robot = meet()
    for age, name in enumerate("abcd"):
        sha256 = camera.offer(name, name.encode() * 100)
        os.utime(camera.outbox / f"{sha256}-{name}", (1e9 - age, 1e9 - age))
    assert (robot.visit(math.inf).held, len(camera.holds())) == (400, 4)
    assert (robot.visit(250).held, camera.holds()) == (200, ["a", "b"])


def test_every_file_comes_whole_over_a_network_that_cuts_and_flips(meet, tmp_path):
    camera, _ = meet()
    made = [camera.offer(f"{n}.wav", CLIP[n : 100_000 * n]) for n in range(12)]
    with closing(FaultyNetwork(camera.port, cuts=0.3, flips=0.3, span=10**6, seed=1)) as network:
        robot = Robot(tmp_path, f"http://127.0.0.1:{network.port}/outbox/")
        for _ in range(200):
            if camera.holds():
                robot.visit()
    assert min(network.cut, network.flipped) > 0
    assert (robot.hashes(), camera.holds()) == (sorted(made), [])


def test_memory_does_not_grow_with_a_files_size(meet):
    camera, robot = meet()
    camera.offer("long.wav", CLIP * 12)
    tracemalloc.start()
    try:
        assert robot.visit().received == 12 * len(CLIP)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def test_no_name_is_a_path_and_no_two_share_one():
    rng, letters = random.Random(0), "./\\-%a é\0\udcff\ud800~:"
    names = {"".join(rng.choices(letters, k=rng.choice([1, 2, 3, 6, 300]))) for _ in range(600)}
    paths = {Offer(name, name, "0" * 64, 0).path for name in names}
    files = {Offer("cam", name, "0" * 64, 0).path for name in names}
    assert len(paths) == len(files) == len(names)
    for folder, file in (path.split("/") for path in paths):
        assert not {folder[0], file[0]} & set(".-")
        assert max(len(folder.encode()), len(file.encode())) <= 255
