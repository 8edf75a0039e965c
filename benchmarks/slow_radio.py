"""How many readings a minute the real node clears over a slow radio, beside release 1.0.0's.

    PYTHONPATH=test/support python benchmarks/slow_radio.py RELEASE

RELEASE is a checkout of 1.0.0. All the nodes run at once, in real time, each with a broker
and a channel of its own, and with the robot standing beside a logger that has a long backlog. Every
reading has the same two values, and every packet takes the same airtime, though JSON's are longer.
The count begins when the node first speaks.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path

from c_loggers import CLogger, JsonLogger, LossyLink, build
from real_links import Mosquitto, until
from wsn_mobile_sink.bridge.compact import Kind, pack
from wsn_mobile_sink.cli.ros_processes import Nodes, ros_domain

BACKLOG = 5000  # readings
PERIOD = 60  # s between the readings of the C logger, as a longer step takes a byte more


def c_logger(program: Path, folder: Path) -> CLogger:
    """Its clock has been set, as in the field, so that its times are as long as they get."""
    ahead = [0]
    logger = CLogger(
        program, "s1", folder / "flash", first_boot=1000, clock=lambda: time.monotonic() + ahead[0]
    )
    started = int(time.time()) - BACKLOG * PERIOD
    logger.receive(pack([Kind.CLOCK.value, 1000, started], "s1"))
    for _ in range(BACKLOG):
        logger.measure()
        ahead[0] += PERIOD
    return logger


def start(
    stack: ExitStack, folder: Path, code: Path, logger: object, **channel: float
) -> LossyLink:
    """Start a broker, a channel to the logger, the robot, and the field node that is in `code`."""
    broker = stack.enter_context(closing(Mosquitto(folder)))
    link = stack.enter_context(closing(LossyLink([logger], broker, flips=0, **channel)))
    nodes = stack.enter_context(closing(Nodes(stack.enter_context(ros_domain()))))
    (folder / "field.csv").write_text("id,x,y\nbase,0,0\ns1,3,0\n")
    files = [f"field:={folder}/field.csv", f"store:={folder}/store.db"]
    parameters = [*files, "source:=mqtt", f"mqtt_url:={broker.url}"]
    node = [sys.executable, "-m", "wsn_mobile_sink.nodes.sensor_field", "--ros-args"]
    flags = [word for parameter in parameters for word in ("-p", parameter)]
    nodes.start_program("sensor_field", ["env", "-C", str(code), *node, *flags])
    nodes.start("builtin_robot", {})
    stack.callback(nodes.check)
    return link


def cleared(link: LossyLink, logger: CLogger | JsonLogger, minutes: int) -> list[int]:
    """The readings that the logger has been able to forget, in each minute."""
    until(lambda: link.noise.carried)
    held = [BACKLOG]
    for _ in range(minutes):
        time.sleep(60)
        held.append(logger.holds)
    return [before - after for before, after in pairwise(held)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release", metavar="RELEASE", type=Path)
    parser.add_argument("--airtime", type=float, default=0.4, help="Seconds a packet.")
    parser.add_argument("--loss", type=float, default=0.0, help="The share of packets lost.")
    parser.add_argument("--minutes", type=int, default=2, help="For which it counts.")
    options = parser.parse_args()
    today, channel = Path(__file__).parents[1], {"airtime": options.airtime, "loss": options.loss}
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in range(3)]
        compact = stack.enter_context(closing(c_logger(build(scratch, sanitize=False), folders[2])))
        runs = {
            "1.0.0, JSON": (options.release.resolve(), JsonLogger("s1", BACKLOG), 2**16),
            "today, JSON": (today, JsonLogger("s1", BACKLOG), 2**16),
            "today, compact in 51 B": (today, compact, 51),
        }
        with ThreadPoolExecutor(len(runs)) as threads:
            counts = []
            for folder, (code, logger, largest) in zip(folders, runs.values(), strict=True):
                link = start(stack, folder, code, logger, largest=largest, **channel)
                counts.append(threads.submit(cleared, link, logger, options.minutes))
    best_of_release = max(counts[0].result())
    for name, count in zip(runs, counts, strict=True):
        ratio = sum(count.result()) / options.minutes / best_of_release
        print(f"{name}: {count.result()} in each minute; {ratio:.1f} times the best of 1.0.0")


if __name__ == "__main__":
    main()
