"""Seeded jobs that mix every feature, as the files that a user would bring."""

import csv
import json

import numpy as np
import shapely
import yaml

from obstacle_fields import ponds, walls
from track_fields import random_network
from wsn_mobile_sink.cli.main import main

SENSORS = 6
PACKETS = 150  # that the survey walk logs for each sensor


def write_mix(seed, folder):
    """Write `field.csv`, `settings.yaml` and what they name. Each feature is drawn by itself."""
    rng = np.random.default_rng([seed, 11])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    settings = {"ideal": pick(True, False), "seed": seed} | pick({}, *2 * [{"max_hops": 0}])
    settings |= pick({}, {"link": "6:250000,25:20000"})
    settings |= pick({}, {"run_time": pick(500, 2000), "charge_time": pick(0, 1500)})
    settings |= pick({}, {}, {"work_hours": pick("06:00-08:00", "22:00-03:00")})
    settings |= pick({}, {}, {"least_driving": True}, {"max_age": 259200})
    settings |= pick({}, {}, {}, {"max_length": 400}, {"round_time": pick(600, 700)})
    settings |= pick({}, {}, {"robots": 2}, {"robots": 3}) | {"buffer": pick(2000, 10**6, 10**6)}

    base, positions, ground = pick(_open_ground, _obstacles, _tracks, _tracks, _rows)(rng)
    for name, features in ground.items():
        settings[name] = str(_write_geojson(folder / f"{name}.geojson", features))
    ranges, sleeps = rng.uniform(8, 45, SENSORS), pick(True, False, False)
    rows = [("base", *base, "", "", "")]
    for number, (position, reach) in enumerate(zip(positions, ranges, strict=True)):
        awake = pick("", f"600/3600+{600 * rng.integers(6)}") * sleeps
        rows.append((f"s{number}", *position, reach, pick(0.5, 2, 2, 10), awake))
    field = _write_csv(folder / "field.csv", ("id", "x", "y", "range", "rate", "awake"), rows)

    if pick(True, False, False):
        columns = ("time", "sensor", "x", "y", "heard")
        log = _write_csv(folder / "walk.csv", columns, _survey(rng, positions, ranges))
        settings["coverage"] = str(folder / "coverage.json")
        assert main(["coverage", str(field), str(log), "-o", settings["coverage"]]) == 0
    (config := folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    return field, config


def _open_ground(rng):
    return (0, 0), rng.uniform(-50, 50, (SENSORS, 2)), {}


def _obstacles(rng):
    """Some sensors may lie inside them."""
    obstacles, _ = (ponds, walls)[rng.integers(2)](rng)
    obstacles = obstacles.difference(shapely.Point(0, 0).buffer(8))
    base, positions, _ = _open_ground(rng)
    return base, positions, {"obstacles": [(obstacles, {})]}


def _tracks(rng):
    """Some are one-way or slow, and a rock may close one."""
    field = random_network(int(rng.integers(1, 30)), sensors=SENSORS).field
    tracks = field.tracks
    lines = shapely.linestrings(tracks.nodes[tracks.segments] - field.base)
    properties = [
        {"oneway": bool(oneway)} | ({"speed": 0.5} if np.isfinite(speed) else {})
        for oneway, speed in zip(tracks.oneway, tracks.speed, strict=True)
    ]
    ground = {"tracks": list(zip(lines, properties, strict=True))}
    if rng.random() < 0.3:
        ground["obstacles"] = [(lines[-1].centroid.buffer(2), {})]
    beside = shapely.line_interpolate_point(rng.choice(lines, SENSORS), 0.4, normalized=True)
    return (0, 0), shapely.get_coordinates(beside) + rng.normal(0, 6, (SENSORS, 2)), ground


def _rows(rng):
    """With the sensors on them."""
    ends = [[(3.0 * row, 10), (3.0 * row, rng.uniform(60, 70))] for row in range(14)]
    positions = np.column_stack(
        [3.0 * rng.integers(14, size=SENSORS), rng.uniform(12, 58, SENSORS)]
    )
    return (0, 0), positions, {"rows": [(line, {}) for line in shapely.linestrings(ends)]}


def _survey(rng, positions, ranges):
    """A log of radios that reach between 0.6 and 1.2 times as far as declared."""
    for number, (position, reach) in enumerate(zip(positions, ranges, strict=True)):
        offsets = rng.normal(0, 0.7 * reach, (PACKETS, 2))
        edges = rng.uniform(0.6, 1.2) * reach * rng.lognormal(0, 0.1, PACKETS)
        for time, (offset, edge) in enumerate(zip(offsets, edges, strict=True)):
            yield time, f"s{number}", *(position + offset), int(np.hypot(*offset) < edge)


def _write_csv(path, columns, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *rows])
    return path


def _write_geojson(path, features):
    listed = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
        for shape, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path
