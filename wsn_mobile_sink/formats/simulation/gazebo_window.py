"""The configuration of Gazebo's window, whose camera follows one robot.

Gazebo's own camera stays at the origin, from where the robot is a speck within seconds.
"""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wsn_mobile_sink.formats.simulation.xml_tree import tag, tags

VIEW = "3D View"
BEHIND = (-5.0, 0.0, 2.5)  # m from the robot, in its own frame
WITHOUT_PANEL = (
    *("GzSceneManager", "InteractiveViewControl", "EntityContextMenuPlugin"),
    *("SelectEntities", "Spawn"),
)
TOOLBAR = "#666666"  # behind their white icons
PROPERTY_TYPES = {bool: "bool", int: "double", str: "string"}


def window_config(model: str) -> str:
    """The text for `gz sim --gui-config`, with a camera that follows the named `model`.

    It keeps the tools that put an obstacle in the way.
    """
    scene = tags(
        engine="ogre2",
        scene="scene",
        background_color=(0.7, 0.8, 0.9),
        camera_pose=(*BEHIND, 0, 0.5, 0),
    )
    elements = [
        tag("window", *tags(width=900, height=700)),
        _plugin("MinimalScene", *scene, name=VIEW, state="docked"),
        *map(_plugin, WITHOUT_PANEL),
        _plugin(
            "CameraTracking",
            *tags(follow_target=model, follow_offset=BEHIND, follow_pgain=0.1),
        ),
        _plugin("Shapes", x=0, y=0, width=300, height=50, cardBackground=TOOLBAR),
        _plugin("TransformControl", x=300, y=0, width=250, height=50, cardBackground=TOOLBAR),
        _plugin(
            "WorldControl", *_on("play_pause", "use_event"), corner="left", width=90, height=72
        ),
        _plugin(
            "WorldStats",
            *_on("sim_time", "real_time_factor"),
            corner="right",
            width=290,
            height=110,
        ),
    ]
    # Gazebo reads these as a list with no root element.
    return "\n".join(ElementTree.tostring(each, encoding="unicode") for each in elements) + "\n"


def follow_command(model: str, timeout: float) -> tuple[str, ...]:
    """The command that sets the camera going, once the window opens within `timeout` seconds.

    In gz-gui 8, `follow_target` alone only makes the camera wait for its target to appear.
    """
    milliseconds = min(round(1000 * timeout), 10**9)  # which must fit in 32 bits
    return (
        *("gz", "service", "-s", "/gui/follow", "--timeout", str(milliseconds)),
        *("--reqtype", "gz.msgs.StringMsg", "--reptype", "gz.msgs.Boolean"),
        *("--req", f'data: "{model}"'),
    )


def _plugin(
    kind: str, *settings: Element, name: str = "", corner: str = "", **panel: int | str
) -> Element:
    """By default its panel is too small to see. `corner` is a side of the view's bottom edge."""
    properties = {"state": "floating", "showTitleBar": False, "width": 5, "height": 5} | panel
    layout = [
        tag("property", str(value).lower(), key=key, type=PROPERTY_TYPES[type(value)])
        for key, value in properties.items()
    ]
    if corner:
        lines = (tag("line", own=side, target=side) for side in (corner, "bottom"))
        layout.append(tag("anchors", *lines, target=VIEW))
    title = tag("title", name or kind)
    return tag("plugin", tag("gz-gui", title, *layout), *settings, filename=kind, name=name or kind)


def _on(*switches: str) -> list[Element]:
    return [tag(switch, "true") for switch in switches]
