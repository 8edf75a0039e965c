"""Run our planners beside their peers on fields with known answers, and write the docs' table.

    python benchmarks/planners.py DATA [--only KIND ...] [--plans FOLDER]

DATA has a folder of fields for each kind, with their answers in a `reference.csv`. Every run is a
whole command, one at a time, on one core.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from tsp_peers import PEERS

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
MAX_FOR_SLOW_PEERS = 1000  # points; beyond this LKH and OR-Tools overrun by minutes


class Kind(NamedTuple):
    planners: tuple[str, ...]  # ours first
    seconds: float
    figure: str
    reference: str  # the column of answers
    flags: str  # may name other columns


TIERS = "20:250000,50:19200,120:9600,200:4800"
KINDS = {
    "cetsp": Kind(("close-enough", "css"), 5, "length", "best_known", "--rate 0 --max-hops 0"),
    "tsplib": Kind(
        ("close-enough", *PEERS), 5, "length", "optimum", "--rate 0 --max-hops 0 --range 0"
    ),
    "rendezvous": Kind(
        ("rendezvous", "eearth", "earth"),
        2,
        "length",
        "best_known",
        "--link 0:250000 --range 20 --buffer 640 --packet-size 128 --round-time 4096",
    ),
    "patrol": Kind(
        ("patrol", "pbs", "mwsf", "edf"),
        20,
        "top_speed",
        "pbs",
        "--link 0:4000000 --buffer 1250000 --range 0 --max-hops 0 --slowest --speed 50",
    ),
    "multirate": Kind(
        ("close-enough", "mr-css"),
        10,
        "tour_time",
        "best_known",
        f"--rate 1.25 --round-time 4096 --link {TIERS} --max-hops 0",
    ),
    "lifetime": Kind(
        ("lifetime", "rp-rotation", "wrp"),
        15,
        "lifetime",
        "best_known",
        "--round-time {round_time}",
    ),
}


class Run(NamedTuple):
    ratio: float  # of the figure to the reference
    seconds: float
    lossless: bool


def run(kind: Kind, planner: str, field: Path, answer: dict[str, str], plans: Path) -> Run | None:
    """None if the planner refuses the field."""
    if planner in PEERS:
        command = [str(Path(__file__).with_name("tsp_peers.py")), planner, field, str(kind.seconds)]
    else:
        saved = plans / f"{field.parent.name}.{field.stem}.{planner}.json"
        command = ["-m", "wsn_mobile_sink.cli", "plan", field, "--ideal", "--json", "-o", saved]
        command += ["--planner", planner, *kind.flags.format(**answer).split()]
        # The published methods do not search, so more time would not help them.
        command += ["--time-limit", str(kind.seconds)] * (planner == kind.planners[0])
    began = time.monotonic()
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    seconds = time.monotonic() - began
    if done.returncode not in (0, 3):
        print(f"{field}: {planner}: {done.stderr.splitlines()[-1:]}", file=sys.stderr)
        return None
    figures = json.loads(done.stdout)
    ratio = figures[kind.figure] / float(answer[kind.reference])
    print(f"{field.parent.name} {field.stem} {planner}: {ratio:.5f} in {seconds:.1f} s", flush=True)
    return Run(ratio, seconds, not figures["loss_share"])


def rows(name: str, data: Path, plans: Path) -> Iterator[str]:
    kind, ours = KINDS[name], {}
    with open(data / name / "reference.csv", newline="") as file:
        answers = {answer["name"]: answer for answer in csv.DictReader(file)}
    worst = min if kind.figure == "lifetime" else max
    for planner in kind.planners:
        runs = {
            field: result
            for field, answer in answers.items()
            if planner not in ("lkh", "or-tools") or int(answer["n"]) <= MAX_FOR_SLOW_PEERS
            if (result := run(kind, planner, data / name / f"{field}.csv", answer, plans))
        }
        ours = ours or runs
        ratios = [each.ratio for each in runs.values()]
        cells = [
            name,
            f"**{planner}**" if runs is ours else planner,
            f"{len(runs)} of {len(answers)}",
            sum(each.lossless for each in runs.values()),
            f"{mean(ratios):.4f}",
            f"{worst(ratios):.4f}",
            f"{mean(each.ratio / ours[field].ratio for field, each in runs.items()):.4f}",
            f"{max(each.seconds for each in runs.values()):.1f}",
        ]
        yield "| " + " | ".join(map(str, cells)) + " |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--plans", type=Path, help="Keep the plans in this folder.")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only:
            measured = "".join(rows(name, arguments.data, arguments.plans or Path(scratch)))
            PAGE.write_text(
                re.sub(rf"(?m)(^\| {name} \| .*\n)+", measured, PAGE.read_text(), count=1)
            )


if __name__ == "__main__":
    main()
