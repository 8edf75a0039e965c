"""How fast the robot fetches a file from nginx, as a ratio to curl, and in how much memory.

PYTHONPATH=test/support python benchmarks/files.py

The robot does all of a visit: it lists, fetches, hashes, flushes, records and releases. curl is
timed alone, and with the two commands that make its copy as safe.
"""

import os
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from urllib.parse import urlsplit

from servers import WebLogger
from wsn_mobile_sink.bridge.files.file_store import FileStore
from wsn_mobile_sink.bridge.files.visit import FileLogger, Visit
from wsn_mobile_sink.bridge.files.web_source import WebSource

MB, REPEATS = 10**6, 5
LINKS = {"50 MB/s": (f"limit_rate {50 * MB};", 150 * MB), "unlimited": ("", 500 * MB)}
PEERS = {
    "curl": 'curl -sSf --noproxy "*" -o copy "$0"',
    "curl, sync, hash": 'curl -sSf --noproxy "*" -o copy "$0" && sync copy && openssl sha256 copy',
}


def fetch(url: str) -> tuple[float, int]:
    """The seconds of one visit, and the most bytes of memory that this process has had."""
    with tempfile.TemporaryDirectory() as folder, closing(FileStore(f"{folder}/db")) as files:
        began = time.perf_counter()
        visit = Visit(FileLogger("cam", WebSource("cam", urlsplit(url))), files, 0)
        visit.join()
        seconds = time.perf_counter() - began
    assert visit.stored, visit.problem or visit.link_failure
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak) * 1024


def run_peer(script: str, url: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(["sh", "-c", script, url], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began


def speeds(folder: Path, link: str) -> None:
    limit, size = LINKS[link]
    seconds: dict[str, list[float]] = {name: [] for name in (*PEERS, "robot")}
    with closing(WebLogger(folder, extra=limit)) as camera:
        name = f"{camera.offer('clip', os.urandom(size))}-clip"
        (kept := folder / "clip").hardlink_to(camera.outbox / name)
        os.sync()
        for _ in range(REPEATS):  # in turn, so that all meet the same machine
            for peer, script in PEERS.items():
                seconds[peer].append(run_peer(script, camera.url + name))
            seconds["robot"].append(fetch(camera.url)[0])
            (camera.outbox / name).hardlink_to(kept)
    speed = {name: size / MB / statistics.median(each) for name, each in seconds.items()}
    peers = (f"{speed['robot'] / speed[peer]:.2f} of {peer} ({speed[peer]:.0f})" for peer in PEERS)
    print(f"{link}, {size // MB} MB: {speed['robot']:.0f} MB/s, {'; '.join(peers)}")


def memory(folder: Path) -> None:
    with closing(WebLogger(folder)) as camera:
        for size in (10 * MB, 1000 * MB):
            camera.offer("clip", bytes(size))
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                _, peak = process.submit(fetch, camera.url).result()
            print(f"{size // MB} MB: the process peaks at {peak / MB:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for number, each in enumerate(LINKS):
            speeds(Path(temporary, str(number)), each)
        memory(Path(temporary, "memory"))
