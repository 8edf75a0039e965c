"""Readers for shapefiles and GeoPackages, through GDAL's Python binding Fiona.

GDAL takes some paths for URLs or archives, and may write beside a database. So it is only ever
given a temporary copy with a fixed name, and is told which driver to use.
"""

import contextlib
import itertools
import logging
import logging.handlers
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from wsn_mobile_sink.formats import input_notes, limits
from wsn_mobile_sink.formats.archive import Archive
from wsn_mobile_sink.formats.files import PathLike, read_bytes
from wsn_mobile_sink.formats.geographic.features import Feature, Layer
from wsn_mobile_sink.formats.geographic.geojson import shapes_of
from wsn_mobile_sink.model.errors import InputError

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_APPLICATION_ID = slice(68, 70)  # in SQLite's header; a GeoPackage's is GPKG, GP10 or GP11


def shapefile_layer(path: PathLike) -> Layer:
    """Read a shapefile together with the files of the same name beside it."""
    shp = Path(path)
    if shp.suffix.lower() != ".shp":
        raise InputError("is a part of a shapefile; give the one whose name ends in .shp")
    parts = {}
    for suffix in _SHAPEFILE_PARTS:
        spellings = (shp.with_suffix(suffix), shp.with_suffix(suffix.upper()))
        if found := next((each for each in spellings if each.is_file()), None):
            parts[suffix] = read_bytes(found, limits.UNPACKED_BYTES)
    return _shapefile_layer(parts, shp.stem, path)


def zipped_shapefile_layers(archive: Archive, path: PathLike) -> list[Layer]:
    """Read each shapefile in an archive as a layer."""
    names, layers = {name.lower(): name for name in archive.names}, []
    _require_few_layers(len(archive.ending_in(".shp")))
    for shp in archive.ending_in(".shp"):
        wanted = {suffix: shp.lower().removesuffix(".shp") + suffix for suffix in _SHAPEFILE_PARTS}
        parts = {key: archive.read(names[name]) for key, name in wanted.items() if name in names}
        layers.append(_shapefile_layer(parts, PurePosixPath(shp).stem, path))
    return layers


def geopackage_layers(data: bytes, path: PathLike, wanted: str | None) -> list[Layer]:
    """Read a GeoPackage's vector layers. All but a `wanted` one are left empty, to save time."""
    if data[_APPLICATION_ID] != b"GP":
        raise InputError("is a SQLite database, but not a GeoPackage")
    parts = {".gpkg": data}
    # While QGIS has the file open, its latest edits are only in SQLite's write-ahead log.
    if (log := Path(f"{path}-wal")).is_file():
        parts[".gpkg-wal"] = read_bytes(log, limits.UNPACKED_BYTES)
    with _copied(parts, "GeoPackage") as (fiona, copy):
        names = fiona.listlayers(f"{copy}.gpkg")
        _require_few_layers(len(names))
        layers = []
        for name in names:
            if wanted is not None and name.casefold() != wanted.strip().casefold():
                layers.append(Layer(name, []))
                continue
            with fiona.open(f"{copy}.gpkg", layer=name, driver="GPKG") as source:
                if _has_geometry(source):
                    layers.append(_layer(source, name, with_keys=True))
        return layers


def _has_geometry(source: Any) -> bool:
    """False for a plain table, such as QGIS's styles."""
    from fiona.errors import UnsupportedGeometryTypeError

    try:
        return bool(source.schema["geometry"] != "None")
    except UnsupportedGeometryTypeError:  # Fiona 1.9 reads curves, but has no name for their type
        return True


def _shapefile_layer(parts: Mapping[str, bytes], name: str, path: PathLike) -> Layer:
    if ".dbf" not in parts:
        input_notes.warn(path, f"{name}.dbf is missing, so its features have no properties")
    if ".prj" not in parts:
        input_notes.warn(path, f"{name}.prj is missing, so its coordinate system is guessed")
    # With no .cpg file GDAL assumes Latin-1, though most programs now write UTF-8.
    encoding = "utf-8" if ".cpg" not in parts and _is_utf8(parts.get(".dbf", b"")) else None
    with (
        _copied(parts, "shapefile") as (fiona, copy),
        fiona.Env(SHAPE_RESTORE_SHX=".shx" not in parts),
        fiona.open(f"{copy}.shp", driver="ESRI Shapefile", encoding=encoding) as source,
    ):
        if parts.get(".dbf") and len(source) != int.from_bytes(parts[".dbf"][4:8], "little"):
            raise InputError(f"{name}.shp and {name}.dbf differ in their number of features")
        return _layer(source, name, with_keys=False)


def _is_utf8(dbf: bytes) -> bool:
    header_length = int.from_bytes(dbf[8:10], "little")
    try:
        dbf[header_length:].decode()
    except UnicodeDecodeError:
        return False
    return True


def _require_few_layers(count: int) -> None:
    if count > limits.LAYERS:
        raise InputError(f"has more than the limit of {limits.LAYERS:,} layers")


@contextlib.contextmanager
def _copied(parts: Mapping[str, bytes], kind: str) -> Iterator[tuple[Any, Path]]:
    """Write files by suffix to a temporary folder. Yield Fiona, and their path without the suffix.

    Whatever GDAL raises or logs as an error meanwhile becomes an InputError. For a damaged record
    it only logs, and returns the feature without its geometry or properties.
    """
    import fiona  # slow to import, and seldom needed

    log, errors = logging.getLogger("fiona"), logging.handlers.BufferingHandler(limits.ROWS)
    errors.setLevel(logging.ERROR)
    log.addHandler(errors)
    try:
        with tempfile.TemporaryDirectory() as folder, fiona.Env():
            for suffix, data in parts.items():
                Path(folder, f"copy{suffix}").write_bytes(data)
            yield fiona, Path(folder, "copy")
    except InputError:
        raise
    except Exception as error:  # Fiona passes on many undocumented types
        raise _unreadable(kind, str(error)) from None
    finally:
        log.removeHandler(errors)
    if errors.buffer:
        raise _unreadable(kind, errors.buffer[0].getMessage())


def _unreadable(kind: str, cause: str) -> InputError:
    words = [word for word in cause.split() if tempfile.gettempdir() not in word]
    return InputError(f"is a {kind} that cannot be read; GDAL says: {' '.join(words)[:120]}")


def _layer(source: Any, name: str, *, with_keys: bool) -> Layer:
    """Convert an open Fiona collection. `with_keys` keeps each row's primary key as a property."""
    if len(source) > limits.ROWS:
        raise InputError(f"the layer {name!r} has more than the limit of {limits.ROWS:,} features")
    features = []
    for number, item in enumerate(itertools.islice(source, limits.ROWS), 1):
        record = item.__geo_interface__
        properties = record["properties"] | ({"feature id": item.id} if with_keys else {})
        features.append(Feature(number, properties, list(shapes_of(record["geometry"], number))))
    return Layer(name, features, _crs(source))


def _crs(source: Any) -> str | None:
    """The layer's system, by its code if it has one. A GeoPackage may say that it is undefined."""
    if not source.crs_wkt or "Undefined" in source.crs_wkt[:40]:
        return None
    code = source.crs.to_epsg(confidence_threshold=100)
    return f"EPSG:{code}" if code else str(source.crs_wkt)
