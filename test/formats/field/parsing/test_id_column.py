"""The ids are the sensors' own names wherever the file has them, and a doubt gets a warning."""

import json

import pytest

from field_files import collection, feature, read, workbook
from table_notes import advised, read_with_warnings
from wsn_mobile_sink.model.errors import InputError

TAGS = ("12", "3", "70", "1")
NAMES = ("oak", "ash", "elm", "yew")
COUNT = ("1", "2", "3", "4")


def table(**columns):
    """A CSV with these columns, followed by a different place for each row."""
    rows = enumerate(zip(*columns.values(), strict=True))
    lines = [f"{','.join(row)},{10 * number},5" for number, row in rows]
    return "\n".join([",".join([*columns, "x", "y"]), *lines]) + "\n"


@pytest.mark.parametrize("counter", ["fid", "OBJECTID", "OBJECTID_1", "ogc_fid", "gid"])
@pytest.mark.parametrize(
    ("heading", "ids"),
    [("nestId", TAGS), ("treeid", TAGS), ("ID_trap", TAGS), ("Post No", TAGS), ("Pole", NAMES)],
)
def test_a_column_of_names_outranks_row_numbers(tmp_path, counter, heading, ids):
    field, warnings = read_with_warnings(tmp_path, table(**{counter: COUNT, heading: ids}))
    assert (field.ids, warnings) == (ids, "")


def test_a_property_outranks_the_id_of_a_feature(tmp_path):
    features = [
        feature("Point", [7 + number / 1e3, 46], trapId=tag) | {"id": f"traps.{number}"}
        for number, tag in enumerate(TAGS)
    ]
    assert read(tmp_path, collection(*features)).ids == TAGS


@pytest.mark.parametrize(
    "other", [{"humid": TAGS}, {"notes": NAMES}, {"height": TAGS}, {"GlobalID": ("a",) * 4}]
)
def test_row_numbers_serve_if_nothing_else_names_the_sensors(tmp_path, other):
    text = table(fid=("5", "6", "8", "9"), kind=("soil",) * 4, **other)
    field, warnings = read_with_warnings(tmp_path, text)
    assert (field.ids, warnings) == (("5", "6", "8", "9"), "")


@pytest.mark.parametrize(
    "columns",
    [
        {"id": COUNT, "Nest ID": TAGS},
        {"fid": COUNT, "nest": TAGS},
        {"No.": COUNT, "nest": TAGS},
        {"nest": TAGS},
    ],
    ids=json.dumps,
)
def test_row_numbers_beside_possible_ids_get_advice_that_works(tmp_path, columns):
    field, warnings = read_with_warnings(tmp_path, table(**columns))
    assert field.ids == COUNT
    assert read(tmp_path, table(**columns), **advised(warnings)).ids == TAGS


def test_names_under_an_unknown_heading_are_never_dropped_in_silence(tmp_path):
    text = "x,y,range,Pole\n0,0,,first\n1,2,9,oak\n3,4,8,ash\n"
    assert advised(read_with_warnings(tmp_path, text)[1]) == {"id_column": "Pole"}
    assert read(tmp_path, text.replace("first", "base")).ids == ("oak", "ash")


def test_counted_ids_beside_names_get_no_warning(tmp_path):
    field, warnings = read_with_warnings(tmp_path, table(id=COUNT, name=NAMES))
    assert (field.ids, warnings) == (COUNT, "")


@pytest.mark.parametrize("before", [{}, {"fid": COUNT}])
@pytest.mark.parametrize("heading", ["Post", "label"])
def test_one_repeat_is_named_and_leaves_the_other_names(tmp_path, heading, before):
    text = table(**before, **{heading: ("oak", "ash", "elm", "ash")})
    field, warnings = read_with_warnings(tmp_path, text)
    assert field.ids == ("oak", "ash", "elm", "ash-row5")
    assert f"'{heading}' repeats 'ash' (row 3 and row 5)" in warnings


def test_a_column_of_categories_is_not_the_ids(tmp_path):
    field, warnings = read_with_warnings(tmp_path, table(species=("oak", "ash") * 2))
    assert (field.ids, warnings) == (COUNT, "")


@pytest.mark.parametrize("heading", ["Station", "name", "device id"])
def test_a_heading_that_names_a_group_gives_way(tmp_path, heading):
    text = table(**{heading: ("north", "north", "south", "south")}, serial=TAGS)
    field, warnings = read_with_warnings(tmp_path, text)
    assert field.ids == TAGS
    assert f"'{heading}' repeats 'north'" in warnings


def test_a_repeated_name_never_gives_way_to_row_numbers(tmp_path):
    with pytest.raises(InputError, match="row 5: the id 'ash' is also in row 3"):
        read(tmp_path, table(fid=COUNT, name=("oak", "ash", "elm", "ash")))


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        (("Untitled Placemark",) * 2, ("1", "2")),
        (("Naamloze plaatsmarkering",) * 3, ("1", "2", "3")),
        (("Base", "Untitled", "Untitled"), ("2", "3")),
        (("oak", "Untitled", "Untitled", "n/a", "n/a"), ("oak", "row3", "row4", "row5", "row6")),
    ],
)
def test_placeholders_are_no_names(tmp_path, names, ids):
    field, warnings = read_with_warnings(tmp_path, table(name=names))
    assert field.ids == ids
    assert warnings


@pytest.mark.parametrize("unset", [("0",) * 4, ("", "", "", "9")])
def test_an_id_column_that_was_never_filled_in_gives_way(tmp_path, unset):
    for heading in ("Name", "Code"):
        field, warnings = read_with_warnings(tmp_path, table(Id=unset, **{heading: NAMES}))
        assert field.ids == NAMES
        assert "not used for the ids" in warnings


def test_a_few_names_outrank_row_numbers(tmp_path):
    text = table(fid=COUNT, nestId=("", "", "1", ""))
    assert read(tmp_path, text).ids == ("row2", "row3", "1", "row5")


@pytest.mark.parametrize(
    ("content", "change"),
    [
        (table(id=("7.01234E+15", "70B3D57ED0001A2F")), "rounded"),
        (table(id=("7012345678901230", "7012345678901340")), "rounded"),
        (table(DevEUI=("7E+15", "7E+15", "A1", "A1")), "rounded"),
        ("id;x;y\n7,01234E+15;1;2\n", "rounded"),
        (workbook(A=[["id", "x", "y"], [7.01234e15, 1, 2]]), "rounded"),
        (workbook(A=[["id", "x", "y"], [7.01234e18, 1, 2]]), "rounded"),
        (table(id=("02-Jan", "13-14")), "dates"),
    ],
    ids=range(7),
)
def test_ids_that_a_spreadsheet_has_changed_get_a_warning(tmp_path, content, change):
    assert change in read_with_warnings(tmp_path, content)[1]


def test_long_and_hexadecimal_ids_get_no_warning(tmp_path):
    ids = ("7012345678901230", "7012345678901231", "12E4", "0004A30B001C0530")
    field, warnings = read_with_warnings(tmp_path, table(id=ids))
    assert (field.ids, warnings) == (ids, "")


@pytest.mark.parametrize("heading", ["Trap", "Trap's name", "--trap"])
def test_a_row_for_each_record_gets_advice_that_works(tmp_path, heading):
    rows = [f"{n},{n % 2},{12.5 + n % 3},t{n % 3},{n % 3 * 40},7" for n in range(12)]
    text = "\n".join([f"id,night,elevation,{heading},x,y", *rows])
    field, warnings = read_with_warnings(tmp_path, text)
    assert len(field) == 12
    assert "12 sensors stand at only 3 places" in warnings
    assert read(tmp_path, text, **advised(warnings)).ids == ("t0", "t1", "t2")


@pytest.mark.parametrize(("per_place", "warned"), [(3, False), (8, True)])
def test_a_few_sensors_may_share_a_place(tmp_path, per_place, warned):
    text = "x,y\n" + "0,0\n30,0\n" * per_place
    assert bool(read_with_warnings(tmp_path, text)[1]) == warned
