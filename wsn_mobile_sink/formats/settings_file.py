"""Reading the YAML settings file, which both the ROS nodes and `--config` accept."""

from collections.abc import Iterator
from typing import Any

from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_yaml
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import require_known

PARAMETERS = "ros__parameters"
NODES = ("**", "*", "builtin_robot", "navigator", "sensor_field", "planner")
"""The nodes and wildcards whose parameters are read. A later entry overrides an earlier one."""
ROS_OWN = ("use_sim_time", "start_type_description_service")


def read_settings(path: PathLike) -> tuple[Settings, NodeSettings]:
    """Read a ROS 2 parameter file, or a plain YAML mapping of settings' names to values.

    In a parameter file only the blocks of `NODES` are read. Settings that the file omits have their
    defaults. Raises InputError for an unreadable file, an unknown name or an invalid value.
    """
    document = read_yaml(path)
    with errors_prefixed(path):
        if not isinstance(document, dict | None):
            raise InputError("must be a mapping of settings' names to their values")
        blocks = list(_blocks(document or {}, ""))
        if not blocks:
            return split_settings(document or {})
        ours = [block for wanted in NODES for node, block in blocks if node == wanted]
        if not ours:
            raise InputError(f"has no {PARAMETERS} for /** or any of {', '.join(NODES[2:])}")
        return split_settings({name: value for block in ours for name, value in block.items()})


def split_settings(values: dict[Any, Any]) -> tuple[Settings, NodeSettings]:
    """Split one mapping into the planning settings and the settings that only nodes use.

    Names may be spelt as parameters (`round_time`) or as flags (`round-time`). Raises InputError
    for an unknown name or an invalid value.
    """
    given = {str(name).strip().replace("-", "_"): value for name, value in values.items()}
    shared, own = ([entry.name for entry in table.declared()] for table in (Settings, NodeSettings))
    require_known(given, [*shared, *own, *ROS_OWN])
    return (
        Settings().updated({name: given[name] for name in shared if name in given}),
        NodeSettings().updated({name: given[name] for name in own if name in given}),
    )


def _blocks(tree: dict[Any, Any], node: str) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Yield each `ros__parameters` block with its node's name, at any depth of namespaces."""
    for key, value in tree.items():
        if key == PARAMETERS:
            if not isinstance(value, dict | None):
                raise InputError(f"{PARAMETERS} must be a mapping of names to values")
            yield node or NODES[0], value or {}
        elif isinstance(value, dict):
            yield from _blocks(value, str(key).rpartition("/")[2])
