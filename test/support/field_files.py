"""One small field in each kind of file, for the tests of the readers."""

import io
import json
import zipfile

import numpy as np
import openpyxl

from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.settings.shared import Settings

PLACES = [("base", 51.75, -1.25), ("007", 51.7525, -1.245), ("Mühle", 51.755, -1.2575)]
"""Id, latitude and longitude, chosen to be whole seconds of arc."""


def read(folder, content, name="field.csv", **settings):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_field(path, Settings(**settings))


def assert_same(field, expected, tolerance=1e-6):
    assert field.ids == expected.ids
    for name in ("positions", "base", "rate", "buffer", "range", "energy"):
        np.testing.assert_allclose(
            getattr(field, name), getattr(expected, name), rtol=0, atol=tolerance, err_msg=name
        )


def lines(header, row, places=PLACES):
    return "\n".join([header, *(row.format(*place) for place in places)]) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def feature(shape, coordinates, **properties):
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, crs=None):
    member = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    data = {"type": "FeatureCollection", **member, "features": features}
    return json.dumps(data, ensure_ascii=False)


CSV = lines("id,lat,lon", "{},{},{}")
GPX = lines("<gpx>", '<wpt lat="{1}" lon="{2}"><ele>9</ele><name>{0}</name></wpt>') + "</gpx>"
KML = (
    lines(
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>',
        "<Placemark><name>{0}</name><Point><coordinates>\n {2},{1},0 </coordinates></Point>"
        "</Placemark>",
    )
    + "</Folder></kml>"
)
TEXT_KINDS = {
    "field.csv": CSV,
    "field.txt": lines("id   lat  lon", "{}  {} {}"),
    "field.gpx": GPX,
    "field.kml": KML,
    "field.geojson": collection(*(feature("Point", [x, y, 3], name=n) for n, y, x in PLACES)),
    "field.json": json.dumps(
        [{"lon": str(x), "lat": y, "id": n} for n, y, x in PLACES], ensure_ascii=False, indent=1
    ),
}
KINDS = {name: text.encode() for name, text in TEXT_KINDS.items()} | {
    "field.kmz": zipped({"files/icon.png": b"\x89PNG", "doc.kml": KML}),
    "field.xlsx": workbook(Sensors=[("id", "lat", "lon"), *PLACES]),
}
TSPLIB = """NAME : three
COMMENT : x and y of three places
DIMENSION: 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
 1 1.05e+01 20
 2 30  40.25
 3 5 6
EOF
"""
