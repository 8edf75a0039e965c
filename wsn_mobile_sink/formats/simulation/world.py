"""A field as a Gazebo world (SDF) of primitive shapes, whose origin is the `map` frame's."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from wsn_mobile_sink.formats.geography import Anchor, map_anchor
from wsn_mobile_sink.formats.simulation.xml_tree import document, gazebo_system, tag, tags
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.robot import Robot

STEP = 0.01  # s, the physics step; every node receives a /clock message at each step
MARGIN = 50.0  # m of ground beyond the field
STAKE_RADIUS, STAKE_HEIGHT = 0.04, 0.25  # m; below the lidar, as the plan keeps clear of them
WALL_THICKNESS, WALL_HEIGHT, BOUNDARY_HEIGHT = 0.05, 1.0, 0.5  # m
ROW_THICKNESS, ROW_HEIGHT = 0.2, 1.6  # m; a trimmed hedge of vines, down to the ground
PAD_RADIUS = 0.8  # m
SPAWN_HEIGHT = 0.02  # m that the robot falls, so that it does not start inside the ground
DEFAULT_ANCHOR = Anchor(0.0, 0.0, 0.0)  # GNSS needs one, even for a field in plain metres
GRASS, ORANGE, GREY, WHITE = (0.3, 0.45, 0.25), (0.9, 0.45, 0.0), (0.5, 0.5, 0.5), (0.9, 0.9, 0.9)
LEAVES = (0.1, 0.3, 0.08)


def world_sdf(
    problem: Problem,
    places: Mapping[str, Points] | None = None,
    robots: Mapping[str, Path] | None = None,
    *,
    lidar: bool = True,
) -> str:
    """The text of the world: ground, a pad for each robot, a stake for each sensor, walls and rows.

    `places` has each robot's pad, by its name; by default one unnamed robot's, at the depot.
    `robots` has the path of a URDF to spawn on each. Without `lidar` the world has no rendering
    sensors, so it needs no renderer or GPU.
    """
    field = problem.field
    places = places or {"": field.depot}
    pads = {name: place - field.map_origin for name, place in places.items()}
    stems = ["physics", "user-commands", "scene-broadcaster", "imu", "navsat"]
    systems = [gazebo_system(stem) for stem in stems]
    if lidar:
        systems.append(gazebo_system("sensors", tag("render_engine", "ogre2")))
    pad = _shape("pad", _cylinder(PAD_RADIUS, 0.01), (0, 0, 0.005, 0, 0, 0), WHITE, solid=False)
    walled = [("boundary", field.boundary, BOUNDARY_HEIGHT)] if field.boundary else []
    walled += [(f"obstacle_{n + 1}", area, WALL_HEIGHT) for n, area in enumerate(field.obstacles)]
    world = tag(
        "world",
        tag("physics", *tags(max_step_size=STEP, real_time_factor=1), name="field", type="ignored"),
        *systems,
        _place_on_earth(map_anchor(field) or DEFAULT_ANCHOR),
        tag(
            "light",
            *tags(direction=(-0.4, 0.2, -0.9), diffuse=(1, 1, 1, 1)),
            name="sun",
            type="directional",
        ),
        _ground(field, places.values()),
        *(_model(f"base_{name}" if name else "base", at, pad) for name, at in pads.items()),
        *(_include(urdf, pads[name]) for name, urdf in (robots or {}).items()),
        *_sensors(problem, places.values()),
        *(
            _model(name, np.zeros(2), list(_walls(area, field.map_origin, height)))
            for name, area, height in walled
        ),
        *(
            _model(f"row_{number}", np.zeros(2), list(_hedge(row - field.map_origin)))
            for number, row in enumerate(field.rows, 1)
        ),
        name="field",
    )
    return document(tag("sdf", world, version="1.9"))


def _place_on_earth(anchor: Anchor) -> Element:
    values = tags(
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=anchor.latitude,
        longitude_deg=anchor.longitude,
        elevation=0,
        heading_deg=math.degrees(anchor.heading),
    )
    return tag("spherical_coordinates", *values)


def _ground(field: Field, pads: Iterable[Points]) -> Element:
    places = np.vstack([field.depot, *pads, field.positions, *field.rows]) - field.map_origin
    size = tuple(np.ptp(places, axis=0) + 2 * MARGIN)
    plane = tag("plane", *tags(normal=(0, 0, 1), size=size))
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return _model("ground", middle, _shape("ground", plane, (0, 0, 0, 0, 0, 0), GRASS))


def _sensors(problem: Problem, pads: Iterable[Points]) -> Iterator[Element]:
    """A stake for each sensor.

    A stake has a collision shape only if plans keep clear of it, so not with a clearance of 0, and
    not beside a depot or a pad.
    """
    field, fleet = problem.field, problem.fleet
    clearances = [Robot.of(problem.settings.updated(each.settings)).clearance for each in fleet]
    depots = [field.depot if each.depot is None else each.depot for each in fleet]
    homes = np.array([*depots, *pads])
    for number, (name, place) in enumerate(zip(field.ids, field.positions, strict=True), 1):
        solid = min(clearances) > 0 and max(clearances) < norm(homes - place).min() - PAD_RADIUS
        pose = (0, 0, STAKE_HEIGHT / 2, 0, 0, 0)
        stake = _shape("stake", _cylinder(STAKE_RADIUS, STAKE_HEIGHT), pose, ORANGE, solid=solid)
        # Gazebo puts names in topics, and reserves some. The number makes each unique.
        plain = re.sub(r"[^A-Za-z0-9-]+", "_", name)[:40]
        yield _model(f"sensor_{number}_{plain}", place - field.map_origin, stake)


def _walls(area: Area, origin: Points, height: float) -> Iterator[Element]:
    """A box on each edge, as the physics engine cannot collide with an extruded polygon."""
    rings = [ring - origin for ring in (area.outline, *area.holes)]
    edges = (edge for ring in rings for edge in zip(ring, np.roll(ring, -1, axis=0), strict=True))
    return _boxes(edges, WALL_THICKNESS, height, GREY)


def _hedge(row: Points) -> Iterator[Element]:
    return _boxes(itertools.pairwise(row), ROW_THICKNESS, ROW_HEIGHT, LEAVES)


def _boxes(
    edges: Iterable[tuple[Points, Points]],
    thickness: float,
    height: float,
    colour: tuple[float, float, float],
) -> Iterator[Element]:
    for number, (start, end) in enumerate(edges):
        if length := math.dist(start, end):
            box = tag("box", tag("size", length, thickness, height))
            pose = (*(start + end) / 2, height / 2, 0, 0, math.atan2(*(end - start)[::-1]))
            yield from _shape(f"side_{number}", box, pose, colour)


def _cylinder(radius: float, length: float) -> Element:
    return tag("cylinder", *tags(radius=radius, length=length))


def _shape(
    name: str,
    geometry: Element,
    pose: tuple[float, ...],
    colour: tuple[float, float, float],
    *,
    solid: bool = True,
) -> list[Element]:
    placed = tag("pose", *pose), tag("geometry", geometry)
    material = tag("material", *tags(ambient=(*colour, 1), diffuse=(*colour, 1)))
    visual = tag("visual", *placed, material, name=name)
    return [visual, tag("collision", *placed, name=f"{name}_collision")] if solid else [visual]


def _include(model: Path, place: Points) -> Element:
    return tag("include", *tags(uri=str(model), pose=(*place, SPAWN_HEIGHT, 0, 0, 0)))


def _model(name: str, place: Points, shapes: list[Element]) -> Element:
    link = tag("link", *shapes, name="link")
    return tag("model", *tags(static="true", pose=(*place, 0, 0, 0, 0)), link, name=name)
