"""rviz's configuration file, with the camera and the grid fitted to a field.

config/field.rviz is its output for the example orchard.
"""

import math
import posixpath
from collections.abc import Sequence
from typing import Any

import yaml

from wsn_mobile_sink.formats.rviz.colours import robot_colour
from wsn_mobile_sink.formats.rviz.layout import Layout
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan

FIELD_OF_VIEW = math.radians(45)  # from top to bottom, which rviz fixes
GRID_CELLS = 40
PLAN = {"Plan": "plan_markers"}
SENSORS = {"Fill and loss": "loss_markers", "Labels": "label_markers"}
ROBOT = {"Robot and uploads": "robot_markers", "Coverage": "coverage_markers"}
TOUR_COLOUR = "86; 180; 233"


def rviz_view(
    field: Field,
    *,
    frame: str = "map",
    root: str = "/",
    model: bool = True,
    fleet: Sequence[str] = (),
    real_sensors: bool = False,
) -> str:
    """The file's text, for a robot whose topics are in the namespace `root`.

    `frame` is its map frame. With `model`, the view also has its URDF and its lidar's scan.
    `fleet` names a fleet's robots, each of which gets a group of displays. A fleet's emulated
    sensors are shown as they are, and `real_sensors` as the robot in `root` knows them.
    """
    layout = Layout.of(field)
    x, y = (layout.centre - field.map_origin).tolist()
    whole = "/" if fleet else root
    displays = [
        _grid(layout, x, y),
        *_markers(whole, PLAN),
        *_markers(root if real_sensors else whole, SENSORS),
        *([_group(name, fleet) for name in fleet] or _robot(root, TOUR_COLOUR)),
        *(_model_and_scan(root) if model else ()),
    ]
    click = {"Single click": True, "Topic": _topic("/", "clicked_point", latched=False)}
    manager = {
        "Class": "",
        "Name": "root",
        "Enabled": True,
        "Value": True,
        "Global Options": {
            "Background Color": "32; 35; 38",
            "Fixed Frame": frame,
            "Frame Rate": 20,
        },
        "Displays": displays,
        "Tools": [
            *map(_plugin, ["MoveCamera", "Select", "Measure"]),
            _plugin("PublishPoint") | click,
        ],
        "Views": {"Current": _camera(layout, x, y)},
    }
    view = {
        "Panels": [{"Class": "rviz_common/Displays", "Name": "Displays"}],
        "Visualization Manager": manager,
        "Window Geometry": {"Width": 1400, "Height": 900},
    }
    return yaml.safe_dump(view, sort_keys=False)


def plan_view(plan: Plan) -> str:
    """The view of a plan's field, with the default frame and namespace."""
    problem = plan.problem
    fleet = [robot.name for robot in problem.fleet] if problem.is_fleet else []
    return rviz_view(problem.field, model=not fleet, fleet=fleet)


def _group(name: str, fleet: Sequence[str]) -> dict[str, Any]:
    colour = "; ".join(str(round(255 * channel)) for channel in robot_colour(name, fleet))
    displays = [*_markers(f"/{name}", PLAN), *_robot(f"/{name}", colour)]
    return {"Class": "rviz_common/Group", "Name": name, "Enabled": True, "Displays": displays}


def _robot(root: str, colour: str) -> list[dict[str, Any]]:
    # A line of one pixel stays true at any zoom, at which the tour's marker grows wide.
    line = {"Topic": _topic(root, "wsn/tour"), "Color": colour, "Line Style": "Lines"}
    return [*_markers(root, ROBOT), _display("Path", "Exact tour", line)]


def _markers(root: str, topics: dict[str, str]) -> list[dict[str, Any]]:
    return [
        _display("MarkerArray", name, {"Topic": _topic(root, f"wsn/{topic}")})
        for name, topic in topics.items()
    ]


def _camera(layout: Layout, x: float, y: float) -> dict[str, Any]:
    """Straight down with north up. Unlike TopDownOrtho, Orbit keeps its fit in any window."""
    distance = layout.height / 2 / math.tan(FIELD_OF_VIEW / 2)
    return _plugin("Orbit") | {
        "Name": "Current View",
        "Target Frame": "<Fixed Frame>",
        "Distance": round(distance, 2),
        "Focal Point": {"X": round(x, 2), "Y": round(y, 2), "Z": 0},
        "Pitch": 1.5697,
        "Yaw": 4.7124,
        # At the usual 1 cm, the depth buffer cannot tell a large field's layers apart.
        "Near Clip Distance": round(distance / 500, 3),
    }


def _grid(layout: Layout, x: float, y: float) -> dict[str, Any]:
    cell = layout.grid_cell
    offset = {"X": cell * round(x / cell), "Y": cell * round(y / cell), "Z": 0}
    shape = {"Cell Size": cell, "Plane Cell Count": GRID_CELLS, "Offset": offset}
    return _display("Grid", "Grid", {"Alpha": 0.15} | shape)


def _model_and_scan(root: str) -> list[dict[str, Any]]:
    urdf = {"Description Source": "Topic", "Description Topic": _topic(root, "robot_description")}
    scan = _topic(root, "scan", latched=False) | {"Reliability Policy": "Best Effort"}
    return [
        _display("RobotModel", "Robot model", urdf),
        _display("LaserScan", "Lidar", {"Topic": scan, "Style": "Points", "Size (Pixels)": 3}),
    ]


def _plugin(kind: str) -> dict[str, Any]:
    return {"Class": f"rviz_default_plugins/{kind}"}


def _display(kind: str, name: str, properties: dict[str, Any]) -> dict[str, Any]:
    return _plugin(kind) | {"Name": name, "Enabled": True, "Value": True} | properties


def _topic(namespace: str, name: str, *, latched: bool = True) -> dict[str, Any]:
    return {
        "Value": posixpath.join(namespace, name),
        "Depth": 5,
        "History Policy": "Keep Last",
        "Reliability Policy": "Reliable",
        "Durability Policy": "Transient Local" if latched else "Volatile",
    }
