import json
import subprocess

import numpy as np
import pytest

import programs
from drawn_ground import box, geojson, notes_of, read_with, straight_rows
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.shared import Settings

ROAD = [(0, 0), (100, 0)]
LOOP = [(100, 0), (100, 50), (0, 50), (0, 0)]
IN_DEGREES = "id,lat,lon\nbase,52,5\n"
PLACES = {1: (52, 5), 2: (52, 5.002), 3: (52.001, 5.001), 4: (51.999, 5.001), 5: (52.001, 5)}


def osm(*ways):
    """Each way is its nodes, and a dictionary of its tags."""
    nodes = [f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in PLACES.items()]
    for number, (references, tags) in enumerate(ways, 10):
        nodes += [f'<way id="{number}">', *(f'<nd ref="{each}"/>' for each in references)]
        nodes += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes)}</osm>'


def read_way(folder, tags, **settings):
    """The tracks of a way from node 2 to node 3, in a loop of plain roads."""
    text = osm(([3, 5, 1, 2], {"highway": "track"}), ([2, 3], {"highway": "track"} | tags))
    return read_with(folder, IN_DEGREES, tracks=text, **settings).tracks


def route_graph(nodes, edges):
    """As Nav2's own sample has it: in a system that is a placeholder, with no edge drawn."""
    features = [
        {"properties": {"id": number}, "geometry": {"type": "Point", "coordinates": place}}
        for number, place in enumerate(nodes)
    ]
    features += [
        {
            "properties": {
                "id": 100 + number,
                "startid": start,
                "endid": end,
                "metadata": metadata,
            },
            "geometry": {"type": "MultiLineString"},
        }
        for number, (start, end, metadata) in enumerate(edges)
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


@pytest.mark.parametrize(
    ("value", "starts"),
    [(True, [0]), ("Yes", [0]), (1.0, [0]), (-1, [100]), ("no", []), (None, []), ("", [])],
)
def test_oneway_is_read_in_its_usual_forms(tmp_path, value, starts):
    tracks = read_with(tmp_path, tracks=geojson((ROAD, {"OneWay": value}), LOOP)).tracks
    assert tracks.lines[tracks.oneway, 0, 0].tolist() == starts


@pytest.mark.parametrize(
    ("value", "speed"), [(0.5, 0.5), ("0,5", 0.5), ("3.6 km/h", 1), ("", np.inf)]
)
def test_a_speed_is_in_metres_a_second_unless_it_has_a_unit(tmp_path, value, speed):
    tracks = read_with(tmp_path, tracks=geojson((ROAD, {"speed": value}))).tracks
    assert tracks.speed.tolist() == pytest.approx([speed])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tracks": geojson((ROAD, {"oneway": "up"}))}, "tracks0: feature 1: oneway is 'up'"),
        ({"tracks": geojson(LOOP, (ROAD, {"speed": 0}))}, "feature 2: speed is '0'"),
        ({"tracks": geojson((ROAD, {"speed": "3 kg"}))}, "speed is '3 kg'"),
        ({"tracks": geojson((ROAD, {"oneway": True}))}, "one-way with no way back"),
        ({"tracks": geojson([(1, 500), (1, 500)])}, "its lines have no length"),
        ({"tracks": geojson([(1, 1), ("a", 1)])}, "feature 1: its coordinates are not"),
        ({"tracks": geojson((ROAD, {"type": "row"}))}, "give it to --rows"),
        ({"tracks": "x,y\n1,2\n"}, "is not OpenStreetMap's XML, a Nav2 route graph, GeoJSON"),
        ({"tracks": osm(([1, 2], {"highway": "steps"}))}, "has no roads or farm tracks"),
        ({"tracks": osm(([1, 2], {"highway": "track"}))}, "the sensors are in plain metres"),
        ({"tracks": route_graph(ROAD, [(0, 7, {})])}, "feature 3: there is no node '7'"),
        ({"tracks": route_graph([(0, 0), (1,)], [(0, 1, {})])}, "feature 2: its coordinates"),
        ({"rows": json.dumps({"type": "Polygon", "coordinates": [LOOP]})}, "rows0: has no lines"),
        ({"rows": geojson([*LOOP, LOOP[0]])}, "has no rows"),
        ({"rows": osm()}, "which only --tracks reads"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        read_with(tmp_path, **given)


def test_several_files_are_joined_and_a_selection_picks_from_each(tmp_path):
    good, bad = {"surface": "gravel"}, {"surface": "mud"}
    files = [geojson((ROAD, good), (LOOP, bad)), geojson(([(50, -9), (50, 9)], good))]
    tracks = read_with(tmp_path, tracks=files, pick="#surface=gravel").tracks
    assert sorted(tracks.lengths) == [9, 9, 50, 50]


def test_the_notes_say_what_was_joined_cut_off_and_missed(tmp_path):
    lines = geojson(ROAD, [(50, 0.4), (50, 30)], [(70, 5), (70, 45)])
    sensors = "id,x,y\nbase,0,-3\nfar,10,40\non,20,0.1\nnear,30,10\n"
    notes = notes_of(read_with(tmp_path, sensors, tracks=lines))
    assert "joined 1 gap within --join-tolerance; the widest is 0.40 m, at 50.0,0.4" in notes
    assert "linked it across 3.0 m of open ground" in notes
    assert "1 piece of track is cut off from the base: 40.0 m at 70.0,5.0 (5.0 m from" in notes
    assert "within reach of 1 sensor; it misses 'far' by 20.5 m" in notes
    assert "nearer than --clearance to 1 sensor: 'on' by 0.50 m" in notes


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp", "t.kml", "t.gpx"])
def test_tracks_are_read_from_what_gdal_writes(tmp_path, name):
    programs.require("ogr2ogr")
    there, back = [(5, 52), (5.002, 52)], [(5.002, 52), (5.001, 52.001), (5, 52)]
    text = geojson((there, {"oneway": "yes", "speed": 0.5}), (back, {"oneway": "no", "speed": 2.5}))
    expected = read_with(tmp_path, IN_DEGREES, tracks=text).tracks
    options = ["-dsco", "GPX_USE_EXTENSIONS=YES"] * name.endswith("gpx")
    subprocess.run(["ogr2ogr", *options, name, "tracks0"], cwd=tmp_path, check=True)
    tracks = read_field(tmp_path / "field.csv", Settings(tracks=str(tmp_path / name))).tracks
    assert tracks.lines == pytest.approx(expected.lines, abs=1e-3)
    assert tracks.speed[tracks.oneway].tolist() == [0.5]


@pytest.mark.parametrize(
    ("tags", "kept"),
    [
        ({"highway": "residential"}, True),
        ({"access": "private", "speed": "fast"}, True),
        ({"access": "no", "motor_vehicle": "forestry"}, True),
        ({"highway": "footway"}, False),
        ({"highway": "motorway"}, False),
        ({"access": "yes", "vehicle": "no"}, False),
        ({"area": "yes"}, False),
        ({"oneway": "reversible"}, False),
    ],
)
def test_only_ways_that_can_be_driven_are_taken(tmp_path, tags, kept):
    assert len(read_way(tmp_path, tags)) == 3 + kept


def test_a_selection_takes_ways_that_are_no_roads(tmp_path):
    text = osm(([1, 2], {"highway": "path"}), ([2, 3], {"highway": "track"}))
    assert len(read_with(tmp_path, IN_DEGREES, tracks=text, pick="#highway=path").tracks) == 1


@pytest.mark.parametrize(
    ("tags", "northward"),
    [
        ({"oneway": "yes"}, [True]),
        ({"oneway": "-1"}, [False]),
        ({"junction": "roundabout"}, [True]),
        ({"junction": "roundabout", "oneway": "no"}, []),
    ],
)
def test_a_way_has_its_direction(tmp_path, tags, northward):
    tracks = read_way(tmp_path, tags)
    assert [end[1] > start[1] for start, end in tracks.lines[tracks.oneway]] == northward


@pytest.mark.parametrize(
    ("value", "speed"),
    [
        ("18", 5),
        ("5 mph", 2.2352),
        ("walk", 1.4),
        ("36;18", 5),
        ("none", np.inf),
        ("DE:urban", np.inf),
    ],
)
def test_maxspeed_is_in_kilometres_an_hour_unless_it_has_a_unit(tmp_path, value, speed):
    assert read_way(tmp_path, {"maxspeed": value}).speed.min() == pytest.approx(speed)


def test_a_bridge_is_not_joined_to_the_road_under_it(tmp_path):
    text = osm(([1, 2], {"highway": "track"}), ([3, 4], {"highway": "service", "bridge": "yes"}))
    field = read_with(tmp_path, IN_DEGREES, tracks=text)
    assert len(field.tracks) == 2
    assert "1 piece of track is cut off" in notes_of(field)


def test_a_way_is_broken_where_the_extract_lacks_its_nodes(tmp_path):
    field = read_with(tmp_path, IN_DEGREES, tracks=osm(([1, 2, 9, 3, 5], {"highway": "track"})))
    assert len(field.tracks) == 2
    assert "the parts of 1 way whose nodes it lacks" in notes_of(field)


def test_a_route_graph_lies_in_the_map_frame_with_its_directions_and_limits(tmp_path):
    edges = [
        (0, 1, {}),
        (1, 0, {}),
        (1, 2, {"speed_limit": 25.0}),
        (2, 0, {"abs_speed_limit": 0.3}),
    ]
    graph = route_graph([(0, 0), (9, 0), (9, 9)], edges)
    tracks = read_with(
        tmp_path, "id,x,y\nbase,109,50\n", tracks=graph, datum="100,50", speed=2
    ).tracks
    assert tracks.nodes.tolist() == [[100, 50], [109, 50], [109, 59]]
    described = zip(tracks.segments.tolist(), tracks.oneway, tracks.speed, strict=True)
    assert sorted(described) == [([0, 1], False, np.inf), ([1, 2], True, 0.5), ([2, 0], True, 0.3)]


def test_rows_are_picked_out_of_a_farm_map(tmp_path):
    first, second, unmarked = straight_rows([5, 7.5, 10], 5, 45)
    outline, drain = [*box(3, 3, 12, 47), (3, 3)], [(0, 20), (20, 25)]
    rows = (first, {"type": "row"}), (second, {"type": "Vine row"}), unmarked
    farm = json.loads(geojson(*rows, outline, (drain, {"type": "drain"})))
    farm["features"] += [
        {"type": "Point", "coordinates": (1, 1)},
        {"type": "Polygon", "coordinates": [outline]},
    ]
    field = read_with(tmp_path, rows=json.dumps(farm))
    assert [row[0, 0] for row in field.rows] == [5, 7.5, 10]
    assert "marked as no rows: feature 4, feature 5" in notes_of(field)
    assert "made 2 lanes between the rows, in 1 block" in notes_of(field)


def test_one_file_may_hold_both_the_rows_and_the_tracks(tmp_path):
    rows = [(row, {"kind": "row"}) for row in straight_rows([5, 7.5], 5, 45)]
    text = geojson(*rows, (ROAD, {"kind": "road"}))
    field = read_with(tmp_path, rows=text, tracks=text)
    assert (len(field.rows), field.tracks.closed.any()) == (2, False)
    assert [100, 0] in field.tracks.nodes.tolist()


def test_a_narrow_lane_and_a_base_in_a_row_get_warnings(tmp_path):
    rows = geojson(*straight_rows([0, 2.5, 3.5, 6], 0, 40))
    notes = notes_of(read_with(tmp_path, rows=rows))
    assert "closed 1 lane narrower than twice --clearance, 1.2 m; the narrowest is 1.0 m" in notes
    assert "the base is nearer than --clearance to a row" in notes
