"""Seeded fields with ponds, a map or a coverage. They go to the current folder."""

import json
import math
from pathlib import Path

import numpy as np
from measuring import wsn_sink
from PIL import Image, ImageDraw

from wsn_mobile_sink.model.arrays import Points

SPARSE, DENSE = 40.0, 10.0  # m; there is one sensor to each square of this side
FLOODED = 0.06  # the share of a field that its ponds cover
MAP_CELLS, MAP_SHAPES = 2000, 300
PACKETS = 200  # of each sensor, in a survey of the coverage


def scatter(sensors: int, spacing: float = SPARSE) -> Points:
    """Write field.csv: random sensors in a square, and the base in its middle."""
    side = spacing * math.sqrt(sensors)
    places = np.random.default_rng(0).uniform(0, side, (sensors, 2)).round(2)
    rows = (f"s{number},{x},{y}\n" for number, (x, y) in enumerate(places.tolist()))
    Path("field.csv").write_text(f"id,x,y\nbase,{side / 2},{side / 2}\n" + "".join(rows))
    return places


# Each of the following writes a case's files, and returns the command that plans them.


def open_ground(sensors: int, flags: str = "", spacing: float = SPARSE) -> str:
    scatter(sensors, spacing)
    return f"plan field.csv {flags}"


def ponds(sensors: int, count: int, flags: str = "") -> str:
    """Hexagons of one size, anywhere but on the base. They may overlap, and cover sensors."""
    side, rng = SPARSE * math.sqrt(sensors), np.random.default_rng(1)
    radius = side * math.sqrt(FLOODED / count / (1.5 * math.sqrt(3)))
    centres = rng.uniform(0, side, (2 * count, 2)) @ [1, 1j]
    centres = centres[abs(centres - side * (1 + 1j) / 2) > radius + 3][:count]
    turns = rng.random((count, 1)) + np.arange(7) % 6 / 6
    corners = centres[:, np.newaxis] + radius * np.exp(2j * np.pi * turns)
    polygons = np.stack([corners.real, corners.imag], axis=-1).round(2)[:, np.newaxis].tolist()
    Path("ponds.geojson").write_text(json.dumps({"type": "MultiPolygon", "coordinates": polygons}))
    return open_ground(sensors, f"{flags} --obstacles ponds.geojson")


def nav2_map(sensors: int, flags: str = "") -> str:
    """Rectangles and ellipses. The ellipses' outlines are staircases, with many corners."""
    image, rng = Image.new("L", (MAP_CELLS, MAP_CELLS), 254), np.random.default_rng(1)
    draw = ImageDraw.Draw(image)
    for number in range(MAP_SHAPES):
        centre, half = rng.uniform(0, MAP_CELLS, 2), rng.uniform(6, 20, 2)
        if (abs(centre - MAP_CELLS / 2) > half + 5).any():
            shape = draw.ellipse if number % 2 else draw.rectangle
            shape([*(centre - half), *(centre + half)], fill=0)
    image.save("map.pgm")
    cell = SPARSE * math.sqrt(sensors) / MAP_CELLS
    Path("map.yaml").write_text(f"image: map.pgm\nresolution: {cell}\norigin: [0, 0, 0]\n")
    return open_ground(sensors, f"{flags} --obstacles map.yaml --datum 0,0")


def generated(kind: str, sensors: int, side: float, rate: float) -> str:
    sizes = "--sensors", sensors, "--side", side, "--rate", rate
    wsn_sink("generate", kind, *sizes, "-o", "field.csv")
    lines = "tracks" if kind == "wood" else "rows"
    return f"plan field.csv --{lines} field.{lines}.geojson"


def coverage(sensors: int, flags: str = "") -> str:
    """A map that is learnt from a survey, in which each sensor has a range of its own."""
    places, rng = scatter(sensors), np.random.default_rng(1)
    sensor = np.arange(sensors).repeat(PACKETS)
    offsets = rng.uniform(-40, 40, (len(sensor), 2))
    reach = rng.uniform(10, 30, sensors)[sensor] * rng.lognormal(0, 0.15, len(sensor))
    heard = np.hypot(*offsets.T) < reach
    rows = np.column_stack([np.arange(len(sensor)), sensor, places[sensor] + offsets, heard])
    np.savetxt("log.csv", rows, "%d,s%d,%.1f,%.1f,%d", header="time,sensor,x,y,heard", comments="")
    wsn_sink("coverage", "field.csv", "log.csv", "-o", "coverage.json")
    return f"plan field.csv {flags} --coverage coverage.json"
