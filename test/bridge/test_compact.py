import random

import pytest
from cobs import cobs

from c_loggers import Noise
from compact_cases import fuzz, mutations, vectors
from wsn_mobile_sink.bridge import compact
from wsn_mobile_sink.bridge.transports.frames import Frames, stuff, unstuff
from wsn_mobile_sink.bridge.uplinks import (
    Clock,
    KnownSensors,
    Message,
    Reading,
    Reject,
    Report,
    parse,
)

VECTORS = vectors()


def heard(packet, sensor="s1"):
    return parse(Message(f"wsn/{sensor}/up", packet), KnownSensors(["s1", "s2"]), 0.0)


@pytest.mark.parametrize("name", [name for name in VECTORS if "frame" not in name])
def test_each_vectors_items_are_its_bytes(name):
    items, packet = VECTORS[name]
    assert (compact.pack(items, "s1"), compact.unpack(packet, "s1")) == (packet, items)


@pytest.mark.parametrize(
    ("name", "downlink"),
    [
        ("Ask", {"ask": 8}),
        ("Acknowledgement", {"boot": 7, "ack_ranges": [[0, 0], [2, 2]]}),
        ("Clock", {"boot": 7, "started": 1_800_000_000}),
        ("Route", {"next_hop": "base"}),
    ],
)
def test_downlinks_are_encoded_as_the_vectors(name, downlink):
    assert compact.encode_downlink(downlink, "s1") == VECTORS[name].data


def test_uplinks_mean_what_their_json_does():
    first, _, last = heard(VECTORS["Readings"].data)
    assert [first] == heard(b'{"protocol":2, "boot":7, "seq":0, "time":60, "n":0, "temp":15.0}')
    assert (last.seq, last.stamp, last.values) == (2, 180, {"n": 2, "temp": 15.02})
    clock = Clock(7, 240 * 10**6, 1_800_000_000 * 10**6)
    assert heard(VECTORS["Later report"].data) == [Report("s1", 2, None, None, clock)]
    assert heard(compact.pack([1, 2, 9.5], "s1")) == [Report("s1", 2, 9.5)]
    relayed = heard(VECTORS["Relayed readings"].data)
    assert [(each.sensor, each.via, each.seq, each.stamp, each.values) for each in relayed] == [
        ("s2", "s1", 70_000, 1_800_000_000, {"temp": -2.5, "door": True}),
        ("s2", "s1", 70_001, 1_799_999_998, {"temp": None, "door": "ajar"}),
    ]


def test_frames_are_the_vectors_in_whatever_pieces_they_come_and_after_any_noise():
    assert Frames.encode("s1", VECTORS["Ask"].data) == VECTORS["Downlink frame"].data
    frames, line = Frames(), b"boot v1\r\n" + VECTORS["Uplink frame"].data
    noise, message = (each for byte in line for each in frames.add(bytes([byte])))
    assert noise.damage
    assert message == Message("wsn/s1/up", VECTORS["Report"].data, -87)
    assert sum(len(each.payload) for _ in range(99) for each in frames.add(b"x" * 9999)) > 850_000


@pytest.mark.parametrize("zeros", [0, 0.01, 0.5])
def test_our_stuffing_and_the_cobs_packages_read_each_other(zeros):
    rng = random.Random(0)
    for size in (*range(4), *range(250, 260), 508, 509, 1000):
        data = bytes(0 if rng.random() < zeros else rng.randint(1, 255) for _ in range(size))
        assert cobs.decode(stuff(data)) == unstuff(cobs.encode(data)) == data


def test_no_flipped_bits_and_no_other_sensors_packet_get_through():
    packet, noise = VECTORS["Readings"].data, Noise(loss=0, flips=1, seed=0)
    assert {heard(noise.carry(packet))[0].kind for _ in range(3000)} == {"junk"}
    assert heard(packet, "s2")[0].reason == "its checksum is wrong"


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([2, 8], "neither readings nor a report"),
        ([0, 7, 0, ["a", 0], 60], "a value for each column"),
        ([0, 7, 0, ["a", 10], 60, 1], "0 to 9 decimals"),
        ([0, 7, 0, ["seq", 0], 60, 1], "is one of boot, id"),
        ([0, 7, 0, ["a", 0, "a", 0], 60, 1, 2], "repeated"),
        ([0, -1, 0, [], 60], "boot must be"),
        ([0, 7, 0, [], 0.5], "whole seconds"),
        ([0, 7, 0, [], 60, -61], "before 1970"),
        ([0, 7, 0, ["a", 0], 60, b"bytes"], "a value must be"),
        ([0, 7, 0, [], *[1] * 3000], "more than 2048 bytes"),
        ([1], "holds must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_packet_is_refused_whole_with_its_cause(items, cause):
    (reject,) = heard(compact.pack(items, "s1"))
    assert cause in reject.reason


def test_no_bytes_raise():
    assert {type(item) for data in mutations(3000) for item in fuzz(data)} == {
        Reading,
        Report,
        Reject,
    }
