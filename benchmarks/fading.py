"""Missions in an emulated field that fades: what is lost, and how soon the rounds get short.

    PYTHONPATH=test/support python benchmarks/fading.py learning [--seeds N] [--release FOLDER]
    PYTHONPATH=test/support python benchmarks/fading.py agreement [--seeds N]

`learning` drives 50 sensors with 6 dB of shadowing, five of them at half range, beside a plan that
was made with the true coverage. With the FOLDER of a built checkout of release 1.0.0, that
release's navigator and collector drive the same fields too. `agreement` sets the loss that
`simulate` predicts beside the loss of the navigator and the collector, on plans that do lose.
"""

import argparse
import importlib
import logging
import sys
from dataclasses import replace

import numpy as np

import wsn_mobile_sink as wsn
from missions import Mission
from problems import scattered
from rehearsal import PERIOD, Rehearsal
from wsn_mobile_sink.coverage.link_estimation import with_coverage
from wsn_mobile_sink.formats.plan.plan_file import plan_to_json
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.sim.emulated_field import EmulatedField
from wsn_mobile_sink.sim.emulated_radios import Request

FIELD = {"sensors": 50, "side": 200.0, "range": 20, "rate": 2, "buffer": 3200, "max_hops": 0}
FADING = {"shadowing": 6, "weak_sensors": 0.1, "weak_range": 0.5}
ROUNDS, SETTLING_ROUNDS = 10, 3

SMALL = {"sensors": 12, "side": 90.0, "range": 12, "max_hops": 0, "planner": "close-enough"}
LOSING = {
    "6 dB, buffers for 1.3 rounds": (1.3, {}, {"shadowing": 6}),
    "6 dB, buffers for 0.9 rounds": (0.9, {}, {"shadowing": 6}),
    "half at half range, 1.3 rounds": (1.3, {}, {"weak_sensors": 0.5}),
    "a quarter unheard, 2 rounds": (2.0, {}, {"weak_sensors": 0.25, "weak_range": 0}),
    "30% lost at 1,200 bit/s, 1.1 rounds": (1.1, {"bit_rate": 1200}, {"packet_loss": 0.3}),
    "60% lost, 1.1 rounds": (1.1, {}, {"packet_loss": 0.6}),
}


def field(seed, **settings):
    problem = scattered(seed, **settings)
    return wsn.Problem(problem.field, replace(problem.settings, seed=seed))


def outcome(records):
    """The seconds of the first and last rounds, and the shares lost in all and once settled."""
    settled, last = records[SETTLING_ROUNDS - 1], records[-1]
    late_loss = (last.lost - settled.lost) / (last.made - settled.made)
    return records[0].period, last.period, last.lost / last.made, late_loss


def learning(seeds, release):
    old = release and modules_of(release)
    print("seed  best plan  driven | first   tenth   lost  after 3 | the same for the release")
    rows = []
    for seed in seeds:
        problem = field(seed, **FIELD)
        mission = Mission(problem, **FADING)
        mission.run_rounds(ROUNDS)
        best = wsn.plan(with_coverage(problem, mission.field.sensors.channel.coverage))
        driven = Rehearsal(best, problem, rounds=3, **FADING).run_until().records[1:]
        row = [best.predicted.period, np.mean([record.period for record in driven])]
        row += outcome(mission.records)
        row += outcome(drive_release(old, wsn.plan(problem))) if old else ()
        rows.append(row)
        print(f"{seed:4}", *(f"{value:8.4g}" for value in row), flush=True)

    predicted, driven, *columns = np.array(rows).T
    for name, start in (("today", 0), ("the release", 4))[: 1 + bool(old)]:
        first, last, lost, late = columns[start : start + 4]
        print(f"{name}: {lost.mean():.2%} lost; after round 3, {late.mean():.2%},", end=" ")
        print(f"and some in {np.count_nonzero(late > 1e-9)} of {len(rows)} missions")
        for label, ratios in {
            "first round / best plan as driven": first / driven,
            "tenth round / best plan as driven": last / driven,
            "tenth round / best plan as predicted": last / predicted,
        }.items():
            print(f"  {label}: mean {ratios.mean():.3f}, worst {ratios.max():.3f}")


def modules_of(folder):
    """The control modules of another checkout, which is imported beside this one."""
    ours = {
        name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith(wsn.__name__)
    }
    sys.path.insert(0, folder)
    names = ("collection", "direct_driver", "drive", "itinerary", "mission", "pose")
    theirs = {name: importlib.import_module(f"{wsn.__name__}.control.{name}") for name in names}
    sys.path.remove(folder)
    for name in [name for name in sys.modules if name.startswith(wsn.__name__)]:
        del sys.modules[name]
    sys.modules.update(ours)
    return argparse.Namespace(**theirs)


class TakingTurns(EmulatedField):
    """Release 1.0.0 turns to the next pending sensor after a second of quiet."""

    time = 0.0

    def advance(self, seconds, way, requests):
        self.time += seconds * (self.heard is None)
        ours = [Request(*request) for request in requests]
        turn = int(self.time) % len(ours) if ours else 0
        met = super().advance(seconds, way, ours[turn:] + ours[:turn])
        return np.roll(met, turn).tolist()


def drive_release(old, plan):
    """The plan is by the declared ranges. With emulated sensors it is never replaced."""
    itinerary, robot = old.itinerary.Itinerary.from_json(plan_to_json(plan)), plan.problem.robot
    sensors = TakingTurns(plan.problem, FadingSettings(**FADING))
    collection, commands = old.collection.Collection(plan.problem, sensors), []
    collection.learn(itinerary)
    driver = old.direct_driver.DirectDriver(robot, commands.append)
    options = old.mission.NodeSettings(autostart=True)
    mission = old.mission.Mission(itinerary, robot, driver.tolerance, options)
    wheels = old.drive.DifferentialDrive(robot, old.pose.Pose(*plan.problem.field.base, 0.0))
    time, records = 0.0, []
    while len(records) < ROUNDS:
        mission.uploads = collection.uploads()
        collection.advance(time, np.array(wheels.pose[:2]))
        driver.drive(mission.step(time, wheels.pose), wheels.pose, PERIOD)
        records += filter(None, [collection.follow(mission.status)])
        wheels.step(commands.pop(), PERIOD)
        time += PERIOD
    return records


def agreement(seeds):
    print(f"{'':38} predicted  measured  worst gap")
    for name, (rounds_held, settings, fading) in LOSING.items():
        shares = []
        for seed in seeds:
            period = wsn.plan(field(seed, **SMALL, **settings)).predicted.period
            plan = wsn.plan(field(seed, **SMALL, **settings, buffer=2 * period * rounds_held))
            faults = {"seeds": 1, "seed": seed, "position_error": 0, **fading}
            predicted = wsn.simulate(plan, rounds=ROUNDS, **faults).faults.mean_loss_share
            last = Rehearsal(plan, rounds=ROUNDS, **fading).run_until().records[-1]
            shares.append((predicted, last.lost / last.made))
        (predicted, measured), gap = np.mean(shares, axis=0), np.abs(np.diff(shares)).max()
        print(f"{name:38} {predicted:9.1%} {measured:9.1%} {gap:10.1%}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("experiment", choices=["learning", "agreement"])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--release", metavar="FOLDER")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    chosen = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    if arguments.experiment == "learning":
        learning(chosen, arguments.release)
    else:
        agreement(chosen)
