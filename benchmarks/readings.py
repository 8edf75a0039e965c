"""Readings through Mosquitto into the real node: through crashes, at speed, and value for value.

PYTHONPATH=test/support python benchmarks/readings.py [FOLDER]

FOLDER holds the public data, of which this sends real/bennett_creek_week.csv.
"""

import csv
import json
import random
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path

from real_links import Mosquitto, paho_client, stored, until, uplink
from wsn_mobile_sink.bridge.store.export import totals
from wsn_mobile_sink.bridge.store.schema import snapshot
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.cli.ros_processes import Nodes, ros_domain

READINGS, TIMED, KILLS = 100_000, 30_000, 20
SENSORS = [f"s{number}" for number in range(100)]


class Bench:
    """A broker, and a node that has subscribed to it."""

    def __init__(self, folder: Path, broker: Mosquitto, nodes: Nodes, ids: list[str]) -> None:
        self.broker, self._nodes, self.store = broker, nodes, folder / "store.db"
        self._field = folder / "field.csv"
        rows = [f"{name},{10 * row},5\n" for row, name in enumerate(["base", *ids])]
        self._field.write_text("id,x,y\n" + "".join(rows))
        routes: list[object] = []
        with broker.client() as listener:
            listener.on_message = lambda *call: routes.append(call)
            listener.subscribe("wsn/+/down")
            self.start()
            until(lambda: routes)

    def start(self) -> None:
        link = {"source": "mqtt", "mqtt_url": self.broker.url}
        self._nodes.start("sensor_field", link | {"field": self._field, "store": self.store})

    def stop(self, by: signal.Signals = signal.SIGTERM) -> None:
        self._nodes.stop("sensor_field", by=by)

    def wait_for(self, readings: int) -> dict[str, int]:
        while True:
            self._nodes.check()
            with snapshot(self.store) as database:
                if (counts := totals(database))["readings"] >= readings:
                    return counts
            time.sleep(0.05)


@contextmanager
def bench(ids: list[str]) -> Iterator[Bench]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Mosquitto(Path(folder))) as broker,
        ros_domain() as domain,
        closing(Nodes(domain)) as nodes,
    ):
        yield Bench(Path(folder), broker, nodes, ids)


def keys(readings: int) -> list[tuple[str, int]]:
    return [(name, seq) for seq in range(readings // len(SENSORS)) for name in SENSORS]


def crashes() -> None:
    """Check that each reading is stored once, though the node is killed in mid-burst many times."""
    rng, made, share = random.Random(0), keys(READINGS), READINGS // KILLS
    with bench(SENSORS) as run:
        run.stop(signal.SIGKILL)
        in_mid_burst = 0
        for kill in range(KILLS):
            sent = made[: (kill + 1) * share]
            burst = sent[-share:] + rng.sample(sent, share // 10)
            messages = [(f"wsn/{name}/up", uplink(seq, temp=seq / 7)) for name, seq in burst]
            messages += [("wsn/s1/up", rng.randbytes(40)) for _ in range(share // 50)]
            rng.shuffle(messages)
            run.broker.publish(messages)
            run.start()
            run.wait_for(len(sent) - rng.randrange(share // 2, share))
            if kill == KILLS // 2:
                run.broker.stop()
                run.broker.start()
            run.stop(signal.SIGKILL)
            in_mid_burst += len(stored(run.store)) < len(sent)
        run.start()
        counts = run.wait_for(READINGS)
        assert sorted(stored(run.store)) == sorted(made)
    print(f"Each stored once, through {KILLS} kills, {in_mid_burst} in mid-burst: {counts}")


def rate() -> None:
    """Compare the node's throughput with a bare subscriber's, on the same backlog in the broker."""
    moments: list[float] = []
    peer = paho_client(client_id="peer", clean_session=False)
    peer.on_subscribe = lambda *_: peer.disconnect()
    peer.on_message = lambda *_: moments.append(time.monotonic())
    with bench(SENSORS) as run:
        run.stop()
        peer.connect("127.0.0.1", run.broker.port)
        peer.subscribe("wsn/+/up", 1)
        peer.loop_forever()
        run.broker.publish([(f"wsn/{name}/up", uplink(seq, temp=3.1)) for name, seq in keys(TIMED)])
        peer.reconnect()
        while len(moments) < TIMED:
            peer.loop()
        run.start()
        run.wait_for(TIMED)
        with snapshot(run.store) as database:
            (span,) = database.execute("SELECT max(received) - min(received) FROM readings")
    ours, bare = TIMED / (span[0] / 1e6), TIMED / (moments[-1] - moments[0])
    print(
        f"paho-mqtt {version('paho-mqtt')}: {ours:,.0f} readings/s stored; a subscriber that "
        f"stores nothing takes {bare:,.0f}/s; ratio {ours / bare:.2f}"
    )


def round_trip(path: Path) -> None:
    """Send a real data set in random order, and check that the export returns every value."""
    with path.open() as file:
        (_, _, *names), *rows = csv.reader(file)
    messages = [
        (
            f"wsn/{sensor}/up",
            json.dumps(
                {"seq": seq, "time": stamp} | dict(zip(names, map(json.loads, cells), strict=True))
            ),
        )
        for seq, (sensor, stamp, *cells) in enumerate(rows)
    ]
    with bench(sorted({row[0] for row in rows})) as run:
        run.broker.publish(random.Random(0).sample(messages, len(messages)))
        run.wait_for(len(rows))
        output = run.store.with_name("data.csv")
        main(["readings", str(run.store), "-o", str(output)])
        heading, *exported = csv.reader(output.read_text().splitlines())
    assert heading == ["sensor", "seq", "time", *names]
    assert sorted([sensor, *rest] for sensor, _, *rest in exported) == sorted(rows)
    print(f"{path.name}: all {len(rows):,} rows come out as they went in")


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        round_trip(Path(folder) / "real" / "bennett_creek_week.csv")
    rate()
    crashes()
