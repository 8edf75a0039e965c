"""The coverage file: a learnt `CoverageMap` as JSON. docs/coverage.md describes the keys.

Sensors are matched by id, and observations are stored relative to their sensor, so a file stays
valid when the field's base station, order or other sensors change. Readers ignore unknown keys; any
other change to the format needs a new version.
"""

import dataclasses
import json
import unicodedata
from typing import Any

import numpy as np

from wsn_mobile_sink.coverage.map import ChannelModel, CoverageMap, SensorCoverage
from wsn_mobile_sink.coverage.pooling import borrowed_coverage
from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_json
from wsn_mobile_sink.formats.geography import WGS84, Georeference, map_anchor
from wsn_mobile_sink.formats.versions import format_version
from wsn_mobile_sink.formats.wording import listed, quoted
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field, Origin

Document = dict[str, Any]

FORMAT, VERSION = "wsn-mobile-sink/coverage", 1
MAX_DISPLACEMENT = 1.0  # m that a sensor may move before its learnt shadowing is discarded
MAX_OBSERVATIONS = 3000  # for each sensor; loading them takes cubic time

_FAR = limits.COORDINATE
_CHANNEL = {
    "shadowing": (0.0, 10.0),
    "correlation_length": (1e-3, _FAR),
    "irregularity": (0.0, 10.0),
    "transition": (1e-3, 10.0),
    "peak_delivery": (0.0, 1.0),
}
_SENSOR = {"prior_range": (1e-30, 1e30), "range_spread": (0.0, 100.0), "extent": (0.0, _FAR)}
_OBSERVATIONS = {
    "east": (-_FAR, _FAR),
    "north": (-_FAR, _FAR),
    "log_range": (-1e9, 1e9),
    "variance": (1e-8, 1e9),
}


def read_coverage(path: PathLike, field: Field) -> CoverageMap:
    """Read a coverage file, and return a map whose sensors are those of `field`, in order.

    A sensor that is missing from the file, or has moved, gets a range estimated from the other
    sensors, with a warning. Raises InputError if the file is malformed, is of a later version, or
    belongs to another field.
    """
    document = read_json(path)
    with errors_prefixed(path):
        return coverage_from_json(document, field, str(path))


def coverage_text(field: Field, coverage: CoverageMap) -> str:
    """The text of the file for a map that was learnt on `field`."""
    return json.dumps(coverage_to_json(field, coverage), allow_nan=False) + "\n"


def coverage_to_json(field: Field, coverage: CoverageMap) -> Document:
    """The content of the coverage file, as values that `json.dumps` accepts."""
    places = [{"x": x, "y": y} for x, y in field.positions.tolist()]
    document = {"format": FORMAT, "version": VERSION}
    if anchor := map_anchor(field):
        document["heading"] = anchor.heading
        degrees = Georeference.of(field).to_wgs84(field.positions).tolist()
        for place, (longitude, latitude) in zip(places, degrees, strict=True):
            place |= {"latitude": latitude, "longitude": longitude}
    sensors = [
        {"id": name, **place, **_sensor_to_json(sensor)}
        for name, place, sensor in zip(field.ids, places, coverage.sensors, strict=True)
    ]
    return document | {"channel": dataclasses.asdict(coverage.channel), "sensors": sensors}


def coverage_from_json(document: Any, field: Field, source: str = "the coverage") -> CoverageMap:
    """Like `read_coverage`, from parsed JSON. `source` names the document in warnings."""
    _check_version(document)
    channel = ChannelModel(**_numbers(document.get("channel"), _CHANNEL, "the channel"))
    entries = _entries_in_place(document, field, source)
    turn, anchor = 0.0, map_anchor(field)
    if anchor and "heading" in document:  # a grid's north is not quite true north
        turn = _numbers(document, {"heading": (-7.0, 7.0)}, "the file")["heading"] - anchor.heading
    known = {field.index[name]: _sensor_from_json(entry, turn) for name, entry in entries.items()}
    if len(known) < len(field):
        learnt = CoverageMap(field.positions[list(known)], channel, list(known.values()))
        lacking = [number for number in range(len(field)) if number not in known]
        borrowed = borrowed_coverage(learnt, field.range[list(known)], field.range[lacking])
        known |= dict(zip(lacking, borrowed, strict=True))
    return CoverageMap(field.positions, channel, [known[number] for number in range(len(field))])


def _check_version(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("is not a map of coverage; `wsn-sink coverage` makes one")
    if (version := format_version(document)) > VERSION:
        raise InputError(
            f"is a map of coverage of version {version}, and this release reads up to version "
            f"{VERSION}; open it with a later release of wsn_mobile_sink"
        )


def _entries_in_place(document: Document, field: Field, source: str) -> dict[str, Document]:
    """By id, the file's sensors that are in the field and have not moved."""
    sensors = document.get("sensors")
    if not isinstance(sensors, list) or not all(
        isinstance(entry, dict) and isinstance(entry.get("id"), str) for entry in sensors
    ):
        raise InputError("its sensors must be a list of objects, each with an id")
    ours = {_composed(name): name for name in field.ids} | {name: name for name in field.ids}
    entries = {
        name: entry | {"id": name}
        for entry in sensors
        if (name := ours.get(entry["id"], ours.get(_composed(entry["id"])))) is not None
    }
    if not entries and len(field):
        names = _named([entry["id"] for entry in sensors]) or "none"
        raise InputError(f"shares no sensor with the field; its own are {names}")
    displacements = {name: _displacement(entry, field) for name, entry in entries.items()}
    moved = [name for name, metres in displacements.items() if not metres <= MAX_DISPLACEMENT]
    if moved and len(moved) == len(entries):
        raise InputError(
            f"its sensors stand elsewhere than the field's, {quoted(moved[0])} by "
            f"{displacements[moved[0]]:,.1f} m; is it of another field? "
            "Coverage must be learnt in place"
        )
    if moved:
        input_notes.warn(source, f"these have moved, so they borrow from the rest: {_named(moved)}")
    if lacking := [name for name in field.ids if name not in entries]:
        input_notes.warn(
            source, f"these are not in it, so they borrow from the rest: {_named(lacking)}"
        )
    return {
        name: entry for name, entry in entries.items() if displacements[name] <= MAX_DISPLACEMENT
    }


def _composed(name: str) -> str:
    """An id in one form, whether or not its accents are stored as characters of their own."""
    return unicodedata.normalize("NFC", name)


def _displacement(entry: Document, field: Field) -> float:
    """The distance in metres between a sensor's position in the file and in the field."""
    position, frame, label = (
        field.positions[field.index[entry["id"]]],
        Georeference.of(field),
        _label(entry),
    )
    if frame.on_earth and "latitude" in entry:
        place = _numbers(entry, {"latitude": (-90, 90), "longitude": (-360, 360)}, label)
        return float(norm(Georeference(WGS84, Origin(**place)).to_field(frame.to_wgs84(position))))
    place = _numbers(entry, dict.fromkeys("xy", (-_FAR, _FAR)), label)
    return float(norm(position - [place["x"], place["y"]]))


def _sensor_to_json(sensor: SensorCoverage) -> Document:
    columns = *sensor.offsets.T, sensor.log_ranges, sensor.variances
    observations = {
        key: [float(f"{value:.6g}") for value in column.tolist()]
        for key, column in zip(_OBSERVATIONS, columns, strict=True)
    }
    return {key: getattr(sensor, key) for key in _SENSOR} | {"observations": observations}


def _sensor_from_json(entry: Document, turn: float) -> SensorCoverage:
    observations, label = entry.get("observations"), _label(entry)
    east, north, log_ranges, variances = columns = [
        _column(observations, key, bounds, label) for key, bounds in _OBSERVATIONS.items()
    ]
    if any(len(column) != len(east) for column in columns):
        raise InputError(f"{label}: the lists of its observations differ in length")
    cosine, sine = np.cos(turn), np.sin(turn)
    offsets: Points = np.column_stack([cosine * east - sine * north, sine * east + cosine * north])
    prior_range, range_spread, extent = _numbers(entry, _SENSOR, label).values()
    return SensorCoverage(prior_range, range_spread, extent, offsets, log_ranges, variances)


def _column(part: Any, key: str, bounds: tuple[float, float], label: str) -> Floats:
    column = part.get(key) if isinstance(part, dict) else None
    if not isinstance(column, list) or not all(_is_within(value, bounds) for value in column):
        raise InputError(
            f"{label}: its observations' {key} must be a list of numbers from {bounds[0]:g} to "
            f"{bounds[1]:g}"
        )
    if len(column) > MAX_OBSERVATIONS:
        raise InputError(f"{label}: has more than the limit of {MAX_OBSERVATIONS:,} observations")
    return np.array(column, dtype=np.float64)


def _numbers(part: Any, bounds: dict[str, tuple[float, float]], label: str) -> dict[str, float]:
    for key, (lowest, highest) in bounds.items():
        if not isinstance(part, dict) or not _is_within(part.get(key), (lowest, highest)):
            raise InputError(f"{label}: {key} must be a number from {lowest:g} to {highest:g}")
    return {key: float(part[key]) for key in bounds}


def _is_within(value: Any, bounds: tuple[float, float]) -> bool:
    return type(value) in (int, float) and bounds[0] <= value <= bounds[1]


def _label(entry: Document) -> str:
    return f"sensor {quoted(entry['id'])}"


def _named(ids: list[str]) -> str:
    return listed([quoted(name) for name in ids], most=5)
