import itertools
import math

import numpy as np
import pyproj
import pytest

from field_files import CSV, collection, feature, lines, read
from wsn_mobile_sink.formats.geography import ACCURATE_RADIUS, WGS84, Georeference, map_anchor
from wsn_mobile_sink.model.errors import InputError

UTM = "id,easting,northing\nbase,500000,4400000\na,500100,4400000\n"


def earth_centred(longitude, latitude):
    """From the ellipsoid's own equation, so that the check does not rest on pyproj."""
    lon, lat, eccentricity2 = math.radians(longitude), math.radians(latitude), 0.00669437999014
    radius = 6378137 / math.sqrt(1 - eccentricity2 * math.sin(lat) ** 2)
    across = radius * math.cos(lat)
    height = radius * (1 - eccentricity2) * math.sin(lat)
    return across * math.cos(lon), across * math.sin(lon), height


@pytest.mark.parametrize(
    "places",
    [
        [(0.01, 0.01), (-0.02, 0.03), (0.04, -0.05)],
        [(-78.1, -84.0), (-78.15, -83.8), (-78.12, -84.3)],
        [(-16.8, 179.99), (-16.81, -179.98), (-16.79, 180)],
        [(89.99, 0), (89.99, 180), (90, 0), (89.95, -90)],
        [(-90, 0), (-89.99, 10), (-89.98, -170)],
    ],
)
def test_distances_are_right_anywhere(tmp_path, places):
    field = read(tmp_path, lines("lat,lon", "{},{}", places))
    truth = [earth_centred(longitude, latitude) for latitude, longitude in places]
    for a, b in itertools.combinations(range(len(places)), 2):
        distance = math.dist(field.positions[a], field.positions[b])
        assert distance == pytest.approx(math.dist(truth[a], truth[b]), rel=1e-6)
    back = Georeference.of(field).to_wgs84(field.positions)
    np.testing.assert_allclose([earth_centred(*place) for place in back], truth, rtol=0, atol=1e-6)


@pytest.mark.parametrize("latitude", [0, 45, -89.5])
def test_distances_are_right_to_a_ten_thousandth_out_to_the_stated_radius(latitude):
    frame = Georeference.around(np.array([179.5, latitude]), WGS84)
    for start, step in (((ACCURATE_RADIUS, 0), (0, 100)), ((0, -ACCURATE_RADIUS), (100, 0))):
        ends = frame.to_wgs84(np.array([start, np.add(start, step)]))
        assert math.dist(*(earth_centred(*end) for end in ends)) == pytest.approx(100, rel=1e-4)


def test_a_point_100_m_east_of_a_southern_datum_is_at_100_0(tmp_path):
    field = read(tmp_path, "id,lat,lon\na,-35.001,140\nb,-35,140.0010954\n", datum=(-35, 140))
    assert field.positions[1] - field.map_origin == pytest.approx((100, 0), abs=0.01)
    assert map_anchor(field) == pytest.approx((-35, 140, 0), abs=1e-9)


def test_the_base_flag_is_latitude_first_and_becomes_the_origin(tmp_path):
    field = read(tmp_path, CSV, base=(51.7525, -1.245))
    assert field.base.tolist() == field.positions[0].tolist() == [0, 0]


def test_a_base_or_datum_with_longitude_first_is_noticed(tmp_path, caplog):
    with pytest.raises(InputError, match="--base has its latitude and longitude swapped"):
        read(tmp_path, CSV, base=(-1.25, 51.75))
    with pytest.raises(InputError, match="--datum must be LAT,LON"):
        read(tmp_path, CSV, datum=(140, -35))
    read(tmp_path, CSV, datum=(-1.25, 51.75))
    assert "is it LAT,LON?" in caplog.text


def test_a_metre_grid_is_kept_as_given_and_tied_to_the_earth(tmp_path):
    field = read(tmp_path, UTM, crs="epsg:32611")
    assert (field.positions.tolist(), field.crs) == ([[500100, 4400000]], "EPSG:32611")
    assert map_anchor(field) == pytest.approx((39.7499, -117, 0), abs=1e-4)


def test_the_anchor_gives_the_turn_of_a_grid_away_from_its_meridian(tmp_path):
    anchor = map_anchor(read(tmp_path, UTM, crs="EPSG:32611", datum=(700000, 4400000)))
    convergence = math.radians(anchor.longitude + 117) * math.sin(math.radians(anchor.latitude))
    assert anchor.heading == pytest.approx(-convergence, rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:3857", 10, 60),
        ("EPSG:2263", -74, 40.7),
        ("EPSG:2263+6360", -74, 40.7),
        ("EPSG:2065", 15, 50),
        ("EPSG:3035", -6, 39),
        ("+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84", 12, 48),
    ],
    ids=["stretched", "in feet", "with heights", "mirrored", "sheared", "a rotated pole"],
)
def test_a_grid_that_is_not_true_metres_is_laid_out_like_degrees(
    tmp_path, crs, longitude, latitude
):
    degrees = [(longitude, latitude), (longitude + 0.01, latitude + 0.01)]
    own = list(pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).itransform(degrees))
    field = read(tmp_path, collection(*(feature("Point", place) for place in own), crs=crs))
    expected = read(tmp_path, lines("lon,lat", "{},{}", degrees))
    np.testing.assert_allclose(field.positions, expected.positions, atol=0.01)
    np.testing.assert_allclose(
        Georeference.of(field).to_own(field.positions), own, rtol=0, atol=0.01
    )


def test_a_field_is_not_torn_where_two_shifts_of_its_datum_meet(tmp_path):
    east = np.linspace(14.0, 22.0, 400)
    own = pyproj.Transformer.from_crs("EPSG:4156", "EPSG:2065", always_xy=True)
    places = np.column_stack(own.transform(east, np.full(400, 48.57)))
    field = read(tmp_path, lines("x,y", "{},{}", places), crs="EPSG:2065")
    steps, given = (np.hypot(*np.diff(each, axis=0).T) for each in (field.positions, places))
    np.testing.assert_allclose(steps, given, rtol=1e-3)
    np.testing.assert_allclose(
        Georeference.of(field).to_own(field.positions), places, rtol=0, atol=0.01
    )
    assert field.base == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("crs", "place", "anchor"),
    [
        ("EPSG:25832", "500000,5500000", (49.6525, 9, 0)),
        ("EPSG:3044", "500000,5500000", (49.6525, 9, 0)),
        ("EPSG:2053", "0,2900000", (-26.2095, 29, math.pi)),
    ],
    ids=["east and north", "north before east", "west and south"],
)
def test_x_is_the_east_west_axis_whatever_the_order_of_a_grid(tmp_path, caplog, crs, place, anchor):
    latitude, longitude, heading = map_anchor(read(tmp_path, f"x,y\n{place}\n", crs=crs))
    assert (latitude, longitude, abs(heading)) == pytest.approx(anchor, abs=1e-3)
    assert not caplog.text


@pytest.mark.parametrize(
    ("crs", "place", "warned"),
    [
        ("EPSG:32611", "4400000,500000", True),
        ("EPSG:32611", "-117.1,39.7", True),
        ("EPSG:32611", "780000,4400000", False),
        ("EPSG:3460", "2150000,4000000", False),
    ],
    ids=["swapped", "degrees", "just over the edge of its zone", "across the 180th meridian"],
)
def test_a_field_far_from_where_its_system_is_used_gets_a_warning(
    tmp_path, caplog, crs, place, warned
):
    read(tmp_path, f"x,y\n{place}\n", crs=crs)
    assert (f"is not where {crs} is used" in caplog.text) == warned


def test_feet_become_metres_and_go_back(tmp_path):
    field = read(tmp_path, "id,X (ft),Y (ft)\na,100,0\n", base=(10, 0))
    assert (field.positions[0, 0], field.base[0]) == pytest.approx((30.48, 3.048))
    assert Georeference.of(field).to_own(field.positions)[0] == pytest.approx((100, 0))
    assert map_anchor(field) is None


def test_the_crs_flag_overrides_what_geojson_prescribes(tmp_path):
    field = read(tmp_path, collection(feature("Point", [20, 7])), crs="meters")
    assert (field.positions.tolist(), field.crs) == ([[20, 7]], None)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        (UTM, "EPSG:0", "no coordinate system 'EPSG:0'"),
        (UTM, "EPSG:4978", "not that of a map"),
        (CSV, "EPSG:4807", "is in grad, not in degrees"),
        (CSV, "IAU_2015:49900", "cannot convert coordinates from"),
        (UTM.replace("500000", "9e8"), "EPSG:32611", r"row 2 \('base'\) is not a valid position"),
        (CSV, "EPSG:32611", "are degrees, but EPSG:32611 is not"),
        (UTM + "b,9e8,1\n", "EPSG:32611", r"row 4 \('b'\) is not a valid position in EPSG:32611"),
    ],
)
def test_a_system_that_does_not_fit_is_refused(tmp_path, text, crs, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, crs=crs)
