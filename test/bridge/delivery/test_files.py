"""Delivering files: to a folder, to a real rsync daemon, and by rsync through a remote shell."""

import random
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from servers import RsyncDaemon, files_in
from wsn_mobile_sink.bridge.delivery import folder
from wsn_mobile_sink.bridge.delivery.service import deliveries
from wsn_mobile_sink.bridge.files.file_store import FileStore, folder_of
from wsn_mobile_sink.bridge.files.partial_file import PIECE, pieces_of
from wsn_mobile_sink.model.settings.delivery import DeliverySettings

NAMES = ["../../up.wav", "#1; $(x) *", "-e sh", "é\n\udcff"]
CLIP = random.Random(0).randbytes(3 * PIECE)


@pytest.fixture(params=["folder", "daemon", "shell"])
def server(request, tmp_path, monkeypatch):
    """The target's parameter, and the folder that it stands for."""
    with ExitStack() as started:
        if request.param == "daemon":
            daemon = started.enter_context(closing(RsyncDaemon(tmp_path / "server")))
            monkeypatch.setenv("RSYNC_PASSWORD", daemon.PASSWORD)
            yield daemon.url, daemon.files
        else:
            (files := tmp_path / "the server").mkdir()
            (shell := tmp_path / "shell").write_text('shift; exec sh -c "$*"\n')  # as SSH does
            monkeypatch.setenv("RSYNC_RSH", f"sh {shell}")
            yield f"127.0.0.1:{files}" if request.param == "shell" else str(files), files


def collect(store, names, content=CLIP):
    with closing(FileStore(store)) as files:
        return [files.keep("../cam 1", name, content) for name in names]


def deliver(store, target, free=False):
    options = DeliverySettings(deliver_files=str(target), free_delivered=free)
    with deliveries(str(store), options, threading.Event()) as (delivery,):
        delivery.run()
    return delivery


def test_files_are_sent_once_and_compared_again_before_they_are_freed(tmp_path, server):
    (target, files), store = server, tmp_path / "robot.db"
    paths = collect(store, NAMES, b"content")
    held = files_in(folder_of(store))
    assert deliver(store, target).total == (4, 28, 0)
    assert deliver(store, target).total == (0, 0, 0)
    assert files_in(files) == files_in(folder_of(store)) == held
    (files / paths[0]).unlink()
    (files / paths[1]).write_bytes(b"cOntent")
    shutil.copystat(folder_of(store) / paths[1], files / paths[1])
    assert deliver(store, target, free=True).total == (0, 0, 4)
    assert (files_in(files), files_in(folder_of(store))) == (held, {})
    collect(store, NAMES, b"content")  # as from a logger that cannot delete
    assert not files_in(folder_of(store))


def test_robots_with_the_same_files_deliver_at_once(tmp_path, server):
    (target, files), stores = server, [tmp_path / "1.db", tmp_path / "2.db"]
    for store, names in zip(stores, ["abc", "bcd"], strict=True):
        collect(store, names)
    held = files_in(folder_of(stores[0])) | files_in(folder_of(stores[1]))
    with ThreadPoolExecutor() as robots:  # the first store twice, as by its node and the command
        done = list(robots.map(deliver, [*stores, stores[0]], [target] * 3, [True] * 3))
    assert [each.failure for each in done] == [None] * 3
    assert (files_in(files), sum(each.total.freed for each in done)) == (held, 6)


def test_a_server_that_is_away_or_refuses_gets_nothing_freed(tmp_path, monkeypatch):
    collect(store := tmp_path / "robot.db", "a", b"content")
    monkeypatch.setenv("RSYNC_PASSWORD", "wrong secret")
    with closing(RsyncDaemon(tmp_path / "server")) as daemon:
        assert deliver(store, daemon.url, free=True).failure.endswith("auth failed on module field")
    assert "failed to connect" in deliver(store, daemon.url, free=True).failure
    unmounted = deliver(store, tmp_path / "unmounted", free=True)
    assert (unmounted.failure.endswith("there is no such folder"), unmounted.waiting) == (True, 1)
    assert len(files_in(folder_of(store))) == 1


def test_a_copy_that_is_cut_off_has_no_name_and_is_resumed(tmp_path, monkeypatch):
    (path,), starts = collect(store := tmp_path / "robot.db", "a"), []

    def one_piece(source, start):
        starts.append(start)
        yield next(pieces_of(source, start))
        if start < 2 * PIECE:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(folder, "pieces_of", one_piece)
    (files := tmp_path / "server").mkdir()
    for _ in range(2):
        assert deliver(store, files, free=True).failure.endswith("no space left on device")
        assert not (files / path).exists()
    assert not deliver(store, files, free=True).failure
    assert (starts, (files / path).read_bytes()) == ([0, PIECE, 2 * PIECE], CLIP)


def test_a_copy_that_is_spoilt_or_gone_on_the_robot_holds_up_no_other(tmp_path, caplog):
    spoilt, gone, good = collect(store := tmp_path / "robot.db", "abc", b"content")
    (folder_of(store) / spoilt).write_bytes(b"cOntent")
    (folder_of(store) / gone).unlink()
    (files := tmp_path / "server").mkdir()
    assert deliver(store, files, free=True).total.sent == 1
    assert [*files_in(files), *files_in(folder_of(store))] == [good, f"{spoilt}.damaged"]
    assert caplog.text.count("cannot be delivered") == 2
