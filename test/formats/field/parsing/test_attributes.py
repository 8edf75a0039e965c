"""A field's provenance says where each attribute came from, and what was skipped or defaulted."""

import pytest

from field_files import TSPLIB, read
from table_notes import read_with_warnings
from wsn_mobile_sink.model.provenance import AttributeColumn


def notes(field):
    return "\n".join(note.text for note in field.provenance.notes)


def test_each_column_is_described_in_the_unit_that_the_user_writes(tmp_path):
    text = (
        "id,x,y,Data rate,Memory (KiB),range\nbase,0,0\n"
        "a,1,2,30 B/min,16,5 m\nb,3,4,60 B/min,n/a,20 ft\nc,,,,,\n"
    )
    assert read(tmp_path, text).provenance.columns == {
        "rate": AttributeColumn("Data rate", "B/min", pytest.approx(1 / 60)),
        "buffer": AttributeColumn("Memory (KiB)", "KiB", 1024, ("b",)),
        "range": AttributeColumn("range", "m", 1),
    }


def test_defaults_are_noted_with_their_values(tmp_path):
    text = "id,x,y,rate,range\na,1,2,5,9\nb,3,4,,9\n"
    field, warnings = read_with_warnings(tmp_path, text, rate=7, buffer=2e6, range=30)
    assert "every sensor has --buffer 2000000 B, --energy 100 J" in notes(field)
    assert "'rate' is blank for 'b', so --rate 7 B/s is used" in notes(field)
    assert "so --range is not used" in notes(field)
    assert warnings == ""


@pytest.mark.parametrize(("heading", "cell"), [("Memory (Ki B)", "16"), ("memory", "16 Ki B")])
def test_a_unit_may_have_a_space(tmp_path, heading, cell):
    assert read(tmp_path, f"x,y,{heading}\n1,2,{cell}\n").buffer.tolist() == [16384]


@pytest.mark.parametrize(
    ("heading", "cell", "attribute"),
    [
        ("Memory (pages)", "16", "buffer"),
        ("Storage", "16", "buffer"),
        ("SD card", "32 GB", "buffer"),
        ("Battery (mAh)", "2400", "energy"),
        ("Max range (m)", "80", "range"),
        ("Output (kB/day)", "3", "rate"),
    ],
)
def test_an_unused_column_that_resembles_an_attribute_gets_a_warning(
    tmp_path, heading, cell, attribute
):
    warnings = read_with_warnings(tmp_path, f"x,y,{heading}\n1,2,{cell}\n")[1]
    assert f"'{heading}' may be the {attribute}" in warnings


@pytest.mark.parametrize(
    "heading", ["Battery (V)", "battery %", "Height (m)", "Sample rate", "Temperature range"]
)
def test_other_measurements_get_no_warning(tmp_path, heading):
    assert read_with_warnings(tmp_path, f"x,y,{heading}\n1,2,3\n")[1] == ""


def test_a_column_in_an_unknown_unit_does_not_hide_a_usable_one(tmp_path):
    field, warnings = read_with_warnings(tmp_path, "x,y,Rate (Hz),Data rate (B/s)\n1,2,100,5\n")
    assert (field.rate.tolist(), warnings) == ([5], "")


def test_a_second_column_for_an_attribute_gets_a_warning(tmp_path):
    warnings = read_with_warnings(tmp_path, "x,y,range,radio range\n1,2,3,4\n")[1]
    assert "'radio range' is not used, as 'range' gives the range" in warnings


def test_only_sensors_count_as_skipped(tmp_path):
    text = "base,0,0\nid,x,y\na,1,2\nb,,\nid,x,y\nc,3,4\nd,5,6\nTotal,9,12\n"
    field, warnings = read_with_warnings(tmp_path, text)
    assert (field.ids, field.provenance.skipped) == (("a", "c", "d"), 1)
    assert "as a title or a comment: row 1" in warnings
    assert "as a total or a repeated header: row 5 ('id'), row 8 ('Total')" in warnings


def test_a_column_that_says_mean_throughout_marks_no_totals(tmp_path):
    assert len(read(tmp_path, "logs,id,x,y\nmean,a,1,2\nmean,b,3,4\nmean,c,5,6\n")) == 3


def test_what_a_tsplib_file_has_beyond_a_field_is_noted(tmp_path):
    text = TSPLIB.replace("EOF", "DEMAND_SECTION\n1 5\nDEPOT_SECTION\n3 2 -1\nEOF")
    field, warnings = read_with_warnings(tmp_path, text)
    assert "has 2 depots" in warnings
    assert "did not use 'DEMAND_SECTION'" in notes(field)
