"""The C library against the robot's side: its logic through a broker, and the node on a port."""

import json
import random
import subprocess
import time
from collections import deque
from contextlib import ExitStack, closing

import pytest

import programs
from c_loggers import FIRMWARE, SANITIZERS, CLogger, JsonLogger, LossyLink
from problems import problem_at
from real_links import Mosquitto, until
from ros_world import ros_world
from wsn_mobile_sink.bridge.real_field import RealField
from wsn_mobile_sink.bridge.store.database import Store
from wsn_mobile_sink.bridge.store.schema import snapshot
from wsn_mobile_sink.bridge.transports.base import Transport, payload_of
from wsn_mobile_sink.bridge.uplinks import Message
from wsn_mobile_sink.collector.service import CollectorService
from wsn_mobile_sink.model.settings.sensor_field import SensorFieldSettings
from wsn_mobile_sink.sim.emulated_radios import Request


def rows(store, columns):
    with snapshot(store) as database:
        return database.execute(f"SELECT {columns} FROM dated_readings ORDER BY id").fetchall()


def test_each_reading_is_stored_once_through_loss_flipped_bits_and_power_cuts(program, tmp_path):
    problem, store, rng = problem_at([(1, 0), (2, 0), (3, 0)]), tmp_path / "db", random.Random(0)
    with ExitStack() as stack:
        broker = stack.enter_context(closing(Mosquitto(tmp_path)))
        loggers = [
            stack.enter_context(closing(CLogger(program, name, tmp_path / name, sectors=8)))
            for name in ("s1", "s2")
        ]
        link = stack.enter_context(closing(LossyLink(loggers, broker, loss=0.3, flips=0.1)))
        old = JsonLogger("s3", 40)  # which has no checksum
        stack.enter_context(closing(LossyLink([old], broker, loss=0.3, flips=0, largest=999)))
        options = SensorFieldSettings(source="mqtt", mqtt_url=broker.url, store=str(store))
        service = stack.enter_context(closing(CollectorService(problem, options)))

        def is_emptied():
            requests = [Request(sensor, 0.0) for sensor in range(3)]
            service.real.receive()
            service.real.advance(0.25, problem.field.positions[:2], requests)
            return not any(logger.holds for logger in (*loggers, old))

        for _visit in range(3):
            for logger in loggers:
                logger.measure(100)
                logger.cut_power(rng.randrange(2000))
                logger.measure(100)
                logger.cut_power(rng.randrange(100))  # as it forgets them
            until(is_emptied)
        assert link.noise.flipped > 10
        assert service.counts()["missing"] == 0
        assert "conflict" not in service.counts()

    stored = [(sensor, json.loads(data)) for sensor, data in rows(store, "sensor, data")]
    assert [sensor for sensor, _ in stored].count("s3") == 40
    for logger in loggers:
        pairs = [(values["n"], values["temp"]) for sensor, values in stored if sensor == logger.id]
        assert logger.boots > 6
        assert len(set(pairs)) == len(pairs)
        assert logger.made.items() <= set(pairs) <= (logger.made | logger.doubtful).items()


class SlowChannel(Transport):
    """To one logger, a packet at a time and in the order in which they were sent."""

    def __init__(self, logger):
        super().__init__("the air")
        self._logger, self._answer, self.carried = logger, deque(), 0

    def open(self, keep):
        self._keep = keep
        self._connected()

    def _serve(self, keep):
        raise NotImplementedError("it has no thread: the test calls `carry`")

    def carry(self):
        self.carried += 1
        if self._answer:
            self._keep([Message("wsn/s1/up", self._answer.popleft())])
        elif waiting := next(self._downlinks(), None):
            self._answer += self._logger.receive(payload_of(waiting[1]))


@pytest.mark.parametrize("stall", [0, 1, 4])
def test_a_slow_radio_is_kept_full_of_new_readings_even_after_asks_have_piled_up(
    program, tmp_path, stall
):
    problem = problem_at([(1, 0)])
    with (
        closing(CLogger(program, "s1", tmp_path / "flash", clock=lambda: 0)) as logger,
        closing(Store(tmp_path / "store.db")) as store,
    ):
        logger.measure(1000)
        store._database.execute("PRAGMA synchronous = OFF")
        channel, ticks = SlowChannel(logger), 0
        field = RealField(problem, channel, store, SensorFieldSettings())
        while logger.holds and channel.carried < 1000:
            ticks += 1
            if ticks % 4 == 0 and ticks > 10 * stall:
                channel.carry()
            field.receive()
            field.advance(0.1, problem.field.positions[[0, 0]], [Request(0, 0.0)])
    assert 1000 / channel.carried > 2.8  # where a packet holds four
    assert field.measured_throughput == pytest.approx(4 / 0.4 * problem.settings.packet_size, 0.3)
    assert field.monitor.delivery(0) > 0.9


def test_the_node_collects_from_the_examples_dates_their_readings_and_sets_the_clock(tmp_path):
    flags = [f"BUILD={tmp_path}", f"CFLAGS={' '.join(SANITIZERS)}"]
    subprocess.run([programs.require("make"), "-s", "-C", FIRMWARE, *flags], check=True)
    (tmp_path / "field.csv").write_text("id,x,y\nbase,0,0\ns1,3,0\n")
    store, began = tmp_path / "store.db", time.time()
    Store(store).close()
    with ExitStack() as stack, ros_world() as (nodes, _):
        for name in ("gateway", "logger"):
            settings = {"WSN_AIR": str(tmp_path), "WSN_PERIOD": "1"}
            process = stack.enter_context(subprocess.Popen([tmp_path / name], env=settings))
            stack.callback(process.kill)
        link = {"source": "serial", "serial_port": tmp_path / "port", "serial_framing": "cobs"}
        link["use_sim_time"] = True
        nodes.start("sensor_field", {"field": tmp_path / "field.csv", "store": store} | link)
        nodes.start("builtin_robot", {"speedup": 8})  # as it asks only every 10 s

        def is_set():
            nodes.check()
            return ("sensor",) in rows(store, "dated_by")

        until(is_set)
    seqs, dates, dated_by = zip(*rows(store, "seq, dated / 1e6, dated_by"), strict=True)
    assert (seqs, dated_by[0]) == (tuple(range(len(seqs))), "report")
    assert began - 2 < min(dates) < max(dates) < time.time() + 2
