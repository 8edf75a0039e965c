import math

import numpy as np
import pytest
import shapely
from PIL import Image

from field_files import CSV, collection, feature, read
from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.model.errors import InputError

FIELD = "id,x,y\nbase,100,200\na,101,201\n"
MAP = "image: map.png\nresolution: 0.5\norigin: [-1, -2, 0]\nfree_thresh: 0.196\n"


def square(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def with_polygons(folder, *features, field=FIELD, stated=None, **settings):
    (folder / "site.geojson").write_text(collection(*features, crs=stated))
    return read(folder, field, obstacles=str(folder / "site.geojson"), **settings)


def with_map(folder, pixels, yaml=MAP, image="map.png", **settings):
    Image.fromarray(pixels).save(folder / image)
    (folder / "map.yaml").write_text(yaml.replace("map.png", image))
    return read(folder, FIELD, obstacles=str(folder / "map.yaml"), **settings)


def shape(*areas):
    return shapely.union_all([shapely.Polygon(area.outline, area.holes) for area in areas])


def wall():
    """A map of 6 by 5 m, with 2 by 1 m occupied at its top left."""
    pixels = np.full((10, 12), 254, np.uint8)
    pixels[:2, :4] = 0
    return pixels


def test_holes_multipolygons_and_a_boundary_are_kept(tmp_path):
    field = with_polygons(
        tmp_path,
        feature("Polygon", [square(110, 200, 10), square(112, 202, 2)]),
        feature("MultiPolygon", [[square(130, 200, 1)], [square(140, 200, 2)[:-1]]]),
        feature("Polygon", [square(50, 150, 100)], Role="Boundary"),
    )
    assert [shape(area).area for area in field.obstacles] == [96, 1, 4]
    assert field.boundary.outline.tolist() == square(50, 150, 100)[:-1]


def test_a_corner_that_is_drawn_twice_counts_once(tmp_path):
    ring = [corner for corner in square(110, 200, 10) for _ in range(2)]
    (area,) = with_polygons(tmp_path, feature("Polygon", [ring])).obstacles
    assert area.outline.tolist() == square(110, 200, 10)[:-1]


def test_a_line_is_a_thin_obstacle_and_a_point_is_skipped_with_a_warning(tmp_path, caplog):
    line = [[105, 190], [105, 210], [120, 210]]
    field = with_polygons(tmp_path, feature("LineString", line), feature("Point", [1, 2]))
    assert shape(*field.obstacles).contains(shapely.LineString(line))
    assert shape(*field.obstacles).area < 1
    assert "feature 2" in caplog.text


def test_a_polygon_that_crosses_itself_keeps_all_that_it_encloses(tmp_path):
    bow = [[110, 200], [120, 210], [120, 200], [110, 210]]
    assert shape(*with_polygons(tmp_path, feature("Polygon", [bow])).obstacles).area == 50


def test_of_a_boundary_in_pieces_the_bases_is_taken(tmp_path):
    pieces = feature("MultiPolygon", [[square(0, 0, 9)], [square(99, 199, 5)]], role="boundary")
    assert shape(with_polygons(tmp_path, pieces).boundary).area == 25


def test_polygons_in_degrees_land_on_the_sensors_in_degrees(tmp_path):
    corners = [[-1.25, 51.75], [-1.245, 51.7525], [-1.2575, 51.755]]
    field = with_polygons(tmp_path, feature("Polygon", [corners]), field=CSV)
    np.testing.assert_allclose(field.obstacles[0].outline, [field.base, *field.positions])


def test_polygons_that_state_another_system_are_converted(tmp_path):
    pond = feature("Polygon", [square(-117, 0, 0.001)])
    field = with_polygons(
        tmp_path,
        pond,
        field="x,y\n500000,0\n",
        stated="urn:ogc:def:crs:OGC:1.3:CRS84",
        crs="EPSG:32611",
    )
    assert field.obstacles[0].outline[0] == pytest.approx((500000, 0), abs=1e-6)


def test_polygons_far_from_the_field_get_a_warning(tmp_path, caplog):
    with_polygons(tmp_path, feature("Polygon", [square(51.75, -1.25, 0.001)]), field=CSV)
    assert "longitude first?" in caplog.text


@pytest.mark.parametrize(
    ("rings", "message"),
    [
        ([[[0, 0], [1, 1]]], "needs three corners"),
        ([[[0, 0], [1, "a"], [2, 0]]], "not lists of"),
        (square(0, 0, 1), "not lists of"),
        ([[[0, 0], [1, math.nan], [2, 0]]], "not finite"),
        ([square(500, 4000, 1)], "not a valid position in EPSG:4326"),
        ([np.random.default_rng(0).random((400, 2)).tolist()], "crosses itself"),
        ([[[0, 0]] * (limits.CORNERS + 2)], "200,000 corners"),
    ],
)
def test_a_bad_polygon_is_refused_by_its_number(tmp_path, rings, message):
    with pytest.raises(InputError, match=f"site.geojson: feature 1: .*{message}"):
        with_polygons(tmp_path, feature("Polygon", rings), field=CSV)


@pytest.mark.parametrize(
    ("pixels", "extra", "image"),
    [
        (wall(), "", "map.pgm"),
        (255 - wall(), "negate: '1'", "map.png"),
        (255 - wall(), "negate: true\nmode: Scale", "map.bmp"),
        (np.dstack([wall()] * 3), "", "map.png"),
        (wall().astype(np.uint16) * 256 + 255, "", "map.png"),
        (np.where(wall() == 0, 100, 0).astype(np.uint8), "mode: raw", "map.png"),
    ],
)
def test_a_map_lies_in_the_map_frame_with_its_first_row_at_the_top(tmp_path, pixels, extra, image):
    field = with_map(tmp_path, pixels, MAP + extra, image)
    assert shape(*field.obstacles).equals(shapely.box(99, 202, 101, 203))
    assert len(field.obstacles[0].outline) == 4
    assert shape(field.boundary).equals(shapely.box(99, 198, 105, 203))


def test_a_map_follows_the_datum_and_its_own_yaw(tmp_path, caplog):
    field = with_map(tmp_path, wall(), MAP.replace("0]", f"{math.pi / 2}]"), datum=(10, 20))
    assert shape(*field.obstacles).bounds == pytest.approx((4, 18, 5, 20))
    assert field.boundary is None
    assert "off the map" in caplog.text


def test_unknown_and_transparent_cells_are_free_with_a_warning(tmp_path, caplog):
    pixels = np.dstack([wall(), wall() // 254 * 255])
    pixels[-1, :4, 0] = 205
    assert with_map(tmp_path, pixels).obstacles == ()
    assert "10% of the map is unknown" in caplog.text


def test_a_fine_round_wall_is_covered_closely_with_few_corners(tmp_path):
    y, x = np.mgrid[-100:100, -100:100] + 0.5
    ring = abs(np.hypot(x, y) - 80) < 2
    yaml = "image: map.png\nresolution: 0.05\norigin: [-5, -5, 0]\n"
    (area,) = with_map(tmp_path, np.where(ring, 0, 254).astype(np.uint8), yaml).obstacles
    centres = shapely.multipoints(np.column_stack([x[ring], y[ring]]) * 0.05 + (100, 200))
    assert shape(area).buffer(-0.024).covers(centres)
    assert (
        shapely.distance(shapely.points(np.vstack([area.outline, *area.holes])), centres).max()
        < 0.2
    )
    assert len(area.outline) + len(area.holes[0]) < 100


@pytest.mark.parametrize(
    ("yaml", "message"),
    [
        ("a: 1", "is not a Nav2 map"),
        (MAP.replace("0.5", "0"), "resolution must be at least"),
        (MAP.replace(", 0]", "]"), r"origin must be \[x, y, yaw\]"),
        (MAP.replace("map.png", "lost.pgm"), "lost.pgm: cannot be read"),
        (MAP.replace("map.png", "map.yaml"), "is not an image"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, yaml, message):
    with pytest.raises(InputError, match=f"map.yaml: .*{message}"):
        with_map(tmp_path, wall(), yaml)


@pytest.mark.parametrize(("limit", "noun"), [("MAP_PIXELS", "pixels"), ("CORNERS", "corners")])
def test_a_map_has_limits(tmp_path, monkeypatch, limit, noun):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=f"limit of 3 {noun}"):
        with_map(tmp_path, wall())


def write_polygons(folder, **files):
    """Write each list of features as NAME.geojson, and return the paths."""
    for name, features in files.items():
        (folder / f"{name}.geojson").write_text(collection(*features))
    return [str(folder / f"{name}.geojson") for name in files]


def box(x, y, side, **properties):
    return feature("Polygon", [square(x, y, side)], **properties)


def test_obstacles_add_up_and_boundaries_join(tmp_path):
    pond, shed, west, east = write_polygons(
        tmp_path,
        pond=[box(110, 200, 2)],
        shed=[box(120, 200, 3)],
        west=[box(90, 190, 30)],
        east=[box(120, 190, 30)],
    )
    field = read(tmp_path, FIELD, obstacles=[pond, shed], boundary=[west, east])
    assert [shape(area).area for area in field.obstacles] == [4, 9]
    assert shape(field.boundary).equals(shapely.box(90, 190, 150, 220))


def test_maps_add_up_and_the_robot_stays_on_all_of_them_and_inside_the_boundary(tmp_path):
    with_map(tmp_path, wall())
    Image.fromarray(wall()[::-1, ::-1]).save(tmp_path / "keepout.png")
    (tmp_path / "keepout.txt").write_text(MAP.replace("map.", "keepout.").replace("-1,", "-2,"))
    (outline,) = write_polygons(tmp_path, outline=[box(0, 2.5, 200)])
    maps = [str(tmp_path / name) for name in ("map.yaml", "keepout.txt")]
    field = read(tmp_path, FIELD, obstacles=maps, boundary=outline)
    assert [shape(area).bounds[:2] for area in field.obstacles] == [(99, 202), (102, 198)]
    assert shape(field.boundary).equals(shapely.box(99, 198, 104, 202.5))


@pytest.mark.parametrize("flags", [["obstacles"], ["boundary"], ["obstacles", "boundary"]])
def test_a_file_that_marks_its_boundary_means_the_same_to_either_flag(tmp_path, flags):
    (site,) = write_polygons(tmp_path, site=[box(110, 200, 2), box(90, 190, 30, role="boundary")])
    field = read(tmp_path, FIELD, **dict.fromkeys(flags, site))
    assert [shape(area).area for area in (*field.obstacles, field.boundary)] == [4, 900]


def test_a_pond_in_a_file_of_boundaries_gets_a_warning(tmp_path, caplog):
    (site,) = write_polygons(tmp_path, site=[box(110, 200, 2), box(90, 190, 30)])
    assert read(tmp_path, FIELD, boundary=site).obstacles == ()
    assert "lie inside another (1) have no effect" in caplog.text


def test_an_outline_given_as_an_obstacle_is_refused_for_the_right_flag(tmp_path):
    (site,) = write_polygons(tmp_path, site=[box(110, 200, 2), box(90, 190, 30)])
    with pytest.raises(InputError, match=r"feature 2: the base is inside .* --boundary"):
        read(tmp_path, FIELD, obstacles=site)


def test_fences_that_meet_end_to_end_make_one_boundary(tmp_path, caplog):
    a, b, c, d, _ = square(90, 190, 30)
    fences = [feature("LineString", line) for line in ([a, b], [c, b], [c, d])]
    (site,) = write_polygons(tmp_path, site=fences)
    assert shape(read(tmp_path, FIELD, boundary=site).boundary).area == 900
    assert "ends are 30 m apart" in caplog.text


def test_a_file_with_no_area_is_no_boundary(tmp_path):
    (site,) = write_polygons(tmp_path, site=[feature("Point", [1, 2])])
    with pytest.raises(InputError, match="no polygon or closed line to be the boundary"):
        read(tmp_path, FIELD, boundary=site)


def test_geojson_that_declares_nothing_may_be_in_degrees_or_in_the_fields_grid(tmp_path):
    utm = {"field": "x,y\n500000,1000\n", "crs": "EPSG:32611"}
    for pond in (box(-117, 0, 0.001), box(500000, 0, 111)):
        (area,) = with_polygons(tmp_path, pond, **utm).obstacles
        assert shape(area).bounds == pytest.approx((500000, 0, 500111, 111), abs=0.5)


@pytest.mark.parametrize("stated", [None, "EPSG:4326"])
def test_degrees_are_refused_for_a_field_in_plain_metres(tmp_path, stated):
    with pytest.raises(InputError, match=r"is in degrees, but .* --crs"):
        with_polygons(tmp_path, box(7, 46, 0.001), field="x,y\n0,0\n20,60\n", stated=stated)


def test_plain_metres_that_a_gis_stamped_as_degrees_are_kept_with_a_warning(tmp_path, caplog):
    field = with_polygons(tmp_path, box(7, 46, 3), field="x,y\n0,0\n20,60\n", stated="EPSG:4326")
    assert shape(*field.obstacles).bounds == (7, 46, 10, 49)
    assert "declares EPSG:4326" in caplog.text


@pytest.mark.parametrize("free_thresh", ["0.196", "0.25"])
def test_unexplored_grey_is_reported_at_either_usual_threshold(tmp_path, caplog, free_thresh):
    pixels, yaml = np.where(wall() == 0, 205, wall()), MAP.replace("0.196", free_thresh)
    assert with_map(tmp_path, pixels, yaml).obstacles == ()
    assert "--unknown-cells occupied" in caplog.text
    field = with_map(tmp_path, pixels, yaml, unknown_cells="occupied")
    assert shape(*field.obstacles).equals(shapely.box(99, 202, 101, 203))


def test_a_map_with_no_datum_says_where_it_was_put(tmp_path, caplog):
    with_map(tmp_path, wall(), datum=(100, 200))
    assert "was placed" not in caplog.text
    with_map(tmp_path, wall())
    assert "its map frame at the base, 100,200; " in caplog.text


def test_an_unknown_system_is_not_blamed_on_the_sensors_flag(tmp_path):
    with pytest.raises(InputError, match=r"declares the coordinate system 'Mars', [^-]*$"):
        with_polygons(tmp_path, box(7, 46, 3), stated="Mars")


def test_the_keys_that_a_map_lacks_are_noted_with_their_defaults(tmp_path):
    def notes(extra):
        field = with_map(tmp_path, wall(), MAP + extra)
        return [note.text for note in field.provenance.notes if "lacks" in note.text]

    assert notes("negate: 0\noccupied_thresh: 0.4") == []
    assert notes("negate: 0\noccupied_threshold: 0.4") == [
        "map.yaml: lacks some keys, so it was read with occupied_thresh: 0.65"
    ]
