"""From the loggers to the server, through lost packets, flipped bits, crashes and a full disk.

PYTHONPATH=test/support python benchmarks/delivery.py

It needs gcc, Mosquitto, nginx, rsync and PostgreSQL, and 3 GB in the folder for temporary files.
"""

import argparse
import tempfile
import time
from pathlib import Path

from end_to_end import Scale, World

FULL = Scale(
    loggers=10,
    readings=100_000,
    cameras=3,
    camera_bytes=2 * 10**9,
    largest_file=60 * 10**6,
    recorder_bytes=100_000,
    disk=256 * 10**6,
    rounds=5,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    seed, began = parser.parse_args().seed, time.monotonic()
    with tempfile.TemporaryDirectory() as folder, World(Path(folder), FULL, seed) as world:
        world.run(lambda line: print(f"{time.monotonic() - began:4.0f} s: {line}", flush=True))
        counts = world.judge()
    print(
        f"Each reading and file is on the server exactly once ({time.monotonic() - began:.0f} s)."
    )
    for name, count in counts.items():
        print(f"{count:>15,}  {name.replace('_', ' ')}")


if __name__ == "__main__":
    main()
