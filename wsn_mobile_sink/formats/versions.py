"""The version number that plan files and coverage files carry."""

from typing import Any

from wsn_mobile_sink.model.errors import InputError


def format_version(document: dict[str, Any]) -> int:
    """A JSON document's `version`. It may be 1.0, as tools that have only floats write it."""
    version = document.get("version")
    if isinstance(version, float) and version.is_integer():
        version = int(version)
    if type(version) is not int or version < 1:
        raise InputError('its "version" must be a whole number, at least 1')
    return version
