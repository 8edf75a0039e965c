"""The version number that plan files and coverage files carry."""

from typing import Any

from wsn_mobile_sink.formats.files import whole_number
from wsn_mobile_sink.model.errors import InputError


def format_version(document: dict[str, Any]) -> int:
    """A JSON document's `version`. Raises InputError if it has none that is valid."""
    version = whole_number(document.get("version"))
    if version is None or version < 1:
        raise InputError('its "version" must be a whole number, at least 1')
    return version
