"""Where a field's values came from: its file, its columns, and what was skipped or guessed."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class InputNote:
    """One sentence on something that was skipped, guessed or defaulted while reading a file."""

    text: str
    is_warning: bool = False  # whether the field may differ from what the user meant


@dataclass(frozen=True)
class AttributeColumn:
    """The column of the field's file that gave a sensor attribute, such as the buffer."""

    heading: str
    unit: str  # as the user would write it, such as "KiB"
    unit_size: float  # that unit in B/s, B, m or J
    blank: tuple[str, ...] = ()  # the ids of the sensors whose cell is empty


@dataclass(frozen=True)
class Provenance:
    """How a field was read. It is kept in the plan file, for the report and for advice."""

    file_name: str  # without its folder
    notes: tuple[InputNote, ...] = ()
    columns: Mapping[str, AttributeColumn] = dataclasses.field(default_factory=dict)
    """By sensor attribute. A sensor with no column or a blank cell has the setting's value."""
    skipped: int = 0  # rows that were left out because they have no position
