"""Telling the user what was joined, closed and linked in a track network, and what it misses."""

import numpy as np
import shapely

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.geography import Georeference
from wsn_mobile_sink.formats.wording import counted, listed, quoted
from wsn_mobile_sink.geometry.polyline import arc_lengths_of
from wsn_mobile_sink.model.arrays import Bools, Floats, Points, norm, totals
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building.links import reachable
from wsn_mobile_sink.terrain.track_building.network import BuiltNetwork
from wsn_mobile_sink.terrain.track_building.noding import SNAP, components
from wsn_mobile_sink.terrain.track_building.row_tracks import RowTracks

_LONG_LINK = 50.0  # m; a longer link from the base gets a warning
_ROUNDING = 0.01  # m; a shorter link is not worth a note
_EXAMPLES = 3  # places that a note names
_SENSORS = 10  # sensors that a note names


def report_network(network: BuiltNetwork, problem: Problem, path: str) -> None:
    """Make the input notes on a network that was built for `problem`, as notes on `path`."""
    field, tracks = problem.field, network.tracks
    if field.rows:
        _report_lanes(network.rows, problem, path)
    _report_near_misses(network.near_misses, field, path)
    if len(network.blocked):
        lengths = norm(network.blocked[:, 1] - network.blocked[:, 0])
        input_notes.note(
            path,
            f"closed {metres(lengths.sum())} of track that obstacles, rows or the boundary leave "
            f"no room on, such as at {_place(network.blocked[lengths.argmax()].mean(0), field)}",
        )
    report_link(network.depot_link, "the base", path)
    reached = reachable(tracks, field.depot)
    _report_cut_off(tracks, reached, field, path)
    _report_sensors(tracks.lines[reached], problem, path)


def report_link(link: Points | None, base: str, path: str) -> None:
    """Make the note on the polyline, if any, that joins the tracks to what `base` names."""
    length = 0.0 if link is None else arc_lengths_of(link)[-1]
    if length > _ROUNDING:
        (input_notes.warn if length > _LONG_LINK else input_notes.note)(
            path, f"{base} is off the tracks; linked it across {metres(length)} of open ground"
        )


def metres(length: float) -> str:
    """Format a length for a note: "0.35 m", "12.5 m" or "1,200 m"."""
    return f"{length:,.{0 if length >= 100 else 1 if length >= 1 else 2}f} m"


def _place(point: Points, field: Field) -> str:
    """A place in the coordinates of the field's file, as `--base` would take it."""
    frame = Georeference.of(field)
    x, y = frame.to_own(point)
    return f"{y:.6f},{x:.6f}" if frame.in_degrees else f"{x:.1f},{y:.1f}"


def _report_lanes(rows: RowTracks, problem: Problem, path: str) -> None:
    made = f"{counted(rows.lanes, 'lane')} between the rows, in {counted(rows.blocks, 'block')}"
    input_notes.note(path, f"made {made}")
    lines = shapely.MultiLineString(list(problem.field.rows))
    if lines.distance(shapely.Point(problem.field.depot)) < problem.robot.clearance:
        input_notes.warn(path, "the base is nearer than --clearance to a row; --base moves it")
    if rows.narrow:
        lane = min(rows.narrow, key=lambda lane: lane.width)
        input_notes.warn(
            path,
            f"closed {counted(len(rows.narrow), 'lane')} narrower than twice --clearance, "
            f"{metres(2 * problem.robot.clearance)}; the narrowest is {metres(lane.width)} wide, "
            f"and starts at {_place(lane.points[0], problem.field)}",
        )


def _report_near_misses(links: Points, field: Field, path: str) -> None:
    widths = norm(links[:, 1] - links[:, 0])
    if count := int((widths > _ROUNDING).sum()):
        input_notes.note(
            path,
            f"joined {counted(count, 'gap')} within --join-tolerance; the widest is "
            f"{metres(widths.max())}, at {_place(links[widths.argmax(), 0], field)}",
        )


def _report_cut_off(tracks: Tracks, reached: Bools, field: Field, path: str) -> None:
    cut_off = np.flatnonzero(~reached & ~tracks.closed)
    if not len(cut_off):
        return
    label = components(len(tracks.nodes), tracks.segments[cut_off])[tracks.segments[cut_off, 0]]
    _, piece = np.unique(label, return_inverse=True)
    lengths, described = totals(piece, tracks.lengths[cut_off], piece.max() + 1), []
    rest = shapely.STRtree(shapely.linestrings(tracks.lines[reached]))
    for each in np.argsort(-lengths)[:_EXAMPLES]:
        lines = shapely.linestrings(tracks.lines[cut_off[piece == each]])
        (own, other), gaps = rest.query_nearest(lines, return_distance=True, all_matches=False)
        gap = shapely.shortest_line(
            lines[own[gaps.argmin()]], rest.geometries[other[gaps.argmin()]]
        )
        why = (
            f"{metres(gap.length)} from the rest" if gap.length > SNAP else "no way there and back"
        )
        place = _place(shapely.get_coordinates(gap)[0], field)
        described.append(f"{metres(lengths[each])} at {place} ({why})")
    more = f"; and {len(lengths) - _EXAMPLES:,} more" if len(lengths) > _EXAMPLES else ""
    input_notes.warn(
        path,
        f"{counted(len(lengths), 'piece')} of track {'is' if len(lengths) == 1 else 'are'} cut off "
        f"from the base: {'; '.join(described)}{more}",
    )


def _report_sensors(lines: Points, problem: Problem, path: str) -> None:
    field, link = problem.field, problem.safe_link
    tree = shapely.STRtree(shapely.linestrings(lines))

    def distances(points: Points) -> Floats:
        found: Floats = tree.query_nearest(
            shapely.points(points), return_distance=True, all_matches=False
        )[1]
        return found

    def worst(shortfall: Floats) -> tuple[str, str]:
        sensors = np.argsort(-shortfall, kind="stable")[: (shortfall > SNAP).sum()]
        names = [f"{quoted(field.ids[each])} by {metres(shortfall[each])}" for each in sensors]
        return counted(len(names), "sensor"), listed(names, _SENSORS)

    count, names = worst(distances(link.centres) - link.farthest)
    if names:
        input_notes.warn(
            path,
            f"no track that the robot can get to is within reach of {count}; it misses {names}",
        )
    count, names = worst(problem.robot.clearance - distances(field.positions))
    if names:
        input_notes.warn(path, f"a track passes nearer than --clearance to {count}: {names}")
