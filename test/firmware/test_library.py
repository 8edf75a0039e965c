"""The C library by itself: built strictly, with sanitizers, and for a Cortex-M0."""

import re
import subprocess
from contextlib import closing
from functools import cache

import pytest

import programs
from c_loggers import FIRMWARE, ROOT, STRICT, CLogger, build
from compact_cases import mutations, vectors
from manual import Page
from wsn_mobile_sink.bridge import compact

VECTORS = {name: vector.data for name, vector in vectors().items()}
FLASH_ERROR, BAD_CONFIG = "3", "4"
RUNTIME_STACK = 16  # B for libgcc's division, which pushes two words if it is by zero


@pytest.fixture
def logger(program, tmp_path):
    now = [0]
    with closing(CLogger(program, "s1", tmp_path / "flash", 2, 7, lambda: now[0])) as logger:
        logger.now = now
        yield logger


def output(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout.decode()


def test_it_speaks_the_vectors(logger):
    for logger.now[0] in (60, 120, 180):
        logger.measure()
    logger.now[0] = 200
    for ask in (b'{"ask": 8}', VECTORS["Ask"]):
        assert logger.receive(ask) == [VECTORS["Readings"], VECTORS["Report"]]
    for name in ("Acknowledgement", "Clock"):
        assert logger.receive(VECTORS[name]) == []
    logger.now[0] = 240
    logger.measure()
    unacknowledged, *later = logger.receive(VECTORS["Ask"])
    assert compact.unpack(unacknowledged, "s1")[:3] == [0, 7, 1]
    assert later == [VECTORS["Later readings"], VECTORS["Later report"]]
    for route, packets in [(VECTORS["Route"], 2), (b'{"next_hop": "based"}', 0)]:
        logger.receive(route)
        assert len(logger.upload(8)) == packets
    assert logger.write_frame(VECTORS["Report"], -87) == VECTORS["Uplink frame"]
    assert logger.read_frames(b"noise" + VECTORS["Downlink frame"]) == [b"s1", VECTORS["Ask"]]


def test_it_obeys_nothing_that_is_meant_for_another_sensor_maker_or_boot(logger):
    logger.measure(3)
    logger.reboot()
    assert compact.unpack(logger.receive(b'{"ask": 0}')[0], "s1") == [1, 3, None]
    logger.measure()
    logger.receive(compact.pack([3, 7, 0, 3], "s2"))
    for items in ([3, "s2", 7, 0, 3], [3, 6, 0, 3], [3, 7, 2**32 - 1, 5], [5, 7, 1_800_000_000]):
        logger.receive(compact.pack(items, "s1"))
    assert compact.unpack(logger.receive(b'{"ask": 0}')[0], "s1") == [1, 4, None, 8, 0]


def test_a_full_logger_keeps_its_oldest_and_counts_what_it_drops(logger):
    logger.measure(400)
    assert (logger.holds, len(logger.dropped)) == (326, 74)
    logger.receive(compact.pack([3, 7, 0, 326], "s1"))
    logger.measure()
    assert compact.unpack(logger.receive(VECTORS["Ask"])[0], "s1")[:3] == [0, 7, 400]


def test_a_slot_that_decays_costs_only_its_own_reading(logger, tmp_path):
    logger.measure(3)
    with open(tmp_path / "flash", "r+b") as flash:
        flash.seek(14)
        flash.write(b"\x01")
    readings, report = (compact.unpack(each, "s1") for each in logger.receive(VECTORS["Ask"]))
    assert (readings[:3], report[:2]) == ([0, 7, 1], [1, 2])


def test_a_dead_flash_chip_and_names_that_the_robot_would_refuse_are_reported(tmp_path):
    program = build(tmp_path, sanitize=False, program="bad_setups", flash=False)
    assert output(program, "temp", "t", "times", timeout=60).split() == [FLASH_ERROR, "4"]
    for name in ("temp", *compact.RESERVED):
        assert output(program, "temp", name).split() == [BAD_CONFIG, "0"]


def test_cpp_firmware_calls_it_and_supplies_its_hooks_by_their_c_names():
    source = """
        #include "wsn_frame.h"
        #include "wsn_logger.h"
        #include "wsn_port.h"
        uint32_t wsn_uptime() { return wsn_logger_record(0, 0) + wsn_frame_read(0, 0, 0); }
    """
    flags = [f"-I{FIRMWARE / 'include'}", "-S", "-o-", "-xc++", "-"]
    assembly = output(programs.require("g++"), *flags, input=source.encode())
    names = {"wsn_uptime", "wsn_logger_record", "wsn_frame_read"}
    assert set(re.findall(r"\w*wsn_\w+", assembly)) == names


def test_a_power_cut_at_any_byte_loses_nothing(tmp_path):
    single, pairs = re.findall(r"\d+", output(build(tmp_path, program="power_cuts"), "280"))
    assert int(single) > int(pairs) > 3000


def test_no_bytes_upset_its_parsers(tmp_path):
    inputs = b"".join(bytes([len(data)]) + data for data in mutations(10_000))
    frames, packets = re.findall(r"\d+", output(build(tmp_path, program="fuzz"), input=inputs))
    assert int(frames) > 10_000
    assert int(packets) > 500


def test_the_manuals_code_compiles():
    (block,) = (each for each in Page(ROOT / "docs" / "sensors.md").blocks if each.language == "c")
    flags = [*STRICT, f"-I{FIRMWARE / 'include'}", "-fsyntax-only", "-xc", "-"]
    assert not output(programs.require("gcc"), *flags, input=block.text.encode())


def test_the_example_logger_fits_a_small_cortex_m0(tmp_path):
    programs.require("arm-none-eabi-gcc")
    sizes = output(programs.require("make"), "-s", "-C", FIRMWARE, f"BUILD={tmp_path}", "cortex-m0")
    code, data, zeroed = map(int, re.search(r"(\d+)\s+(\d+)\s+(\d+).*logger-m0", sizes).groups())
    undefined = output("arm-none-eabi-nm", "-uj", tmp_path / "logger-m0.o").split()
    hooks = "".join(
        (FIRMWARE / name).read_text() for name in ("include/wsn_port.h", "examples/board.h")
    )
    assert [name for name in undefined if f" {name}(" not in hooks.replace("*", " ")] == []
    stack = deepest_stack("".join(path.read_text() for path in tmp_path.glob("logger-m0*.ci")))
    print(f"{code + data} B of flash; {data + zeroed} B of static RAM and {stack} B of stack")
    assert code + data < 8192
    assert 200 < stack < 1024 - data - zeroed


def deepest_stack(graph):
    """The bytes from `main` down, without the hooks' own, by GCC's graph of calls."""
    frames = dict(re.findall(r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes \(static\)', graph))
    calls = re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph)
    assert "dynamic" not in graph
    assert "indirect" not in graph

    @cache
    def depth(function):
        below = (depth(callee) for caller, callee in calls if caller == function)
        return int(frames.get(function, 0)) + max(below, default=RUNTIME_STACK)

    return depth("main")
