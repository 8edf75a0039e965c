from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from problems import problem_at
from wsn_mobile_sink.formats.coverage.packet_file import predictions_csv, read_packet_log
from wsn_mobile_sink.formats.field.sources import delimited
from wsn_mobile_sink.formats.geography import WGS84, Georeference, reproject
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Origin

FIELD = replace(problem_at([(10, 0), (0, 30)]).field, ids=("a", "=b"))
ON_EARTH = replace(FIELD, origin=Origin(51.0, 4.0), crs=WGS84)
HEADER = "time,sensor,x,y,heard,rssi\n"
ROWS = [(0, 1.5, 2, 1, 0, -80), (1, -3, 4, 0, 1, np.nan)]


@pytest.fixture
def read(tmp_path):
    def rows(text, field=FIELD):
        (tmp_path / "log.csv").write_text(text)
        log = read_packet_log(tmp_path / "log.csv", field)
        return np.column_stack([log.sensor, log.place, log.heard, log.missed, log.rssi])

    return rows


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "1,a,1.5,2,1,-80\n2,=b,-3,4,0,\n",
        HEADER + "2025-05-01T12:00:09Z,'=b,-3,4,0,-99\n2025-05-01T14:00:00+02:00,a,1.5,2,1,-80\n",
        "Walk\n\nRSSI (dBm);Heard;Y;X;Sensor ID\n-80,0;TRUE;2;1,5;a\n\nn/a;FALSE;4;-3;=b\n",
        "time\tid\tx (cm)\ty (cm)\theard\trssi\n1 May\ta\t150\t200\tyes\t-80 dBm\n"
        "2 May\t=b\t-300\t400\tno\n",
        '[{"sensor": "a", "x": 1.5, "y": 2, "heard": true, "rssi": -80},'
        ' {"sensor": "=b", "x": -3, "y": 4, "heard": false}]',
    ],
    ids=["plain", "out of order", "a spreadsheet's", "units", "JSON"],
)
def test_every_spelling_gives_the_same_packets(read, text):
    np.testing.assert_allclose(read(text), ROWS)


@pytest.mark.parametrize("date", ["2025/5/{}", "{}.05.2025"])
def test_other_unambiguous_dates_put_the_rows_in_order(read, date):
    text = f"{HEADER}{date.format(13)} 08:00:00,=b,-3,4,0,\n{date.format(2)} 09:00,a,1.5,2,1,-80\n"
    np.testing.assert_allclose(read(text), ROWS)


def test_times_that_cannot_be_read_get_a_warning(read, caplog):
    read(f"{HEADER}05/02/2025 08:00,a,1,1,1,\n")
    assert "taken to be in order of time" in caplog.text


def test_a_row_of_totals_is_skipped(read):
    text = "sensor,lat,lon,heard\na,51,4,1\na,51,4,1\nTotal,102,8,2\n"
    assert len(read(text, ON_EARTH)) == 2


@pytest.mark.parametrize("rssi", ["", "0", "255", "-999", "NaN"])
def test_an_rssi_that_no_radio_gives_is_unknown(read, rssi):
    assert np.isnan(read(f"{HEADER}1,a,1,1,1,{rssi}\n")[0, -1])


def test_degrees_are_laid_out_as_the_field_is(read):
    east, north = Georeference.of(ON_EARTH).to_wgs84(np.array([30.0, 40.0]))
    text = f"sensor,lat,lon,heard\na,{north:.9f},{east:.9f},1\n"
    assert read(text, ON_EARTH)[0, 1:3] == pytest.approx([30, 40], abs=1e-3)
    grid = reproject(np.array([east, north]), WGS84, "EPSG:32631")
    on_grid = replace(FIELD, positions=FIELD.positions + grid, crs="EPSG:32631")
    assert read(text, on_grid)[0, 1:3] == pytest.approx(grid, abs=1e-3)


def test_rows_that_cannot_be_used_get_one_warning_for_each_cause(read, caplog, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 60)
    good, no_fix = "a,51.0001,4.0001,1\n", "a,,,1\na,0,0,1\na,NaN,NaN,0\na,4.0,51.0,1\n"
    text = "sensor,lat,lon,heard\n" + 5 * good + no_fix + good + "ghost,51,4,1\n" + 5 * good
    assert len(read(text, ON_EARTH)) == 11
    assert [message.partition("log.csv: ")[2] for message in caplog.messages] == [
        "skipped row 12 with a sensor that is not in the field: 'ghost'",
        "skipped 4 rows, from row 7 on, with no fix: the position is empty, 0,0, or over 100 km "
        "from the sensor",
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("5,a,1,1,maybe,", "'maybe' in 'heard' must be 1 for a packet that arrived, or 0"),
        ("5,a,1,1,2,", "'2' in 'heard' must be 1"),
        ("5,a,1,1", "'' in 'heard' must be 1"),
        ("5,a,1x1,1,1,", "'1x1' in 'x' is not"),
        ("5,a,1,1,1,loud", "'loud' in 'rssi' is not a number"),
        ("noon,a,1,1,1,", "'noon' in 'time' is not a time"),
        ("5,a,1,5,1,5,1,-80", "has 8 cells, but the header has 6"),
    ],
)
def test_a_bad_row_is_named_in_any_block(read, monkeypatch, row, cause):
    monkeypatch.setattr(delimited, "BLOCK", 200)
    good = "1,a,1,1,1,-80\n"
    with pytest.raises(InputError, match=f"log.csv: row 22:? {cause}"):
        read(f"{HEADER}{20 * good}{row}\n{5 * good}")


@pytest.mark.parametrize(
    ("text", "field", "cause"),
    [
        (HEADER, FIELD, "has no row to use"),
        (HEADER + "1,z,1,1,1\n", FIELD, "no row to use; row 2 with a sensor that is not in the"),
        (
            HEADER + "1,a,0,0,1\n2,a,,,0\n",
            FIELD,
            "no row to use; 2 rows, from row 2 on, with no fix",
        ),
        ("sensor,x,y\na,1,1\n", FIELD, "has no column 'heard'"),
        ("sensor,heard\na,1\n", FIELD, "a log has time,sensor,lat,lon,heard,rssi"),
        ("sensor,lat,lon,heard\na,51,4,1\n", FIELD, "but the field is in plain metres"),
        (HEADER + "1,a,10,200,1\n", ON_EARTH, "the field is in degrees, so give lat and lon$"),
    ],
)
def test_a_table_with_nothing_to_learn_from_is_refused(read, text, field, cause):
    with pytest.raises(InputError, match=cause):
        read(text, field)


def test_predictions_keep_every_row_and_cell_and_read_no_outcome(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 40)
    coverage = SimpleNamespace(delivery=lambda sensors, places: sensors / 2 + places[:, 0] / 100)
    rows = ["9,=b,-3,4,?,=1+1", "1,a,0,0,,", "2,ghost,1,1,1,-80", "3,a,,,1,", "4,a,25,0,0,"]
    (tmp_path / "places.csv").write_text(HEADER + "\n".join(rows))
    assert predictions_csv(tmp_path / "places.csv", FIELD, coverage).splitlines() == [
        "time,sensor,x,y,heard,rssi,delivery",
        "9,'=b,-3,4,?,'=1+1,0.47",
        "1,a,0,0,,,0.0",
        "2,ghost,1,1,1,-80,",
        "3,a,,,1,,",
        "4,a,25,0,0,,0.25",
    ]
    assert len(caplog.messages) == 2
