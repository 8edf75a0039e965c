"""Whether the robot's map frame lies where the field's does."""

import math
import posixpath
from collections.abc import Iterator

import numpy as np

from wsn_mobile_sink.control.deployment import under
from wsn_mobile_sink.doctor.findings import Finding, Status, fault, ok, unchecked, warning
from wsn_mobile_sink.doctor.navsat import misplacement, navsat_parameters, utm_grid, utm_grids
from wsn_mobile_sink.doctor.parameters import Parameters
from wsn_mobile_sink.doctor.pose_track import pose_track
from wsn_mobile_sink.doctor.robot_setup import PATH_TOLERANCE, Setup
from wsn_mobile_sink.doctor.snapshot import Fix, Snapshot
from wsn_mobile_sink.formats.geography import WGS84, Georeference, map_anchor, reproject
from wsn_mobile_sink.model.arrays import Points, norm
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.navigator.guard.geofence import Geofence

NEGLIGIBLE = 0.05  # m
ANTENNA_OFFSET = 1.0  # m from the robot's centre, at most
FAR = 100.0  # m from the base and every sensor
ALIGN = "Give the robot's localisation the field's datum, or set datum to the robot's map origin."


def navsat_node(setup: Setup, seen: Snapshot) -> str:
    """The name of the robot's navsat_transform_node; the usual one if none is running."""
    found = (node for node in seen.nodes if "navsat" in posixpath.basename(node))
    ours = (node for node in sorted(found) if setup.owns(node, seen))
    # A GNSS driver may have such a name too, but it has no yaw_offset.
    known = seen.parameters
    transforms = [node for node in ours if node not in known or "yaw_offset" in known[node]]
    return transforms[0] if transforms else under(setup.namespace, "navsat_transform_node")


def check_navsat(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    field = setup.problem.field
    if (right := navsat_parameters(field)) is None:
        return
    if (name := navsat_node(setup, seen)) not in seen.nodes:
        advice = "Drive by hand to two sensors that are far apart, and look at them in rviz."
        yield unchecked("No navsat_transform node runs, so the map's heading is unknown.", advice)
        return
    node = Parameters.of(seen, name)
    running = {key: node.get(key) for key in right}
    changes = tuple(
        node.change(key, value) for key, value in right.items() if running[key] != value
    )
    if not node.flag("wait_for_datum"):
        yield fault(f"{name} puts the map's origin wherever the robot starts.", *changes)
        return
    if not isinstance(running["datum"], list) or len(running["datum"]) != 3:
        yield fault(f"The datum of {name} is not three numbers, so it takes 0, 0, 0.", *changes)
        return
    if running["use_local_cartesian"]:
        message = f"With use_local_cartesian, some releases of {name} leave each fix in UTM."
        yield warning(message, *changes, advice="Or check the pose against the fix, below.")
        return
    for key in ("magnetic_declination_radians", "yaw_offset"):
        running[key] = node.number(key)
    error, least = misplacement(field, running), misplacement(field, right)
    misplaces = f"{name} misplaces sensors by up to {_metres(error)}"
    if error > least + NEGLIGIBLE:
        status = Status.FAULT if error > PATH_TOLERANCE else Status.WARNING
        yield Finding(status, f"{misplaces}.", changes)
    elif error > PATH_TOLERANCE:
        grid = utm_grid(*right["datum"][:2])
        advice = f"Give the field in {grid}, or add that much to position_error."
        yield warning(f"{misplaces}, as it measures in UTM's metres.", advice=advice)
    else:
        yield ok(f"{name} has the field's datum and heading, to {_metres(error)} at any sensor.")


def check_zones(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    field, name = setup.problem.field, navsat_node(setup, seen)
    if map_anchor(field) is not None and name in seen.nodes and len(utm_grids(field)) > 1:
        yield fault(
            f"The field crosses the equator or the edge of a UTM zone, where {name} may jump by "
            "hundreds of kilometres.",
            advice="Use a localisation with one projection for the whole field.",
        )


def check_fix(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    """A receiver's own position tests the datum that is in force, whatever set it."""
    field = setup.problem.field
    if map_anchor(field) is None:
        return
    place, navsat = _place(setup, seen), navsat_node(setup, seen)
    # That node's gps/filtered is only the pose in degrees, so it would agree with a wrong pose.
    derived = {each.topic for each in seen.publishers if each.node == navsat}
    fixes = [fix for fix in seen.fixes if setup.owns(fix.topic, seen) and fix.topic not in derived]
    if not fixes:
        yield unchecked("No GNSS fix came, to compare with the pose.")
    elif np.isfinite(place).all():
        # The nearest, as another receiver may be a base station's.
        gap, fix = min((_gap(field, place, fix), fix) for fix in fixes)
        allowed = setup.problem.robot.position_error + ANTENNA_OFFSET + 3 * fix.deviation
        message = f"The pose is {_metres(gap)} from the fix on {fix.topic}."
        yield ok(message) if gap <= allowed else fault(message, advice=ALIGN)


def check_place(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    field, place = setup.problem.field, _place(setup, seen)
    if not np.isfinite(place).all():
        yield unchecked("The pose is not valid.")
        return
    where = f"By its pose, the robot is {_metres(math.dist(place, field.depot))} from the base"
    if not (geofence := Geofence(field)).is_empty and geofence.excludes(place):
        advice = f"If it is, drive it out by hand. If not: {ALIGN}"
        yield fault(f"{where}, inside an obstacle or outside the boundary.", advice=advice)
    elif norm(np.vstack([field.positions, field.depot]) - place).min() > FAR:
        advice = f"It would drive there first. If it is nearer than that: {ALIGN}"
        yield warning(f"{where}, and far from every sensor.", advice=advice)
    elif map_anchor(field) is None:
        yield ok(f"{where}. The field is in plain metres, so check that and the heading by eye.")
    else:
        yield ok(f"{where}.")


def _place(setup: Setup, seen: Snapshot) -> Points:
    return pose_track(setup, seen).position + setup.problem.field.map_origin


def _gap(field: Field, place: Points, fix: Fix) -> float:
    frame = Georeference.of(field)
    degrees = np.array([fix.longitude, fix.latitude])
    if frame.origin is None:
        there = reproject(degrees, WGS84, frame.crs or WGS84)
    else:
        there = Georeference(WGS84, frame.origin).to_field(degrees)
    return math.dist(there, place) if np.isfinite(there).all() else math.inf


def _metres(distance: float) -> str:
    if distance > 1e6:
        return "over 1,000 km"
    return f"{distance:,.2f} m" if distance < 100 else f"{distance:,.0f} m"


CHECKS = (check_navsat, check_zones, check_fix, check_place)
