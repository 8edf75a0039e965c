"""However a field is saved, it reads as its clean copy does."""

import json
import subprocess
import sys

import numpy as np
import pytest

from field_files import (
    CSV,
    KINDS,
    PLACES,
    TEXT_KINDS,
    TSPLIB,
    assert_same,
    collection,
    feature,
    lines,
    read,
    workbook,
)
from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.model.field import Field

METRES = "id,x,y,rate,buffer\nbase,1200.5,-30\n007,1310.75,44.5,2.5,65536\noak 2,1422,-51.5,,2048\n"

METRE_FORMS = {
    "semicolons and decimal commas": METRES.replace(",", ";").replace(".", ","),
    "tabs": METRES.replace(",", "\t"),
    "bars": METRES.replace(",", " | "),
    "a sep line": "sep=:\n" + METRES.replace(",", ":"),
    "a title": "Sensor x and y positions\nSurveyed,2024,12\n\n" + METRES,
    "comments": "# made by hand, 1, 2\n# " + METRES + "# s9,1,2\n#end\n",
    "empty rows": METRES.replace("\n", "\n,,,\n  \n"),
    "capitals": METRES.replace("id,x,y,rate,buffer\nbase", " ID , X , Y ,Rate,BUFFER\nBase"),
    "typographic minus signs": METRES.replace("-", "\u2212"),
    "accountants' minus signs": METRES.replace("-30", "(30)").replace("-51.5", "51.5-"),
    "full-width digits": METRES.replace("1422", "\uff11\uff14\uff12\uff12"),
    "a total": METRES + "Total,3933.25,-37,2.5,67584\n",
    "a footnote": METRES + "Heights are approximate, and so, too, is all else\n",
    "an empty first column": "," + METRES.replace("\n", "\n,"),
    "a row of units": METRES.replace("buffer\n", "buffer\n,[m],[m],B/s,B\n"),
    "merged headings": "id,Position,,rate,buffer\n,x,y\n" + METRES.split("\n", 1)[1],
    "thousands commas": 'id,x,y,rate,buffer\nbase,"1,200.5",-30\n'
    '007,"1,310.75",44.5,2.5,"65,536"\noak 2,"1,422",-51.5,,"2,048"\n',
    "thousands points": "id;x;y;rate;buffer\nbase;1.200,5;-30\n"
    "007;1.310,75;44,5;2,5;65.536\noak 2;1.422;-51,5;;2.048\n",
    "thousands spaces": METRES.replace("1200", "1\u00a0200").replace("65536", "65 536"),
    "units in cells": "id,x,y,rate,buffer\nbase,1.2005 km,-30m\n"
    "007,1310.75 m,44.5,150 B/min,64 KiB\noak 2,1422,-5150 cm,16 bps,2.048kB\n",
    "units in headings": "Node ID,X (m),y_cm,Data rate [B/min],buffer_KiB\nbase,1200.5,-3000\n"
    "007,1310.75,4450,150,64\noak 2,1422,-5150,n/a,2048 B\n",
    "other columns in another order": ",Northing,notes,Buffer size,Easting,Station,rate,x error\n"
    '0,-30,"gate,\nnorth",,1200.5,base\n1,44.5,5" pipe,65536,1310.75,007,2.5,1\n'
    "2,-51.5,,2048,1422,oak 2\n",
    "headings run together": METRES.replace(
        "x,y,rate,buffer", "E_UTM33N,N_UTM33N,rateBps,bufferBytes"
    ),
    "a stray quote": METRES.replace("buffer", "buffer,notes").replace("-30", '-30,,,"by the gate'),
    "aligned columns": "Sensor id   X (m)    Y (m)  buffer  rate\nbase     1200.5   -30\n"
    "007  1310.75  44.5  64 KiB  2.5\noak 2\t\t1422\t-51.5  2048\n",
    "single spaces": "# id x (m) y (m) buffer rate\nbase 1200,5 -30\n007 1310,75 44,5 64 KiB 2,5\n"
    '"oak 2" 1422 -51,5 2048\n',
    "both coordinates in one cell": 'id,position,rate,buffer\nbase,"(1200.5, -30)"\n'
    '007,"1310.75,44.5",2.5,65536\noak 2,1422 -51.5,,2048\n',
}

DMS = [
    ("base", "51°45'00\"N", "1°15'00\"W"),
    ("007", "N 51° 45.15'", "W 001° 14.7'"),
    ("Mühle", "51º45\u203218\u2033 n", "-1:15:27"),
]
SPLIT = [("base", 45, 0, 15, 0), ("007", 45, 9, 14, 42), ("Mühle", 45, 18, 15, 27)]
WEST = [(name, latitude, -longitude) for name, latitude, longitude in PLACES]

DEGREE_FORMS = {
    "longitude first": lines("Longitude,Latitude,Name", "{2},{1},{0}"),
    "long headings": lines("site,GPSLatitude, Longitude_in_deg_final", "{},{},{}"),
    "degrees beside a grid": lines("id,easting,northing,lat,long", "{},5,6,{},{}"),
    "an empty pair of columns": lines("id,x,y,lat,lon", "{},,,{},{}"),
    "degrees headed x and y": lines("X,Y,name", "{2},{1},{0}"),
    "another language": lines("Messstelle;Breite;Länge", "{};{};{}").replace(".", ","),
    "no header": lines("", "{},{},{}"),
    "no header, longitude marked": lines("", "{0} {2} W {1} N", WEST),
    "degrees, minutes and seconds": lines("id;lat;lon", "{};{};{}", DMS),
    "the same between commas": lines("id,lat,lon", "{},{},{}", DMS),
    "letters for marks": lines("id,lat,lon", "{},51d{}m{}s,1d{}m{}sW", SPLIT),
    "spaces for marks": lines("id,lat,lon", "{},51 {} {} N,1 {} {} W", SPLIT),
    "a column for each part": lines(
        "id,Lat Deg,Lat Min,Lat Sec,N/S,Lon Deg,Lon Min,Lon Sec,E/W",
        "{},51,{},{},N,1,{},{},W",
        SPLIT,
    ),
    "west in the heading": lines("id,Latitude (°N),Longitude (°W)", "{},{},{}", WEST),
    "longitudes up to 360": lines(
        "id,lat,lon", "{},{},{}", [(n, y, x + 360) for n, y, x in PLACES]
    ),
    "one cell": lines("id,GPS", '{},"{}, {}"'),
    "one cell, longitude first": lines("id;lon,lat", "{0};{2},{1}"),
    "one cell with hemispheres": lines("id\tWhere", "{}\t51°{}'{}\"N 1°{}'{}\"W", SPLIT),
    "well-known text": lines("WKT,name", "POINT Z ({2} {1} 0),{0}"),
    "a list under a key": json.dumps(
        {"nodes": [{"name": n, "at": {"lat": y, "lng": x}} for n, y, x in PLACES]}
    ),
    "a key for each sensor": json.dumps({n: {"lat": y, "lon": x} for n, y, x in PLACES}),
    "a key for each column": json.dumps(
        dict(zip(("id", "lat", "lon"), zip(*PLACES, strict=True), strict=True))
    ),
    "points in a plain list": json.dumps(
        [{"id": n, "at": {"coordinates": [x, y]}} for n, y, x in PLACES]
    ),
    "a slash": lines("id,Lat/Long", "{},{} / {}"),
    "bare minutes and seconds": lines("id,lat,lon", "{},51 {} {},-1 {} {}", SPLIT),
    "lists in a list": json.dumps([("id", "lat", "lon"), *PLACES]),
    "a base beside the list": json.dumps(
        {
            "base": {"lat": 51.75, "lon": -1.25},
            "sensors": [{"name": n, "lat": y, "lon": x} for n, y, x in PLACES[1:]],
        }
    ),
    "a GPX route": TEXT_KINDS["field.gpx"].replace("wpt", "gpx:rtept"),
    "decomposed accents": CSV.replace("ü", "u\u0308"),
    "a workbook with notes and a title": workbook(
        Notes=[["Read me"], [1, 2]],
        Sensors=[
            ["Survey"],
            [],
            [" Lat", "Lon ", "ID"],
            *((y, str(x).replace(".", ","), n) for n, y, x in PLACES),
        ],
    ),
}


@pytest.mark.parametrize("form", METRE_FORMS)
def test_metres_read_as_the_clean_copy(tmp_path, form):
    assert_same(read(tmp_path, METRE_FORMS[form]), read(tmp_path, METRES))


@pytest.mark.parametrize("form", DEGREE_FORMS)
def test_degrees_read_as_the_clean_copy(tmp_path, form):
    assert_same(read(tmp_path, DEGREE_FORMS[form]), read(tmp_path, CSV))


def test_the_clean_copy_is_kept_as_given_with_defaults_for_blanks(tmp_path):
    field = read(tmp_path, METRES, rate=7, energy=9)
    assert field.ids == ("007", "oak 2")
    assert field.base.tolist() == [1200.5, -30]
    assert field.positions.tolist() == [[1310.75, 44.5], [1422, -51.5]]
    assert (field.rate.tolist(), field.energy.tolist()) == ([2.5, 7], [9, 9])
    assert field.origin is None


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_file_is_known_by_its_content(tmp_path, name):
    assert_same(read(tmp_path, KINDS[name], name), read(tmp_path, CSV), tolerance=0)
    assert_same(read(tmp_path, KINDS[name], "download"), read(tmp_path, CSV), tolerance=0)


@pytest.mark.parametrize("name", TEXT_KINDS)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("utf-32", "\n"),
        ("cp1252", "\r"),
    ],
)
def test_encodings_and_line_ends_change_nothing(tmp_path, name, encoding, line_end):
    data = TEXT_KINDS[name].replace("\n", line_end).encode(encoding)
    assert_same(read(tmp_path, data, name), read(tmp_path, CSV), tolerance=0)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("7 21.5 23\n9 24.5 20\n", ("7", "9")),
        ("7 21,5 23,0\n9 24,5 20,0\n", ("7", "9")),
        ("Lab of 2004\n7\t21.5\t23\t1.5\n9\t24.5\t20\t1.5\n", ("7", "9")),
        ("21.5,23\n24.5,20\n", ("1", "2")),
        ("21.5;23;N1\n24.5;20;E1\n", ("N1", "E1")),
        ("x,y\n21.5,23\n24.5,20\n", ("1", "2")),
        ("[[21.5, 23], [24.5, 20]]", ("1", "2")),
    ],
)
def test_a_table_needs_neither_header_nor_ids(tmp_path, text, ids):
    field = read(tmp_path, text)
    assert (field.ids, field.positions.tolist()) == (ids, [[21.5, 23], [24.5, 20]])


def test_sensor_attributes_come_from_the_extra_data_of_gpx_kml_and_geojson(tmp_path):
    gpx = '<gpx><wpt lat="1" lon="2"><extensions><w:rate>5</w:rate></extensions></wpt></gpx>'
    kml = (
        '<kml><Placemark><ExtendedData><Data name="Rate"><value>300 B/min</value></Data>'
        "</ExtendedData><Point><coordinates>2,1</coordinates></Point></Placemark></kml>"
    )
    for text in (gpx, kml, collection(feature("Point", [2, 1], rate=5))):
        assert read(tmp_path, text).rate.tolist() == [5]


def test_a_number_in_a_workbook_keeps_its_point_beside_text_with_commas(tmp_path):
    rows = [["x", "y"], [44.125, 0], ["2,5", 0], ["1.422", 0]]
    assert read(tmp_path, workbook(A=rows)).positions[:, 0].tolist() == [44.125, 2.5, 1422]


def test_tsplib_nodes_are_metres_and_a_depot_is_the_base(tmp_path):
    assert read(tmp_path, TSPLIB).positions.tolist() == [[10.5, 20], [30, 40.25], [5, 6]]
    field = read(tmp_path, TSPLIB.replace("EOF", "DEPOT_SECTION\n3\n-1\nEOF"))
    assert (field.ids, field.base.tolist()) == (("1", "2"), [5, 6])


def test_tsplib_geo_is_degrees_and_minutes(tmp_path):
    origin = read(tmp_path, TSPLIB.replace("EUC_2D", "GEO").replace("1.05e+01", "-10.30")).origin
    assert (origin.latitude, origin.longitude) == pytest.approx((-10.5, 20))


def test_a_written_field_reads_back_exactly(tmp_path):
    ids = ("007", "=1+1", "'=2", "-5", 'a,"b"', "<script>", "#7", "é;|")
    numbers = np.random.default_rng(0).uniform(1, 1000, (7, len(ids)))
    field = Field(ids, numbers[:2].T, numbers[2, :2], *numbers[3:])
    assert "\n=1+1" not in field_csv(field)
    assert_same(read(tmp_path, field_csv(field)), field, tolerance=0)


def test_plain_metres_import_nothing_heavy(tmp_path):
    (tmp_path / "field.csv").write_text(METRES)
    script = (
        "import sys; from wsn_mobile_sink.formats.field.field_file import Settings, read_field;"
        "read_field(sys.argv[1], Settings());"
        "print(*{'pyproj', 'openpyxl', 'shapely', 'scipy', 'yaml'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, tmp_path / "field.csv"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""
