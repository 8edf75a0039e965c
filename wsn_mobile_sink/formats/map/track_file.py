"""Giving a field the tracks and the crop rows in all of the files that its settings name."""

import dataclasses
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.content import Content, Json, parse_content
from wsn_mobile_sink.formats.files import errors_prefixed, read_bytes
from wsn_mobile_sink.formats.geographic import osm, route_graph
from wsn_mobile_sink.formats.geographic.reader import FORMATS, read_layers, selected
from wsn_mobile_sink.formats.geographic.selection import Selection, file_path
from wsn_mobile_sink.formats.map.drawn_lines import Line, row_lines, track_lines
from wsn_mobile_sink.formats.map.obstacle_file import check_nearness, report_placement
from wsn_mobile_sink.formats.map.track_notes import metres, report_network
from wsn_mobile_sink.formats.map.track_properties import tracks_with_properties
from wsn_mobile_sink.formats.wording import counted
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.values import as_tuple
from wsn_mobile_sink.model.tracks import Tracks
from wsn_mobile_sink.terrain.track_building.network import build_network
from wsn_mobile_sink.terrain.track_building.noding import concatenated


def with_tracks(field: Field, settings: Settings) -> Field:
    """Return `field` with the network that the files `settings.tracks` and `settings.rows` make.

    The field must have its obstacles and boundary already. Raises InputError for an invalid file,
    for too many segments in all, or if the robot cannot get from the base onto a track.
    """
    graphs: list[Tracks] = []
    drawn: list[Tracks] = []
    for name in as_tuple(settings.tracks):
        tracks, is_graph = _read_tracks(Selection.parse(name), field, settings)
        (graphs if is_graph else drawn).append(tracks)
    rows = [
        row for name in as_tuple(settings.rows) for row in _read_rows(Selection.parse(name), field)
    ]
    # What concerns the whole network is said of the first of its files.
    path = file_path([*as_tuple(settings.tracks), *as_tuple(settings.rows)][0])
    distinct = {row.tobytes(): row for row in rows}  # as selections of one file may overlap
    field = dataclasses.replace(field, rows=tuple(distinct.values()))
    problem = Problem(field, settings)
    with errors_prefixed(path):
        if sum(map(len, rows)) > limits.CORNERS:
            raise InputError(f"the rows have more than the limit of {limits.CORNERS:,} corners")
        network = build_network(problem, concatenated(graphs), concatenated(drawn))
        if len(network.tracks) > limits.TRACK_SEGMENTS:
            raise InputError(f"makes more than the limit of {limits.TRACK_SEGMENTS:,} segments")
    report_network(network, problem, path)
    return dataclasses.replace(field, tracks=network.tracks)


def _read_tracks(selection: Selection, field: Field, settings: Settings) -> tuple[Tracks, bool]:
    """A file's segments, and whether it is a graph, which says itself where they are joined."""
    path = selection.path
    data = read_bytes(path, limits.FIELD_BYTES)
    with errors_prefixed(path):
        content = parse_content(data, path)
        graph = _graph_lines(content, selection, field, settings)
        lines = graph or _drawn_lines(content, selection, field)
        tracks = tracks_with_properties(lines)
        if not len(tracks):
            raise InputError("its lines have no length")
    check_nearness([shapely.multipoints(tracks.nodes)], "track", field, path)
    input_notes.note(
        path, f"took {counted(len(lines), 'track')}, {metres(tracks.lengths.sum())} in all"
    )
    return tracks, bool(graph)


def _graph_lines(
    content: Content, selection: Selection, field: Field, settings: Settings
) -> list[Line]:
    """The lines of OpenStreetMap's XML or of a route graph. Any other file has none."""
    path = selection.path
    if isinstance(content, Element) and content.tag == "osm":
        ways = selected([osm.way_layer(content, path)], selection)
        roads = [osm.drivable(layer, selection) for layer in ways]
        if not any(layer.features for layer in roads):
            raise InputError("has no roads or farm tracks; FILE#highway=path takes its paths")
        return track_lines(roads, field, path)
    if isinstance(content, Json) and route_graph.is_route_graph(content.data):
        (layer,) = selected([route_graph.edge_layer(content.data, settings.speed)], selection)
        if field.datum is None:
            report_placement(field, path)
        return [
            Line(
                f"feature {edge.number}", edge, layer, field.map_origin + edge.shapes[0].coordinates
            )
            for edge in layer.features
        ]
    return []


def _drawn_lines(content: Content, selection: Selection, field: Field) -> list[Line]:
    if (layers := read_layers(content, selection)) is None:
        raise InputError(f"is not OpenStreetMap's XML, a Nav2 route graph, {FORMATS}")
    return track_lines(layers, field, selection.path)


def _read_rows(selection: Selection, field: Field) -> list[Points]:
    path = selection.path
    data = read_bytes(path, limits.FIELD_BYTES)
    with errors_prefixed(path):
        if (layers := read_layers(parse_content(data, path), selection)) is None:
            raise InputError(f"is not {FORMATS}")
        rows = row_lines(layers, field, path)
    check_nearness([shapely.multipoints(np.vstack(rows))], "row", field, path)
    input_notes.note(path, f"took {counted(len(rows), 'row')}")
    return rows
