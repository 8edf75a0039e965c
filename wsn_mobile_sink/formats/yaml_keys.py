"""Finding a key that a YAML mapping has twice. PyYAML would keep the last value in silence."""

from collections.abc import Callable, Sequence

import yaml

from wsn_mobile_sink.model.errors import InputError

MERGE = "tag:yaml.org,2002:merge"  # of the key <<


def refuse_repeated_keys(
    node: yaml.Node | None, is_unused: Callable[[Sequence[str]], bool], keys: Sequence[str] = ()
) -> None:
    """Raise InputError if any mapping under `node` gives one key two different values.

    `keys` lead from the document's root to `node`. A part for which `is_unused(keys)` is skipped.
    """
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            refuse_repeated_keys(item, is_unused, keys)
    elif isinstance(node, yaml.MappingNode) and not is_unused(keys):
        first: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != MERGE:
                first_key, first_value = first.setdefault(key.value, (key, value))
                if first_value is not value and _value(first_value) != _value(value):
                    raise InputError(
                        f"line {key.start_mark.line + 1}: {key.value} is given again, after line "
                        f"{first_key.start_mark.line + 1}; give it once"
                    )
                refuse_repeated_keys(value, is_unused, (*keys, key.value))


def _value(node: yaml.Node) -> object:
    return yaml.safe_load(yaml.serialize(node))
