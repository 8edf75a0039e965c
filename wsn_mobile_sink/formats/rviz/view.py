"""rviz's configuration file, with the camera and the grid fitted to a field.

config/field.rviz is its output for the example orchard.
"""

import math
import posixpath
from typing import Any

import yaml

from wsn_mobile_sink.formats.rviz.layout import Layout
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import Plan

FIELD_OF_VIEW = math.radians(45)  # from top to bottom, which rviz fixes
GRID_CELLS = 40
MARKER_TOPICS = {
    "Plan": "plan_markers",
    "Fill and loss": "loss_markers",
    "Labels": "label_markers",
    "Robot and uploads": "robot_markers",
    "Coverage": "coverage_markers",
}


def rviz_view(field: Field, *, frame: str = "map", root: str = "/", model: bool = True) -> str:
    """The file's text, for a robot whose topics are in the namespace `root`.

    `frame` is its map frame. With `model`, the view also has its URDF and its lidar's scan.
    """
    layout, ours = Layout.of(field), posixpath.join(root, "wsn")
    x, y = (layout.centre - field.map_origin).tolist()
    displays = [
        _grid(layout, x, y),
        *(
            _display("MarkerArray", name, {"Topic": _topic(ours, topic)})
            for name, topic in MARKER_TOPICS.items()
        ),
        # A line of one pixel stays true at any zoom, at which the tour's marker grows wide.
        _display(
            "Path",
            "Exact tour",
            {"Topic": _topic(ours, "tour"), "Color": "86; 180; 233", "Line Style": "Lines"},
        ),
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
    return rviz_view(plan.problem.field)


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
