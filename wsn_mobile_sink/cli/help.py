"""What `--help` leads with: examples, and the few flags that most people need."""

import argparse
import textwrap
from collections.abc import Iterable
from typing import Any

MOST_USED = "most used"
LAST = "methods"
"""These two are headings of flags. The second has the published methods' own parameters."""

MOST_USED_SETTINGS = (
    *("range", "rate", "buffer", "max_hops", "speed", "rows", "obstacles"),
    *("run_time", "work_hours", "max_age", "robots", "time_limit"),
)

EXAMPLES = {
    "demo": ["", "sensors.csv --range 15 --rounds 1"],
    "plan": [
        "sensors.xlsx --range 15 --rate 4 -o plan.json -o report.html",
        "sensors.csv --rows rows.geojson --max-hops 0 -o map.png",
        "sensors.csv --run-time 4h --work-hours 06:00-20:00 --max-age 7d",
        "sensors.csv --robots auto",
    ],
    "simulate": ["plan.json --days 30", "plan.json --lateness 10% --packet-loss 10% --seeds 50"],
    "compare": ["sensors.csv --planners auto,css,tsp -o comparison.html"],
    "generate": ["vineyard --side 60 --sensors 12 -o vines.csv"],
    "sweep": ["study.yaml -o results.csv"],
    "coverage": ["sensors.csv walk.csv -o coverage.json -o coverage.html"],
    "world": ["sensors.csv --obstacles ponds.geojson -o field.sdf"],
    "doctor": ["--plan plan.json --config robot.yaml"],
    "readings": ["readings.db --time iso -o readings.csv"],
    "deliver": ["readings.db --deliver-readings postgresql://robot@server/field"],
}
"""By command: the arguments of each example."""


def description(command: str, summary: str) -> str:
    """The top of a command's help: its summary as a sentence, and its examples."""
    examples = (f"  wsn-sink {command} {each}".rstrip() for each in EXAMPLES[command])
    return "\n".join([f"{summary[0].upper()}{summary[1:]}.", "", "examples:", *examples])


class Formatter(argparse.HelpFormatter):
    """Leaves optional flags out of the usage line, and never wraps an example."""

    def add_usage(
        self,
        usage: str | None,
        actions: Iterable[argparse.Action],
        groups: Iterable[Any],
        prefix: str | None = None,
    ) -> None:
        needed = [each for each in actions if each.required or not each.option_strings]
        if prefix is None:  # else argparse is composing a subcommand's name
            needed.append(argparse.Action([], "options", nargs="?"))
        super().add_usage(usage, needed, (), prefix)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        lines = text.splitlines()
        return "\n".join(each if each[:1] == " " else textwrap.fill(each, width) for each in lines)
