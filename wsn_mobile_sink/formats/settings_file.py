"""Reading the YAML settings file, which both the ROS nodes and `--config` accept."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from wsn_mobile_sink.formats.files import PathLike, errors_prefixed, read_yaml
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable, by_setting_name, require_known
from wsn_mobile_sink.model.settings.values import as_tuple

log = logging.getLogger(__name__)

T = TypeVar("T", bound=SettingsTable)

PARAMETERS = "ros__parameters"
NODES = ("**", "*", "builtin_robot", "navigator", "sensor_field", "planner")
"""The nodes and wildcards whose parameters are read. A later entry overrides an earlier one."""
ROS_OWN = ("use_sim_time", "start_type_description_service")


def read_settings(*paths: PathLike) -> tuple[Settings, NodeSettings]:
    """Read ROS 2 parameter files, or plain YAML mappings of settings' names to values.

    In a parameter file only the blocks of `NODES` are read. A later file overrides an earlier one,
    as in ROS, and a setting that no file gives has its default. Raises InputError for an unreadable
    file, an unknown or repeated name, or an invalid value.
    """
    settings, options = Settings(), NodeSettings()
    for path in paths:
        document = read_yaml(path, is_unused=_is_other_nodes)
        with errors_prefixed(path):
            given = _known_settings(_our_values(document))
            settings, options = overridden(settings, given), overridden(options, given)
    return settings, options


def split_settings(values: dict[Any, Any]) -> tuple[Settings, NodeSettings]:
    """Split one mapping into the planning settings and the settings that only nodes use.

    Names may be spelt as parameters (`round_time`) or as flags (`round-time`). Raises InputError
    for an unknown name or an invalid value.
    """
    given = _known_settings(values)
    return overridden(Settings(), given), overridden(NodeSettings(), given)


def overridden(table: T, given: Mapping[str, Any]) -> T:
    """A copy of a table of settings, updated with those of the `given` values that belong to it.

    A list of files is replaced like any value. That gets a warning, since a tour would go through
    the obstacles of a file that was dropped by mistake.
    """
    updated = table.updated({name: given[name] for name in table.as_dict() if name in given})
    for name in (entry.name for entry in table.declared() if entry.takes_several):
        before, after = (as_tuple(getattr(each, name)) for each in (table, updated))
        if dropped := [file for file in before if file not in after]:
            log.warning(
                "%s is overridden, which drops %s; to keep all, name them in one place",
                name,
                ", ".join(dropped),
            )
    return updated


def refuse_repeated_files(words: Sequence[str]) -> None:
    """Raise InputError if a ROS command line has `obstacles:=a obstacles:=b`, or the like.

    ROS keeps only the last value of a name, and says nothing.
    """
    for name in (entry.name for entry in Settings.declared() if entry.takes_several):
        if len({word for word in words if word.startswith(f"{name}:=")}) > 1:
            raise InputError(
                f'{name} is given twice, and ROS would drop the first: write {name}:="[FILE, FILE]"'
            )


def _known_settings(values: Mapping[Any, Any]) -> dict[str, Any]:
    given = by_setting_name(values)
    names = [entry.name for table in (Settings, NodeSettings) for entry in table.declared()]
    require_known(given, [*names, *ROS_OWN])
    return given


def _our_values(document: object) -> dict[Any, Any]:
    """The values in a plain mapping, or those in a parameter file's blocks for `NODES`."""
    if not isinstance(document, dict | None):
        raise InputError("must be a mapping of settings' names to their values")
    blocks = list(_blocks(document or {}, ""))
    if not blocks:
        return document or {}
    ours = [by_setting_name(block) for wanted in NODES for node, block in blocks if node == wanted]
    if not ours:
        raise InputError(f"has no {PARAMETERS} for /** or any of {', '.join(NODES[2:])}")
    return {name: value for block in ours for name, value in block.items()}


def _blocks(tree: dict[Any, Any], node: str) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Yield each `ros__parameters` block with its node's name, at any depth of namespaces."""
    for key, value in tree.items():
        if key == PARAMETERS:
            if not isinstance(value, dict | None):
                raise InputError(f"{PARAMETERS} must be a mapping of names to values")
            yield node or NODES[0], value or {}
        elif isinstance(value, dict):
            yield from _blocks(value, _node_name(key))


def _is_other_nodes(keys: Sequence[str]) -> bool:
    """Whether a path of keys leads to the parameters of a node that is not ours, such as Nav2's."""
    return len(keys) > 1 and keys[-1] == PARAMETERS and _node_name(keys[-2]) not in NODES


def _node_name(key: object) -> str:
    return str(key).rpartition("/")[2]
