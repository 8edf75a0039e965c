"""The field reader's messages: the columns that it chose, its warnings and its errors."""

import logging

import pytest

from field_files import CSV, KINDS, TSPLIB, collection, feature, lines, read, workbook, zipped
from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

CLUSTER = [(f"s{n}", 51.75 + n / 1e4, -1.25 + n % 3 / 1e4) for n in range(6)]
SITE = lines("id,lat,lon", "{},{},{}", CLUSTER)
SECOND_SITE = lines("", "t{},{},1.5", CLUSTER)

REFUSALS = [
    ("id,x,y\na,1,2\n\na,3,4\n", "row 4: the id 'a' is also in row 2, with another place"),
    ("id,x,y,rate\na,1,2,1\na,1,2,3\n", "row 3: .* another rate"),
    ("id,x,y\nbase,1,2\nBase,3,4\n", "row 3: the id 'base'"),
    ("id,x,y\nsink,1,2\n", "row 2: the id 'sink'"),
    ("id,x,y\na,nan,2\n", "row 2: 'nan' in 'x' is not a finite number"),
    ("id,x,y\na,1,1e999\n", "row 2: '1e999' in 'y' is not a finite number"),
    ("id,x,y\na,1,1e12\n", "row 2: .* beyond the limit"),
    ("id,x,y\na,1,2\nb,1_0,2\n", "row 3: '1_0' in 'x' is not a number"),
    ("id,x,y\na,1,2\nb,about 3,2\n", "row 3: 'about 3' in 'x' is not a number"),
    ("id,x,y\na,1,2\nb,1.2.3,2\n", "row 3: '1.2.3' in 'x' is not a number"),
    *(
        (f"id,x,y,{t}\na,1,2,-1\n", f"row 2: .* negative {t}")
        for t in ("rate", "buffer", "range", "energy")
    ),
    ("id,x,y,buffer\na,1,2,0\n", "row 2: '0' in 'buffer' must be more than 0"),
    ("id,x,y,rate\na,1,2,5 Hz\n", "row 2: '5 Hz' in 'rate' is not in a known unit of rate"),
    ("id,x,y\na,1,5,2,5\n", "row 2 has 5 cells, but the header has 3"),
    ("id x y\noak 1 5 2\n", "row 2 has 4 cells"),
    ("id,lat,lon\na,140.001,-35\n", "row 2: .* swapped"),
    ("id,lat,lon\na,1.25W,51.75N\n", "row 2: .* swapped"),
    (SITE + "t,-1.2501,51.7501\n", r"row 8 \('t'\) has its latitude and longitude swapped"),
    ("id,lat,lon\na,4407328,328224\n", "row 2: .* not a latitude; .* --crs"),
    ("id,lat,lon\na,51°75'N,1°W\n", "row 2: .* not degrees, minutes and seconds"),
    ("lat (rad),lon (rad)\n0.9,0.1\n", "is in radians"),
    ("id,p,q\na,1,2\n", "among 'id', 'p', 'q'; name them with --x-column and --y-column"),
    ("id,x,y\n", "no sensor with a position"),
    ("Hello\n", "no table of positions"),
    (" \n", "is empty"),
    (bytes(range(256)), "not a text file"),
    (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    (KINDS["field.xlsx"][:-40], "damaged"),
    (zipped({"a.txt": ""}), "neither an .xlsx workbook nor a KMZ"),
    (workbook(A=[["a"]], B=[["b"]]), "among 'A', 'B'; name it with --sheet"),
    ('[{"x": 1,\n"y": }]', "line 2: is not valid JSON"),
    ('{"format": "wsn-mobile-sink/plan", "rounds": []}', "is a plan"),
    (collection(feature("Polygon", [])), "has no points"),
    ("<gpx>\n<wpt></gpx>", "line 2: is not valid XML"),
    ("<gpx><trk/></gpx>", "has no points"),
    ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "declares XML entities"),
    ("EDGE_WEIGHT_SECTION\n1 2 3\n", "no coordinates"),
    ("[" * 100_000, "nested more than 64"),
    ("<gpx>" * 100, "nested more than 64"),
    ("x,y" + ",z" * 1000, "1,000 columns"),
    ("x,y\n1,2" + "\n" * 1_200_000, "1,100,000 rows"),
    (f"id,x,y\n{'a' * 201},1,2\n", "row 2: the id is over 200 characters"),
]

WARNINGS = [
    ("id,x,y\na,1,2\nb,,\nc,3,NA\nd,lost,lost\n", "row 3 ('b'), row 4 ('c'), row 5 ('d')", 1),
    (SITE + "t,0,0\n", "with no position: row 8 ('t')", 6),
    (collection(feature("Point", [1, 2]), feature("LineString", [], id="t")), "feature 2 ('t')", 1),
    ("id,x,y\na,1,2\na,1,2\n", "repeats: row 3 ('a')", 1),
    ("id,x,y\na,1,2\n,3,4\n", "named by their number: row 3", 2),
    (SITE + "t,52.75,-1.25\n", "far from the rest: row 8 ('t') by 111 km", 7),
    ("id,x,y\na,1,2\nb,30,4\nc,5,20\nd,2150,9\n", "row 5 ('d') by 2.1 km", 4),
    (SITE + SECOND_SITE, "several sites, 190 km across in all: 6 near row 2", 12),
    (collection(feature("Point", [10, 10]), feature("Point", [20, 7])), "1,150 km wide", 2),
    (collection(feature("Point", [500, 4000])), "read as metres", 1),
    (CSV.replace("lat,lon", "y,x"), "read as degrees", 2),
    ("id,x,y\nbase,0,0\na,3.125,2.255\nb,3.25,2.375\nc,3.375,2.125\n", "give --crs degrees", 3),
    ("a,,\nb,1,2\n# c,3,4\n", "a title or a comment: row 1, row 3", 1),
    ("x,y,zone\n833000,9,31N\n167000,9,32N\n", "'zone' has several values", 2),
    (CSV.replace("id,lat,lon", ""), "column 2 was read as latitude", 2),
    ("id,start x,start y,end x,end y\na,1,2,3,4\n", "'end x', 'end y' might be the position", 1),
    ("a 1 2 3\n", "the numbers in column 4 are not used", 1),
    ("id;x;y\na;1,234;2\n", "row 2: '1,234' in 'x' was read as 1.234", 1),
    ('id,x,y\na,"1,234",2\n', "row 2: '1,234' in 'x' was read as 1234", 1),
    ("id,x,y,Rate (Hz)\na,1,2,100\n", "so --rate is used instead", 1),
    ("id,x,y,buffer\na,1,2,64 kb\n", "read as bytes", 1),
    (CSV.encode("cp1252"), "Windows-1252", 2),
    (workbook(A=[["x", "y"], [1, 2]], B=[["x", "y"], [3, 4]]), "--sheet names another", 1),
    (TSPLIB.replace("EUC_2D", "ATT"), "not as 'ATT'", 3),
    (TSPLIB.replace(" 3 5 6\n", ""), "not its DIMENSION", 2),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[m for _, m in REFUSALS])
def test_a_refusal_names_the_file_the_row_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"field.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(("content", "message", "count"), WARNINGS, ids=[w[1] for w in WARNINGS])
def test_ambiguous_input_gets_a_warning(tmp_path, caplog, content, message, count):
    assert len(read(tmp_path, content)) == count
    assert any(r.levelno == logging.WARNING and message in r.message for r in caplog.records)


@pytest.mark.parametrize(
    "text",
    [
        SITE,
        "id,x,y,rate,range,buffer\nbase,0,0,0,0,0\na,1,2,0,0\nb,1,2\n",
        "x,y\n0.125,0.375\n0.251,0.433\n",
        "x,y\n0,0\n3000,0\n6000,0\n9000,0\n",
        "id,x,y,battery,sample rate\na,1,2,3.3 V,fast\n",
    ],
)
def test_an_ordinary_field_gets_no_warning(tmp_path, caplog, text):
    read(tmp_path, text)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_it_says_which_columns_and_which_base_it_took(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    field = read(tmp_path, "moteid x_location y_location\n4 1 2\n5 3 4\n")
    assert "id from 'moteid', x from 'x_location', y from 'y_location'" in caplog.text
    assert "the base is at the first sensor, '4'" in caplog.text
    assert (field.ids, field.base.tolist()) == (("4", "5"), [1, 2])


def test_the_base_row_is_no_sensor_even_when_the_flag_overrides_it(tmp_path):
    field = read(tmp_path, "id,x,y\nbase,1,2\na,3,4\n", base=(5, 6))
    assert (field.ids, field.base.tolist()) == (("a",), [5, 6])


@pytest.mark.parametrize("count", range(4))
def test_a_field_may_have_few_sensors_or_none(tmp_path, count):
    for header in ("id,x,y", "id,lat,lon"):
        text = lines(header, "{},{},{}", [("base", 51.75, -1.25), *CLUSTER[:count]])
        assert read(tmp_path, text).positions.shape == (count, 2)


@pytest.mark.parametrize(
    "flags",
    [
        {"id_column": "tree", "x_column": "ALONG", "y_column": "across"},
        {"id_column": "4", "x_column": "2", "y_column": "3"},
        {"id_column": "tree", "x_column": "both:2", "y_column": "both:1"},
    ],
)
def test_flags_name_columns_by_heading_or_number(tmp_path, flags):
    field = read(tmp_path, "Plot 9\nid;Along (m);Across;Tree;both\n1;3;4;oak;4.0 3.0\n", **flags)
    assert (field.ids, field.positions.tolist()) == (("oak",), [[3, 4]])


def test_flags_mend_swapped_headings_and_repeated_ids(tmp_path):
    text = "id,lat,lon\na,140,-35\na,140.001,-35\n"
    field = read(tmp_path, text, x_column="lat", y_column="lon", id_column="0")
    assert (field.ids, field.origin.latitude) == (("1", "2"), -35)


def test_a_flag_that_names_nothing_lists_what_there_is(tmp_path):
    with pytest.raises(InputError, match="'east' is none of the columns: 'id', 'lat', 'lon'"):
        read(tmp_path, CSV, x_column="east")
    with pytest.raises(InputError, match="'2' is none of the sheets: 'Sensors'"):
        read(tmp_path, KINDS["field.xlsx"], sheet="2")


@pytest.mark.parametrize("sheet", ["new", "2"])
def test_a_flag_names_the_sheet(tmp_path, sheet):
    book = workbook(Old=[["x", "y"], [1, 2]], New=[["x", "y"], [3, 4]])
    assert read(tmp_path, book, sheet=sheet).positions.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("limit", "name", "message"),
    [
        ("FIELD_BYTES", "field.csv", "larger than the limit"),
        ("UNPACKED_BYTES", "field.kmz", "unpacks to more than the limit"),
        ("UNPACKED_BYTES", "field.xlsx", "unpacks to more than the limit"),
        ("SENSORS", "field.csv", "limit of 1 sensors"),
        ("CELLS", "field.json", "limit of 1 cells"),
    ],
)
def test_each_limit_refuses(tmp_path, monkeypatch, limit, name, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        read(tmp_path, KINDS[name], name)
