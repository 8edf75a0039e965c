"""How planning and simulating grow with the field, and with what is on it.

    python benchmarks/scale.py [CASE ...]

Each case is a whole command on one core with no time limit: starting, reading and writing included.
Its CPU time is also given in units: the time of the case `unit`, which is always run first. A
CASE selects all the cases whose names begin with it.
"""

import argparse
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial

from measuring import Run, print_heading, print_row, use_one_core, wsn_sink
from random_fields import DENSE, coverage, generated, nav2_map, open_ground, ponds

SLOW_RATE = 0.01  # B/s, at which one robot can empty even the largest fields in time
SLOW = f"--rate {SLOW_RATE}"


def simulated(sensors: int, flags: str) -> str:
    wsn_sink(*open_ground(sensors, "--rate 1 -o saved.json").split())
    return f"simulate saved.json {flags}"


TIMETABLE = f"{SLOW} --max-age 8d --work-hours 06:00-20:00 --run-time 3h --charge-time 4h"
FAULTS = "--lateness 10% --packet-loss 10% --seeds 100"
CASES: dict[str, Callable[[], str]] = {
    "unit": partial(open_ground, 10_000, SLOW),
    "open-200": partial(open_ground, 200),
    "open-1000": partial(open_ground, 1000, SLOW),
    "ideal-10000": partial(open_ground, 10_000, "--ideal --rate 0.001"),
    "ideal-100000": partial(open_ground, 100_000, "--ideal --rate 0.001"),
    "ponds-100-200": partial(ponds, 100, 200, SLOW),
    "ponds-100-2000": partial(ponds, 100, 2000, SLOW),
    "ponds-1000-200": partial(ponds, 1000, 200, SLOW),
    "ponds-10000-200": partial(ponds, 10_000, 200, SLOW),
    "map-1000": partial(nav2_map, 1000, SLOW),
    "relays-1000": partial(open_ground, 1000, "--range 15 --buffer 2000", DENSE),
    "relays-10000": partial(open_ground, 10_000, "--range 15 --buffer 20000", DENSE),
    "year-200": partial(simulated, 200, "--days 365"),
    "faults-1000": partial(simulated, 1000, FAULTS),
    "tracks-1000": partial(generated, "wood", 1000, 2100, SLOW_RATE),
    "tracks-10000": partial(generated, "wood", 10_000, 6700, SLOW_RATE),
    "rows-100": partial(generated, "vineyard", 100, 200, SLOW_RATE),
    "rows-1000": partial(generated, "vineyard", 1000, 630, SLOW_RATE),
    "coverage-100": partial(coverage, 100, SLOW),
    "coverage-1000": partial(coverage, 1000, SLOW),
    "timetable-100": partial(open_ground, 100, TIMETABLE),
    "timetable-1000": partial(open_ground, 1000, TIMETABLE),
    "fleet-1000": partial(open_ground, 1000, f"{SLOW} --robots 2"),
    "fleet-10000": partial(open_ground, 10_000, f"{SLOW} --robots 20"),
}


def measure(name: str) -> tuple[Run, str, str]:
    """Run a case in a folder of its own. Also return the loss and the tour's time of a plan."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        command = CASES[name]().split()
        if command[0] != "plan":
            return wsn_sink(*command), "", ""
        run = wsn_sink(*command, "-o", "plan.json", "--json")
    return run, f"{run.figures['loss_share']:.2%}", f"{run.figures['tour_time']:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", default=[""], metavar="CASE", help=", ".join(CASES))
    wanted = parser.parse_args().cases
    if unknown := [start for start in wanted if not any(name.startswith(start) for name in CASES)]:
        parser.error(f"no case begins with {unknown[0]!r}")
    use_one_core()
    print_heading("Case", "CPU, s", "Units", "Memory, MiB", "Lost", "Tour, s")
    unit = None
    for name in (name for name in CASES if name.startswith(("unit", *wanted))):
        run, *figures = measure(name)
        unit = unit or run.cpu_seconds
        costs = f"{run.cpu_seconds:.1f}", f"{run.cpu_seconds / unit:.2f}", f"{run.memory:.0f}"
        print_row(f"`{name}`", *costs, *figures)


if __name__ == "__main__":
    main()
