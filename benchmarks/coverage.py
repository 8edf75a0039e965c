"""How well and how fast `wsn-sink coverage` learns.

    python benchmarks/coverage.py [FOLDER]

FOLDER holds forest.csv, forest-first.csv and forest-second.csv; see docs/coverage.md. Each walk is
predicted from the other. Then logs of a million rows are made up and learnt. The peer for those is
the least that a script could do: read the file with `csv`, and fit one logistic curve of distance.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_heading, print_row, python, use_one_core, wsn_sink
from scipy.optimize import minimize
from scipy.special import expit

from wsn_mobile_sink.coverage.learning import learn_coverage
from wsn_mobile_sink.formats.coverage.packet_file import read_packet_log
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.formats.geography import WGS84, Georeference
from wsn_mobile_sink.model.arrays import Floats, norm
from wsn_mobile_sink.model.field import Origin
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage

RANGE = 20.0  # m
FRAME = Georeference(WGS84, Origin(51.0, 4.0))


def best_disk(distances: Floats, heard: Floats) -> float:
    """The radius that misjudges the fewest packets."""
    order = np.argsort(distances)
    return distances[order][np.cumsum(2 * heard[order] - 1).argmax()]


def logistic_curve(distances: Floats, heard: Floats) -> Floats:
    """The intercept and slope of the log-odds against ln(distance), by maximum likelihood."""
    design = np.column_stack([np.ones(len(heard)), np.log(distances.clip(0.1))])

    def cost(weights: Floats) -> tuple[float, Floats]:
        odds = design @ weights
        slope = design.T @ (expit(odds) - heard) / len(heard)
        return (np.logaddexp(0, odds) - heard * odds).mean(), slope

    return minimize(cost, np.zeros(2), jac=True).x


def print_accuracy(folder: Path) -> None:
    field = read_field(folder / "forest.csv", Settings())
    walks = {n: read_packet_log(folder / f"forest-{n}.csv", field) for n in ("first", "second")}
    print_heading("Learnt from", "Predicts", "Best disk", "Logistic curve", "`wsn-sink coverage`")
    for names in (("first", "second"), ("second", "first")):
        known, unseen = (walks[name] for name in names)
        near, far = (norm(walk.place - field.positions[walk.sensor]) for walk in (known, unseen))
        intercept, slope = logistic_curve(near, known.heard)
        predictions = (
            far <= best_disk(near, known.heard),
            expit(intercept + slope * np.log(far)),
            learn_coverage(field, known, field.range).delivery(unseen.sensor, unseen.place),
        )
        errors = (f"{np.mean((each - unseen.heard) ** 2):.3f}" for each in predictions)
        print_row(*names, *errors)


def write_survey(folder: Path, sensors: int, rows: int) -> None:
    """A field in degrees with 6 dB of shadowing, and packets from within two ranges of each."""
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, 30 * sensors**0.5, (sensors, 2))
    truth = ShadowedCoverage(positions, np.full(sensors, RANGE), FadingSettings(shadowing=6), rng)
    with open(folder / "field.csv", "w") as file:
        file.write("id,lat,lon\n")
        for number, (east, north) in enumerate(FRAME.to_wgs84(positions).tolist()):
            file.write(f"s{number},{north:.8f},{east:.8f}\n")
    with open(folder / "log.csv", "w") as file:
        file.write("time,sensor,lat,lon,heard,rssi\n")
        for seconds in np.array_split(np.arange(rows), 100):
            sensor = rng.integers(sensors, size=len(seconds))
            places = positions[sensor] + rng.uniform(-2 * RANGE, 2 * RANGE, (len(seconds), 2))
            heard = rng.random(len(seconds)) < truth.delivery(sensor, places)
            rssi = truth.margin(sensor, places) + rng.normal(-95, 2, len(seconds))
            columns = np.datetime64("2025-05-01T00:00:00") + seconds, sensor, heard, rssi
            for (east, north), *row in zip(FRAME.to_wgs84(places), *columns, strict=True):
                outcome = f"1,{row[3]:.0f}" if row[2] else "0,"
                file.write(f"{row[0]}Z,s{row[1]},{north:.7f},{east:.7f},{outcome}\n")


def run_peer(folder: Path) -> None:
    field = read_field(folder / "field.csv", Settings())
    with open(folder / "log.csv") as file:
        rows = [
            (field.index[row["sensor"]], float(row["lon"]), float(row["lat"]), int(row["heard"]))
            for row in csv.DictReader(file)
        ]
    table = np.array(rows)
    offsets = (
        Georeference.of(field).to_field(table[:, 1:3]) - field.positions[table[:, 0].astype(int)]
    )
    print(logistic_curve(norm(offsets), table[:, 3]))


def print_scale(rows: int) -> None:
    against = "Relative to the peer"
    print_heading(f"Sensors, in {rows:,} rows", "CPU time", against, "Memory", against)
    for sensors in (1, 8, 50, 1000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_survey(folder, sensors, rows)
            files = folder / "field.csv", folder / "log.csv", "-o", folder / "coverage.json"
            ours, peer = wsn_sink("coverage", *files), python(__file__, folder, "--peer")
        print_row(
            f"{sensors:,}",
            f"{ours.cpu_seconds:.1f} s",
            f"{ours.cpu_seconds / peer.cpu_seconds:.1f} times",
            f"{ours.memory:.0f} MiB",
            f"{ours.memory / peer.memory:.1f} times",
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?", help="Without it, only the long logs.")
    parser.add_argument("--rows", type=int, default=1_000_000, help="0 leaves the long logs out.")
    parser.add_argument("--peer", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.peer:
        run_peer(arguments.folder)
        return
    use_one_core()
    if arguments.folder:
        print_accuracy(arguments.folder)
        print()
    if arguments.rows:
        print_scale(arguments.rows)


if __name__ == "__main__":
    main()
