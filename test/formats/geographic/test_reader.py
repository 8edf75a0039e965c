"""One site in each geographic format. GDAL's ogr2ogr writes them, as a user's GIS would."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

import fiona
import numpy as np
import pytest
import shapely

from field_files import CSV, PLACES, assert_same, collection, feature, read, zipped
from programs import require
from wsn_mobile_sink.formats import limits
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


POND = [ring(-1.249, 51.751, -1.247, 51.752), ring(-1.2485, 51.7512, -1.248, 51.7515)]
WALL = [[-1.252, 51.752], [-1.253, 51.753]]
OUTLINE = ring(-1.26, 51.749, -1.24, 51.756)
LAYERS = {
    "sensors": [feature("Point", [x, y], name=name) for name, y, x in PLACES],
    "ponds": [feature("Polygon", POND, name="pond", kind="water")],
    "walls": [feature("LineString", WALL, name="wall", kind="stone")],
    "outline": [feature("Polygon", [OUTLINE], name="farm", kind="farm")],
}
GRID = ["-t_srs", "EPSG:32630"]
DRIVERS = {"gpkg": ["-f", "GPKG", *GRID], "kmz": ["-f", "LIBKML"], "kml": ["-f", "KML"]}


def ogr2ogr(*arguments):
    subprocess.run([require("ogr2ogr"), *arguments], check=True, capture_output=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with site.gpkg, .kmz, .kml and .zip, and a GeoJSON and a shapefile by layer."""
    folder = tmp_path_factory.mktemp("site")
    (layers := folder / "layers").mkdir()
    for name, features in LAYERS.items():
        (folder / f"{name}.geojson").write_text(collection(*features), "utf-8")
        utf8 = ["-lco", "ENCODING=UTF-8"]
        ogr2ogr(*GRID, *utf8, layers / f"{name}.shp", folder / f"{name}.geojson")
    for suffix, driver in DRIVERS.items():
        ogr2ogr(*driver, folder / f"site.{suffix}", layers)
    parts = {f"export/{part.name}": part.read_bytes() for part in layers.iterdir()}
    (folder / "site.zip").write_bytes(zipped(parts | {"__MACOSX/export/._ponds.shp": b"\0\5"}))
    return folder


@pytest.fixture
def shapefile(site, tmp_path):
    for part in site.glob("layers/sensors.*"):
        shutil.copy(part, tmp_path)
    return tmp_path / "sensors.shp"


def polygon(area):
    return shapely.Polygon(area.outline, area.holes)


def notes(field):
    return " | ".join(note.text for note in field.provenance.notes)


@pytest.mark.parametrize(
    "name", ["site.gpkg", "site.kmz", "site.kml", "site.zip", "layers/sensors.shp"]
)
def test_the_sensors_are_the_same_in_every_format(site, tmp_path, name):
    field, expected = read_field(site / name, Settings()), read(tmp_path, CSV)
    assert field.ids == expected.ids
    distances = np.hypot(*(field.positions - field.base).T)
    np.testing.assert_allclose(distances, np.hypot(*expected.positions.T), rtol=3e-4)
    assert field.provenance.skipped == 0


@pytest.mark.parametrize(
    "name", ["site.gpkg#{}", "site.kmz#{}", "site.kml#{}", "site.zip#{}", "layers/{}.shp"]
)
def test_obstacles_and_a_boundary_are_the_same_in_every_format(site, tmp_path, name):
    def with_layers(pattern):
        ponds, walls, outline = (str(site / pattern.format(each)) for each in list(LAYERS)[1:])
        return read(tmp_path, CSV, obstacles=[ponds, walls], boundary=outline)

    field, expected = with_layers(name), with_layers("{}.geojson")
    assert [len(area.holes) for area in field.obstacles] == [1, 0]
    for got, wanted in zip(
        [*field.obstacles, field.boundary], [*expected.obstacles, expected.boundary], strict=True
    ):
        assert shapely.hausdorff_distance(polygon(got), polygon(wanted)) < 0.001


@pytest.mark.parametrize("name", ["site.gpkg", "site.kml", "site.zip"])
def test_a_property_picks_features_across_layers(site, tmp_path, name):
    field = read(tmp_path, CSV, obstacles=f"{site / name}#KIND=Water")
    assert [len(area.holes) for area in field.obstacles] == [1]
    assert "took the 1 of 6 features whose 'KIND' is 'Water'" in notes(field)


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("site.gpkg#lakes", "has no layer 'lakes'; its layers are .*'ponds'"),
        ("ponds.geojson#lakes", "has no layer 'lakes'; #PROPERTY=VALUE"),
        ("site.gpkg#kind=lava", "no feature has 'lava' for 'kind'; its values are .*'water'"),
        ("site.gpkg#ponds#kind=stone", "its values are 'water'$"),
        ("site.gpkg#sort=water", "no feature has the property 'sort'; there are: .*'kind'"),
        ("site.gpkg", "in 'outline': the base is inside this obstacle.*--boundary"),
    ],
)
def test_a_wrong_pick_is_refused_with_the_choices(site, tmp_path, ending, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CSV, obstacles=str(site / ending))


def test_a_table_has_nothing_to_pick_but_may_have_a_hash_in_its_name(tmp_path):
    expected = read(tmp_path, CSV)
    assert_same(read(tmp_path, CSV, "plot #2.csv"), expected)
    with pytest.raises(InputError, match="no layers or properties to pick"):
        read_field(f"{tmp_path}/plot #2.csv#id=007", Settings())


def test_two_layers_of_points_are_not_merged(site, tmp_path):
    (tmp_path / "trees.geojson").write_text(collection(feature("Point", [-1.2, 51.7], name="oak")))
    package = shutil.copy(site / "site.gpkg", tmp_path)
    ogr2ogr("-update", package, tmp_path / "trees.geojson")
    with pytest.raises(InputError, match=r"layers 'sensors', 'trees'; .* site.gpkg#sensors"):
        read_field(package, Settings())
    assert read_field(f"{package}#Trees", Settings()).ids == ("oak",)


def test_edits_to_a_geopackage_that_is_still_open_are_read(site, tmp_path):
    package = shutil.copy(site / "site.gpkg", tmp_path)
    with closing(sqlite3.connect(package, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("DELETE FROM sensors WHERE name = '007'")
        assert read_field(package, Settings()).ids == ("Mühle",)


def test_a_geopackages_curves_are_read_and_its_plain_tables_are_not(tmp_path):
    (tmp_path / "styles.csv").write_text("name,colour\nponds,blue\n")
    (tmp_path / "ponds.csv").write_text('n,WKT\n1,"CURVEPOLYGON(CIRCULARSTRING(5 0,9 0,5 0))"\n')
    ogr2ogr("-nlt", "CURVEPOLYGON", tmp_path / "site.gpkg", tmp_path / "ponds.csv")
    ogr2ogr("-update", tmp_path / "site.gpkg", tmp_path / "styles.csv")
    field = read(tmp_path, "id,x,y\nbase,0,0\na,20,0\n", obstacles=str(tmp_path / "site.gpkg"))
    (pond,) = field.obstacles
    assert polygon(pond).area == pytest.approx(4 * np.pi, rel=0.01)
    assert not any(note.is_warning for note in field.provenance.notes)


@pytest.mark.parametrize("missing", [".shx", ".cpg"])
def test_a_shapefile_does_without_its_index_or_its_encoding(shapefile, missing):
    shapefile.with_suffix(missing).unlink()
    before = set(shapefile.parent.iterdir())
    assert read_field(shapefile, Settings()).ids == ("007", "Mühle")
    assert set(shapefile.parent.iterdir()) == before


def test_a_shapefile_in_latin_1_and_in_capitals_is_read(site, tmp_path):
    ogr2ogr(tmp_path / "sensors.shp", site / "sensors.geojson")
    for part in list(tmp_path.iterdir()):
        part.rename(tmp_path / part.name.upper())
    assert read_field(tmp_path / "SENSORS.SHP", Settings()).ids == ("007", "Mühle")


@pytest.mark.parametrize("missing", [".prj", ".dbf"])
def test_a_shapefile_without_its_system_or_its_table_gets_a_warning(shapefile, missing):
    shapefile.with_suffix(missing).unlink()
    assert f"sensors{missing} is missing" in notes(read_field(shapefile, Settings()))


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short_is_refused(shapefile, part):
    damaged = shapefile.with_suffix(part)
    damaged.write_bytes(damaged.read_bytes()[:-10])
    with pytest.raises(InputError, match=r"cannot be read|differ in their number"):
        read_field(shapefile, Settings())


@pytest.mark.parametrize("part", [".shx", ".dbf", ".prj"])
def test_another_part_of_a_shapefile_is_refused_for_the_shp(shapefile, part):
    with pytest.raises(InputError, match=r"shapefile.*\.shp$"):
        read_field(shapefile.with_suffix(part), Settings())


@pytest.mark.parametrize(("limit", "noun"), [("ROWS", "features"), ("LAYERS", "layers")])
@pytest.mark.parametrize("name", ["site.gpkg", "site.zip"])
def test_a_large_file_is_refused_before_any_feature_is_read(site, monkeypatch, name, limit, noun):
    monkeypatch.setattr(limits, limit, 0)
    monkeypatch.delattr(fiona.Collection, "__iter__")
    with pytest.raises(InputError, match=f"limit of 0 {noun}"):
        read_field(site / name, Settings())


def test_kml_folders_keep_their_order_and_one_can_be_picked(tmp_path):
    def folder(name, *content):
        return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"

    a, b, c = (
        f"<Placemark><name>{name}</name><Point><coordinates>7,46.00{number}</coordinates></Point>"
        "</Placemark>"
        for number, name in enumerate("abc")
    )
    text = f"<kml>{folder('North', a, folder('Old', b))}{c}<NetworkLink/></kml>"
    field = read(tmp_path, text, "site.kml")
    assert field.ids == ("a", "b", "c")
    assert "all its folders, 'North', 'North/Old'" in notes(field)
    assert "did not follow its links" in notes(field)
    assert read_field(f"{tmp_path}/site.kml#north", Settings()).ids == ("a", "b")
    assert read_field(f"{tmp_path}/site.kml#Old", Settings()).ids == ("b",)


def test_a_boundary_can_be_walked_with_a_gps_receiver(tmp_path):
    """The track has many fixes, is in two segments, and crosses itself where it closes."""
    angles = np.linspace(-0.05, 2 * np.pi + 0.05, 2000)
    radii = 0.02 + 1e-5 * np.sin(40.5 * angles)
    fixes = [
        f'<trkpt lat="{51.75 + r * np.sin(a)}" lon="{-1.25 + r * np.cos(a)}"/>'
        for a, r in zip(angles, radii, strict=True)
    ]
    segments = (f"<trkseg>{''.join(part)}</trkseg>" for part in (fixes[:1001], fixes[1000:]))
    (tmp_path / "walk.gpx").write_text(f"<gpx><trk>{''.join(segments)}</trk></gpx>")
    field = read(tmp_path, CSV, boundary=str(tmp_path / "walk.gpx"))
    assert polygon(field.boundary).area == pytest.approx(np.pi * 1381 * 2225, rel=0.01)
