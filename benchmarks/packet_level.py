"""The fluid model's delivery and latency beside those of ns-3's IEEE 802.15.4.

    python benchmarks/packet_level.py plan.json
    python benchmarks/packet_level.py --seeds 1000 1083

It needs g++ and ns-3.37 (Debian 12's libns3-dev). The scenario is in ns3/, and
docs/packet-level.md has the method and the results.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import wsn_mobile_sink as wsn
from wsn_mobile_sink.formats.plan.mobility_traces import ns2_trace
from wsn_mobile_sink.model.mac import IEEE_802_15_4_RATE, Overheads
from wsn_mobile_sink.model.plan import BASE, Plan
from wsn_mobile_sink.motion.trajectory import Trajectory
from wsn_mobile_sink.sim.channel_load import AIRTIME_LIMIT, OVERRUN_LIMIT, ChannelLoad
from wsn_mobile_sink.study.generators import Recipe

SOURCE = Path(__file__).parent / "ns3" / "play_plan.cc"
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
# Debian's pkg-config files for ns-3 are malformed, so the libraries are named here.
MODULES = ["lr-wpan", "spectrum", "propagation", "mobility", "network", "core"]

WARM_UP_ROUNDS, MEASURED_ROUNDS = 2, 3  # at least, in whole cycles
MEASURED_PACKETS = 1500  # at least, so that those in the buffers at the end hardly matter
INSTANT = 1.0  # s; a plan with less latency is all relays, whose hops take no time in our model

DIRECT = {"max_hops": 0}
SHORT_TOUR = {"max_length": 100}
PLANNERS = {
    "close-enough": DIRECT,
    "patrol": DIRECT,
    "tsp": DIRECT,
    "css": DIRECT,
    "rendezvous": {"max_hops": 1},
    "lifetime": {"max_hops": 2, "cycle_rounds": 3},
    "earth": {},
    "wrp": SHORT_TOUR,
    "cb": SHORT_TOUR,
    "rps-lb": SHORT_TOUR,
    "rp-rotation": {"cycle_rounds": 3},
}


class Measured(NamedTuple):
    """ns-3's totals over the measured cycles. ns3/ledger.h describes them."""

    made: float
    delivered: float
    waited: float
    overflowed: float
    abandoned: float
    driven: float

    @property
    def delivery(self) -> float:
        return self.delivered / self.made if self.made else 1.0

    @property
    def latency(self) -> float | None:
        return self.waited / self.delivered if self.delivered else None


class Scenario:
    """The compiled scenario. It and the files of its latest run are kept in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._program = folder, folder / "play_plan"
        libraries = [f"-lns3-{module}" for module in MODULES]
        command = ["g++", "-std=c++17", "-O1", *WARNINGS, SOURCE, "-o", self._program, *libraries]
        subprocess.run(command, check=True)

    def play(self, plan: Plan, warm_up: int, cycles: int, **options: float) -> Measured:
        """Play `warm_up` cycles, and measure `cycles` more. `options` go to the program."""
        require_playable(plan)
        trace, script = self._folder / "plan.ns_movements", self._folder / "script.txt"
        trace.write_text(ns2_trace(plan, warm_up + cycles))
        script.write_text("".join(f"{line}\n" for line in script_lines(plan, warm_up + cycles)))
        cycle = cycle_seconds(plan)
        arguments = {
            "trace": trace,
            "script": script,
            "range": plan.problem.field.range[0],
            "packetSize": int(plan.problem.settings.packet_size),
            "warmUp": warm_up * cycle,
            "end": (warm_up + cycles) * cycle,
            **options,
        }
        command = [self._program, *(f"--{name}={value}" for name, value in arguments.items())]
        return Measured(**json.loads(subprocess.check_output(command)))


def require_playable(plan: Plan) -> None:
    """Raise InputError for a plan whose radios the scenario does not have."""
    field, settings = plan.problem.field, plan.problem.settings
    needs = {
        "sensors with one range, above 0": len(set(field.range)) == 1 and field.range[0] > 0,
        "a --bit-rate of 250000, and no --link": settings.bit_rate == IEEE_802_15_4_RATE
        and not settings.link,
        "a --packet-size of whole bytes": settings.packet_size % 1 == 0,
        "radios that are always awake": field.awake is None,
        "a plan that was made without a coverage": field.link_estimates is None,
    }
    if missing := [need for need, is_met in needs.items() if not is_met]:
        raise wsn.InputError(f"the scenario needs {'; and '.join(missing)}")


def periods(plan: Plan) -> list[float]:
    return [Trajectory.of(round_.waypoints, plan.problem.robot).period for round_ in plan.rounds]


def cycle_seconds(plan: Plan) -> float:
    return float(np.dot(periods(plan), [round_.repeat for round_ in plan.rounds]))


def script_lines(plan: Plan, cycles: int) -> Iterator[str]:
    """The plan's sensors, routes and transfers, as ns3/script.h reads them."""
    field = plan.problem.field
    base, robot, now = len(field), len(field) + 1, 0.0
    for rate, buffer in zip(field.rate, field.buffer, strict=True):
        yield f"sensor {rate} {buffer}"
    for round_, period in [*zip(plan.rounds, periods(plan), strict=True)] * cycles:
        for sensor, hop in enumerate(round_.next_hop):
            # An unserved sensor stores its data too, but no transfer is for it.
            yield f"route {now} {sensor} {hop if hop >= 0 else base if hop == BASE else robot}"
        transfers = round_.transfers
        for _ in range(round_.repeat):
            starts, ends = now + transfers.start, now + transfers.end
            for sensor, start, end in zip(transfers.sensor, starts, ends, strict=True):
                yield f"transfer {sensor} {start} {end}"
            now += period


class Comparison(NamedTuple):
    """One plan's figures in both simulators."""

    plan: Plan
    load: ChannelLoad
    measured: Measured

    HEADING = (
        "plan         planner       sensors  mac  airtime  overrun   delivery    ns-3"
        "   latency     ns-3"
    )

    @classmethod
    def of(cls, plan: Plan, scenario: Scenario, **options: float) -> "Comparison":
        rounds = sum(round_.repeat for round_ in plan.rounds)
        made = plan.problem.field.rate.sum() * cycle_seconds(plan)
        if not made:
            raise wsn.InputError("the scenario needs sensors that make data")
        enough = MEASURED_PACKETS * plan.problem.settings.packet_size / made
        cycles = math.ceil(max(MEASURED_ROUNDS / rounds, enough))
        measured = scenario.play(plan, math.ceil(WARM_UP_ROUNDS / rounds), cycles, **options)
        return cls(plan, ChannelLoad.of(plan), measured)

    @property
    def delivery_error(self) -> float:
        """In percentage points; positive if we predict more than ns-3 delivers."""
        return 100 * (1 - self.plan.predicted.loss_share - self.measured.delivery)

    @property
    def latency_error(self) -> float:
        """In percent of ns-3's; NaN if either has none, or both are instant."""
        ours, theirs = self.plan.predicted.latency, self.measured.latency
        if ours is None or theirs is None or max(ours, theirs) < INSTANT:
            return math.nan
        return 100 * (ours / theirs - 1)

    @property
    def agrees(self) -> bool:
        return abs(self.delivery_error) <= 2 and not abs(self.latency_error) > 10

    def row(self, name: str) -> str:
        plan, load, measured = self
        return (
            f"{name:<12} {plan.planner:<13} {len(plan.problem.field):>7}  "
            f"{'yes' if plan.problem.settings.mac else 'no':>3} {load.airtime:>8.1%} "
            f"{load.overrun:>8.1%} {1 - plan.predicted.loss_share:>10.1%} "
            f"{measured.delivery:>7.1%} {plan.predicted.latency or 0:>7.2f} s "
            f"{measured.latency or 0:>6.2f} s{'' if self.agrees else '  differs'}"
        )


def drawn_plan(seed: int) -> Plan:
    """The plan of a random field, traffic, robot and radio. The planners take turns."""
    rng = np.random.default_rng(seed)
    planner = list(PLANNERS)[seed % len(PLANNERS)]
    sensors = int(rng.choice([12, 24, 48], p=[0.45, 0.4, 0.15]))
    packet_size = int(rng.choice([32, 100, 134]))
    # The share of the channel that one hop of all the data takes. ns-3's cost limits it.
    traffic = math.exp(rng.uniform(math.log(0.03), math.log(1.8 / math.sqrt(sensors))))
    packet_time = (
        Overheads.ieee_802_15_4(packet_size).airtime * packet_size * 8 / IEEE_802_15_4_RATE
    )
    packets = traffic / packet_time / sensors  # a second, from each sensor
    # A round takes about half a minute, so the tight buffers are near to overflowing.
    buffer = max(10, round(packets * rng.uniform(20, 80))) if rng.random() < 0.3 else 10_000
    settings = {
        "planner": planner,
        "seed": seed,
        "sensors": sensors,
        "side": 50 + sensors / 2,
        "range": rng.uniform(16, 22),
        "packet_size": packet_size,
        "rate": packets * packet_size,
        "buffer": buffer * packet_size,
        "mac": "802.15.4" if rng.random() < 0.6 else None,
        "ideal": rng.random() < 0.5,
        # A fast robot keeps the simulated time short, and leaves the radio less slack.
        "speed": 4,
        "acceleration": 4,
        "turn_rate": 4,
    }
    recipe = Recipe.of("rp-rotation", settings | PLANNERS[planner])  # a connected field
    return wsn.plan(wsn.Problem(recipe.draw(), recipe.settings))


def print_summary(results: list[Comparison]) -> None:
    within = [each for each in results if each.load.is_within_limits]
    groups = {
        "within both limits": within,
        "  with no forwarding": [each for each in within if each.load.centre is None],
        "  with forwarding": [each for each in within if each.load.centre is not None],
        "  predicted to lose data": [each for each in within if each.plan.predicted.loss_share],
        f"airtime over {AIRTIME_LIMIT:.0%}": [
            each for each in results if each.load.airtime > AIRTIME_LIMIT
        ],
        f"only overrun over {OVERRUN_LIMIT:.0%}": [
            each
            for each in results
            if each.load.airtime <= AIRTIME_LIMIT and each.load.overrun > OVERRUN_LIMIT
        ],
    }
    print(f"\n{'':<25} plans  agree   delivery error (points)   latency error (%)")
    for name, group in groups.items():
        delivery = spread(each.delivery_error for each in group)
        latency = spread(each.latency_error for each in group)
        agree = sum(each.agrees for each in group)
        print(f"{name:<25} {len(group):>5} {agree:>6}   {delivery:<25} {latency}")


def spread(errors: Iterable[float]) -> str:
    sizes = [abs(error) for error in errors if not math.isnan(error)]
    return f"median {np.median(sizes):.1f}, worst {max(sizes):.1f}" if sizes else "-"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plans", nargs="*", type=Path, metavar="PLAN", help="Plan files to play.")
    parser.add_argument(
        "--seeds", nargs=2, type=int, metavar=("FIRST", "LAST"), help="Play these random plans."
    )
    parser.add_argument("--exponent", type=float, default=3, help="The path-loss exponent.")
    parser.add_argument(
        "--attempts", type=int, default=8, help="How often a relay hands a frame to the MAC."
    )
    parser.add_argument("--run", type=int, default=1, help="ns-3's run number, its random seed.")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="Keep the program and inputs.")
    arguments = parser.parse_args()
    if not arguments.plans and not arguments.seeds:
        parser.error("give a plan file, or --seeds")
    return arguments


def chosen_plans(arguments: argparse.Namespace) -> Iterator[tuple[str, Plan]]:
    for path in arguments.plans:
        yield path.name, wsn.read_plan(path)
    first, last = arguments.seeds or (0, -1)
    for seed in range(first, last + 1):
        try:
            yield f"seed {seed}", drawn_plan(seed)
        except wsn.InputError as refusal:
            print(f"seed {seed} has no plan: {refusal}")


def main() -> None:
    arguments, results = parse_arguments(), []
    options = {key: getattr(arguments, key) for key in ("exponent", "attempts")}
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        scenario = Scenario(folder)
        print(Comparison.HEADING)
        for name, plan in chosen_plans(arguments):
            results.append(Comparison.of(plan, scenario, RngRun=arguments.run, **options))
            print(results[-1].row(name), flush=True)
    if arguments.seeds:
        print_summary(results)


if __name__ == "__main__":
    try:
        main()
    except (wsn.InputError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
