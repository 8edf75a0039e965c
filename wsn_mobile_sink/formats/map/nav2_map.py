"""Converting a Nav2 occupancy map (a YAML file and an image) to obstacle polygons.

Cells are classified as occupied, free or unknown by the rules of Nav2's map server.
"""

import io
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.files import PathLike, read_bytes
from wsn_mobile_sink.model.arrays import Bools, Points
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values

_FINE_CELL = 0.1  # m; cells up to this size are small beside a robot, and may be smoothed over
_UNEXPLORED_SHADE = 205  # what the map savers of ROS 1 and ROS 2 write for an unknown cell
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")  # Pillow counts PGM under PPM
_SAVER_DEFAULTS = {"occupied_thresh": 0.65, "free_thresh": 0.25, "negate": 0}  # Nav2's map saver's


@dataclass(frozen=True)
class _MapMetadata:
    """The keys of a map's YAML file. `resolution` is in metres for each cell."""

    image: str
    resolution: float
    origin: tuple[float, ...]  # x, y and yaw of the image's lower left corner
    occupied_thresh: float
    free_thresh: float
    negate: bool
    mode: str


def read_map(
    data: object, path: PathLike, map_origin: Points, unknown_cells: str | None
) -> tuple[list[Any], Any]:
    """Return the obstacles and the map's outer rectangle as shapely polygons, in field metres.

    `data` is the parsed YAML file at `path`, and `map_origin` is the origin of the `map` frame in
    field metres. `unknown_cells` is the setting of that name. Raises InputError if the YAML or the
    image is invalid or too large.
    """
    metadata = _parse_metadata(data, path)
    shade, opaque = _read_image(Path(path).parent / metadata.image)
    is_occupied, is_unknown = _classes(metadata)
    occupied, unknown = is_occupied[shade] & opaque, is_unknown[shade] | ~opaque
    if unknown.any():
        _report_unknown(float(unknown.mean()), unknown_cells, path)
    if unknown_cells == "occupied":
        occupied |= unknown
    polygons = _outlines(occupied[::-1])
    if metadata.resolution <= _FINE_CELL:
        polygons = [_smoothed(polygon) for polygon in polygons]
    x, y, yaw = metadata.origin
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    *obstacles, edge = shapely.transform(
        [*polygons, shapely.box(0, 0, *shade.shape[::-1])],
        lambda cells: metadata.resolution * cells @ turn + (x, y) + map_origin,
    )
    return obstacles, edge


def _report_unknown(share: float, unknown_cells: str | None, path: PathLike) -> None:
    text = f"{100 * share:.2g}% of the map is unknown, and is taken as {unknown_cells or 'free'}"
    if unknown_cells:
        input_notes.note(path, text)
    else:
        input_notes.warn(path, f"{text}; --unknown-cells occupied keeps the robot off it")


def _parse_metadata(data: object, path: PathLike) -> _MapMetadata:
    if not isinstance(data, dict) or "image" not in data:
        raise InputError("is not a Nav2 map, which names an image")
    given = _SAVER_DEFAULTS | {"mode": "trinary"} | data
    parsers = {
        "image": values.text,
        "resolution": values.between(1e-4, 1e3),
        "origin": _pose,
        "occupied_thresh": values.between(0, 1),
        "free_thresh": values.between(0, 1),
        "negate": _flag,
        "mode": _mode,
    }
    parsed: dict[str, Any] = {}
    for key, parse in parsers.items():
        try:
            parsed[key] = parse(given.get(key))
        except ValueError as error:
            raise InputError(f"{key} {error}") from None
    # A misspelt key would else go unnoticed. Only `mode` is optional to Nav2's own server.
    if taken := [f"{key}: {value}" for key, value in _SAVER_DEFAULTS.items() if key not in data]:
        input_notes.note(path, f"lacks some keys, so it was read with {', '.join(taken)}")
    return _MapMetadata(**parsed)


def _flag(value: object) -> bool:
    return value in (1, "1") if value in (0, 1, "0", "1") else values.switch(value)


def _mode(value: object) -> str:
    return values.one_of("trinary", "scale", "raw")(str(value).lower())


def _pose(value: object) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("must be [x, y, yaw]")
    return tuple(map(values.between(-limits.COORDINATE, limits.COORDINATE), value))


def _read_image(path: Path) -> tuple[NDArray[np.uint8], Bools]:
    """Each pixel's shade from 0 to 255, and whether it is opaque."""
    data = read_bytes(path)
    too_large = InputError(f"{path}: has more than the limit of {limits.MAP_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > limits.MAP_PIXELS:
                raise Image.DecompressionBombError
            if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale
                shade = (np.asarray(image) >> 8).astype(np.uint8)
                return shade, np.ones(shade.shape, dtype=bool)
            pixels = np.asarray(image.convert("RGBA").convert("LA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except Exception:  # Pillow's decoders raise many kinds
        raise InputError(f"{path}: is not an image, or is damaged") from None
    return pixels[..., 0], pixels[..., 1] == 255


def _classes(metadata: _MapMetadata) -> tuple[Bools, Bools]:
    """Whether each of the 256 shades is occupied, and whether it is unknown."""
    shade = np.arange(256)
    if metadata.mode == "raw":  # the shade is itself a percentage
        return (shade >= 100 * metadata.occupied_thresh) & (shade <= 100), shade > 100
    occupancy = shade / 255 if metadata.negate else 1 - shade / 255
    free = occupancy <= metadata.free_thresh
    occupied = (occupancy >= metadata.occupied_thresh) & ~free
    # Nav2's saver writes a threshold of 0.25, by which its own grey for unknown cells is free.
    unexplored = (shade == _UNEXPLORED_SHADE) & (not metadata.negate)
    return occupied, ~occupied & (~free | unexplored) & (metadata.mode == "trinary")


def _outlines(occupied: Bools) -> list[Any]:
    """The polygons that the occupied cells make up, in units of a cell."""
    steps = np.diff(np.pad(occupied, 1).view(np.int8), axis=1)
    if np.count_nonzero(np.diff(steps, axis=0)) > limits.CORNERS:
        raise InputError(
            f"the map's obstacles have more than the limit of {limits.CORNERS:,} corners; "
            "clear its speckles, or lower its resolution"
        )
    row, left = np.nonzero(steps[1:] == 1)
    right = np.nonzero(steps[1:] == -1)[1]
    if not len(row):
        return []
    # Stack equal runs of cells into rectangles, which leaves far fewer shapes to unite.
    order = np.lexsort((row, right, left))
    row, left, right = row[order], left[order], right[order]
    breaks = (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(row) != 1)
    first, last = np.r_[True, breaks], np.r_[breaks, True]
    united = shapely.union_all(shapely.box(left[first], row[first], right[first], row[last] + 1))
    return list(shapely.simplify(shapely.get_parts(united), 0))


def _smoothed(polygon: Any) -> Any:
    """Cover a polygon's staircase edges with fewer corners, as each corner costs planning time."""
    corners = shapely.get_num_coordinates(polygon)
    if corners < 16:
        return polygon
    smooth = polygon.buffer(1, join_style="mitre").simplify(1)
    worthwhile = 2 * shapely.get_num_coordinates(smooth) <= corners
    return smooth if worthwhile and smooth.is_valid and smooth.covers(polygon) else polygon
