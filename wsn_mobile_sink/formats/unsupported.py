"""Recognising the files of neighbouring tools that are not read, to refuse each by its name.

Many of them are full of numbers, and would otherwise be misread as a table of positions.
"""

import re
from pathlib import Path

from wsn_mobile_sink.formats.files import PathLike
from wsn_mobile_sink.model.errors import InputError

_START = 4096  # bytes or characters that are searched
_CONVERT = "convert it to GeoJSON or a GeoPackage, with QGIS or ogr2ogr"
_DRAW = "draw the obstacles as polygons, or make a Nav2 map"
_EXPORT = "export the positions as CSV"

_IMAGE = (
    rb"P[1-6]\r?\n|P[56] \d+ \d+ 255\s"  # "P1 3 4" is more likely a table's first point
    rb"|\x89PNG|\xff\xd8\xff|GIF8[79]a|BM.{4}\0{4}|II[*+]\0|MM\0[*+]"
)
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected workbook; save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file; save it as .xlsx",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": (
        "compressed; unpack it first"
    ),
    rb"%PDF-": f"a PDF; {_EXPORT}",
    rb"#ROSBAG V|\x89MCAP": f"a ROS bag; {_EXPORT}",
    rb"MATLAB \d\.\d MAT-file": f"a MATLAB file; {_EXPORT}",
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": f"an HDF5 or NetCDF file; {_EXPORT}",
    rb"\x93NUMPY": f"a NumPy array; {_EXPORT}",
    rb"PAR1\x15": f"a Parquet file; {_EXPORT}",
    rb"[\x0c\x0e].{7}\.FIT": "a Garmin FIT file; export it as GPX",
    rb"LASF.{20}\x01": f"a LAS point cloud; {_DRAW}",
    rb"fgb\x03": f"a FlatGeobuf file; {_CONVERT}",
    rb"\0\0\0.\n\tOSMHeader": (
        f"an OpenStreetMap extract; for --tracks, make it XML with `osmium cat`, or else {_CONVERT}"
    ),
    rb"AC10\d\d\0": f"an AutoCAD drawing; save it as DXF, and {_CONVERT}",
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{3}\0.{4}\0\0": (
        "a dBASE table; if it belongs to a shapefile, give the .shp"
    ),
}
_TEXT = {
    r"^\$(G[PNLAB]|BD)(GGA|RMC|GLL|GSA|GSV|VTG|WPL),": "an NMEA log; convert it to GPX",
    r"^\s*\$node_\(\d+\)\s+set\s+[XY]_": f"an ns-2 movement file; {_EXPORT}",
    r"^\*+\.\S*mobility\.initial[XY]\s*=": f"an OMNeT++ configuration; {_EXPORT}",
    r"\A\s*(999\n.*\n\s*)?0\nSECTION\n": f"a DXF drawing; {_CONVERT}",
    r"\A\s*(PROJCS|GEOGCS|PROJCRS|GEOGCRS)\[": (
        "the coordinate system of a shapefile; give the .shp"
    ),
    r"\A(?i:ncols\s+\d+\s+nrows\s)": f"an Esri ASCII raster; {_DRAW}",
    r"\A(ply\nformat |# \.PCD )": f"a point cloud; {_DRAW}",
    r"^\s*ros__parameters:": "a file of ROS parameters; give it to --config",
    r'"type"\s*:\s*"Topology"': f"TopoJSON; {_CONVERT}",
    r'"geometryType"\s*:\s*"esriGeometry': f"Esri JSON; {_CONVERT}",
}
_XML_ROOTS = {
    "osm": f"OpenStreetMap XML, which only --tracks reads; {_CONVERT}",
    "featurecollection": f"GML; {_CONVERT}",
    "iso11783_taskdata": f"ISOXML task data; {_CONVERT}",
    "trainingcenterdatabase": "a Garmin TCX file; export it as GPX",
    "qgis": "a QGIS project; give one of its layers' files",
    "simconf": "a Cooja simulation; give its motes' positions as lines of `node time x y`",
    "sdf": "a Gazebo world or model; give the positions as CSV, and obstacles as a Nav2 map",
    "robot": "a URDF description of a robot",
    "quakeml": "QuakeML, which lists earthquakes; give the stations as StationXML",
    "svg": "an SVG drawing, which has no coordinate system; draw it in a GIS",
    "html": "a web page; download the file itself",
}


def refuse_known_binary(data: bytes, path: PathLike) -> None:
    """Raise InputError, naming the format, if the bytes start as an unsupported format does."""
    if re.match(_IMAGE, data[:_START], re.DOTALL):
        yaml = Path(path).with_suffix(".yaml").name
        raise InputError(f"is an image; if it is a Nav2 map, give the map's YAML, such as {yaml}")
    for signature, description in _BINARY.items():
        if re.match(signature, data[:_START], re.DOTALL):
            raise InputError(f"is {description}")


def refuse_known_text(text: str) -> None:
    """Raise InputError, naming the format, if the text is in an unsupported format."""
    for pattern, description in _TEXT.items():
        if re.search(pattern, text[:_START], re.MULTILINE):
            raise InputError(f"is {description}")


def describe_xml(root: str) -> str:
    """What unsupported XML with this lower-case root element is, and what to do about it."""
    return _XML_ROOTS.get(root, f"XML, but its root {root[:60]!r} is not GPX, KML or StationXML")
