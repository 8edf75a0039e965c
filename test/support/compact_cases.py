"""The test vectors of docs/compact.md, and the fuzzing of the robot's parser with them.

As a script it runs that under atheris, with libFuzzer's arguments.
"""

import json
import random
import re
import sys
import zlib
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).parents[2] / "docs" / "compact.md"


class Vector(NamedTuple):
    items: list  # a byte string among them is in hex
    data: bytes


def vectors():
    """By the name in the first column of the page's table."""
    rows = re.findall(
        r"^\| ([\w ]+) \| `(.+)` \| `([0-9a-f ]+)` \|$", PAGE.read_text("utf-8"), re.M
    )
    return {
        name: Vector(
            json.loads("[{}]".format(re.sub("h'(.*)'", r'"\1"', items))), bytes.fromhex(data)
        )
        for name, items, data in rows
    }


def bodies():
    """What the vectors' checksums cover, for a fuzzer to start from."""
    from wsn_mobile_sink.bridge.transports.frames import unstuff

    return [
        (unstuff(each.data[1:-1]) if "frame" in name else each.data)[:-4]
        for name, each in vectors().items()
    ] + [b'{"ask": 8}', b'{"next_hop": "base"}']


def mutations(count, seed=0):
    rng, originals = random.Random(seed), bodies()
    for _ in range(count):
        data = bytearray(rng.choice(originals))
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data) + 1)
            piece = rng.choice([rng.randbytes(rng.randint(0, 2)), rng.choice(originals)[-5:]])
            data[start : start + rng.randint(0, 2)] = piece
        yield bytes(data)


def fuzz(data):
    """Send the bytes bare, as a frame's contents and as a packet's. Return what they parse to."""
    from wsn_mobile_sink.bridge.transports.frames import Frames, stuff, unstuff
    from wsn_mobile_sink.bridge.uplinks import KnownSensors, Message, Reading, parse

    def sealed(prefix):
        return data + zlib.crc32(prefix + data).to_bytes(4, "little")

    assert unstuff(stuff(data)) == data
    line = data + b"\0" + stuff(sealed(b"")) + Frames.encode("s1", sealed(b"s1"))
    *others, last = Frames().add(line)
    assert last == Message("wsn/s1/up", sealed(b"s1"))
    items = [
        item for each in (*others, last) for item in parse(each, KnownSensors(["s1", "s2"]), 0.0)
    ]
    for item in items:
        if isinstance(item, Reading):  # all that the store needs of one
            json.dumps([item.stamp, item.values], allow_nan=False)
            assert all(0 <= number < 2**63 for number in (item.seq, item.time, item.boot or 0))
    return items


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["wsn_mobile_sink.bridge"]):
        fuzz(b"")
    atheris.Setup(sys.argv, fuzz)
    atheris.Fuzz()
