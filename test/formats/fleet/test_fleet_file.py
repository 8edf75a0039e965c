"""The table of robots."""

import numpy as np
import pytest

import wsn_mobile_sink as wsn
from field_files import collection, feature, workbook
from problems import reread
from wsn_mobile_sink.model.errors import InputError

METRES = "id,x,y\nbase,0,0\na,10,30\nb,90,30\n"
DEGREES = "id,lat,lon\nbase,51,-1\na,51.001,-1\nb,51,-0.999\n"


def read(folder, table, sensors=METRES, ending="", **settings):
    path = folder / ("robots.csv" if isinstance(table, str) else "robots.xlsx")
    path.write_bytes(table.encode() if isinstance(table, str) else table)
    (folder / "field.csv").write_text(sensors)
    return wsn.read_problem(folder / "field.csv", fleet=f"{path}{ending}", **settings)


def described(problem):
    return [
        (robot.name, None if robot.depot is None else robot.depot.round(1).tolist(), robot.settings)
        for robot in problem.fleet
    ]


def shapes(folder, *features):
    (folder / "map.geojson").write_text(collection(*features))
    return str(folder / "map.geojson")


@pytest.mark.parametrize(
    "table",
    [
        "name,x,y,speed,run_time\n,-,-,-,-\nann,,,,\nbob,80,40,1.5,14400\n",
        "Robot,Base X (m),Base Y (m),Top speed (km/h),Run time (h)\nann,0,0,-,\nbob,80,40,5.4,4\n",
        'name,base,speed,run-time\nann,base\nbob,"80,40",1.5 m/s,3h60min\n',
        "Our robots\n\nname;x;y;speed;run_time_min\nann\nbob;80,0;0,04 km;1,5;240\n",
        "Robot\nname,x,y,speed,run time\n,m,m,km/h,h\nann\nbob,80,40,5.4,4\nTotal,80,40,5.4,4\n",
        workbook(Notes=[["Read me"]], Sheet=[
            ["name", "x", "y", "speed", "run_time"], ["ann"], ["bob", 80, 40, 1.5, 14400]
        ]),
        workbook(Sensors=[["id", "x", "y"], ["a", 1, 2]], Robots=[
            ["name", "x", "y", "speed", "run_time"], ["ann"], ["bob", 80, 40, 1.5, "4h"]
        ]),
    ],
    ids=["plain", "headings", "one column", "semicolons", "units", "notes", "workbook"],
)  # fmt: skip
def test_the_forms_of_a_table_give_the_same_robots(tmp_path, table):
    bob = ("bob", [80, 40], {"speed": 1.5, "run_time": 14400})
    assert described(read(tmp_path, table)) == [("ann", None, {}), bob]


def test_a_table_needs_no_positions_and_says_what_it_did_not_use(tmp_path):
    table = "name,speed,max length,work hours,colour\nann,1,2km,,red\nbob,2,500,6:00-20:00,blue\n"
    problem = read(tmp_path, table)
    assert [robot.settings for robot in problem.fleet] == [
        {"speed": 1, "max_length": 2000},
        {"speed": 2, "max_length": 500, "work_hours": "06:00-20:00"},
    ]
    warnings = [note.text for note in problem.field.provenance.notes if note.is_warning]
    assert warnings == ["robots.csv: did not use 'colour'"]
    assert [robot.name for robot in read(tmp_path, "name\nann\nbob\n", robots=1).fleet] == ["ann"]


def test_a_sheet_is_picked_by_its_name(tmp_path):
    book = workbook(Old=[["name"], ["ann"]], New=[["name"], ["bob"]])
    assert read(tmp_path, book, ending="#new").fleet[0].name == "bob"
    with pytest.raises(InputError, match=r"pick one, as in robots\.xlsx#New"):
        read(tmp_path, book)


@pytest.mark.parametrize(
    ("sensors", "table", "settings", "depot"),
    [
        (DEGREES, "name,lat,lon\nann,51.001,-1\n", {}, [0, 111.2]),
        (DEGREES, 'name,base\nann,"51.001,-1"\n', {}, [0, 111.2]),
        (DEGREES, "name,x,y\nann,1°W,51°0'3.6\"N\n", {}, [0, 111.2]),
        (METRES.replace("x,y", "x (ft),y (ft)"), "name,x,y\nann,100,10 m\n", {}, [30.5, 10]),
        ("id,x,y\nbase,500000,10\na,500030,50\n", "name,lat,lon\nann,0,-117\n",
         {"crs": "EPSG:32611"}, [500000, 0]),
    ],
)  # fmt: skip
def test_a_base_is_in_the_coordinates_of_the_fields_file(tmp_path, sensors, table, settings, depot):
    assert described(read(tmp_path, table, sensors, **settings))[0][1] == depot


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "is empty"),
        ("x,y\n1,2\n", "row 1 must be a header with a column name"),
        ("name,x,y\n", "has no robots"),
        ("name,speed\nann,1\n,2\n", "row 3: the robot has no name"),
        ("name\nann\n2nd\n", "row 3: the name '2nd' cannot be a ROS namespace"),
        ("name,speed\nann,1\nbig bob,2\n", "row 3: the name 'big bob' cannot be a ROS namespace"),
        ("name\nann\nAnn\n", "row 3: there is already a robot named 'Ann'"),
        ("name,speed\nann,1\nbob,fast\n", r"row 3 \('bob'\): speed must be a number"),
        ("name,speed\nann,-1\n", r"row 2 \('ann'\): speed must be"),
        ("name,run_time\nann,4 km\n", r"row 2 \('ann'\): run_time must be a time"),
        (
            "name;run_time\nann;14,400\n",
            "row 2: '14,400' in 'run_time' may have decimals or thousands",
        ),
        ("name,sped\nann,1\n", "row 2: 'sped' is not a setting; did you mean 'speed'"),
        ("name,range\nann,1\n", "row 2: 'range' cannot differ from robot to robot"),
        ("name,speed,top speed\nann,1,2\n", "row 2: speed is in two columns"),
        ("name,u_turns,no_u_turns\nann,yes,yes\n", r"row 2 \('ann'\): .*contradict"),
        ("name,x\nann,1\n", "row 2: 'x' needs a column for the other coordinate"),
        ("name,x,y\nann,1,2\nbob,3,\n", "row 3: '3' in 'x' lacks the other coordinate"),
        ("name,x,y\nann,1,2\nbob,3,north\n", "row 3: 'north' in 'y' is not a number"),
        ("name,x,y\nann,1,5,2,5\n", "row 2 has 5 cells"),
        ("name,base\nann,shed\n", "row 2: 'shed' in 'base' is not two coordinates"),
        ("name,lat,lon\nann,51,-1\n", "row 2: the base is on the Earth, unlike the field"),
        ("name,x,y\nann,500000,10\n", "row 2: the base is 500 km from the field"),
        ("name\n" + "".join(f"r{n}\n" for n in range(101)), "row 102 is beyond the limit of 100"),
    ],
)
def test_a_bad_table_gets_one_message_that_names_the_row(tmp_path, table, cause):
    with pytest.raises(InputError, match=rf"robots\.csv: .*{cause}"):
        read(tmp_path, table)


def test_a_base_must_be_where_a_robot_may_stand(tmp_path):
    def square(west, east):
        return feature("Polygon", [[[west, -9], [east, -9], [east, 50], [west, 50], [west, -9]]])

    table = "name,x,y\nann,0,0\nbob,50,0\n"
    with pytest.raises(InputError, match="row 3: the base is inside an obstacle"):
        read(tmp_path, table, obstacles=shapes(tmp_path, square(40, 60)))
    with pytest.raises(InputError, match="row 3: the base is outside the boundary"):
        read(tmp_path, table, boundary=shapes(tmp_path, square(-9, 40)))


@pytest.mark.parametrize("ground", ["tracks", "rows"])
def test_each_robot_drives_from_its_own_base_onto_the_tracks(tmp_path, ground):
    lines = [feature("LineString", [[5, y], [95, y]]) for y in (20, 24, 28)[ground == "tracks" :]]
    lines += [feature("LineString", [[50, 24], [50, 28]])] * (ground == "tracks")
    table = "name,x,y\nann,,\nbob,110,5\n"
    problem = read(tmp_path, table, range=9, planner="tsp", **{ground: shapes(tmp_path, *lines)})
    notes = " ".join(note.text for note in problem.field.provenance.notes)
    assert "bob's base is off the tracks; linked it across" in notes
    plan = reread(wsn.plan(problem))
    assert plan.predicted.loss_share == 0
    tour = plan.robots[1].plan.rounds[0].waypoints.points
    assert tour[0].tolist() == [110, 5]
    assert np.abs(problem.field.tracks.nodes - tour[1]).sum(axis=1).min() < 1e-6
