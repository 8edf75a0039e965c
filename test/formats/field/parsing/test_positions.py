"""The right columns are read in the right system, and the advice on a doubt can be followed."""

import pytest

from field_files import assert_same, collection, feature, lines, read
from table_notes import advised, read_with_warnings
from wsn_mobile_sink.formats.field.parsing import columns
from wsn_mobile_sink.model.errors import InputError

SITE = [(f"s{n}", round(48.21013 + n / 1e3, 5), round(16.37021 + n % 3 / 1e3, 5)) for n in range(5)]
CLEAN = lines("id,lat,lon", "{},{},{}", SITE)
IN_ASIA = [(name, latitude, longitude + 100) for name, latitude, longitude in SITE]

SWAPPED = {
    "a cell of both": lines("id,lat,lon,GPS", "{0},{2},{1},{1} {2}", SITE),
    "a rounded cell": lines("id,lat,lon,Where", '{0},{2},{1},"{1:.4f}, {2:.4f}"', SITE),
    "well-known text": lines("id,Lat N,Lon E,WKT", "{0},{2},{1},POINT ({2} {1})", SITE),
    "x and y": lines("id,lat,lon,x,y", "{0},{2},{1},{2},{1}", SITE),
    "properties": collection(*(feature("Point", [y, x], id=n, lat=y, lon=x) for n, y, x in SITE)),
    "no headings": lines("", "{0},{2},{1}", SITE),
    "only a cell of both": lines("id,GPS", "{0},{2} {1}", SITE),
}


@pytest.mark.parametrize("form", SWAPPED)
def test_the_advice_on_possibly_swapped_degrees_works(tmp_path, form):
    flags = advised(read_with_warnings(tmp_path, SWAPPED[form])[1])
    assert set(flags) == {"x_column", "y_column"}
    assert_same(read(tmp_path, SWAPPED[form], **flags), read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("heading", "cell"), [("GPS", "{1} {2}"), ("lon lat", "{2} {1}"), ("WKT", "POINT ({2} {1})")]
)
def test_columns_that_agree_get_no_warning(tmp_path, heading, cell):
    text = lines(f"id,lat,lon,{heading}", "{0},{1},{2}," + cell, SITE)
    assert read_with_warnings(tmp_path, text)[1] == ""


@pytest.mark.parametrize("header", ["id,lat,lon", "id,Lat/Lon"])
def test_the_advice_on_impossible_latitudes_works(tmp_path, header):
    text = lines(header, "{0},{2},{1}" if header.count(",") == 2 else "{0},{2} {1}", IN_ASIA)
    with pytest.raises(InputError, match="look swapped") as refusal:
        read(tmp_path, text)
    expected = read(tmp_path, lines("id,lat,lon", "{},{},{}", IN_ASIA))
    assert_same(read(tmp_path, text, **advised(str(refusal.value))), expected)


@pytest.mark.parametrize("row", ["t,482.1,16.37", "t,116.37,48.21", "t,48.21,1637021"])
@pytest.mark.parametrize("header", ["lat,lon", "y,x"])
def test_one_mistyped_row_is_named_with_no_flag_that_would_spoil_the_rest(tmp_path, header, row):
    with pytest.raises(InputError, match=r"row 7: .* is not a l") as refusal:
        read(tmp_path, CLEAN.replace("lat,lon", header) + row)
    assert " --" not in str(refusal.value)


def test_the_advice_on_nmea_angles_works(tmp_path):
    with pytest.raises(InputError, match=r"NMEA.*put a space between them"):
        read(tmp_path, "lat,lon\n4812.60N,1622.20E\n4812.66N,1622.26E\n")
    assert read(tmp_path, "lat,lon\n48 12.60N,16 22.20E\n").origin.latitude == pytest.approx(48.21)


@pytest.mark.parametrize(
    ("header", "row"), [("x,y", "{2},{1}"), ("WKT", "POINT ({2} {1})"), ("E,N,x,y", "5,6,{2},{1}")]
)
def test_degrees_are_found_when_lat_and_lon_hold_a_grid(tmp_path, header, row):
    text = lines(f"id,lat,lon,{header}", "{0},6141868.2,1822323.5," + row, SITE)
    field, warnings = read_with_warnings(tmp_path, text)
    assert_same(field, read(tmp_path, CLEAN))
    assert "'lat' and 'lon' are too large for degrees" in warnings


def test_hundreds_of_columns_of_positions_are_not_all_parsed(tmp_path, monkeypatch):
    split, halves = set(), columns._halves
    monkeypatch.setattr(columns, "_halves", lambda each: split.add(each.number) or halves(each))
    text = lines("id,lat,lon" + ",fix" * 200, "{},{},{}" + ",5.1 1.2" * 200, SITE)
    assert_same(read(tmp_path, text), read(tmp_path, CLEAN))
    assert 0 < len(split) < 10


def test_a_named_grid_is_read_from_the_columns_that_hold_it(tmp_path):
    text = "lat,lon,x,y\n5340000,601000,16.3591,48.2053\n5340100,601050,16.3598,48.2062\n"
    field = read(tmp_path, text, crs="EPSG:32633")
    assert field.positions.tolist() == [[601000, 5340000], [601050, 5340100]]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("t,49.21013,16.37021\n", "far from the rest: row 7"),
        ("t,0,0\n", "with no position: row 7"),
        (lines("", "t{0},{1},2{2}", SITE), "several sites"),
    ],
)
def test_far_points_do_not_turn_degrees_into_metres(tmp_path, rest, message):
    field, warnings = read_with_warnings(tmp_path, CLEAN.replace("lat,lon", "y,x") + rest)
    assert_same(field, read(tmp_path, CLEAN + rest))
    assert message in warnings
    assert "if the coordinates are metres" not in warnings


def test_probes_that_share_a_post_stay_in_metres(tmp_path):
    rows = [f"{x + n / 1e3:.3f},{7 + n / 1e3:.3f}" for x in (10, 30, 50) for n in range(3)]
    field, warnings = read_with_warnings(tmp_path, "\n".join(["x,y", *rows]))
    assert (field.origin, warnings) == (None, "")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "cell", ["33U {} {}", "33 U {}mE {}mN", "UTM 33N E {} N {}", "{} {} 33U", "Zone 33U {}.0 {}.0"]
)
def test_a_cell_may_hold_a_utm_position_with_its_zone(tmp_path, separator, cell):
    places = [[601000, 5340000], [601050, 5340100]]
    rows = [f"{name},{cell.format(*place)}" for name, place in zip("ab", places, strict=True)]
    field = read(tmp_path, "\n".join(["id,grid", *rows]).replace(",", separator))
    assert (field.ids, field.positions.tolist()) == (("a", "b"), places)
    assert any("the zone in 'grid' is not used" in note.text for note in field.provenance.notes)


def test_several_zones_in_the_cells_get_a_warning(tmp_path):
    text = "id,utm\na,32U 722000 5340000\nb,33U 277100 5340000\n"
    assert "several values for the zone" in read_with_warnings(tmp_path, text)[1]


def test_a_regular_table_is_not_split_at_the_spaces_in_its_cells(tmp_path):
    with pytest.raises(InputError, match="among 'id', 'where'"):
        read(tmp_path, "id,where\na,row 3 14 left\nb,row 5 12 right\n")


@pytest.mark.parametrize(("unit", "warned"), [("px", True), ("paces", True), ("UTM", False)])
def test_an_unknown_unit_of_length_gets_a_warning(tmp_path, unit, warned):
    warnings = read_with_warnings(tmp_path, f"x ({unit}),y ({unit})\n10,20\n")[1]
    assert ("not a known unit of length" in warnings) == warned
